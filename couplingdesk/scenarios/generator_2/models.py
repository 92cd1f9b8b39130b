"""The models of new orders: samples, else the zone's own, else other zones', else invented ones."""

from collections.abc import Sequence
from math import ceil, fsum

from msgspec.structs import replace

from couplingdesk.market.day import Block, ComplexOrder, MarketDay, MeritOrder, Series, Side, Step
from couplingdesk.market.usage import exclusive_groups, linked_families, merit_product
from couplingdesk.scenarios.clock import DayClock
from couplingdesk.scenarios.generator_2.market import Market
from couplingdesk.scenarios.generator_2.units import BLOCK_SETS, Unit, block_units, parents_first, sets_of
from couplingdesk.scenarios.kinds import AnticipatedUsage
from couplingdesk.scenarios.orders import Order, offers
from couplingdesk.scenarios.samples import MERIT_SIDES, SampleComplexOrder, SampleMeritOrder, sample_blocks

# An invented plant is this share of its zone, as the blocks of Northern Italy are, within these sizes.
_PLANT_SHARE_OF_ZONE = 0.01
_USUAL_PLANT_MW, _LARGEST_PLANT_MW = 50.0, 500.0
_PLANTS: tuple[tuple[Side, int], ...] = (("sell", 4), ("sell", 8), ("sell", 16), ("buy", 6))
_START_UP_EUR_PER_MW = 100.0


def choose_models(
    day: MarketDay, market: Market, wanted: AnticipatedUsage, *, brings: frozenset[str]
) -> list[Unit]:
    """Choose the units to copy: at least one. `brings` names the sets that blocks may come in."""
    zones = market.trading_zones if wanted.zone is None else [wanted.zone]
    if wanted.samples:
        units = _units_of(_with_samples(day, wanted), wanted.indicator, brings)
        known = [wanted.zone] if wanted.zone else market.size_mw
        return [
            [replace(order, zone=zone) for order in unit]
            for unit in units
            for zone in ([unit[0].zone] if unit[0].zone in known else zones)
        ]
    units = _units_of(day, wanted.indicator, brings)
    own = [unit for unit in units if unit[0].zone == wanted.zone]
    if not units and wanted.indicator in BLOCK_SETS:
        units = _pairs(_preferring(day.blocks, wanted.zone), wanted.indicator)
    units = own or units or _invent(market, zones, wanted.indicator)
    # A complex order's terms suit its side, whereas any block can change sides.
    return [u for u in units if isinstance(u[0], ComplexOrder) and u[0].side == wanted.side] or units


def _units_of(day: MarketDay, product: str, brings: frozenset[str]) -> list[Unit]:
    units: list[Unit]
    if product == "block_orders":
        units = _blocks_within(day.blocks, brings)
    elif product == "exclusive_groups":
        units = [[replace(block, parents=[]) for block in group] for group in exclusive_groups(day.blocks)]
    elif product == "linked_families":
        families = map(parents_first, linked_families(day.blocks))
        units = [[replace(block, exclusive_group=None) for block in family] for family in families]
    elif product == "complex_orders":
        units = [[order] for order in day.complex_orders]
    else:
        units = [[order] for order in day.merit_orders if merit_product(order) == product]
    return [unit for unit in units if all(map(_offers_something, unit))]


def _blocks_within(blocks: Sequence[Block], brings: frozenset[str]) -> list[Unit]:
    """The units that bring no other sets. A zone that has none gives its blocks one by one."""
    allowed: list[Unit] = [unit for unit in block_units(blocks) if sets_of(unit) <= brings]
    served = {unit[0].zone for unit in allowed}
    return allowed + [[_unlinked(block)] for block in blocks if block.zone not in served]


def _offers_something(order: Order) -> bool:
    return any(step.quantity for step in offers(order))


def _unlinked(block: Block) -> Block:
    return replace(block, parents=[], exclusive_group=None)


def _preferring(blocks: Sequence[Block], zone: str | None) -> list[Block]:
    """The zone's blocks that offer something or, if it has none, those of all zones."""
    offering = [block for block in blocks if _offers_something(block)]
    return [block for block in offering if block.zone == zone] or offering


def _pairs(blocks: Sequence[Block], product: str) -> list[Unit]:
    """Each block as two offers of one plant: alternatives, or a parent and its child."""
    plain = [replace(_unlinked(block), id="first") for block in blocks]
    if product == "exclusive_groups":
        return [[replace(b, id=name, exclusive_group="pair") for name in ("first", "second")] for b in plain]
    return [[block, replace(block, id="second", parents=["first"])] for block in plain]


def _invent(market: Market, zones: list[str], product: str) -> list[Unit]:
    """Invent plain orders of the product, for a market that has none to copy."""
    day = market.day
    blocks = []
    for zone in zones:
        mw = min(round(_PLANT_SHARE_OF_ZONE * market.size_mw[zone], 3), _LARGEST_PLANT_MW) or _USUAL_PLANT_MW
        for side, hours in _PLANTS:
            quantities = [mw if t * day.mtu_minutes < hours * 60 else 0.0 for t in range(day.periods)]
            blocks.append(Block("plant", zone, side, market.mean_price(zone, quantities), quantities))
    if product == "block_orders":
        return [[block] for block in blocks]
    if product == "complex_orders":
        return [[_with_start_up_cost(block)] for block in blocks if block.side == "sell"]
    if product in MERIT_SIDES:
        side, pun = MERIT_SIDES[product], product == "pun_orders"
        first_prices = {zone: prices[0] for zone, prices in market.prices.items()}
        return [
            [MeritOrder("plant", b.zone, 1, side, first_prices[b.zone], b.quantities[0], 0, pun)]
            for b in blocks
        ]
    return _pairs(blocks, product)


def _with_start_up_cost(block: Block) -> ComplexOrder:
    fixed_term = round(_START_UP_EUR_PER_MW * block.quantities[0], 2)
    return ComplexOrder("plant", "scalable", block.zone, block.side, list(offers(block)), fixed_term)


def _with_samples(day: MarketDay, wanted: AnticipatedUsage) -> MarketDay:
    """The day with the samples as its only orders, each at the same time on the clock as it was written."""
    samples, clock = wanted.samples or [], DayClock.of(day)
    pun = wanted.indicator == "pun_orders"
    return replace(
        day,
        blocks=[replace(b, quantities=_series_on(clock, b.quantities)) for b in sample_blocks(samples)],
        complex_orders=[_complex_order_on(clock, s) for s in samples if isinstance(s, SampleComplexOrder)],
        merit_orders=[
            MeritOrder("sample", s.zone or "", period, s.side, s.price, s.quantity, 0, pun)
            for s in samples
            if isinstance(s, SampleMeritOrder)
            for period in _periods_on(clock, s.clock(s.period))[s.period - 1]
        ],
    )


def _periods_on(clock: DayClock, source: DayClock) -> list[list[int]]:
    """For each period of `source`, the day's periods at that time, counted from 1. None is left without."""
    periods: list[list[int]] = [[] for _ in range(source.periods)]
    for period, matched in enumerate(clock.periods_from(source), 1):
        for theirs in matched:
            periods[theirs].append(period)
    nearest = source.periods_from(clock)
    return [own or [t + 1 for t in nearest[theirs]] for theirs, own in enumerate(periods)]


def _series_on(clock: DayClock, series: Series) -> Series:
    source = DayClock.with_periods(len(series)) or clock
    means = [fsum(series[t] for t in matched) / len(matched) for matched in clock.periods_from(source)]
    if not any(means):
        # It lies wholly in the hour that the day lacks, or has only once.
        for mw, periods in zip(series, _periods_on(clock, source), strict=True):
            for period in periods:
                means[period - 1] = max(means[period - 1], mw)
    return means


def _complex_order_on(clock: DayClock, sample: SampleComplexOrder) -> ComplexOrder:
    source = sample.clock(max(step.period for step in sample.steps))
    periods, stretch = _periods_on(clock, source), clock.mtu_minutes / source.mtu_minutes
    matched = clock.periods_from(source)
    steps = [
        Step(period, step.price, step.quantity / max(stretch, 1))
        for step in sample.steps
        for period in periods[step.period - 1]
        if step.period - 1 in matched[period - 1]
    ]
    return ComplexOrder(
        "sample",
        sample.kind,
        sample.zone or "",
        sample.side,
        steps or [Step(periods[s.period - 1][0], s.price, s.quantity) for s in sample.steps],
        fixed_term=sample.fixed_term or 0.0,
        variable_term=sample.variable_term or 0.0,
        scheduled_stop_periods=min(ceil((sample.scheduled_stop_periods or 0) / stretch), clock.periods),
        min_quantities=_series_on(clock, sample.min_quantities) if sample.min_quantities else None,
        max_increase=sample.max_increase and sample.max_increase * stretch,
        max_decrease=sample.max_decrease and sample.max_decrease * stretch,
    )

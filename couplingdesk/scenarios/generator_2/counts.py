"""Bringing usage indicators to exact numbers, which is what adding, growing and capping come to.

No draw is seeded by a number of orders. So a larger count, factor or limit gives the orders of a smaller
one and more, and a search over them compares like with like.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, islice
from random import Random

from msgspec.structs import replace

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import Block, ComplexOrder, MarketDay, MeritOrder
from couplingdesk.market.indicators import INDICATORS
from couplingdesk.scenarios import curve_steps, flow_based, hubs, zones
from couplingdesk.scenarios.common import free_price, require_zones, seen_from
from couplingdesk.scenarios.counting import count
from couplingdesk.scenarios.generator_2.fewer_orders import drop_orders
from couplingdesk.scenarios.generator_2.market import Market
from couplingdesk.scenarios.generator_2.models import choose_models
from couplingdesk.scenarios.generator_2.new_orders import OrderMaker
from couplingdesk.scenarios.generator_2.units import BLOCK_SETS, Unit, UnitSequence
from couplingdesk.scenarios.kinds import AnticipatedUsage, Growing
from couplingdesk.scenarios.orders import Order, all_orders
from couplingdesk.scenarios.removals import without_blocks
from couplingdesk.scenarios.time_units import fitted_to_zone, in_finest_periods

_ADD_OTHER_THAN_ORDERS: dict[str, Callable[[MarketDay, str | None, int, Random], MarketDay]] = {
    "bidding_zones": zones.add_zones,
    "bidding_zone_lines": zones.add_lines,
    "flow_based_zones": flow_based.add_flow_based_zones,
    "ptdf_constraints": flow_based.add_nested_constraints,
    "nemos": partial(hubs.add_hubs, own_nemo=True),
    "scheduling_areas": partial(hubs.add_hubs, own_area=True),
    "nemo_trading_hubs": hubs.add_hubs,
    "scheduling_area_lines": hubs.add_area_lines,
    "nemo_trading_hub_lines": hubs.add_hub_lines,
    "curve_steps": curve_steps.add_nested_steps,
}
# What brings other things with it comes before them: a zone brings a line, a group brings blocks.
_ORDER = [
    *_ADD_OTHER_THAN_ORDERS,
    "exclusive_groups",
    "linked_families",
    "block_orders",
    "complex_orders",
    "demand_merit_orders",
    "supply_merit_orders",
    "pun_orders",
]
# The only side effects that can be trimmed without touching what the day had before.
_TRIMMED = ("curve_steps", "ptdf_constraints")


class UsageChanger:
    """Changes the usage of one day, through all the alterations of one scenario."""

    def __init__(self, day: MarketDay, *, seed: int, adverse: bool) -> None:
        self._key = f"2/{seed}/{day.delivery_day}"
        self._adverse = adverse
        self._market = Market(day)
        self._added_ids: set[str] = set()
        self._keys_used: Counter[str] = Counter()
        # Entries that ask for the same orders take them from one sequence in turn. Two RfCs therefore add
        # different orders, and together they add every order that either adds alone.
        self._sequences: dict[str, Iterator[Unit]] = {}

    def add(self, day: MarketDay, usage: Sequence[AnticipatedUsage]) -> MarketDay:
        """AM 7(4): add the usage. Reductions come first, so that they take the day's own orders."""
        entries = sorted(usage, key=lambda entry: (_ORDER.index(entry.indicator), entry.zone is None))
        day = self._reduce(day, [entry for entry in entries if entry.added < 0])
        # What one entry brings along counts towards the others: 10 groups and 50 blocks is 50.
        original = day
        asked: Counter[tuple[str, str | None]] = Counter()
        for entry in (entry for entry in entries if entry.added >= 0):
            indicator, zone = entry.indicator, entry.zone
            if indicator != "bidding_zones":
                require_zones(day, zone)
            scope = zone if INDICATORS[indicator].zones == "sum" else None
            asked.update({(indicator, place): entry.added for place in {scope, None}})
            so_far = (
                0 if day is original else count(day, indicator, scope) - count(original, indicator, scope)
            )
            missing = asked[indicator, scope] - so_far
            if missing > 0:
                day = self._add(day, entry, missing, _sets_not_named(entries, zone), "usage")
            elif missing < 0 and entry.added and indicator in _TRIMMED:
                day = self._drop(day, indicator, zone, -missing)
        return day

    def grow(
        self, day: MarketDay, zone: str | None, factors: Mapping[Growing, float], *, purpose: str
    ) -> MarketDay:
        """Multiply the counts. They are rounded at random, so 3 blocks grown by a tenth are 3.3 on average.

        Groups and families come and go with their blocks, unless they have a factor that differs.
        """
        self._follow_network(day)
        start = day
        block_factor = factors.get("block_orders")
        along = frozenset(
            name
            for name in ("exclusive_groups", "linked_families")
            if block_factor is not None and factors.get(name, block_factor) == block_factor
        )
        for name in sorted(factors.keys() - along, key=_ORDER.index):
            before = count(start, name, zone)
            rounding = Random(self._new_key(purpose, "count", name, zone)).random()
            target = int(before * factors[name] + rounding)
            change = target - (count(day, name, zone) if name in (*BLOCK_SETS, "block_orders") else before)
            if change > 0:
                wanted = AnticipatedUsage(indicator=name, zone=zone, added=0)
                day = self._add(day, wanted, change, along, purpose, models=start)
            elif change < 0:
                day = self._drop(day, name, zone, -change, along)
        return day

    def cap(self, day: MarketDay, zone: str | None, indicator: Growing, limit: int) -> MarketDay:
        """Take orders out until at most `limit` are left."""
        if (excess := count(day, indicator, zone) - limit) <= 0:
            return day
        day = self._drop(day, indicator, zone, excess)
        if (fewest := count(day, indicator, zone)) > limit:
            raise InvalidInput(
                f"{day.delivery_day} needs at least {fewest} {indicator}: one for each zone, period and side"
            )
        return day

    def _reduce(self, day: MarketDay, entries: Sequence[AnticipatedUsage]) -> MarketDay:
        """Take away as many as each entry asks, or as the day has. A set's blocks count as blocks too."""
        gone_with_sets: list[Block] = []
        for entry in entries:
            require_zones(day, entry.zone)
            number = -entry.added
            if entry.indicator == "block_orders":
                counted = {b.id for b in gone_with_sets if entry.zone in (None, b.zone)}
                counted = set(sorted(counted)[:number])
                gone_with_sets = [block for block in gone_with_sets if block.id not in counted]
                number -= len(counted)
            fewer = self._drop(day, entry.indicator, entry.zone, number, _sets_not_named(entries, entry.zone))
            if entry.indicator in BLOCK_SETS:
                kept = {block.id for block in fewer.blocks}
                gone_with_sets += [block for block in day.blocks if block.id not in kept]
            day = fewer
        return day

    def _drop(
        self,
        day: MarketDay,
        indicator: str,
        zone: str | None,
        number: int,
        takes: frozenset[str] = BLOCK_SETS,
    ) -> MarketDay:
        rng = Random(f"{self._key}/drop/{indicator}")
        if indicator == "curve_steps":
            return curve_steps.merge_steps(day, zone, number, rng)
        return drop_orders(day, indicator, zone, number, rng, takes=takes)

    def _add(
        self,
        day: MarketDay,
        wanted: AnticipatedUsage,
        number: int,
        brings: frozenset[str],
        purpose: str,
        *,
        models: MarketDay | None = None,
    ) -> MarketDay:
        """Add `number`. Orders are modelled on those of `models` if given, else on the market's own."""
        self._follow_network(day)
        if add := _ADD_OTHER_THAN_ORDERS.get(wanted.indicator):
            return add(
                day, wanted.zone, number, Random(self._new_key(purpose, wanted.indicator, wanted.zone))
            )
        brings = brings if wanted.indicator == "block_orders" else BLOCK_SETS
        described = wanted.model_dump_json(exclude={"added"}, exclude_none=True)
        name = f"{purpose}/{described}/{sorted(brings)}"
        if models is not None or name not in self._sequences:
            made = self._start_sequence(wanted, brings, self._new_key(name), models)
            self._sequences[name] = made if wanted.indicator in BLOCK_SETS else _one_by_one(made)
        orders = list(chain.from_iterable(islice(self._sequences[name], number)))
        self._added_ids.update(order.id for order in orders)
        return _with_orders(day, orders)

    def _start_sequence(
        self, wanted: AnticipatedUsage, brings: frozenset[str], key: str, models: MarketDay | None
    ) -> Iterator[Unit]:
        """The new orders that `key` seeds. Those like the market's own are made once for all scenarios."""
        market = self._market

        def make_units(like: MarketDay) -> Iterator[Unit]:
            units = choose_models(like, market, wanted, brings=brings)
            return OrderMaker(market, wanted, units, key, adverse=self._adverse).make_units()

        if models is not None:
            return make_units(in_finest_periods(models))
        sequences = market.sequences_of((self._key, self._adverse))
        if key not in sequences:
            sequences[key] = UnitSequence(make_units(market.day))
        return iter(sequences[key])

    def _follow_network(self, day: MarketDay) -> None:
        """Take the market anew if its network or periods have changed, since its prices then change too."""
        if not self._market.has_network_of(day):
            own = replace(
                without_blocks(day, self._added_ids),
                complex_orders=[order for order in day.complex_orders if order.id not in self._added_ids],
                merit_orders=[order for order in day.merit_orders if order.id not in self._added_ids],
            )
            self._market = Market(own)
            self._sequences.clear()

    def _new_key(self, *parts: str | None) -> str:
        """A seed that depends on how often these parts were used before, and on no other alteration."""
        key = "/".join([self._key, *map(str, parts)])
        self._keys_used[key] += 1
        return f"{key}/{self._keys_used[key]}"


def _sets_not_named(entries: Sequence[AnticipatedUsage], zone: str | None) -> frozenset[str]:
    """The sets of blocks that have no entry of their own. One that has keeps to its number."""
    return BLOCK_SETS - {entry.indicator for entry in entries if zone is None or entry.zone in (None, zone)}


def _one_by_one(units: Iterator[Unit]) -> Iterator[Unit]:
    return ([order] for unit in units for order in unit)


def _with_orders(day: MarketDay, orders: Sequence[Order]) -> MarketDay:
    """Add the orders, each fitted to its zone's time unit and price limits."""
    own_terms = {z.id: z for z in day.zones if z.mtu_minutes or (z.min_price, z.max_price) != (None, None)}
    if own_terms:
        orders = [fitted_to_zone(day, own_terms[o.zone], o) if o.zone in own_terms else o for o in orders]
    blocks = [order for order in orders if isinstance(order, Block)]
    if any(block.parents for block in blocks):
        # A family can be cut by the end of a count, and its first part dropped before the rest comes.
        ids = {order.id for order in (*all_orders(day), *blocks)}
        blocks = [replace(block, parents=[p for p in block.parents if p in ids]) for block in blocks]
    return replace(
        day,
        blocks=day.blocks + blocks,
        complex_orders=day.complex_orders + [order for order in orders if isinstance(order, ComplexOrder)],
        merit_orders=day.merit_orders + _at_own_prices(day, [o for o in orders if isinstance(o, MeritOrder)]),
    )


def _at_own_prices(day: MarketDay, orders: list[MeritOrder]) -> list[MeritOrder]:
    """Give each new PUN order a price of its own, since AMM 10(1)(i) counts distinct prices."""
    if not any(order.pun for order in orders):
        return orders
    taken: dict[tuple[str, int], set[float]] = defaultdict(set)
    for order in day.merit_orders:
        if order.pun:
            taken[order.zone, order.period].add(order.price)
    moved = []
    for order in orders:
        prices = taken[order.zone, order.period]
        price = (
            free_price(order.price, prices, seen_from(day, order.zone), Random(order.id).random)
            if order.price in prices
            else order.price
        )
        prices.add(price)
        moved.append(replace(order, price=price))
    return moved

"""Bringing a usage indicator to an exact number, which is what adding, growing and capping come to."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from random import Random

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import MarketDay
from couplingdesk.market.indicators import INDICATORS
from couplingdesk.scenarios import curve_steps, flow_based, hubs, zones
from couplingdesk.scenarios.common import require_zones
from couplingdesk.scenarios.counting import count
from couplingdesk.scenarios.generator_1 import fewer_orders, new_orders
from couplingdesk.scenarios.kinds import Addable, AnticipatedUsage, Growing

_Change = Callable[[MarketDay, str | None, int, Random], MarketDay]


@dataclass(frozen=True)
class _Counter:
    add: _Change
    drop: _Change | None = None


def _merit(product: str) -> _Counter:
    return _Counter(
        partial(new_orders.add_merit_orders, product), partial(fewer_orders.drop_merit_orders, product)
    )


# What brings other things with it comes before them: a zone brings a line, a group brings blocks.
_COUNTERS: dict[Addable, _Counter] = {
    "bidding_zones": _Counter(zones.add_zones),
    "bidding_zone_lines": _Counter(zones.add_lines),
    "flow_based_zones": _Counter(flow_based.add_flow_based_zones),
    "ptdf_constraints": _Counter(flow_based.add_constraints, flow_based.drop_constraints),
    "nemos": _Counter(partial(hubs.add_hubs, own_nemo=True)),
    "scheduling_areas": _Counter(partial(hubs.add_hubs, own_area=True)),
    "nemo_trading_hubs": _Counter(hubs.add_hubs),
    "scheduling_area_lines": _Counter(hubs.add_area_lines),
    "nemo_trading_hub_lines": _Counter(hubs.add_hub_lines),
    "curve_steps": _Counter(curve_steps.add_steps, curve_steps.merge_steps),
    "exclusive_groups": _Counter(new_orders.add_exclusive_groups, fewer_orders.drop_exclusive_groups),
    "linked_families": _Counter(new_orders.add_linked_families, fewer_orders.drop_linked_families),
    "block_orders": _Counter(new_orders.add_blocks, fewer_orders.drop_blocks),
    "complex_orders": _Counter(new_orders.add_complex_orders, fewer_orders.drop_complex_orders),
    "demand_merit_orders": _merit("demand_merit_orders"),
    "supply_merit_orders": _merit("supply_merit_orders"),
    "pun_orders": _merit("pun_orders"),
}
_ORDER = list(_COUNTERS)

# The only side effects that can be trimmed without touching what the day had before.
_TRIMMED = ("curve_steps", "ptdf_constraints")


def add_usage(day: MarketDay, usage: Sequence[AnticipatedUsage], rng: Random) -> MarketDay:
    """AM 7(4): add the usage.

    What one entry brings along counts towards the others: 10 groups and 50 blocks is 50.
    """
    original = day
    asked: Counter[tuple[str, str | None]] = Counter()
    for entry in sorted(usage, key=lambda entry: (_ORDER.index(entry.indicator), entry.zone is None)):
        indicator, zone = entry.indicator, entry.zone
        if indicator != "bidding_zones":
            require_zones(day, zone)
        scope = zone if INDICATORS[indicator].zones == "sum" else None
        asked.update({(indicator, place): entry.added for place in {scope, None}})
        so_far = 0 if day is original else count(day, indicator, scope) - count(original, indicator, scope)
        missing = asked[indicator, scope] - so_far
        if missing > 0 or (entry.added and indicator in _TRIMMED):
            day = _changed(day, indicator, zone, missing, rng)
    return day


def grow(day: MarketDay, zone: str | None, factors: Mapping[Growing, float], rng: Random) -> MarketDay:
    """Multiply the counts. They are rounded at random, so 3 blocks grown by a tenth are 3.3 on average."""
    before = {name: count(day, name, zone) for name in sorted(factors, key=_ORDER.index)}
    targets = {name: int(number * factors[name] + rng.random()) for name, number in before.items()}
    for name, target in targets.items():
        current = before[name] if name in _TRIMMED else count(day, name, zone)
        day = _changed(day, name, zone, target - current, rng)
    return day


def cap(day: MarketDay, zone: str | None, indicator: Growing, limit: int, rng: Random) -> MarketDay:
    """Take orders out until at most `limit` are left."""
    day = _changed(day, indicator, zone, min(0, limit - count(day, indicator, zone)), rng)
    if (fewest := count(day, indicator, zone)) > limit:
        raise InvalidInput(
            f"{day.delivery_day} needs at least {fewest} {indicator}: one for each zone, period and side"
        )
    return day


def _changed(day: MarketDay, indicator: Addable, zone: str | None, change: int, rng: Random) -> MarketDay:
    counter = _COUNTERS[indicator]
    if change > 0:
        return counter.add(day, zone, change, rng)
    return counter.drop(day, zone, -change, rng) if change and counter.drop else day

"""The usage indicators of AMM 10 to 12, counted from one market day."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise

from couplingdesk.market.day import Block, Curve, MarketDay, MeritOrder, Side
from couplingdesk.market.indicators import INDICATORS, USAGE_INDICATORS
from couplingdesk.market.links import loop_partners

CurveKey = tuple[str, int, Side]

_ZONAL = tuple(name for name in USAGE_INDICATORS if INDICATORS[name].zones == "sum")
_MERIT_VOLUMES = {
    "demand_merit_orders": "demand_merit_volume",
    "supply_merit_orders": "supply_merit_volume",
    "pun_orders": "pun_volume",
}


@dataclass(frozen=True)
class Usage:
    """A day's usage indicators: all of them in `total`, and in `zones` those that exist per zone.

    Those of `RULE_USAGE` are in `total` only where the day uses the rule.
    """

    total: dict[str, float]
    zones: dict[str, dict[str, float]]


def count_usage(day: MarketDay) -> Usage:
    """Count a day's orders and network (AMM 10 to 12). Boundaries lie outside the model, and do not count."""
    zones = {zone.id: dict.fromkeys(_ZONAL, 0.0) for zone in day.zones}
    _count_curves(day, zones)
    _count_blocks(day, zones)
    _count_merit_orders(day, zones)
    for order in day.complex_orders:
        zones[order.zone]["complex_orders"] += 1
        zones[order.zone]["complex_volume"] += (
            sum(step.quantity for step in order.steps) * day.period_hours * day.span(order)
        )
    for hub in day.hubs:
        zones[hub.zone]["nemo_trading_hubs"] += 1
    total = {name: sum(zone[name] for zone in zones.values()) for name in _ZONAL} | _count_topology(day)
    return Usage(
        total={name: round(float(total[name]), 6) for name in USAGE_INDICATORS} | _count_rules(day),
        zones={zone: {name: round(n, 6) for name, n in counts.items()} for zone, counts in zones.items()},
    )


def mean_usage(days: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """AMM 2(1)(a): the usage of a period is the daily mean, each indicator over the days that have it."""
    values: dict[str, list[float]] = defaultdict(list)
    for usage in days:
        for name, value in usage.items():
            values[name].append(value)
    return {name: sum(series) / len(series) for name, series in values.items()}


def group_curves(curves: Iterable[Curve]) -> dict[CurveKey, list[Curve]]:
    """Group curves of one time unit by zone, period and side."""
    groups: dict[CurveKey, list[Curve]] = defaultdict(list)
    for curve in curves:
        groups[curve.zone, curve.period, curve.side].append(curve)
    return groups


def aggregated_curves(day: MarketDay, curves: Iterable[Curve]) -> list[list[Curve]]:
    """Group curves by zone, time unit, period and side. Each group is aggregated into one curve."""
    by_span: dict[int, list[Curve]] = defaultdict(list)
    for curve in curves:
        by_span[day.span(curve)].append(curve)
    return [group for alike in by_span.values() for group in group_curves(alike).values()]


def aggregated_segments(curves: Sequence[Curve]) -> tuple[set[float], list[tuple[float, float]]]:
    """AMP 4.3.1: the steps of the aggregated curve, as the prices of flat ones and the ends of sloped ones.

    Offers at one price make one step, and an empty offer makes none. An interpolated offer is cut
    wherever another offer begins, ends or lies within it, since the aggregated curve has a point there.
    """
    flat: set[float] = set()
    opened: dict[float, int] = defaultdict(int)
    for curve in curves:
        if not curve.end_prices:
            flat.update(compress(curve.prices, curve.quantities))
            continue
        for start, end in compress(zip(curve.prices, curve.end_prices, strict=True), curve.quantities):
            if start == end:
                flat.add(start)
            else:
                opened[min(start, end)] += 1
                opened[max(start, end)] -= 1
    sloped = []
    depth = 0  # How many interpolated offers cover the prices from `low` to `high`.
    for low, high in pairwise(sorted(flat | opened.keys()) if opened else ()):
        depth += opened.get(low, 0)
        if depth:
            sloped.append((low, high))
    return flat, sloped


def linked_families(blocks: Sequence[Block]) -> list[list[Block]]:
    """The sets of two or more blocks that parent links connect, each in input order."""
    relatives: dict[str, list[str]] = defaultdict(list)
    for block in blocks:
        for parent in block.parents:
            relatives[block.id].append(parent)
            relatives[parent].append(block.id)
    founders: dict[str, str] = {}
    for founder in relatives:
        waiting = [founder]
        while waiting:
            member = waiting.pop()
            if member not in founders:
                founders[member] = founder
                waiting.extend(relatives[member])
    families: dict[str, list[Block]] = defaultdict(list)
    for block in blocks:
        if block.id in founders:
            families[founders[block.id]].append(block)
    return list(families.values())


def exclusive_groups(blocks: Sequence[Block]) -> list[list[Block]]:
    """The blocks of each exclusive group, in input order."""
    groups: dict[str, list[Block]] = defaultdict(list)
    for block in blocks:
        if block.exclusive_group is not None:
            groups[block.exclusive_group].append(block)
    return list(groups.values())


def merit_product(order: MeritOrder) -> str:
    """The usage indicator that a merit order counts towards."""
    if order.pun:
        return "pun_orders"
    return "demand_merit_orders" if order.side == "buy" else "supply_merit_orders"


def _count_curves(day: MarketDay, zones: dict[str, dict[str, float]]) -> None:
    for curves in aggregated_curves(day, day.curves):
        zone = curves[0].zone
        hours = day.period_hours * day.span(curves[0])
        flat, sloped = aggregated_segments(curves)
        # A flat step has two points; a sloped one adds only the ends that it shares with no flat step.
        ends = {price for segment in sloped for price in segment} - flat
        zones[zone]["curve_steps"] += len(flat) + len(sloped)
        zones[zone]["curve_points"] += 2 * len(flat) + len(ends)
        zones[zone]["curve_volume"] += sum(sum(curve.quantities) for curve in curves) * hours


def _count_blocks(day: MarketDay, zones: dict[str, dict[str, float]]) -> None:
    hours = day.period_hours
    for block in day.blocks:
        zones[block.zone]["block_orders"] += 1
        zones[block.zone]["block_volume"] += sum(block.quantities) * hours
    # A group or family that spans zones counts once, in the zone of its first block.
    for group in exclusive_groups(day.blocks):
        zones[group[0].zone]["exclusive_groups"] += 1
    for family in linked_families(day.blocks):
        zones[family[0].zone]["linked_families"] += 1


def _count_merit_orders(day: MarketDay, zones: dict[str, dict[str, float]]) -> None:
    hours = day.period_hours
    pun_prices = set()
    for order in day.merit_orders:
        product = merit_product(order)
        zones[order.zone][_MERIT_VOLUMES[product]] += order.quantity * hours * day.span(order)
        if order.pun:
            pun_prices.add((order.zone, day.span(order), order.period, order.price))
        else:
            zones[order.zone][product] += 1
    # AMM 10(1)(i) counts PUN orders as their distinct prices.
    for zone, *_ in pun_prices:
        zones[zone]["pun_orders"] += 1


def _count_rules(day: MarketDay) -> dict[str, float]:
    """Count the uses of each rule in `RULE_USAGE`, and leave out those that the day does not use."""
    borders = [border for region in day.flow_based for border in region.borders]
    counts = {
        "looped_blocks": len(loop_partners(day.blocks)),
        "line_sets": len(day.line_sets),
        "long_term_allocations": sum(border.is_allocated for border in borders),
        "net_position_limits": sum(bool(zone.max_import or zone.max_export) for zone in day.zones),
        "net_position_ramps": sum(bool(zone.ramp_up or zone.ramp_down) for zone in day.zones),
        "virtual_zones": sum(zone.virtual for zone in day.zones),
    }
    return {name: float(count) for name, count in counts.items() if count}


def _count_topology(day: MarketDay) -> dict[str, float]:
    bidding_zones = {zone.id for zone in day.bidding_zones}
    return {
        "bidding_zones": len(bidding_zones),
        "flow_based_zones": len(bidding_zones & {zone for region in day.flow_based for zone in region.zones}),
        "scheduling_areas": len({hub.scheduling_area for hub in day.hubs}),
        "nemos": len({hub.nemo for hub in day.hubs}),
        "bidding_zone_lines": len(day.lines),
        "ptdf_constraints": sum(len(region.constraints) for region in day.flow_based),
        "scheduling_area_lines": len(day.scheduling_area_lines),
        "nemo_trading_hub_lines": len(day.hub_lines),
    }

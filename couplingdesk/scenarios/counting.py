"""Counting one usage indicator of a day."""

from msgspec.structs import replace

from couplingdesk.market.day import MarketDay
from couplingdesk.market.usage import aggregated_curves, aggregated_segments, count_usage
from couplingdesk.scenarios.common import zone_ids


def count(day: MarketDay, indicator: str, zone: str | None) -> int:
    """One figure of `count_usage`, without the cost of the others' curves."""
    if indicator == "curve_steps":
        groups = aggregated_curves(day, (curve for curve in day.curves if zone in (None, curve.zone)))
        return sum(len(steps) for group in groups for steps in aggregated_segments(group))
    if indicator == "ptdf_constraints":
        return sum(len(region.constraints) for region in day.flow_based if zone in (None, *region.zones))
    usage = count_usage(replace(day, curves=[]))
    if zone is None:
        return int(usage.total[indicator])
    return int(usage.zones[zone][indicator]) if zone in zone_ids(day) else 0

"""New limits in the network: line sets, ramps, limits on net positions, and long-term allocations."""

from itertools import pairwise
from typing import Any

from msgspec.structs import replace

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import Border, FlowBasedRegion, LineSet, MarketDay, Series
from couplingdesk.market.links import reachable
from couplingdesk.scenarios.common import fresh_ids, require_lines, require_zones
from couplingdesk.scenarios.kinds import AddAllocation, AddLineSet, AddNetPositionLimit, AddRamp


def add_line_set(day: MarketDay, wanted: AddLineSet) -> MarketDay:
    require_lines(day, *wanted.forward, *wanted.backward)
    name = next(fresh_ids("added-set", (line_set.id for line_set in day.line_sets)))
    capacity, ramp = _all_day(day, wanted.capacity_mw), _all_day(day, wanted.ramp_mw)
    added = LineSet(name, list(wanted.forward), list(wanted.backward), capacity, capacity, ramp, ramp)
    return replace(day, line_sets=[*day.line_sets, added])


def add_ramp(day: MarketDay, wanted: AddRamp) -> MarketDay:
    """Set the ramp of the line or the zone, in place of any that it had."""
    require_lines(day, wanted.line)
    ramps: dict[str, Any] = dict.fromkeys(("ramp_up", "ramp_down"), _all_day(day, wanted.ramp_mw))
    return replace(
        day,
        zones=[replace(zone, **ramps) if zone.id == wanted.zone else zone for zone in day.zones],
        lines=[
            replace(line, max_ramp=None, **ramps) if line.id == wanted.line else line for line in day.lines
        ],
    )


def add_net_position_limit(day: MarketDay, wanted: AddNetPositionLimit) -> MarketDay:
    given = {"max_import": wanted.max_import_mw, "max_export": wanted.max_export_mw}
    limits = {name: _all_day(day, mw) for name, mw in given.items() if mw is not None}
    zone = replace(next(zone for zone in day.zones if zone.id == wanted.zone), **limits)
    if any(out < -back for out, back in zip(zone.max_export or (), zone.max_import or (), strict=False)):
        raise InvalidInput(f"on {day.delivery_day} zone {zone.id} is forced to exchange more than this limit")
    return replace(day, zones=[zone if each.id == zone.id else each for each in day.zones])


def add_allocation(day: MarketDay, wanted: AddAllocation) -> MarketDay:
    """Set the long-term allocation from the one zone to the other, in place of any that there was."""
    ends = wanted.from_zone, wanted.to_zone
    require_zones(day, *ends)
    region = next((region for region in day.flow_based if set(ends) <= set(region.zones)), None)
    if region is None:
        raise InvalidInput(
            f"{' and '.join(ends)} are not in one flow-based region on {day.delivery_day}",
            remedy="Put an `add_flow_based` before it.",
        )
    borders = with_borders(region, [ends, *pairwise(region.zones)], first_anyway=True).borders
    place = next(i for i, border in enumerate(borders) if {border.from_zone, border.to_zone} == set(ends))
    way = "lta_forward" if borders[place].from_zone == wanted.from_zone else "lta_backward"
    borders[place] = replace(borders[place], **{way: _all_day(day, wanted.capacity_mw)})
    return replace(
        day, flow_based=[replace(r, borders=borders) if r is region else r for r in day.flow_based]
    )


def with_borders(
    region: FlowBasedRegion, pairs: list[tuple[str, str]], *, first_anyway: bool = False
) -> FlowBasedRegion:
    """Add a border for each pair that none connects. With `first_anyway`, the first gets a direct one."""
    borders, ids = list(region.borders), fresh_ids("added-border", (border.id for border in region.borders))
    for number, (start, end) in enumerate(pairs):
        joined = [(border.from_zone, border.to_zone) for border in borders]
        direct = (start, end) in joined or (end, start) in joined
        if end not in reachable(start, joined) or (first_anyway and number == 0 and not direct):
            borders.append(Border(next(ids), start, end))
    return replace(region, borders=borders)


def without_lines(day: MarketDay, ids: set[str]) -> MarketDay:
    """Remove the lines, and each line set that holds one of them, since its limits were on their sum."""
    return replace(
        day,
        lines=[line for line in day.lines if line.id not in ids],
        line_sets=[each for each in day.line_sets if ids.isdisjoint([*each.forward, *each.backward])],
    )


def _all_day(day: MarketDay, mw: float | None) -> Series | None:
    return None if mw is None else [mw] * day.periods

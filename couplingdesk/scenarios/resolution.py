"""A day, a zone or a line at a shorter market time unit. Periods are cut into parts with the same energy."""

from collections.abc import Iterator, Sequence
from math import inf
from random import Random
from typing import Any, Literal, TypeVar

from msgspec.structs import replace

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import (
    Boundary,
    ComplexOrder,
    Curve,
    FlowBasedRegion,
    Line,
    LineSet,
    MarketDay,
    MeritOrder,
    Series,
    Zone,
)
from couplingdesk.scenarios.common import fresh_ids, require_lines

# Identical quarter-hours would make the day look easier than any real one.
_VARIATION = 0.02
_RAMPS, _CAPACITIES = ("ramp_up", "ramp_down"), ("capacity_forward", "capacity_backward")

_Timed = Zone | Line | Curve | MeritOrder | ComplexOrder
_Limited = TypeVar("_Limited", Zone, Line, LineSet)


def change_mtu(
    day: MarketDay,
    mtu_minutes: Literal[15, 30],
    rng: Random,
    zone: str | None = None,
    line: str | None = None,
) -> MarketDay:
    """Shorten the time unit of one zone with its orders, of one line, or else of everything.

    What is this fine already stays as it is.
    """
    if zone is not None and line is not None:
        raise InvalidInput("give a zone or a line, not both")
    require_lines(day, line)
    cut = _Cut(day, mtu_minutes, zone, line)
    parts: list[_Timed] = [*day.zones, *day.lines, *day.curves, *day.merit_orders]
    if all(cut.parts(part) == 1 for part in parts):
        return day
    merit_ids = fresh_ids("merit", (order.id for order in day.merit_orders if cut.parts(order) == 1))
    return replace(
        day,
        mtu_minutes=cut.finest,
        zones=[cut.zone(each) for each in day.zones],
        curves=[part for curve in day.curves for part in cut.curve(curve, rng)],
        blocks=[replace(block, quantities=cut.series(block.quantities)) for block in day.blocks],
        complex_orders=[cut.complex_order(order) for order in day.complex_orders],
        merit_orders=[part for order in day.merit_orders for part in cut.merit_order(order, merit_ids)],
        lines=[cut.line(each) for each in day.lines],
        line_sets=[cut.line_set(line_set) for line_set in day.line_sets],
        flow_based=[cut.region(region) for region in day.flow_based],
        boundaries=[cut.boundary(boundary) for boundary in day.boundaries],
    )


class _Cut:
    """Cuts each part of a day to the new time unit.

    The day's series go to the finest unit. A part that is not chosen then states the unit that it had.
    """

    def __init__(self, day: MarketDay, minutes: int, zone: str | None, line: str | None) -> None:
        self._day = day
        self._minutes = minutes
        self._zone = zone
        self._line = line
        self.finest = min(day.mtu_minutes, minutes)
        self._repeats = day.mtu_minutes // self.finest

    def parts(self, part: _Timed) -> int:
        """Into how many each of its periods is cut."""
        if isinstance(part, Line):
            chosen = self._zone is None and self._line in (None, part.id)
        else:
            zone = part.id if isinstance(part, Zone) else part.zone
            chosen = self._line is None and self._zone in (None, zone)
        return max(self._old_unit(part) // self._minutes, 1) if chosen else 1

    def series(self, values: Series) -> Series:
        return [value for value in values for _ in range(self._repeats)]

    def curve(self, curve: Curve, rng: Random) -> Iterator[Curve]:
        """One curve for each new period. The volume slopes up or down across them, and keeps its mean."""
        parts, unit = self.parts(curve), self._stated_unit(curve)
        if parts == 1:
            yield replace(curve, mtu_minutes=unit)
            return
        slope = rng.uniform(-_VARIATION, _VARIATION)
        for n, period in enumerate(_periods(curve.period, parts)):
            factor = 1 + slope * (2 * n / (parts - 1) - 1)
            quantities = [round(mw * factor * 1000) / 1000 or mw for mw in curve.quantities]
            yield replace(curve, period=period, quantities=quantities, mtu_minutes=unit)

    def complex_order(self, order: ComplexOrder) -> ComplexOrder:
        parts = self.parts(order)
        return replace(
            order,
            steps=[replace(step, period=t) for step in order.steps for t in _periods(step.period, parts)],
            scheduled_stop_periods=order.scheduled_stop_periods * parts,
            min_quantities=order.min_quantities and self.series(order.min_quantities),
            max_increase=order.max_increase and order.max_increase / parts,
            max_decrease=order.max_decrease and order.max_decrease / parts,
            mtu_minutes=self._stated_unit(order),
        )

    def merit_order(self, order: MeritOrder, ids: Iterator[str]) -> Iterator[MeritOrder]:
        parts, unit = self.parts(order), self._stated_unit(order)
        for period in _periods(order.period, parts):
            yield replace(order, id=next(ids) if parts > 1 else order.id, period=period, mtu_minutes=unit)

    def zone(self, zone: Zone) -> Zone:
        cut = replace(
            zone,
            mtu_minutes=self._stated_unit(zone),
            **self._repeated(zone, "max_export", "max_import", *_RAMPS),
        )
        limits = cut.max_export, cut.max_import
        return self._with_smaller_ramps(
            cut, self.parts(zone), self._span(zone), limits, zone.previous_net_position
        )

    def line(self, line: Line) -> Line:
        cut = replace(
            line, mtu_minutes=self._stated_unit(line), **self._repeated(line, *_CAPACITIES, *_RAMPS)
        )
        limits = cut.capacity_forward, cut.capacity_backward
        return self._with_smaller_ramps(cut, self.parts(line), self._span(line), limits, line.previous_flow)

    def line_set(self, line_set: LineSet) -> LineSet:
        """Cut a line set, whose sum can change as often as the finest of its lines."""
        members = [line for line in self._day.lines if line.id in (*line_set.forward, *line_set.backward)]
        span = min(map(self._span, members))
        parts = min(map(self._old_unit, members)) // (span * self.finest)
        cut = replace(line_set, **self._repeated(line_set, *_CAPACITIES, *_RAMPS))
        limits = cut.capacity_forward, cut.capacity_backward
        return self._with_smaller_ramps(cut, parts, span, limits, line_set.previous_flow)

    def region(self, region: FlowBasedRegion) -> FlowBasedRegion:
        rows = [
            replace(row, period=t) for row in region.constraints for t in _periods(row.period, self._repeats)
        ]
        borders = [replace(b, **self._repeated(b, "lta_forward", "lta_backward")) for b in region.borders]
        return replace(region, constraints=rows, borders=borders)

    def boundary(self, boundary: Boundary) -> Boundary:
        return replace(
            boundary, **self._repeated(boundary, "exports", "prices", "export_capacity", "import_capacity")
        )

    def _with_smaller_ramps(
        self, part: _Limited, parts: int, span: int, limits: Sequence[Series | None], previous: float | None
    ) -> _Limited:
        """Shrink the ramps with the period, unless the limits would then leave no way through."""
        ramps: dict[str, Any] = {
            name: [mw / parts for mw in own] for name in _RAMPS if (own := getattr(part, name))
        }
        periods = self._day.periods * self._repeats
        series = [*limits, ramps.get("ramp_up"), ramps.get("ramp_down")]
        if isinstance(part, Line) and part.max_ramp is not None:
            ramps["max_ramp"] = part.max_ramp / parts
            series[2:] = [[ramps["max_ramp"]] * periods] * 2
        possible = _can_follow([values or [inf] * periods for values in series], span, previous)
        return replace(part, **ramps) if possible else part

    def _repeated(self, part: object, *names: str) -> dict[str, Any]:
        return {name: self.series(values) for name in names if (values := getattr(part, name))}

    def _old_unit(self, part: _Timed) -> int:
        return part.mtu_minutes or self._day.mtu_minutes

    def _span(self, part: _Timed) -> int:
        return self._old_unit(part) // self.parts(part) // self.finest

    def _stated_unit(self, part: _Timed) -> int | None:
        return self._span(part) * self.finest if self._span(part) > 1 else None


def _periods(period: int, parts: int) -> range:
    return range((period - 1) * parts + 1, period * parts + 1)


def _can_follow(limits: Sequence[Series], span: int, previous: float | None) -> bool:
    """Whether some flow keeps to the limits forward and backward, and to the ramps up and down."""
    low, high = (-inf, inf) if previous is None else (previous, previous)
    for t, (forward, backward, up, down) in enumerate(zip(*limits, strict=True)):
        if t % span == 0:
            low, high = low - down, high + up
        low, high = max(low, -backward), min(high, forward)
        if low > high:
            return False
    return True

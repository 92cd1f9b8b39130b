"""A day at a shorter market time unit. Every period is cut into equal parts with the same energy."""

from collections.abc import Iterator
from random import Random
from typing import Literal

from msgspec.structs import replace

from couplingdesk.market.day import Boundary, ComplexOrder, Curve, Line, MarketDay, MeritOrder, Series
from couplingdesk.scenarios.common import fresh_ids

# Identical quarter-hours would make the day look easier than any real one.
_VARIATION = 0.02


def change_mtu(day: MarketDay, mtu_minutes: Literal[15, 30], rng: Random) -> MarketDay:
    """A day that is already this fine, or finer, stays as it is."""
    if day.mtu_minutes <= mtu_minutes:
        return day
    cut = _Cut(day.mtu_minutes // mtu_minutes)
    merit_ids = fresh_ids("merit", ())
    return replace(
        day,
        mtu_minutes=mtu_minutes,
        curves=[part for curve in day.curves for part in cut.curve(curve, rng)],
        blocks=[replace(block, quantities=cut.series(block.quantities)) for block in day.blocks],
        complex_orders=[cut.complex_order(order) for order in day.complex_orders],
        merit_orders=[part for order in day.merit_orders for part in cut.merit_order(order, merit_ids)],
        lines=[cut.line(line) for line in day.lines],
        flow_based=[
            replace(
                region,
                constraints=[
                    replace(row, period=t) for row in region.constraints for t in cut.of(row.period)
                ],
            )
            for region in day.flow_based
        ],
        boundaries=[cut.boundary(boundary) for boundary in day.boundaries],
    )


class _Cut:
    def __init__(self, parts: int) -> None:
        self.parts = parts

    def of(self, period: int) -> range:
        return range((period - 1) * self.parts + 1, period * self.parts + 1)

    def series(self, values: Series) -> Series:
        return [value for value in values for _ in range(self.parts)]

    def curve(self, curve: Curve, rng: Random) -> Iterator[Curve]:
        """The volume slopes up or down across the parts, and keeps its mean."""
        slope = rng.uniform(-_VARIATION, _VARIATION)
        for n, period in enumerate(self.of(curve.period)):
            factor = 1 + slope * (2 * n / (self.parts - 1) - 1)
            quantities = [round(mw * factor * 1000) / 1000 or mw for mw in curve.quantities]
            yield replace(curve, period=period, quantities=quantities)

    def complex_order(self, order: ComplexOrder) -> ComplexOrder:
        return replace(
            order,
            steps=[replace(step, period=t) for step in order.steps for t in self.of(step.period)],
            scheduled_stop_periods=order.scheduled_stop_periods * self.parts,
            min_quantities=order.min_quantities and self.series(order.min_quantities),
            max_increase=order.max_increase and order.max_increase / self.parts,
            max_decrease=order.max_decrease and order.max_decrease / self.parts,
        )

    def merit_order(self, order: MeritOrder, ids: Iterator[str]) -> Iterator[MeritOrder]:
        return (replace(order, id=next(ids), period=period) for period in self.of(order.period))

    def line(self, line: Line) -> Line:
        """The ramp a period shrinks with the period, unless the capacities then leave no way through."""
        forward, backward = self.series(line.capacity_forward), self.series(line.capacity_backward)
        line = replace(line, capacity_forward=forward, capacity_backward=backward)
        if line.max_ramp is not None and _can_follow(line, line.max_ramp / self.parts):
            return replace(line, max_ramp=line.max_ramp / self.parts)
        return line

    def boundary(self, boundary: Boundary) -> Boundary:
        names = ("exports", "prices", "export_capacity", "import_capacity")
        given = {name: values for name in names if (values := getattr(boundary, name))}
        return replace(boundary, **{name: self.series(values) for name, values in given.items()})


def _can_follow(line: Line, ramp: float) -> bool:
    unknown = line.previous_flow is None
    low, high = (-float("inf"), float("inf")) if unknown else (line.previous_flow or 0.0,) * 2
    for forward, backward in zip(line.capacity_forward, line.capacity_backward, strict=True):
        low, high = max(low - ramp, -backward), min(high + ramp, forward)
        if low > high:
            return False
    return True

"""Lines, flow-based regions, and the limits on lines, line sets and net positions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from couplingdesk.clearing.book.cells import Cells
from couplingdesk.market.arrays import Floats, Ints, Mask, floats, ints, limit_table, table
from couplingdesk.market.day import FlowBasedRegion, MarketDay, Series


class _Given(NamedTuple):
    """The limits that the day gives for one line, line set or zone."""

    span: int
    forward: Series | None
    backward: Series | None
    ramp_up: Series | None
    ramp_down: Series | None
    previous: float | None

    @property
    def limited(self) -> bool:
        return bool(self.forward or self.backward or self.ramp_up or self.ramp_down)


@dataclass(frozen=True)
class Limits:
    """Limits on some flow and on its change. Tables have a row for each of `which`, the parts that have any.

    A limit that is not given is infinite, and so is the first period's ramp without a previous flow.
    """

    which: Ints
    span: Ints
    forward: Floats
    backward: Floats
    ramp_up: Floats
    ramp_down: Floats
    previous: Floats

    @classmethod
    def of_lines(cls, day: MarketDay) -> Self:
        """The lines' ramps. Their capacities are the bounds of their columns."""
        given = []
        for line in day.lines:
            even = None if line.max_ramp is None else [line.max_ramp] * day.periods
            up, down = line.ramp_up or even, line.ramp_down or even
            given.append(_Given(day.span(line), None, None, up, down, line.previous_flow))
        return cls._of(given, day.periods)

    @classmethod
    def of_line_sets(cls, day: MarketDay) -> Self:
        given = [
            _Given(1, s.capacity_forward, s.capacity_backward, s.ramp_up, s.ramp_down, s.previous_flow)
            for s in day.line_sets
        ]
        return cls._of(given, day.periods)

    @classmethod
    def of_zones(cls, day: MarketDay) -> Self:
        given = [
            _Given(day.span(z), z.max_export, z.max_import, z.ramp_up, z.ramp_down, z.previous_net_position)
            for z in day.zones
        ]
        return cls._of(given, day.periods)

    @classmethod
    def _of(cls, given: Sequence[_Given], periods: int) -> Self:
        which = [i for i, part in enumerate(given) if part.limited]
        if not which:
            none = np.zeros((0, periods))
            return cls(ints([]), ints([]), none, none, none, none, floats([]))
        parts = [given[i] for i in which]
        span, fresh = ints([part.span for part in parts]), np.array([p.previous is None for p in parts], bool)
        ramp_up = limit_table([part.ramp_up for part in parts], periods).copy()
        ramp_down = limit_table([part.ramp_down for part in parts], periods).copy()
        ramp_up[fresh, 0] = ramp_down[fresh, 0] = np.inf
        return cls(
            which=ints(which),
            span=span,
            forward=_least_in_unit(limit_table([part.forward for part in parts], periods), span),
            backward=_least_in_unit(limit_table([part.backward for part in parts], periods), span),
            ramp_up=ramp_up,
            ramp_down=ramp_down,
            previous=floats([part.previous or 0.0 for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.which)


@dataclass(frozen=True)
class Lines:
    """The lines. Tables, `sender` and `receiver` among them, are by line and period."""

    from_zone: Ints
    to_zone: Ints
    sender: Ints
    receiver: Ints
    span: Ints
    forward: Floats
    backward: Floats
    efficiency_forward: Floats
    efficiency_backward: Floats
    tariff: Floats
    ramps: Limits

    @classmethod
    def of(cls, day: MarketDay, zones: dict[str, int], cells: Cells) -> Self:
        lines = day.lines
        from_zone, to_zone = (
            ints([zones[n.from_zone] for n in lines]),
            ints([zones[n.to_zone] for n in lines]),
        )
        span = ints([day.span(line) for line in lines])
        return cls(
            from_zone=from_zone,
            to_zone=to_zone,
            sender=cells.of_zones[from_zone],
            receiver=cells.of_zones[to_zone],
            span=span,
            forward=_least_in_unit(table([line.capacity_forward for line in lines], day.periods), span),
            backward=_least_in_unit(table([line.capacity_backward for line in lines], day.periods), span),
            efficiency_forward=floats([1 - line.losses[0] for line in lines])[:, None],
            efficiency_backward=floats([1 - line.losses[1] for line in lines])[:, None],
            tariff=floats([line.tariff for line in lines])[:, None],
            ramps=Limits.of_lines(day),
        )

    @property
    def lossy(self) -> Mask:
        return np.minimum(self.efficiency_forward, self.efficiency_backward).ravel() < 1


@dataclass(frozen=True)
class Region:
    """A flow-based region. `cells` has a row for each period and a column for each of its zones.

    Only the borders with long-term allocations are here. Their ends are places in `zones`.
    """

    zones: Ints
    cells: Ints
    period: Ints
    ptdf: Floats
    ram: Floats
    lta_from: Ints
    lta_to: Ints
    lta_forward: Floats
    lta_backward: Floats

    @classmethod
    def of(
        cls, day: MarketDay, region: FlowBasedRegion, ptdf: Floats, zones: dict[str, int], cells: Cells
    ) -> Self:
        members, none = ints([zones[zone] for zone in region.zones]), [0.0] * day.periods
        allocated = [border for border in region.borders if border.is_allocated]
        return cls(
            zones=members,
            cells=cells.of_zones[members].T.copy(),
            period=ints([constraint.period - 1 for constraint in region.constraints]),
            ptdf=ptdf,
            ram=floats([constraint.ram for constraint in region.constraints]),
            lta_from=ints([region.zones.index(border.from_zone) for border in allocated]),
            lta_to=ints([region.zones.index(border.to_zone) for border in allocated]),
            lta_forward=table([border.lta_forward or none for border in allocated], day.periods),
            lta_backward=table([border.lta_backward or none for border in allocated], day.periods),
        )


def _least_in_unit(limits: Floats, span: Ints) -> Floats:
    """The tightest limit within each longer unit, since one flow serves all its periods."""
    limits = limits.copy()
    for row in np.flatnonzero(span > 1):
        limits[row] = limits[row].reshape(-1, span[row]).min(axis=1).repeat(span[row])
    return limits

"""Lines, line sets and net positions keep to their limits, and prices part only where a limit binds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from couplingdesk.clearing.verify.ledger import MW, Ledger, Zones, follows_prices, unit_means, unless
from couplingdesk.market.arrays import Floats, Ints, Mask, floats, ints, limit_table, table
from couplingdesk.market.day import Series

# The limits forward and backward, the ramps up and down, and the flow before the day.
_Given = tuple[Series | None, Series | None, Series | None, Series | None, float | None]


@dataclass(frozen=True)
class _Limits:
    """Tables by part and period. A limit that is not given is infinite, and a previous flow NaN."""

    span: Ints
    forward: Floats
    backward: Floats
    ramp_up: Floats
    ramp_down: Floats
    previous: Floats

    @classmethod
    def of(cls, given: Sequence[_Given], span: Ints, periods: int) -> Self:
        forward, backward, up, down = (
            limit_table([part[:4][k] for part in given], periods) for k in range(4)
        )
        previous = floats([np.nan if part[4] is None else part[4] for part in given])
        return cls(span, forward, backward, up, down, previous[:, None])

    def violations(self, flow: Floats, name: Callable[[int, int], str], beyond: str) -> Iterator[str]:
        yield from unless((flow <= self.forward + MW) & (-flow <= self.backward + MW), name, beyond)
        rise = np.diff(flow, prepend=self.previous)
        yield from unless(~((rise > self.ramp_up + MW) | (-rise > self.ramp_down + MW)), name, "ramp broken")

    def full(self, flow: Floats) -> tuple[Mask, Mask]:
        """Where the flow is at its limit forward, and backward, in any period of its unit."""
        return self._in_unit(flow >= self.forward - MW), self._in_unit(-flow >= self.backward - MW)

    def ramping(self, flow: Floats) -> tuple[Mask, Mask]:
        """Where the ramp into a unit binds, up and down."""
        rise, begins = np.diff(flow, prepend=self.previous), self.begins
        return begins & (rise >= self.ramp_up - MW), begins & (-rise >= self.ramp_down - MW)

    def hindered(self, flow: Floats) -> tuple[Mask, Mask]:
        """Where a limit, or the ramp into or out of a unit, keeps the flow from rising, and from falling."""
        (forward, backward), (up, down) = self.full(flow), self.ramping(flow)
        up_next, down_next = (np.pad(ramp[:, 1:], ((0, 0), (0, 1))) for ramp in (up, down))
        return forward | self._in_unit(up | down_next), backward | self._in_unit(down | up_next)

    @property
    def begins(self) -> Mask:
        return np.asarray(np.arange(self.forward.shape[1]) % self.span[:, None] == 0)

    def _in_unit(self, holds: Mask) -> Mask:
        return unit_means(holds.astype(np.float64), self.span) > 0


class NetworkChecks:
    """Checks lines, line sets and net positions.

    A result gives no rents of line sets or net positions, so there prices are checked for their sign alone.
    """

    def __init__(self, zones: Zones) -> None:
        self._zones, day, periods = zones, zones.day, zones.periods
        lines = day.lines
        self._from, self._to = zones.of([n.from_zone for n in lines]), zones.of([n.to_zone for n in lines])
        self._lost_forward, self._lost_backward = table([n.losses for n in lines], 2).T[:, :, None]
        self._tariff = floats([line.tariff for line in lines])[:, None]
        given: list[_Given] = []
        for n in lines:
            ramp = None if n.max_ramp is None else [n.max_ramp] * periods
            given.append(
                (
                    n.capacity_forward,
                    n.capacity_backward,
                    n.ramp_up or ramp,
                    n.ramp_down or ramp,
                    n.previous_flow,
                )
            )
        self._lines = _Limits.of(given, ints([day.span(line) for line in lines]), periods)

        sets = day.line_sets
        given = [
            (s.capacity_forward, s.capacity_backward, s.ramp_up, s.ramp_down, s.previous_flow) for s in sets
        ]
        self._sets = _Limits.of(given, np.ones(len(sets), np.int64), periods)
        self._members = np.array([[(n.id in s.forward) - (n.id in s.backward) for n in lines] for s in sets])

        given = [
            (z.max_export, z.max_import, z.ramp_up, z.ramp_down, z.previous_net_position) for z in day.zones
        ]
        limited = any(any(zone[:4]) for zone in given)
        self._positions = _Limits.of(given, zones.span, periods) if limited else None

    def violations(self, ledger: Ledger) -> Iterator[str]:
        zones, day, flow = self._zones, self._zones.day, ledger.solution.flows
        ahead, back = np.maximum(flow, 0), np.maximum(-flow, 0)
        exports = zones.zeros()
        np.add.at(exports, self._from, ahead - back * (1 - self._lost_backward))
        np.add.at(exports, self._to, back - ahead * (1 - self._lost_forward))
        for region, outcome in zip(day.flow_based, ledger.solution.regions, strict=True):
            exports[zones.of(region.zones)] += outcome.net_positions
        ledger.sent += exports
        ledger.hourly_welfare -= float((self._tariff * np.abs(flow)).sum())
        if self._positions:
            exports = zones.per_unit(exports)
            yield from self._positions.violations(exports, zones.name, "net position beyond its limit")
            cannot_export, cannot_import = self._positions.hindered(exports)
            ledger.network_highest[cannot_export], ledger.network_lowest[cannot_import] = np.inf, -np.inf
        if day.lines:
            yield from self._line_violations(ledger)

    def _line_violations(self, ledger: Ledger) -> Iterator[str]:
        day, flow, lines = self._zones.day, ledger.solution.flows, self._lines

        def line(i: int, period: int) -> str:
            return f"line {day.lines[i].id}, period {period + 1}"

        def line_set(i: int, period: int) -> str:
            return f"line set {day.line_sets[i].id}, period {period + 1}"

        yield from lines.violations(flow, line, "beyond capacity")
        even = np.abs(flow - unit_means(flow, lines.span)) <= MW
        yield from unless(even, line, "flow changes within its time unit")
        more, less = self._marginal_gains(ledger)
        if day.line_sets:
            yield from self._sets.violations(self._members @ flow, line_set, "beyond capacity")
            no_more, no_less = (h.astype(float) for h in self._sets.hindered(self._members @ flow))
            along, against = self._members.T > 0, self._members.T < 0
            more[along @ no_more + against @ no_less > 0] = -np.inf
            less[along @ no_less + against @ no_more > 0] = np.inf
        more, less = unit_means(more, lines.span), unit_means(less, lines.span)
        up, down = lines.ramping(flow)
        follows = follows_prices(more, less, up | ~lines.begins, down | ~lines.begins)
        yield from unless(follows, line, "flow does not follow the prices")

    def _marginal_gains(self, ledger: Ledger) -> tuple[Floats, Floats]:
        """What one MW more forward would earn at least, and one MW less would give up at most."""
        flow, lowest, highest = ledger.solution.flows, ledger.network_lowest, ledger.network_highest

        def forward(bought_at: Floats, sold_at: Floats) -> Floats:
            return np.asarray(
                sold_at[self._to] * (1 - self._lost_forward) - bought_at[self._from] - self._tariff
            )

        def backward(bought_at: Floats, sold_at: Floats) -> Floats:
            return np.asarray(
                sold_at[self._from] * (1 - self._lost_backward) - bought_at[self._to] - self._tariff
            )

        more = np.where(flow < -MW, -backward(lowest, highest), forward(highest, lowest))
        less = np.where(flow > MW, forward(lowest, highest), -backward(highest, lowest))
        # At negative prices losses pay both ways, and an idle line can heed only one of them.
        prices = np.where(lowest < ledger.lowest, -1e30, ledger.solution.prices)
        burning = self._lost_forward * prices[self._to] + self._lost_backward * prices[self._from]
        idle = (np.abs(flow) <= MW) & (self._lines.forward > 0) & (self._lines.backward > 0)
        torn = idle & (unit_means(burning, self._lines.span) < 0)
        full_forward, full_backward = self._lines.full(flow)
        more[torn | full_forward], less[torn | full_backward] = -np.inf, np.inf
        return more, less

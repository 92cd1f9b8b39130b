"""The network's part of the welfare problem: lines, regions, and the limits on flows and net positions."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from couplingdesk.clearing.book import Book
from couplingdesk.clearing.book.network import Limits, Region
from couplingdesk.clearing.lp.program import Builder, Need, sparse
from couplingdesk.market.arrays import Floats, Ints, Mask


class LimitRows(NamedTuple):
    """Rows of one kind, with the place in the day's list `parts` and the period that each is about."""

    parts: str
    limit: str
    rows: Ints
    part: Ints
    period: Ints


@dataclass(frozen=True)
class RegionModel:
    """Tables of columns: `positions` by period and zone, and the allocated flows by border and period."""

    positions: Ints
    sum_rows: Ints
    constraint_rows: Ints
    lta_shares: Ints
    lta_forward: Ints
    lta_backward: Ints


class NetworkModel:
    """The network's columns and rows.

    `forward` has each line's column in each period; a line with a longer unit repeats its columns. `backward`
    has the same for the lines that are `two_way`.
    """

    def __init__(self, book: Book, builder: Builder) -> None:
        self._book, self._builder = book, builder
        self._exports: list[list[Ints]] = []
        self.limit_rows: list[LimitRows] = []
        self.begins = np.arange(book.periods) % book.lines.span[:, None] == 0
        self.two_way = book.lines.lossy | (book.lines.tariff > 0).ravel()
        self.forward, self.backward = self._add_lines()
        self.regions = [self._add_region(region) for region in book.regions]
        self._add_line_limits()
        if len(book.zone_limits):
            self._add_limits("zones", book.zone_limits, self._net_positions())

    def flows(self, values: Floats) -> Floats:
        """Each line's net flow in each period."""
        flows = values[self.forward]
        flows[self.two_way] -= values[self.backward]
        return flows

    def _add_lines(self) -> tuple[Ints, Ints]:
        """Add the flows. The sender exports `flow`, and the receiver gets `flow x (1 - loss)`.

            -capacity_backward <= flow <= capacity_forward

        A line with a loss or a tariff has a column for each way, and flow = forward - backward. Any other has
        one column.
        """
        lines, two_way = self._book.lines, self.two_way
        floor = np.where(two_way, 0.0, -np.inf)[:, None]
        least, most = np.maximum(-lines.backward, floor), np.maximum(lines.forward, floor)
        forward = self._flow_columns(np.ones_like(two_way), least, most)
        self._export(lines.from_zone, forward, 1.0)
        self._export(lines.to_zone, forward, -lines.efficiency_forward)
        backward = self._flow_columns(two_way, np.maximum(-lines.forward, 0), np.maximum(lines.backward, 0))
        self._export(lines.to_zone[two_way], backward, 1.0)
        self._export(lines.from_zone[two_way], backward, -lines.efficiency_backward[two_way])
        return forward, backward

    def _flow_columns(self, which: Mask, least: Floats, most: Floats) -> Ints:
        lines, begins = self._book.lines, self.begins[which]
        cost = np.broadcast_to(lines.tariff * lines.span[:, None], least.shape)
        columns = self._builder.columns(least[which][begins], most[which][begins], cost[which][begins])
        return np.asarray(columns[begins.cumsum() - 1]).reshape(begins.shape)

    def _export(self, zones: Ints, columns: Ints, amounts: ArrayLike) -> None:
        """Let each column take so much out of a zone. `columns` has a row for each of `zones`, by period."""
        self._builder.put(self._book.cells.of_zones[zones], columns, np.negative(amounts))
        if len(self._book.zone_limits):
            parts = np.broadcast_arrays(zones[:, None], np.arange(self._book.periods), columns, amounts)
            self._exports.append([part.ravel() for part in parts])

    def _add_region(self, region: Region) -> RegionModel:
        """Add a flow-based region's positions, and its long-term allocations (LTA) if it has any.

            the sum of the positions = 0
            PTDF @ positions <= RAM x (1 - share)
            0 <= allocated flow <= LTA x share, for each border and way

        `share` runs from 0 to 1, and is 0 without allocations. A zone exports its position and its allocated
        flows.
        """
        builder, periods = self._builder, self._book.periods
        positions = builder.columns(np.full(region.cells.shape, -np.inf), np.inf)
        self._export(region.zones, positions.T, 1.0)
        sums = builder.rows(0.0, np.zeros(periods))
        builder.put(sums[:, None], positions, 1.0)
        constraints = builder.rows(-np.inf, region.ram, Need.WHEN_TIGHT)
        builder.put(constraints[:, None], positions[region.period], region.ptdf)
        if not len(region.lta_from):
            none = np.zeros((0, periods), np.int64)
            return RegionModel(positions, sums, constraints, none.ravel(), none, none)

        shares = builder.columns(np.zeros(periods), 1.0)
        builder.put(constraints, shares[region.period], region.ram)
        flows = []
        for allocated, way in ((region.lta_forward, 1.0), (region.lta_backward, -1.0)):
            columns = builder.columns(0.0, allocated)
            self._export(region.zones[region.lta_from], columns, way)
            self._export(region.zones[region.lta_to], columns, -way)
            border, period = np.nonzero(allocated)
            rows = builder.rows(-np.inf, np.zeros(len(border)), Need.WHEN_TIGHT)
            builder.put(rows, columns[border, period], 1.0)
            builder.put(rows, shares[period], -allocated[border, period])
            flows.append(columns)
        return RegionModel(positions, sums, constraints, shares, *flows)

    def _add_line_limits(self) -> None:
        """Add the lines' ramps, and the line sets' capacities and ramps."""
        book = self._book
        if not len(book.lines.ramps) and not len(book.line_set_limits):
            return
        places = np.arange(self.forward.size).reshape(self.forward.shape)
        flows = sparse(
            np.concatenate([places.ravel(), places[self.two_way].ravel()]),
            np.concatenate([self.forward.ravel(), self.backward.ravel()]),
            np.repeat([1.0, -1.0], [self.forward.size, self.backward.size]),
            (places.size, self._builder.column_count),
        )
        self._add_limits("lines", book.lines.ramps, flows)
        if len(book.line_set_limits):
            self._add_limits("line_sets", book.line_set_limits, self._line_set_sums() @ flows)

    def _line_set_sums(self) -> csr_array:
        """The matrix from lines' flows to sets' flows: those of `forward` less those of `backward`."""
        day, periods = self._book.day, np.arange(self._book.periods)
        lines = {line.id: i for i, line in enumerate(day.lines)}
        members = [
            (i, lines[name], sign)
            for i, line_set in enumerate(day.line_sets)
            for names, sign in ((line_set.forward, 1), (line_set.backward, -1))
            for name in names
        ]
        line_set, line, sign = np.array(members).T[:, :, None]
        rows, columns = line_set * len(periods) + periods, line * len(periods) + periods
        shape = len(day.line_sets) * len(periods), self.forward.size
        return sparse(rows.ravel(), columns.ravel(), sign.repeat(len(periods)), shape)

    def _net_positions(self) -> csr_array:
        """Each zone's mean exports in each of its own periods, in the row where that period begins."""
        book = self._book
        zone, period, column, amount = (np.concatenate(part) for part in zip(*self._exports, strict=True))
        span, shape = book.cells.zone_spans[zone], (book.cells.of_zones.size, self._builder.column_count)
        return sparse(zone * book.periods + period - period % span, column, amount / span, shape)

    def _add_limits(self, parts: str, limits: Limits, flows: csr_array) -> None:
        """Add the limits and ramps of lines, line sets or net positions.

            -backward <= flow[t] <= forward
            -ramp_down <= flow[t] - flow[t-1] <= ramp_up

        `flows` has a row for each part and period. Before the first period the flow is `previous`.
        """
        periods = self._book.periods
        begins = np.arange(periods) % limits.span[:, None] == 0
        columns = np.arange(flows.shape[1])

        def add(limit: str, least: Floats, most: Floats) -> tuple[Ints, Ints, Ints]:
            i, period = np.nonzero(begins & (np.isfinite(least) | np.isfinite(most)))
            rows = self._builder.rows(least[i, period], most[i, period], Need.WHEN_TIGHT)
            self._builder.put_matrix(rows, columns, flows[limits.which[i] * periods + period])
            self.limit_rows.append(LimitRows(parts, limit, rows, limits.which[i], period))
            return rows, i, period

        add("limit", -limits.backward, limits.forward)
        before = limits.previous[:, None] * (np.arange(periods) == 0)
        rows, i, period = add("ramp", before - limits.ramp_down, before + limits.ramp_up)
        earlier = limits.which[i] * periods + period - limits.span[i]
        self._builder.put_matrix(rows[period > 0], columns, -flows[earlier[period > 0]])

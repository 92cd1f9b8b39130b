"""The welfare problem as a linear program, with its yes-or-no decisions relaxed.

The first rows balance the cells, so their duals are the prices. The first columns are the *orders*:
each block's ratio, then each complex order's activation. Money is per hour of a period.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from couplingdesk.clearing.book import Book
from couplingdesk.clearing.lp.program import AT_BOUND, Builder, Need, Point
from couplingdesk.clearing.supply import Supply
from couplingdesk.market.arrays import Floats, Ints, Mask

# Makes a broken link or group look worse than any imbalance, so that the dual simplex method mends it first.
# The other way round, it spends thousands of iterations balancing blocks that it must then drop.
RULE_WEIGHT = 1e4


@dataclass(frozen=True)
class _Steps:
    """A complex order's step delivers `tied * activation + direction * column`.

    Tying the steps expected in the money to the activation leaves nearly every step's column at zero,
    where the row that holds it below the activation is not needed.
    """

    tied: Floats
    direction: Floats
    room: Floats

    @classmethod
    def of(cls, book: Book, expected_prices: Floats) -> "_Steps":
        orders = book.complex
        forced = orders.forced
        likely = (orders.step_sign * (expected_prices[orders.cell] - orders.price) > 0) & ~orders.stays
        return cls(
            np.where(likely, orders.quantity, forced), np.where(likely, -1.0, 1.0), orders.quantity - forced
        )


class Model:
    def __init__(self, book: Book, supply: Supply, expected_prices: Floats) -> None:
        self.book, self.supply = book, supply
        self._steps = _Steps.of(book, expected_prices)
        self._builder = Builder()
        self._builder.rows(supply.demand, supply.demand)
        self.block_columns, self.group_rows = self._add_blocks()
        self.activation_columns, self.step_columns = self._add_complex_orders()
        self.forward_columns, self.backward_columns, self.two_way = self._add_lines()
        first_ramp = self._builder.row_count
        self._add_gradients()
        self._add_ramps()
        self.ramp_rows = np.arange(first_ramp, self._builder.row_count)
        self.region_columns: list[Ints] = []
        self.region_sum_rows: list[Ints] = []
        self.constraint_rows: list[Ints] = []
        self._add_regions()
        self.program = self._builder.build(supply.ladders)
        del self._builder

        self.order_count = len(book.blocks) + len(book.complex)
        self.order_zones = np.concatenate([book.blocks.zone, book.complex.zone])
        self.order_signs = np.concatenate([book.blocks.sign, book.complex.sign])
        self.order_floors = np.concatenate([book.blocks.min_ratio, np.ones(len(book.complex))])
        sizes = [book.blocks.volume, book.complex.by_order(book.complex.quantity)]
        self.order_sizes = np.maximum(np.concatenate(sizes), AT_BOUND)

    def welfare(self, point: Point) -> float:
        return (self.supply.demand_value - point.cost) * self.book.hours

    def bound(self, point: Point) -> float:
        """The most welfare within the bounds that the point was solved for."""
        return self.welfare(point) + point.slack * self.book.hours

    def bound_at(self, duals: Floats) -> float:
        """A bound on the whole day's welfare from any optimum's duals."""
        return (self.supply.demand_value - self.program.least_cost(duals)) * self.book.hours

    def at(self, point: Point, values: Floats, fills: Floats) -> Point:
        """Another optimum with the same duals."""
        activity = self.program.matrix @ values
        activity[: len(fills)] += fills
        return replace(point, values=values, fills=fills, activity=activity)

    def flows(self, values: Floats) -> Floats:
        flows = values[self.forward_columns]
        flows[self.two_way] -= values[self.backward_columns]
        return flows

    def step_volumes(self, values: Floats) -> Floats:
        activation = values[self.activation_columns][self.book.complex.order]
        return self._steps.tied * activation + self._steps.direction * values[self.step_columns]

    def per_column(self, per_block: Floats, per_activation: Floats, per_step_mw: Floats) -> Floats:
        """Some linear measure of the orders, as a coefficient for each column."""
        coefficients = np.zeros(len(self.program.cost))
        coefficients[self.block_columns] = per_block
        tied = self.book.complex.by_order(per_step_mw * self._steps.tied)
        coefficients[self.activation_columns] = per_activation + tied
        coefficients[self.step_columns] = per_step_mw * self._steps.direction
        return coefficients

    @cached_property
    def volumes(self) -> Floats:
        """The MW traded for each unit of a column."""
        orders = self.book.complex
        return self.per_column(self.book.blocks.volume, np.zeros(len(orders)), np.ones(len(orders.slot)))

    def _add_blocks(self) -> tuple[Ints, Ints]:
        blocks, builder = self.book.blocks, self._builder
        columns = builder.columns(0.0, 1.0, blocks.sign * blocks.price * blocks.volume)
        profiles = self.book.block_profiles
        block = np.repeat(columns, np.diff(profiles.indptr))
        builder.put(profiles.indices, block, blocks.sign[block] * profiles.data)
        links = builder.rows(-np.inf, np.zeros(len(blocks.child)))
        builder.put(links, columns[blocks.child], RULE_WEIGHT)
        builder.put(links, columns[blocks.parent], -RULE_WEIGHT)
        groups = builder.rows(-np.inf, np.full(blocks.group_count, RULE_WEIGHT))
        builder.put(groups[blocks.group[blocks.grouped]], columns[blocks.grouped], RULE_WEIGHT)
        return columns, groups

    def _add_complex_orders(self) -> tuple[Ints, Ints]:
        orders, steps, builder = self.book.complex, self._steps, self._builder
        sign = orders.step_sign
        possible = (orders.minimum <= orders.by_period(orders.quantity) + AT_BOUND).all(axis=1)
        cost = orders.scalable * orders.fixed_term / self.book.hours + orders.by_order(
            sign * orders.price * steps.tied
        )
        activations = builder.columns(0.0, possible, cost)
        columns = builder.columns(0.0, steps.room, sign * orders.price * steps.direction)
        builder.put(orders.cell, activations[orders.order], sign * steps.tied)
        builder.put(orders.cell, columns, sign * steps.direction)
        gated = np.flatnonzero(~orders.stays & (steps.room > 0))
        gates = builder.rows(-np.inf, np.zeros(len(gated)), Need.WHEN_BROKEN)
        builder.put(gates, columns[gated], 1.0)
        builder.put(gates, activations[orders.order[gated]], -steps.room[gated])
        return activations, columns

    def _add_gradients(self) -> None:
        """An inactive order has no gradient, so each row gives its scheduled stop room to run."""
        orders, steps, builder = self.book.complex, self._steps, self._builder
        for limit, rise in ((orders.max_increase, 1), (orders.max_decrease, -1)):
            limited = np.flatnonzero(np.isfinite(limit))
            if not len(limited):
                continue
            stop = orders.by_period(orders.quantity * orders.stays)[limited]
            room = stop[:, 1:] if rise > 0 else stop[:, :-1]
            rows = np.full((len(orders), self.book.periods + 1), -1)
            rows[limited, 1:-1] = builder.rows(-np.inf, room, Need.WHEN_TIGHT)
            builder.put(
                rows[limited, 1:-1], self.activation_columns[limited, None], room - limit[limited, None]
            )
            for later, weight in ((0, rise), (1, -rise)):
                row = rows[orders.order, orders.slot % self.book.periods + later]
                used = row >= 0
                builder.put(row[used], self.activation_columns[orders.order[used]], weight * steps.tied[used])
                builder.put(row[used], self.step_columns[used], weight * steps.direction[used])

    def _add_lines(self) -> tuple[Ints, Ints, Mask]:
        """A line with a loss or a tariff has a column for each way; any other has one for both."""
        lines, builder = self.book.lines, self._builder
        two_way = ((lines.kept < 1) | (lines.tariff > 0)).ravel()
        floor = np.where(two_way, 0.0, -np.inf)[:, None]
        forward = builder.columns(
            np.maximum(-lines.backward, floor), np.maximum(lines.forward, floor), lines.tariff
        )
        builder.put(lines.sender, forward, -1.0)
        builder.put(lines.receiver, forward, lines.kept)
        least, most = np.maximum(-lines.forward[two_way], 0), np.maximum(lines.backward[two_way], 0)
        backward = builder.columns(least, most, lines.tariff[two_way])
        builder.put(lines.receiver[two_way], backward, -1.0)
        builder.put(lines.sender[two_way], backward, lines.kept[two_way])
        return forward, backward, two_way

    def _add_ramps(self) -> None:
        lines, builder = self.book.lines, self._builder
        ramped = np.isfinite(lines.max_ramp)
        if not ramped.any():
            return
        before = np.zeros(lines.forward.shape)
        before[:, 0] = np.nan_to_num(lines.previous_flow)
        ramp = np.repeat(lines.max_ramp[:, None], self.book.periods, axis=1)
        ramp[np.isnan(lines.previous_flow), 0] = np.inf
        rows = np.zeros(ramp.shape, np.int64)
        rows[ramped] = builder.rows((before - ramp)[ramped], (before + ramp)[ramped], Need.WHEN_TIGHT)
        for which, columns, sign in (
            (ramped, self.forward_columns[ramped], 1.0),
            (ramped & self.two_way, self.backward_columns[ramped[self.two_way]], -1.0),
        ):
            builder.put(rows[which], columns, sign)
            builder.put(rows[which, 1:], columns[:, :-1], -sign)

    def _add_regions(self) -> None:
        builder = self._builder
        for region in self.book.regions:
            positions = builder.columns(np.full(region.cells.shape, -np.inf), np.inf)
            builder.put(region.cells, positions, -1.0)
            sums = builder.rows(0.0, np.zeros(self.book.periods))
            builder.put(sums[:, None], positions, 1.0)
            constraints = builder.rows(-np.inf, region.ram, Need.WHEN_TIGHT)
            builder.put(constraints[:, None], positions[region.period], region.ptdf)
            self.region_columns.append(positions)
            self.region_sum_rows.append(sums)
            self.constraint_rows.append(constraints)

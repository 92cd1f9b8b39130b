"""The welfare problem as a linear program, with its yes-or-no decisions relaxed.

    minimise    the cost of all that is sold, and of turning buyers away, plus the penalty on curtailment
    subject to  fill + blocks + complex orders + curtailment - exports = demand, in each cell

The first rows are those balances, so their duals are the prices. The first columns are the *orders*: each
block's ratio, then each complex order's activation. Money is per hour of a period. The other constraints
stand with the methods that add them, here and in `network_model` and `burning`.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from couplingdesk.clearing.book import Book
from couplingdesk.clearing.burning import BurningCuts
from couplingdesk.clearing.lp.program import AT_BOUND, Builder, Need, Point, Program
from couplingdesk.clearing.network_model import NetworkModel
from couplingdesk.clearing.supply import Supply
from couplingdesk.market.arrays import Floats, Ints, spans, totals

# Makes a broken link or group look worse than any imbalance, so that the dual simplex method mends it first.
# The other way round, it spends thousands of iterations balancing blocks that it must then drop.
RULE_WEIGHT = 1e4
# Curtailment comes before welfare. The largest share of a period's price-takers that any zone has turned away
# costs this many EUR/MWh on that share of their daily peak. Much more would drown the prices in rounding.
CURTAILMENT_PENALTY = 1e7
# HiGHS takes entries much smaller than this for zero.
_LEAST_WEIGHT = 1e-8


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
    """A day's linear program, and which of its columns and rows stand for what."""

    def __init__(self, book: Book, supply: Supply, expected_prices: Floats) -> None:
        self.book, self.supply = book, supply
        self._steps = _Steps.of(book, expected_prices)
        self._builder = Builder()
        self._builder.rows(supply.demand, supply.demand)
        self.block_columns, self.group_rows = self._add_blocks()
        self.activation_columns, self.step_columns = self._add_complex_orders()
        first_gradient = self._builder.row_count
        self._add_gradients()
        gradient_rows = np.arange(first_gradient, self._builder.row_count)
        self.network = NetworkModel(book, self._builder)
        self.limit_rows = np.concatenate([gradient_rows, *(kind.rows for kind in self.network.limit_rows)])
        self.cuts = BurningCuts(book, self.network, self._builder)
        self.coarse_columns = self._add_coarse_cells()
        self.curtailment_columns, self.penalty_columns = self._add_curtailment()
        self.program = self._builder.build(supply.ladders)
        del self._builder

        self.order_count = len(book.blocks) + len(book.complex)
        self.order_zones = np.concatenate([book.blocks.zone, book.complex.zone])
        self.order_signs = np.concatenate([book.blocks.sign, book.complex.sign])
        self.order_floors = np.concatenate([book.blocks.min_ratio, np.ones(len(book.complex))])
        sizes = [book.blocks.volume, book.complex.by_order(book.complex.quantity)]
        self.order_sizes = np.maximum(np.concatenate(sizes), AT_BOUND)

    def score(self, point: Point) -> float:
        """What the search maximises: the welfare, less the penalty on curtailment."""
        return (self.supply.demand_value - point.cost) * self.book.hours

    def penalty(self, point: Point) -> float:
        """What the score loses to curtailment, in EUR."""
        return CURTAILMENT_PENALTY * float(point.values[self.penalty_columns].sum()) * self.book.hours

    def welfare(self, point: Point) -> float:
        return self.score(point) + self.penalty(point)

    def bound(self, point: Point) -> float:
        """The highest score within the bounds that the point was solved for."""
        return self.score(point) + point.slack * self.book.hours

    def without_penalty(self) -> Program:
        """The program in which welfare alone decides."""
        cost = self.program.cost.copy()
        cost[self.penalty_columns] = 0
        return replace(self.program, cost=cost)

    def at(self, point: Point, values: Floats, fills: Floats) -> Point:
        """The point moved to other values and fills that are optimal at the same duals."""
        activity = self.program.matrix @ values
        activity[: len(fills)] += fills
        return replace(point, values=values, fills=fills, activity=activity)

    def step_volumes(self, values: Floats) -> Floats:
        """The MW that each step of a complex order delivers."""
        activation = values[self.activation_columns][self.book.complex.order]
        return self._steps.tied * activation + self._steps.direction * values[self.step_columns]

    def per_column(self, per_block: Floats, per_activation: Floats, per_step_mw: Floats) -> Floats:
        """Turn a linear measure of the orders, such as their volume, into a coefficient for each column."""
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
        volumes = self.per_column(self.book.blocks.volume, np.zeros(len(orders)), np.ones(len(orders.slot)))
        volumes[self.curtailment_columns] = -1
        return volumes

    def _add_blocks(self) -> tuple[Ints, Ints]:
        """Add a ratio from 0 to 1 for each block. Returns the columns, and the exclusive groups' rows.

            ratio[child] <= ratio[parent]
            the sum of an exclusive group's ratios <= 1

        The search sees to it that a ratio is 0 or at least the block's minimum.
        """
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
        """Add an activation from 0 to 1 for each complex order, and a column for each step. Returns both.

            forced x activation <= a step's MW <= quantity x activation

        `forced` is the step's part of the order's minimum quantity. The step of a scheduled stop may deliver
        its whole quantity while the order is inactive. Income conditions depend on prices, and are in
        `conditions`.
        """
        orders, steps, builder = self.book.complex, self._steps, self._builder
        if not len(orders):
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        sign = orders.step_sign
        possible = (orders.minimum <= orders.by_period(orders.quantity) + AT_BOUND).all(axis=1)
        cost = orders.scalable * orders.fixed_term / self.book.hours + orders.by_order(
            sign * orders.price * steps.tied
        )
        activations = builder.columns(~orders.conditional, possible, cost)
        # The step of a scheduled stop is wholly free while its order is inactive.
        idle_room = orders.quantity * orders.stays
        columns = builder.columns(
            0.0, np.maximum(steps.room, idle_room), sign * orders.price * steps.direction
        )
        builder.put(orders.cell, activations[orders.order], sign * steps.tied)
        builder.put(orders.cell, columns, sign * steps.direction)
        gated = np.flatnonzero(steps.room != idle_room)
        need = np.where(orders.stays[gated], Need.ALWAYS, Need.WHEN_BROKEN)
        gates = builder.rows(-np.inf, idle_room[gated], need)
        builder.put(gates, columns[gated], 1.0)
        builder.put(gates, activations[orders.order[gated]], (idle_room - steps.room)[gated])
        return activations, columns

    def _add_gradients(self) -> None:
        """Add the load gradients of complex orders, from each one's second period on.

            -max_decrease x activation <= volume[t] - volume[t-1] <= max_increase x activation

        An inactive order has no gradient, so each row gives its scheduled stop room to run.
        """
        orders, steps, builder, periods = self.book.complex, self._steps, self._builder, self.book.periods
        later = (np.arange(periods) % orders.span[:, None] == 0) & (np.arange(periods) > 0)
        for limit, rise in ((orders.max_increase, 1), (orders.max_decrease, -1)):
            order, period = np.nonzero(later & np.isfinite(limit)[:, None])
            if not len(order):
                continue
            stop = orders.by_period(orders.quantity * orders.stays)
            room = stop[order, period if rise > 0 else period - orders.span[order]]
            rows = np.full((len(orders), periods + orders.span.max()), -1)
            rows[order, period] = builder.rows(-np.inf, room, Need.WHEN_TIGHT)
            builder.put(rows[order, period], self.activation_columns[order], room - limit[order])
            for ahead, weight in ((0, rise), (orders.span[orders.order], -rise)):
                row = rows[orders.order, orders.slot % periods + ahead]
                used = row >= 0
                builder.put(row[used], self.activation_columns[orders.order[used]], weight * steps.tied[used])
                builder.put(row[used], self.step_columns[used], weight * steps.direction[used])

    def _add_coarse_cells(self) -> Ints:
        """Add a column that takes each coarse cell's net supply to the zone cells that it covers.

            the coarse cell's fill - column = its demand, and each of the n zone cells gets column / n

        The column's bounds lie beyond the cell's ladder, so the cell's dual is the mean of theirs.
        """
        cells, builder = self.book.cells, self._builder
        if not len(cells.coarse):
            return cells.coarse
        least = -self.supply.demand[cells.coarse]
        columns = builder.columns(least - 1, least + self.supply.ladders.totals[cells.coarse] + 1)
        builder.put(cells.coarse, columns, -1.0)
        builder.put_matrix(np.arange(cells.count), columns, csr_array(cells.means.T))
        return columns

    def _add_curtailment(self) -> tuple[Ints, Ints]:
        """Add the MW that each lot of price-takers is denied, and the largest share by period and side.

            curtailed / quantity <= largest / scale

        `scale` is the most price-taking MW of any period. Only `largest` bears the penalty. Returns both
        kinds of column.
        """
        takers, cells, builder = self.book.price_takers, self.book.cells, self._builder
        curtailed = builder.columns(0.0, takers.curtailable, -takers.sign * takers.price)
        builder.put(takers.cell, curtailed, -takers.sign)
        first, span = cells.first[takers.cell], cells.span[takers.cell]
        lot = np.arange(len(takers)).repeat(span)
        sides, side = np.unique(2 * spans(first, first + span) + (takers.sign[lot] > 0), return_inverse=True)
        scale = totals(side, (takers.quantity / span)[lot], len(sides)).max(initial=1)
        largest = builder.columns(np.zeros(len(sides)), scale, CURTAILMENT_PENALTY)
        rows = builder.rows(-np.inf, np.zeros(len(lot)), Need.WHEN_BROKEN)
        builder.put(rows, curtailed[lot], 1.0)
        builder.put(rows, largest[side], -np.maximum(takers.quantity[lot] / scale, _LEAST_WEIGHT))
        return curtailed, largest

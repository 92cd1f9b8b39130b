"""Finds, among all the prices that support a leaf's volumes, ones that every accepted order can live with.

The solver's duals are one choice among many, so an order is turned down only when no other would keep it.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array

from couplingdesk.clearing.conditions import SHORTFALL, Conditions
from couplingdesk.clearing.decisions import ON, OPEN, Decisions, Node
from couplingdesk.clearing.faces import Leaf, PriceFace, VolumeFace
from couplingdesk.clearing.idle_lines import IdleLines
from couplingdesk.clearing.lp.program import AT_BOUND, NO_COST, Builder, Point
from couplingdesk.clearing.lp.warm_solver import solve_once
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.work import Meter
from couplingdesk.market.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Refusal:
    """Why a leaf is not settled: each order's shortfall in EUR/MWh. Unless `proven`, it may yet have prices.

    With `each_alone`, no supporting prices suit any of the orders that fall short, whatever the others need.
    `burning` are the decisions on lines that turned out to be open only when it was solved precisely.
    """

    shortfalls: Floats
    proven: bool = True
    each_alone: bool = False
    burning: Ints = field(default_factory=lambda: np.zeros(0, np.int64))


class Pricing:
    """Judges a leaf by the conditions of its accepted orders, and moves its prices to meet them."""

    def __init__(self, model: Model, decisions: Decisions, meter: Meter) -> None:
        self._model, self._decisions, self._meter = model, decisions, meter
        self.conditions = Conditions(model)
        self._cells = model.book.cell_count
        self._span = float(
            (model.book.cells.ceiling - model.book.cells.floor)[: model.book.cells.zone_count].max()
        )
        self._limits = model.book.cells.floor, model.book.cells.ceiling

    def prices(self, point: Point) -> Floats:
        """The cells' duals, clipped to their zones' price limits."""
        return point.duals[: self._cells].clip(*self._limits)

    def margins(self, node: Node, point: Point) -> Floats:
        """How many EUR/MWh each accepted order earns over its condition at the point's own prices."""
        surplus = self.conditions.surplus(node, point.values, self.prices(point))
        return surplus / self.conditions.volumes(point.values)

    def support(self, leaf: Leaf) -> Leaf | Refusal:
        """The leaf with prices that suit all its accepted orders, or why it has none.

        Its volumes change too if a tie had to be used.
        """
        self._meter.count(pricings=1, pricing_entries=self._model.program.size)
        if (self.clipped(leaf.point) & leaf.loose[: self._cells]).any():
            leaf = self._toward_limits(leaf)
        margins = self.margins(leaf.node, leaf.point)
        failing = np.flatnonzero(margins < -SHORTFALL)
        idle = self._idle_lines(leaf)
        sharing = self.conditions.lean_on_shared_child(leaf.node, leaf.point.values, self.prices(leaf.point))
        if not len(failing) and idle.satisfied() and not sharing:
            return leaf
        hopeless = failing[self.best_margins(leaf, failing, margins) < -SHORTFALL]
        if len(hopeless) or not (len(failing) or leaf.loose.any() or idle.satisfied()):
            return Refusal(np.where(np.isin(np.arange(len(margins)), hopeless), -margins, 0), each_alone=True)
        verdict = self._least_shortfall(leaf)
        if isinstance(verdict, Refusal) and idle.count:
            # Idle lines were held to one of their two cases, so the refusal must also stand without them.
            reopened = leaf.node.copy()
            reopened[self._decisions.directions] = OPEN
            without = self._least_shortfall(replace(leaf, node=reopened))
            return replace(verdict, proven=isinstance(without, Refusal))
        return verdict

    def coarse_excess(self, point: Point) -> Floats:
        """How much each coarse cell trades out of the money, now that the prices it covers are clipped."""
        cells = self._model.book.cells
        if not len(cells.coarse) or not self.clipped(point).any():
            return np.zeros(len(cells.coarse))
        means = cells.with_means(self.prices(point))
        means[cells.coarse] += cells.coarse_sign * SHORTFALL
        fills = self._model.supply.ladders.offer_at(means)[0]
        excess = cells.coarse_sign * (point.fills - fills)[cells.coarse]
        return np.where(excess > AT_BOUND, excess, 0)

    def write_face(self, builder: Builder, leaf: Leaf) -> PriceFace:
        """Add the supporting prices that stay within the limits, or beyond them where they are clipped."""
        down, up = self._room(leaf.point)
        duals, (floor, ceiling) = leaf.point.duals[: self._cells], self._limits
        down = np.where(duals > ceiling + NO_COST, 0, np.maximum(down, np.minimum(floor - duals, 0)))
        up = np.where(duals < floor - NO_COST, 0, np.minimum(up, np.maximum(ceiling - duals, 0)))
        face = PriceFace(builder, self._model, leaf, (down, up))
        self._idle_lines(leaf).write(builder, face)
        return face

    def write_conditions(
        self, builder: Builder, face: PriceFace, leaf: Leaf, excused: bool
    ) -> tuple[Ints, Ints]:
        """Add margin >= 0 for each accepted order, in EUR/MWh, and return the orders with their rows.

        If `excused`, present shortfalls may stay.
        """
        orders = np.flatnonzero(leaf.node[self._decisions.orders] == ON)
        margins = self.margins(leaf.node, leaf.point)[orders]
        rows = builder.rows(np.minimum(-margins, 0) if excused else -margins, np.inf)
        builder.put_matrix(rows, face.prices, self._price_weights(leaf, orders, face.cells))
        sharing, own_rows = self._write_transfers(builder, face, leaf)
        return np.concatenate([orders, sharing]), np.concatenate([rows, own_rows])

    def _write_transfers(self, builder: Builder, face: PriceFace, leaf: Leaf) -> tuple[Ints, Ints]:
        """own surplus + what its children pass up - what it passes to its parents >= 0, for each block.

        Needed only where a child has several parents, whose conditions would each count all its surplus.
        """
        model, blocks, values = self._model, self._model.book.blocks, leaf.point.values
        accepted = leaf.node[: len(blocks)] == ON
        if not (accepted & blocks.has_several_parents).any():
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        members = np.flatnonzero(accepted & blocks.sharing)
        volume = np.maximum(values[members] * blocks.volume[members], 1e-3)
        per_mw = values[members] / volume
        rows = builder.rows(-per_mw * self.conditions.earnings(self.prices(leaf.point))[members], np.inf)
        weights = model.program.transposed[members][:, face.cells]
        weights.data *= (
            per_mw.repeat(np.diff(weights.indptr)) * ~self.clipped(leaf.point)[face.cells][weights.indices]
        )
        builder.put_matrix(rows, face.prices, weights)
        links = np.flatnonzero(np.isin(blocks.child, members) & np.isin(blocks.parent, members))
        transfers = builder.columns(np.zeros(len(links)), np.inf)
        for ends, sign in ((blocks.parent, 1.0), (blocks.child, -1.0)):
            place = np.searchsorted(members, ends[links])
            builder.put(rows[place], transfers, sign / volume[place])
        return members, rows

    def repriced(self, leaf: Leaf, face: PriceFace, solution: Floats) -> Leaf:
        """The leaf with its duals moved to a solution on its price face."""
        program, duals = self._model.program, leaf.point.duals.copy()
        duals[face.rows] += solution[face.variables]
        point = replace(leaf.point, duals=duals, reduced_costs=program.cost - program.paid_at(duals))
        return replace(leaf, point=point)

    def clipped(self, point: Point) -> Mask:
        """Which cells' duals lie beyond their price limits."""
        return np.greater(np.abs(point.duals[: self._cells] - self.prices(point)), NO_COST)

    def _room(self, point: Point) -> tuple[Floats, Floats]:
        """How far each price may fall and rise before its ladder would choose another fill."""
        lowest, highest = self._model.supply.ladders.price_ranges(point.fills, AT_BOUND)
        duals = point.duals[: self._cells]
        return np.minimum(lowest - duals, 0), np.maximum(highest - duals, 0)

    def _price_weights(self, leaf: Leaf, orders: Ints, cells: Ints) -> csr_array:
        """How each order's margin moves with each cell's dual."""
        values = leaf.point.values
        weights = csr_array(self._per_mw(leaf, orders, values) @ self._model.program.matrix[cells].T)
        weights.data[self.clipped(leaf.point)[cells][weights.indices]] = 0
        return weights

    def _per_mw(self, leaf: Leaf, orders: Ints, weights: Floats) -> csr_array:
        rows = self.conditions.weighted(orders, weights)
        rows.data /= np.repeat(self.conditions.volumes(leaf.point.values)[orders], np.diff(rows.indptr))
        return rows

    def _tie_gains(self, leaf: Leaf) -> Floats:
        """What a classic order's condition gains from a unit of a column that a tie lets move.

        Its profit at the prices is the same in all optima. What changes is the difference between its
        steps' prices and its variable term, which does not depend on the prices.
        """
        tied = (np.abs(leaf.point.reduced_costs) <= NO_COST) & (leaf.lower < leaf.upper)
        gains = np.zeros(len(tied))
        steps = self._model.step_columns[tied[self._model.step_columns]]
        gains[steps] = self._model.program.cost[steps] - self.conditions.asks[steps]
        return gains

    def best_margins(self, leaf: Leaf, orders: Ints, margins: Floats) -> Floats:
        """What the orders would earn if every loose price and every tie went their way."""
        best, values, gains = margins[orders], leaf.point.values, self._tie_gains(leaf)
        if gains.any():
            reach = np.zeros(len(gains))
            tied = np.flatnonzero(gains)
            reach[tied] = gains[tied] * (np.where(gains > 0, leaf.upper, leaf.lower) - values)[tied]
            best += (self.conditions.members @ reach / self.conditions.volumes(values))[orders]
        cells = np.flatnonzero(leaf.loose[: self._cells])
        if len(cells):
            weights, span = self._price_weights(leaf, orders, cells), self._span
            down, up = (room[cells].clip(-span, span)[weights.indices] for room in self._room(leaf.point))
            weights.data *= np.where(weights.data > 0, up, down)
            best += weights.sum(axis=1)
        return best

    def _least_shortfall(self, leaf: Leaf) -> Leaf | Refusal:
        """Minimise the sum of the shortfalls over the supporting prices. Any that is left is a refusal."""
        builder = Builder()
        face = self.write_face(builder, leaf)
        orders, rows = self.write_conditions(builder, face, leaf, excused=False)
        shortfalls = builder.columns(np.zeros(len(rows)), np.inf, cost=1.0)
        builder.put(rows, shortfalls, 1.0)
        gains, ties = self._tie_gains(leaf), None
        if gains.any():
            ties = VolumeFace(builder, self._model, leaf)
            builder.put_matrix(rows, ties.variables, self._per_mw(leaf, orders, gains)[:, ties.columns])

        point, missing = solve_once(builder.build(), self._meter), np.zeros(self._model.order_count)
        if point:
            np.maximum.at(missing, orders, point.values[shortfalls] * (point.values[shortfalls] > SHORTFALL))
        if point is None or missing.any():
            return Refusal(missing)
        if ties:
            values, fills = ties.moved(leaf.point, point.values)
            leaf = replace(leaf, point=self._model.at(leaf.point, values, fills))
        return self.repriced(leaf, face, point.values)

    def _toward_limits(self, leaf: Leaf) -> Leaf:
        """The leaf with the supporting prices that pass the day's limits least."""
        builder = Builder()
        face = PriceFace(builder, self._model, leaf, self._room(leaf.point))
        duals = leaf.point.duals[face.cells]
        rows = builder.rows(self._limits[0][face.cells] - duals, self._limits[1][face.cells] - duals)
        builder.put(rows, face.prices, 1.0)
        for sign in (1.0, -1.0):
            builder.put(rows, builder.columns(np.zeros(len(rows)), np.inf, cost=1.0), sign)
        point = solve_once(builder.build(), self._meter)
        return self.repriced(leaf, face, point.values) if point else leaf

    def _idle_lines(self, leaf: Leaf) -> IdleLines:
        return IdleLines(self._decisions, leaf, self.prices(leaf.point))

"""The tie rules (AM 4(5)): which of a solution's equally good volumes and prices to publish."""

from dataclasses import replace

import numpy as np

from couplingdesk.clearing.decisions import ON, OPEN, Decisions
from couplingdesk.clearing.faces import Leaf, VolumeFace
from couplingdesk.clearing.lp.objectives import Objectives
from couplingdesk.clearing.lp.program import NO_COST, Builder, Program
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.pricing import Pricing
from couplingdesk.clearing.work import Meter
from couplingdesk.market.arrays import Floats, Mask

# Shares are evened out to the solver's tolerance divided by this; less finely among many lots, for speed.
_SHARE_SCALE, _SHARE_SCALE_FOR_MANY, _MANY_LOTS = 1e3, 1e-3, 200
_NARROWING_ROUNDS = 100


class TieRules:
    """Moves a leaf among its optima to the one that the rules prefer."""

    def __init__(self, model: Model, decisions: Decisions, pricing: Pricing, meter: Meter) -> None:
        self._model, self._decisions, self._pricing, self._meter = model, decisions, pricing, meter

    def rank(self, leaf: Leaf) -> tuple[float, float]:
        """How much the rules like a leaf: by the price-taking MW it can serve, then the MW it can trade."""
        lots = _Lots(self._model, *self.volume_face(leaf))
        lots.least_curtailment()
        lots.most_volume()
        values, fills = lots.face.moved(leaf.point, lots.objectives.values)
        offers = self._model.book.offers
        # Short of a constant, since a buyer's MW are those that the ladder does not take.
        traded = offers.per_step(offers.order_sign) * self._model.supply.taken(fills)
        volume = traded.sum() + (self._model.volumes * values).sum()
        return -round(float(values[self._model.curtailment_columns].sum()), 4), round(float(volume), 4)

    def volumes(self, leaf: Leaf) -> Leaf:
        """The leaf with the volumes that the rules prefer. docs/clearing.md lists them in this order."""
        lots = _Lots(self._model, *self.volume_face(leaf))
        lots.least_curtailment()
        lots.share_curtailment(leaf.point.values)
        lots.most_volume()
        lots.merit_order()
        lots.share_evenly(lots.contested_curve_steps())
        lots.least_flows(leaf.point.values)
        values, fills = lots.face.moved(leaf.point, lots.objectives.values)
        return replace(leaf, point=self._model.at(leaf.point, values, fills))

    def prices(self, leaf: Leaf, supported: Leaf) -> Leaf:
        """The acceptable prices nearest the mid-points of the ranges that support the volumes.

        `supported` is the leaf before its volumes were moved, which its loose duals were found for.
        """
        if not leaf.loose[: self._model.book.cell_count].any():
            return leaf
        builder = Builder()
        face = self._pricing.write_face(builder, supported)
        lowest, highest = _narrowed(builder.build())
        published = face.prices[face.cells < self._model.book.cells.zone_count]
        bounded = published[np.isfinite(highest - lowest)[published]]
        self._pricing.write_conditions(builder, face, leaf, excused=True)
        program, middle = builder.build(), np.zeros(builder.column_count)
        middle[bounded] = (lowest[bounded] + highest[bounded]) / 2
        activity = program.matrix @ middle
        if ((activity < program.row_lower - 1e-9) | (activity > program.row_upper + 1e-9)).any():
            program.lower[face.variables], program.upper[face.variables] = lowest, highest
            objectives = Objectives(program, self._meter)
            objectives.least_squares(bounded, middle[bounded], np.ones(len(bounded)))
            middle = objectives.values
        return self._pricing.repriced(leaf, face, middle)

    def volume_face(self, leaf: Leaf) -> tuple[VolumeFace, Objectives]:
        builder = Builder()
        face = VolumeFace(builder, self._model, self._one_way(leaf))
        self._keep_conditions(builder, face, leaf)
        return face, Objectives(builder.build(), self._meter)

    def _one_way(self, leaf: Leaf) -> Leaf:
        """The leaf with its idle lines held to their cheaper way.

        At a price of zero, burning power is free and would add volume.
        """
        decisions, costs, upper = self._decisions, leaf.point.reduced_costs, leaf.upper.copy()
        dearer = np.where(
            costs[decisions.forward] > costs[decisions.backward] + NO_COST,
            decisions.forward,
            decisions.backward,
        )
        upper[dearer[leaf.node[decisions.directions] == OPEN]] = 0
        return replace(leaf, upper=upper)

    def _keep_conditions(self, builder: Builder, face: VolumeFace, leaf: Leaf) -> None:
        """Add a row for each accepted order whose condition a change of volumes could break."""
        conditions, prices = self._pricing.conditions, self._pricing.prices(leaf.point)
        orders = np.flatnonzero(leaf.node[self._decisions.orders] == ON)
        weights = conditions.weighted(orders, conditions.earnings(prices))[:, face.columns]
        weights.data[np.abs(weights.data) <= NO_COST] = 0
        weights.eliminate_zeros()
        exposed = np.flatnonzero(np.diff(weights.indptr))
        surplus = conditions.surplus(leaf.node, leaf.point.values, prices)[orders[exposed]]
        builder.put_matrix(builder.rows(np.minimum(-surplus, 0), np.inf), face.variables, weights[exposed])


class _Lots:
    """The steps of the rules on volumes. Each chooses among what the earlier ones have left open."""

    def __init__(self, model: Model, face: VolumeFace, objectives: Objectives) -> None:
        self._model, self.face, self.objectives = model, face, objectives
        offers = model.book.offers
        self._sign, self._merit = offers.order_sign[face.offer], offers.is_merit_order[face.offer]
        self._curtailing = np.isin(face.columns, model.curtailment_columns)

    def least_curtailment(self) -> None:
        self._minimise(0.0, self._curtailing)

    def share_curtailment(self, values: Floats) -> None:
        """Curtail the zones in equal shares, by minimising the sum of curtailed^2 / size."""
        columns = self.face.columns[self._curtailing]
        sizes = self._model.book.price_takers.quantity[
            np.searchsorted(self._model.curtailment_columns, columns)
        ]
        self.objectives.least_squares(
            self.face.variables[self._curtailing], -values[columns], _SHARE_SCALE / sizes
        )

    def most_volume(self) -> None:
        self._minimise(-self._sign, -self._model.volumes[self.face.columns])

    def merit_order(self) -> None:
        numbers = self._model.book.offers.merit_number[self.face.offer]
        self._minimise(self._sign * self._merit * (1 + np.unique(numbers, return_inverse=True)[1]))

    def share_evenly(self, lots: Mask) -> None:
        """Accept the lots in equal shares, by minimising the sum of accepted^2 / size."""
        face, scale = self.face, _SHARE_SCALE if lots.sum() <= _MANY_LOTS else _SHARE_SCALE_FOR_MANY
        none_accepted = np.where(self._sign > 0, 0, face.quantity) - face.taken
        self.objectives.least_squares(face.lots[lots], none_accepted[lots], scale / face.quantity[lots])

    def contested_curve_steps(self) -> Mask:
        """The curves' lots that have the period and the price of another."""
        curves = np.flatnonzero((self._sign != 0) & ~self._merit)
        cells, cell = self._model.book.cells, self.face.cell[curves]
        places = (
            cells.first[cell] + cells.span[cell] * self._model.book.periods + 1j * self.face.price[curves]
        )
        _, kind, counts = np.unique(places, return_inverse=True, return_counts=True)
        return np.isin(np.arange(len(self._sign)), curves[counts[kind] > 1])

    def least_flows(self, values: Floats) -> None:
        """Minimise the sum of abs(flow). It is no market rule, but keeps power from running in circles."""
        model, columns = self._model, self.face.columns
        flows = np.isin(columns, model.network.forward) | np.isin(columns, model.network.backward)
        self.objectives.least_distances(self.face.variables[flows], -values[columns[flows]])

    def _minimise(self, of_lots: Floats | float, of_columns: Floats | Mask | float = 0.0) -> None:
        costs = np.zeros(len(self.objectives.values))
        costs[self.face.lots], costs[self.face.variables] = of_lots, of_columns
        self.objectives.minimise(costs)


def _narrowed(program: Program) -> tuple[Floats, Floats]:
    """The columns' bounds, tightened through the rows that join one or two: a line, or an open region."""
    lower, upper, matrix = program.lower.copy(), program.upper.copy(), program.matrix
    sizes = np.diff(matrix.indptr)
    rows = np.flatnonzero((sizes == 1) | (sizes == 2))
    first, last = matrix.indptr[rows], matrix.indptr[rows + 1] - 1
    own, other = np.concatenate([first, last]), np.concatenate([last, first])
    least, most = np.tile(program.row_lower[rows], 2), np.tile(program.row_upper[rows], 2)
    column, weight = matrix.indices[own], matrix.data[own]
    partner, pull, paired = matrix.indices[other], matrix.data[other], own != other
    for _ in range(_NARROWING_ROUNDS):
        before = np.concatenate([lower, upper])
        pulls = np.where(paired, np.sort([pull * lower[partner], pull * upper[partner]], axis=0), 0)
        low, high = np.sort([(least - pulls[1]) / weight, (most - pulls[0]) / weight], axis=0)
        np.maximum.at(lower, column, np.minimum(low, 0))
        np.minimum.at(upper, column, np.maximum(high, 0))
        if np.allclose(before, np.concatenate([lower, upper]), rtol=0, atol=1e-9):
            break
    return lower, upper

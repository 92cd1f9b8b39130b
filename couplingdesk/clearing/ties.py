"""AM 4(5) and the format's tie rules: which of a solution's equally good volumes and prices to publish."""

from dataclasses import replace

import numpy as np

from couplingdesk.clearing.book import Tier
from couplingdesk.clearing.decisions import ON, OPEN, Decisions
from couplingdesk.clearing.faces import Leaf, VolumeFace
from couplingdesk.clearing.lp.objectives import Objectives
from couplingdesk.clearing.lp.program import NO_COST, Builder, Program
from couplingdesk.clearing.lp.simplex import Checkpoint
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.pricing import Pricing
from couplingdesk.market.arrays import Floats, Ints, Mask

# Shares are evened out to the solver's price tolerance divided by this.
_SHARE_SCALE = 1e3
_NARROWING_ROUNDS = 100


class TieRules:
    def __init__(self, model: Model, decisions: Decisions, pricing: Pricing, checkpoint: Checkpoint) -> None:
        self._model, self._decisions, self._pricing, self._checkpoint = model, decisions, pricing, checkpoint

    def rank(self, leaf: Leaf) -> tuple[float, float]:
        """Higher is better: first the price-taking MW served, then the MW traded."""
        offers, taken = self._model.book.offers, self._model.supply.taken(leaf.point.fills)
        sign = offers.per_step(np.where(offers.tier == Tier.BOUNDARY, 0, offers.sign))
        served = (sign * taken)[
            self._price_taking(sign, offers.price if offers.end_price is None else offers.end_price)
        ]
        traded = (sign * taken).sum() + (self._model.volumes * leaf.point.values).sum()
        return round(float(served.sum()), 4), round(float(traded), 4)

    def volumes(self, leaf: Leaf) -> Leaf:
        """Least curtailment, evenly shared; most volume; merit order; pro rata; and no needless flows."""
        model, builder = self._model, Builder()
        face = VolumeFace(builder, model, self._one_way(leaf))
        self._keep_conditions(builder, face, leaf)
        objectives = Objectives(builder.build(), self._checkpoint)
        offers = model.book.offers
        tier = offers.tier[face.offer]
        sign = np.where(tier == Tier.BOUNDARY, 0, offers.sign[face.offer])
        price_taking = self._price_taking(sign, face.price)
        merit = (tier == Tier.MERIT_SELL) | (tier == Tier.MERIT_BUY)
        queue_place = 1 + np.unique(offers.merit_number[face.offer], return_inverse=True)[1]

        def cost(of_lots: Floats, of_columns: Floats | float = 0.0) -> Floats:
            costs = np.zeros(builder.column_count)
            costs[face.lots], costs[face.variables] = of_lots, of_columns
            return costs

        def share_evenly(lots: Mask) -> None:
            # Measured from no acceptance, which for a buyer is the whole lot turned away.
            none_accepted = np.where(sign > 0, 0, face.quantity) - face.taken
            objectives.least_squares(face.lots[lots], none_accepted[lots], _SHARE_SCALE / face.quantity[lots])

        objectives.minimise(cost(-sign * price_taking))
        share_evenly(price_taking)
        objectives.minimise(cost(-sign, -model.volumes[face.columns]))
        objectives.minimise(cost(sign * merit * queue_place))
        share_evenly((sign != 0) & ~merit & self._contested(face.cell, face.price))
        flows = np.isin(face.columns, model.forward_columns) | np.isin(face.columns, model.backward_columns)
        objectives.least_distances(face.variables[flows], -leaf.point.values[face.columns[flows]])
        return replace(leaf, point=model.at(leaf.point, *face.moved(leaf.point, objectives.values)))

    def prices(self, leaf: Leaf, supported: Leaf) -> Leaf:
        """The acceptable prices nearest the mid-points of the ranges that support the volumes.

        `supported` is the leaf before its volumes were moved, which its loose duals were found for.
        """
        if not leaf.loose[: self._model.book.cell_count].any():
            return leaf
        builder = Builder()
        face = self._pricing.write_face(builder, supported)
        lowest, highest = _narrowed(builder.build())
        bounded = face.prices[np.isfinite(highest - lowest)[face.prices]]
        self._pricing.write_conditions(builder, face, leaf, excused=True)
        program, middle = builder.build(), np.zeros(builder.column_count)
        middle[bounded] = (lowest[bounded] + highest[bounded]) / 2
        activity = program.matrix @ middle
        if ((activity < program.row_lower - 1e-9) | (activity > program.row_upper + 1e-9)).any():
            objectives = Objectives(replace(program, lower=lowest, upper=highest), self._checkpoint)
            objectives.least_squares(bounded, middle[bounded], np.ones(len(bounded)))
            middle = objectives.values
        return self._pricing.repriced(leaf, face, middle)

    def _price_taking(self, sign: Floats, price: Floats) -> Mask:
        day = self._model.book.day
        return ((sign > 0) & (price <= day.min_price)) | ((sign < 0) & (price >= day.max_price))

    def _contested(self, cells: Ints, prices: Floats) -> Mask:
        """The lots that share their period and price with another."""
        places = np.column_stack([cells % self._model.book.periods, prices])
        _, kind, counts = np.unique(places, axis=0, return_inverse=True, return_counts=True)
        return counts[kind] > 1

    def _one_way(self, leaf: Leaf) -> Leaf:
        """At a price of zero burning is free and would add volume, so idle lines keep their cheaper way."""
        decisions, costs, upper = self._decisions, leaf.point.reduced_costs, leaf.upper.copy()
        dearer = np.where(
            costs[decisions.forward] > costs[decisions.backward] + NO_COST,
            decisions.forward,
            decisions.backward,
        )
        upper[dearer[leaf.node[decisions.directions] == OPEN]] = 0
        return replace(leaf, upper=upper)

    def _keep_conditions(self, builder: Builder, face: VolumeFace, leaf: Leaf) -> None:
        conditions, prices = self._pricing.conditions, self._pricing.prices(leaf.point)
        orders = np.flatnonzero(leaf.node[self._decisions.orders] == ON)
        weights = conditions.weighted(orders, conditions.earnings(prices))[:, face.columns]
        weights.data[np.abs(weights.data) <= NO_COST] = 0
        weights.eliminate_zeros()
        exposed = np.flatnonzero(np.diff(weights.indptr))
        surplus = conditions.surplus(leaf.node, leaf.point.values, prices)[orders[exposed]]
        builder.put_matrix(builder.rows(np.minimum(-surplus, 0), np.inf), face.variables, weights[exposed])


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

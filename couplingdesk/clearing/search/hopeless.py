"""Orders that cannot meet their condition at any price that a node allows, found without solving it.

The relaxation knows nothing of income conditions, so without this the tree would have to refute every
combination that contains a classic order whose terms are far out of the money.
"""

import numpy as np

from couplingdesk.clearing.conditions import SHORTFALL
from couplingdesk.clearing.decisions import OFF, ON, Node
from couplingdesk.clearing.model import Model
from couplingdesk.market.arrays import Floats, Mask, totals

_MW = _EUR_PER_MWH = 1e-3


class HopelessOrders:
    """Bounds the prices below a node, and judges each order at its most favourable ones."""

    def __init__(self, model: Model) -> None:
        self._model, book, lines = model, model.book, model.book.lines
        self._most_out, self._most_in = np.zeros(book.cell_count), np.zeros(book.cell_count)
        for end, outward, inward in (
            (lines.sender, lines.forward, lines.backward),
            (lines.receiver, lines.backward, lines.forward),
        ):
            np.add.at(self._most_out, end, np.maximum(outward, 0))
            np.add.at(self._most_in, end, np.maximum(inward, 0))
        for sign, most in ((1, self._most_in), (-1, self._most_out)):
            coarse = (book.offers.cell >= book.cells.zone_count) & (book.offers.sign == sign)
            most += book.cells.folded(totals(book.offers.cell, book.offers.offered * coarse, book.cell_count))
        for region in book.regions:
            self._most_out[region.cells] = self._most_in[region.cells] = np.inf

    def among(self, node: Node) -> Mask:
        """For each order, whether it fails in every solution below the node that accepts it."""
        blocks, orders = self._model.book.blocks, self._model.book.complex
        floor, ceiling = self._price_ranges(node)
        profiles = self._model.book.block_profiles
        income = np.where(blocks.sign > 0, profiles @ ceiling, -(profiles @ floor))
        surplus = income - (blocks.sign * blocks.price - SHORTFALL) * blocks.volume
        has_profitable_descendant = blocks.families @ (surplus >= 0) > 0

        sign = orders.step_sign
        worst, best = np.sort(sign * [floor[orders.cell], ceiling[orders.cell]], axis=0)
        follows = np.isinf(orders.max_increase) & np.isinf(orders.max_decrease)
        surely = follows[orders.order] & (worst > sign * orders.price + _EUR_PER_MWH)
        never = follows[orders.order] & (best < sign * orders.price - _EUR_PER_MWH)
        margin = best - sign * orders.asked + SHORTFALL
        earned = orders.by_order(
            margin * np.where(surely | ((margin > 0) & ~never), orders.quantity, orders.forced)
        )
        short = earned * self._model.book.hours < orders.fixed_ask - 1e-6
        return np.concatenate(
            [~has_profitable_descendant & (blocks.min_ratio > 0), short & orders.conditional]
        )

    def _price_ranges(self, node: Node) -> tuple[Floats, Floats]:
        """The price with every open order and every line against the sellers, and against the buyers."""
        book, supply = self._model.book, self._model.supply
        least_sold, most_sold = self._volumes(node, 1)
        least_bought, most_bought = self._volumes(node, -1)
        min_residual_demand = supply.demand + least_bought - most_sold - self._most_in
        max_residual_demand = supply.demand + most_bought - least_sold + self._most_out
        floor, ceiling = (
            supply.ladders.price_ranges(min_residual_demand, _MW)[0],
            supply.ladders.price_ranges(max_residual_demand, _MW)[1],
        )
        limits = book.cells.floor, book.cells.ceiling
        return floor.clip(*limits), ceiling.clip(*limits)

    def _volumes(self, node: Node, sign: int) -> tuple[Floats, Floats]:
        """The least and the most that one side's blocks and complex orders trade in each cell."""
        model, book, orders = self._model, self._model.book, self._model.book.complex
        side, decided = model.order_signs == sign, node[: model.order_count]
        least, most = side * (decided == ON) * model.order_floors, side * (decided != OFF) * 1.0
        step_order = model.activation_columns[orders.order]
        most_of_step = np.maximum(most[step_order], orders.stays * side[step_order]) * orders.quantity
        return (
            least[model.block_columns] @ book.block_profiles
            + totals(orders.cell, least[step_order] * orders.forced, book.cell_count),
            most[model.block_columns] @ book.block_profiles
            + totals(orders.cell, most_of_step, book.cell_count),
        )

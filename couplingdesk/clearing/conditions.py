"""What an accepted order must earn: no paradoxical acceptance of blocks, and complex orders' conditions.

    the sum over the order's columns of value x (the prices of the power it delivers - what it asks) >= 0

A block's columns are those of its whole family. These constraints multiply volumes by prices, so they stand
outside the linear program, and the search enforces them.
"""

import numpy as np
from scipy.sparse import csr_array

from couplingdesk.clearing.decisions import ON, Node
from couplingdesk.clearing.lp.program import sparse
from couplingdesk.clearing.model import Model
from couplingdesk.market.arrays import Floats, Ints

# EUR/MWh that an order may fall short by: the precision of a price on an interpolated curve, with room.
SHORTFALL = 2e-4


class Conditions:
    """What each column `asks`, and which columns are the `members` of each order."""

    def __init__(self, model: Model) -> None:
        self._model = model
        book, orders = model.book, model.book.complex
        self.asks = model.per_column(
            model.program.cost[model.block_columns],
            orders.fixed_ask / book.hours,
            orders.step_sign * orders.asked,
        )
        families = book.blocks.families
        heads = np.repeat(model.block_columns, np.diff(families.indptr))
        own = model.activation_columns[orders.conditional]
        steps = np.flatnonzero(orders.conditional[orders.order])
        rows = np.concatenate([heads, own, model.activation_columns[orders.order[steps]]])
        columns = np.concatenate([families.indices, own, model.step_columns[steps]])
        self.members = sparse(rows, columns, np.ones(len(rows)), (model.order_count, len(self.asks)))

    def earnings(self, prices: Floats) -> Floats:
        """What one unit of each column earns at the prices, over what it asks."""
        duals = np.zeros(len(self._model.program.need))
        duals[: len(prices)] = prices
        return np.asarray(self._model.program.paid_at(duals) - self.asks)

    def surplus(self, node: Node, values: Floats, prices: Floats) -> Floats:
        """Each order's earnings over its condition; zero for one that is not accepted."""
        accepted = node[: self._model.order_count] == ON
        return np.where(accepted, self.members @ (values * self.earnings(prices)), 0)

    def lean_on_shared_child(self, node: Node, values: Floats, prices: Floats) -> bool:
        """Whether a block makes a loss in a family where `surplus` may count one child's surplus twice."""
        blocks, columns = self._model.book.blocks, self._model.block_columns
        if not ((node[columns] == ON) & blocks.has_several_parents).any():
            return False
        return bool((blocks.sharing & ((values * self.earnings(prices))[columns] < 0)).any())

    def volumes(self, values: Floats) -> Floats:
        """The MW that each order's surplus is earned on, and never quite zero."""
        return np.asarray(np.maximum(self.members @ (values * self._model.volumes), 1e-3))

    def weighted(self, orders: Ints, weights: Floats) -> csr_array:
        """A row for each of the orders, with a weight on each of its columns."""
        rows = self.members[orders]
        rows.data = weights[rows.indices]
        return rows

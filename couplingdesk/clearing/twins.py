"""Identical orders, which are accepted in the order of their submission and then of the file."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from datetime import datetime

import numpy as np

from couplingdesk.clearing.book import Book
from couplingdesk.market.arrays import Floats, Ints, Mask, ints
from couplingdesk.market.calendar import submission_rank


class Twins:
    """The orders that have a twin, listed in `orders` kind by kind, and within a kind by priority.

    The solver takes no notice of them. The search skips combinations that accept a later twin without an
    earlier one, and a solution's twins change places afterwards, which alters nothing else.
    """

    def __init__(self, book: Book) -> None:
        kinds: dict[Hashable, list[tuple[float, int]]] = defaultdict(list)
        for order, terms, submitted_at in (*_blocks(book), *_complex_orders(book)):
            kinds[terms].append((submission_rank(submitted_at), order))
        queues = [sorted(queue) for queue in kinds.values() if len(queue) > 1]
        self.orders = ints([order for queue in queues for _, order in queue])
        self._kind = np.repeat(np.arange(len(queues)), ints([len(queue) for queue in queues]))

    def implied(self, accepted: Mask, rejected: Mask) -> tuple[Ints, Ints]:
        """The twins that come before an accepted one, and those that come after a rejected one."""
        place, kinds = np.arange(len(self.orders)), int(self._kind.max(initial=-1)) + 1
        last, first = np.full(kinds, -1), np.full(kinds, len(place))
        np.maximum.at(last, self._kind[accepted[self.orders]], place[accepted[self.orders]])
        np.minimum.at(first, self._kind[rejected[self.orders]], place[rejected[self.orders]])
        return self.orders[place < last[self._kind]], self.orders[place > first[self._kind]]

    def by_priority(self, shares: Floats) -> Ints:
        """For each order, the one whose outcome it takes, so that earlier twins have the larger shares."""
        source = np.arange(len(shares))
        source[self.orders] = self.orders[np.lexsort((-shares[self.orders], self._kind))]
        return source


def _blocks(book: Book) -> Iterator[tuple[int, Hashable, datetime | None]]:
    """Each block that may have a twin, with its terms and its time. A linked block has none."""
    blocks = book.blocks
    _, alike, counts = np.unique(blocks.price + 1j * blocks.volume, return_inverse=True, return_counts=True)
    candidates = counts[alike] > 1
    candidates[blocks.child] = candidates[blocks.parent] = False
    for i in np.flatnonzero(candidates).tolist():
        block = book.day.blocks[i]
        terms = block.zone, block.side, block.price, block.min_acceptance_ratio, int(blocks.group[i])
        yield i, (terms, tuple(block.quantities)), block.submitted_at


def _complex_orders(book: Book) -> Iterator[tuple[int, Hashable, datetime | None]]:
    """Each complex order, with its terms and its time."""
    orders = book.complex
    if len(orders) < 2:
        return
    starts = np.searchsorted(orders.order, np.arange(len(orders) + 1))
    steps = np.column_stack([orders.cell, orders.price + 0.0, orders.quantity])
    for i, order in enumerate(book.day.complex_orders):
        terms = order.zone, order.side, order.kind, order.fixed_term, order.variable_term
        limits = order.scheduled_stop_periods, order.max_increase, order.max_decrease
        volumes = orders.minimum[i].tobytes(), steps[starts[i] : starts[i + 1]].tobytes()
        yield len(book.blocks) + i, (terms, limits, volumes), order.submitted_at

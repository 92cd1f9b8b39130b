"""AM 4(7): every solution is checked against every market and network requirement before it counts.

The checks read the day and the solution alone. They share nothing with the model or the solver.
"""

from collections.abc import Iterator

import numpy as np

from couplingdesk.clearing.book import Book
from couplingdesk.clearing.solution import Solution
from couplingdesk.clearing.verify import network, offers, orders
from couplingdesk.clearing.verify.ledger import EUR_PER_MWH, MW, Ledger, unless
from couplingdesk.market.result import Result


def violations(book: Book, solution: Solution) -> Iterator[str]:
    """A sentence for each requirement that is broken."""
    ledger = Ledger(book, solution)
    yield from offers.offers(ledger)
    yield from orders.blocks(ledger)
    yield from orders.complex_orders(ledger)
    yield from network.lines(ledger)
    yield from network.regions(ledger)
    yield from _totals(ledger)


def result_violations(book: Book, result: Result) -> Iterator[str]:
    """As `violations`, and for the fields that a result states besides. It must fit the day."""
    solution = Solution.of_result(book, result)
    yield from violations(book, solution)
    for zone, net_positions in zip(book.zones, book.by_zone(solution.net_positions(book)), strict=True):
        if not np.abs(net_positions - result.net_positions[zone]).max() <= 5 * MW:
            yield f"{zone}: net positions are not those of the accepted orders"
    for boundary in book.day.boundaries:
        stated = result.boundaries[boundary.id]
        if boundary.exports and not np.allclose(stated, boundary.exports, rtol=0, atol=MW):
            yield f"boundary {boundary.id}: exports are not the fixed ones"
    if result.welfare_bound is not None and result.welfare_bound < solution.welfare - 0.01:
        yield "the welfare bound is below the welfare"


def _totals(ledger: Ledger) -> Iterator[str]:
    book, solution = ledger.book, ledger.solution
    beyond = np.abs(solution.prices - solution.prices.clip(book.day.min_price, book.day.max_price))
    yield from unless(beyond <= EUR_PER_MWH, ledger.cell, "price beyond the limits")
    imbalance = solution.net_positions(book) - ledger.sent
    yield from unless(np.abs(imbalance) <= 5 * MW, ledger.cell, "out of balance")
    stated, found = solution.welfare, ledger.hourly_welfare * book.hours
    if not abs(stated - found) <= max(0.25, 5e-9 * abs(stated)):
        yield f"welfare is {found:.2f}, not {stated:.2f}"

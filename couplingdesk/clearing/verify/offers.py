"""Curves, merit orders and priced boundaries follow the price, and share fairly at the money."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from couplingdesk.clearing.book.offers import Offers, Tier
from couplingdesk.clearing.verify.ledger import EUR_PER_MWH, MW, Ledger, unless
from couplingdesk.market.arrays import Floats, Ints, Mask, spans, totals


def offers(ledger: Ledger) -> Iterator[str]:
    given, accepted = ledger.book.offers, ledger.solution.accepted
    prices, name = ledger.solution.prices[given.cell], partial(_name, ledger)
    least, most, profit = _at_prices(given, prices)
    yield from unless(accepted >= least - MW, name, "rejected in the money")
    yield from unless(accepted <= most + MW, name, "accepted out of the money")
    tied = np.flatnonzero((most - least > MW) & (given.tier != Tier.BOUNDARY))
    tied = tied[_exactly_at_the_money(given, tied, prices[tied], (most - least)[tied])]
    yield from _shares(ledger, tied, accepted - least, most - least)
    ledger.hourly_welfare += profit - float((given.sign * accepted * prices).sum())
    ledger.sent += totals(given.cell, accepted * (given.tier == Tier.BOUNDARY), len(ledger.sent))


def _at_prices(given: Offers, prices: Floats) -> tuple[Floats, Floats, float]:
    """The least and the most MW that each offer would trade, and the profit of them all."""
    margin = given.per_step(prices) - given.price
    margin *= given.per_step(given.sign)
    least, most = given.quantity * (margin > EUR_PER_MWH), given.quantity * (margin >= -EUR_PER_MWH)
    profit = given.quantity * np.maximum(margin, 0)
    if given.end_price is not None:
        sloped = np.flatnonzero(given.end_price != given.price)
        rise, quantity, margin = (
            np.abs(given.end_price - given.price)[sloped],
            given.quantity[sloped],
            margin[sloped],
        )
        least[sloped] = quantity * ((margin - EUR_PER_MWH) / rise).clip(0, 1)
        most[sloped] = quantity * ((margin + EUR_PER_MWH) / rise).clip(0, 1)
        share = (margin / rise).clip(0, 1)
        profit[sloped] = quantity * share * (margin - share * rise / 2)
    return given.summed(least), given.summed(most), float(profit.sum())


def _exactly_at_the_money(given: Offers, which: Ints, prices: Floats, room: Floats) -> Mask:
    """Whether all the leeway of these offers is in flat steps at the price, not merely near it."""
    steps = spans(given.starts[which], given.starts[which + 1])
    owner = np.repeat(np.arange(len(which)), given.sizes[which])
    exact = given.price[steps] == prices[owner]
    if given.end_price is not None:
        exact &= given.end_price[steps] == given.price[steps]
    return np.isclose(totals(owner, given.quantity[steps] * exact, len(which)), room, rtol=0, atol=MW / 10)


def _shares(ledger: Ledger, tied: Ints, got: Floats, room: Floats) -> Iterator[str]:
    """Within a cell: as much trade as can be, curve steps pro rata, and merit orders by number."""
    given = ledger.book.offers
    tied = tied[np.lexsort((given.merit_number[tied], given.tier[tied], given.cell[tied]))]
    got, room, cell, selling = got[tied], room[tied], given.cell[tied], given.sign[tied] > 0
    unsold, unbought = (totals(cell, (room - got) * side, len(ledger.sent)) for side in (selling, ~selling))
    yield from unless(np.minimum(unsold, unbought) <= MW, ledger.cell, "orders at the money left unmatched")

    def name(i: int) -> str:
        return _name(ledger, int(tied[i]))

    alike, merit = (np.diff(cell) == 0) & (np.diff(given.tier[tied]) == 0), given.is_merit_order[tied][1:]
    uneven = np.abs(np.diff(got / room)) * np.minimum(room[1:], room[:-1]) > MW
    jumped = (np.diff(given.merit_number[tied]) > 0) & (got[1:] > MW) & (got[:-1] < room[:-1] - MW)
    yield from unless(~(alike & ~merit & uneven), name, "not shared pro rata")
    yield from unless(~(alike & merit & jumped), name, "passed over for a higher merit number")


def _name(ledger: Ledger, i: int) -> str:
    day, cell = ledger.book.day, ledger.cell(int(ledger.book.offers.cell[i]))
    if i < len(day.curves):
        return f"{day.curves[i].side} curve of {cell}"
    if i < len(day.curves) + len(day.merit_orders):
        return f"merit order {day.merit_orders[i - len(day.curves)].id}"
    return f"boundary of {cell}"

"""AM 5(8): a zone's local view of the shared order book."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from couplingdesk.errors import InvalidInput, TooLarge
from couplingdesk.intraday.day import IntradayDay
from couplingdesk.intraday.events import CENTS, MINUTE, SIDES, TENTHS, Restriction, to_microseconds
from couplingdesk.intraday.outcomes import Status

if TYPE_CHECKING:
    from couplingdesk.intraday.session import Session


@dataclass(frozen=True)
class VisibleOrder:
    """A resting order as one zone sees it.

    `quantity` is the MW that the zone could trade: no hidden slice, and no more than the capacity carries.
    """

    id: str
    zone: str
    side: str
    period: int
    periods: int
    block: bool
    price: float
    quantity: float


def local_view(day: IntradayDay, zone: str, at: datetime) -> list[VisibleOrder]:
    """The orders that a zone could trade with at a moment, after the events up to and at that moment.

    They come by contract, the longer and then the earlier first, then buyers before sellers, and
    the best first.
    """
    # Imported here, so that only a process that matches loads numba.
    from couplingdesk.intraday.session import MAX_TRADES, Session

    zones = [part.id for part in day.market.zones]
    if zone not in zones:
        raise InvalidInput.at("zone", f"the day has no zone {zone!r}")
    if at.tzinfo is None:
        raise InvalidInput.at("at", "needs a time zone, as in 2026-01-15T08:30:00Z")
    now = to_microseconds(at)
    session = Session(day)
    session.advance(int(np.searchsorted(day.events.time, now, side="right")))
    if session.at_trade_limit:
        raise TooLarge(f"The day makes more than {MAX_TRADES:,} trades before that moment")
    session.engine.cursor.now = now
    return list_visible_orders(session, zones.index(zone))


def list_visible_orders(session: "Session", zone: int) -> list[VisibleOrder]:
    """The local view of the zone at this place in the market's list, at the session's present moment."""
    day, engine = session.day, session.engine
    market, events = day.market, day.events
    resting = np.flatnonzero(session.list_statuses() == Status.RESTING.value)
    starts = market.period_starts()[events.period[engine.orders["row"][resting]]]
    is_open = engine.cursor.now < starts - market.zones[zone].closes_minutes_before * MINUTE
    numbers, quantities = session.measure_view(zone, resting[is_open])
    numbers, quantities = numbers[quantities > 0], quantities[quantities > 0]
    orders = events.take(engine.orders["row"][numbers])
    columns = (
        day.ids.names(numbers),
        [market.zones[place].id for place in orders.zone.tolist()],
        [SIDES[side] for side in orders.side.tolist()],
        orders.period.tolist(),
        orders.periods.tolist(),
        (orders.restriction == Restriction.AON.value).tolist(),
        (session.list_prices(numbers) / CENTS).tolist(),
        (quantities / TENTHS).tolist(),
    )
    return list(map(VisibleOrder, *columns))

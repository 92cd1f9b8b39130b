"""What makes a day's events broken, so that the whole day is refused. Each fault names its event's index.

An event that is well formed, but that a live market would turn down, is no fault: `core/checks.py` finds it.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice
from typing import NamedTuple

import numpy as np

from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.intraday.events import (
    ABSENT,
    MAX_TICKS,
    NEVER,
    NEW_ORDERS,
    NONE,
    OFF_TICK,
    TICKS,
    Action,
    Column,
    Events,
    Restriction,
    to_microseconds,
)
from couplingdesk.intraday.market import Market
from couplingdesk.market.validation import MAX_FAULTS

_LAST_MOMENT = to_microseconds(datetime.max.replace(tzinfo=UTC))
_YEARS = "must be in the years 1970 to 9999"


class _Rule(NamedTuple):
    """A rule for one field, with the message for a row that breaks it."""

    broken: Column
    """Which rows break it."""
    field: str
    message: str


def validate_events(market: Market, events: Events, ids: int, off_tick: int) -> None:
    """Raise `InvalidInput` with the first faults. `ids` and `off_tick` are how many of each the day has."""
    rules = (_check_sequence(events), _check_places(market, events, ids), _check_amounts(events, off_tick))
    found = [
        (int(row), rule.field, rule.message)
        for group in rules
        for rule in group
        for row in np.flatnonzero(rule.broken)[:MAX_FAULTS]
    ]
    if found:
        numbers = events.event_numbers()
        faults = (Fault(text, f"{locate(events, numbers, row)}.{name}") for row, name, text in sorted(found))
        raise InvalidInput.of(list(islice(faults, MAX_FAULTS)))


def locate(events: Events, event_numbers: Column, row: int, first_event: int = 0) -> str:
    """The path of a row in the JSON file, such as `events[7]` or `events[7].orders[1]`."""
    path = f"events[{first_event + event_numbers[row]}]"
    if events.action[row] not in (Action.BASKET, Action.LINKED):
        return path
    return f"{path}.orders[{row - np.searchsorted(event_numbers, event_numbers[row])}]"


def _check_sequence(events: Events) -> Iterator[_Rule]:
    """The rules of time: events come in order, and a basket's rows together."""
    time = events.time
    yield _Rule((time < 0) | (time > _LAST_MOMENT), "time", _YEARS)
    earlier = np.zeros(events.rows, np.bool_)
    earlier[1:] = time[1:] < time[:-1]
    later = np.zeros(events.rows, np.bool_)
    later[1:] = time[1:] > time[:-1]
    yield _Rule(earlier, "time", "is before the time of the event before it")
    linked = events.action == Action.LINKED
    follows_basket = np.zeros(events.rows, np.bool_)
    follows_basket[1:] = events.having(Action.BASKET, Action.LINKED)[:-1]
    yield _Rule(linked & (~follows_basket | later), "action", "must follow its basket, at the same time")
    until = events.valid_until
    yield _Rule((until < 0) | ((until > _LAST_MOMENT) & (until != NEVER)), "valid_until", _YEARS)


def _check_places(market: Market, events: Events, ids: int) -> Iterator[_Rule]:
    """The rules of reference: the ids, zones, borders, hubs and periods must be the day's."""
    orders = events.having(*NEW_ORDERS)
    requests = events.having(Action.CAPACITY, Action.EXPLICIT)
    yield _Rule((events.action != Action.CAPACITY) & _outside(events.order, 0, ids - 1), "id", "is unknown")
    yield _Rule(orders & _outside(events.zone, 0, len(market.zones) - 1), "zone", "is no zone of the day")
    borders = len(market.borders)
    yield _Rule(requests & _outside(events.border, 0, borders - 1), "border", "is no border of the day")
    unknown_hub = _outside(events.hub, NONE, len(market.hubs) - 1)
    yield _Rule(unknown_hub, "hub", "is no hub of the day")
    at_hub = (events.hub != NONE) & ~unknown_hub
    elsewhere = np.zeros(events.rows, np.bool_)
    elsewhere[at_hub] = market.hub_zones()[events.hub[at_hub]] != events.zone[at_hub]
    yield _Rule(elsewhere, "hub", "trades in another zone")

    periods = market.periods
    day_has = f"{market.delivery_day} has periods 1 to {periods}"
    no_period = (orders | requests) & _outside(events.period, 1, periods)
    yield _Rule(no_period, "period", f"is outside the day: {day_has}")
    too_long = _outside(events.periods, 1, periods) | (events.period + events.periods - 1 > periods)
    yield _Rule(too_long & ~no_period, "periods", f"must be 1 or more and end within the day: {day_has}")


def _check_amounts(events: Events, off_tick: int) -> Iterator[_Rule]:
    """The rules of value: codes are known, and the numbers that are needed are there and fit a column."""
    orders = events.having(*NEW_ORDERS)
    explicit = events.action == Action.EXPLICIT
    yield _Rule(_outside(events.side, 0, 1), "side", "must be 'buy' or 'sell'")
    yield _Rule(_outside(events.direction, 0, 1), "direction", "must be 'forward' or 'backward'")
    restriction = events.restriction
    yield _Rule(
        _outside(restriction, 0, len(Restriction) - 1), "restriction", "must be 'ioc', 'fok' or 'aon'"
    )
    allowed = (restriction == Restriction.IOC.value) | (restriction == Restriction.AON.value)
    yield _Rule(explicit & ~allowed, "restriction", "must be 'ioc' or 'aon'")
    yield _Rule(orders & (events.price == ABSENT), "price", "is required")
    yield _Rule((orders | explicit) & (events.quantity == ABSENT), "quantity", "is required")
    yield _Rule(events.price_step == ABSENT, "price_step", "must be a number")
    for name, ticks in TICKS.items():
        column = getattr(events, name)
        beyond = _outside(column, -MAX_TICKS, MAX_TICKS) & _outside(column, OFF_TICK, OFF_TICK + off_tick - 1)
        yield _Rule(beyond & (column != ABSENT), name, describe_range(ticks))
    for name in ("forward", "backward"):
        column = getattr(events, name)
        yield _Rule(
            _outside(column, 0, MAX_TICKS) & (column != ABSENT), name, "must be a capacity of 0 or more"
        )


def describe_range(ticks: int) -> str:
    """The fault of a value that is too large for a column with so many ticks to the unit."""
    return f"must be from {-MAX_TICKS // ticks:,} to {MAX_TICKS // ticks:,}"


def _outside(column: Column, low: int, high: int) -> Column:
    return (column < low) | (column > high)

"""A day's events while they are altered, grouped so that an order is copied or dropped with its history."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday.day import IntradayDay, build_day
from couplingdesk.intraday.events import (
    AMENDMENTS,
    NEVER,
    NEW_ORDERS,
    NONE,
    Action,
    Column,
    Events,
    join_events,
)
from couplingdesk.intraday.indicators import name_orders
from couplingdesk.intraday.market import Market
from couplingdesk.intraday.usage import find_products

# A day of this size takes about four gigabytes to build and match.
MAX_SCENARIO_EVENTS = 20_000_000
ALL_ORDERS = name_orders(None)

_ZONES_SHOWN = 20


@dataclass(frozen=True)
class OrderFlow:
    """A day's market and events, with the order that each row belongs to. Its methods return new flows.

    An order's *entry* is the row that adds it. The rows need not be in time order, and each column beside
    `events` has one value for each of them.

    `owner` numbers the orders, and is the same in an order's entry and in its amendments. `basket` is the
    same in the entries of one basket. Both are NONE in other rows. `rank` is 0 for the day's own orders. For
    added ones it rises to 1, in the order in which they were added.
    """

    market: Market
    events: Events
    owner: Column
    basket: Column
    rank: Column
    next_number: int
    """The first number that no owner, id or basket has."""

    @classmethod
    def of(cls, day: IntradayDay) -> Self:
        events = day.events
        rows = np.arange(events.rows)
        entries = np.flatnonzero(events.having(*NEW_ORDERS))
        first_entries = np.full(day.ids.count, NONE)
        ids, places = np.unique(events.order[entries], return_index=True)
        first_entries[ids] = entries[places]
        amendments = events.having(*AMENDMENTS)
        owner = np.full(events.rows, NONE)
        owner[entries] = entries
        owner[amendments] = first_entries[events.order[amendments]]
        openings = np.maximum.accumulate(np.where(events.having(Action.BASKET), rows, NONE))
        basket = np.where(events.having(Action.BASKET, Action.LINKED), openings, NONE)
        return cls(day.market, events, owner, basket, np.zeros(events.rows), events.rows)

    def to_day(self, original: IntradayDay) -> IntradayDay:
        """Sort the rows by time, and build a day in which the original's ids keep their names."""
        # Stable, so that the orders of a basket stay together and an entry stays before its amendments.
        flow = self.take(np.argsort(self.events.time, kind="stable"))
        in_basket = flow.basket != NONE
        follows = np.diff(flow.basket, prepend=NONE) == 0
        action = flow.events.action.copy()
        action[in_basket] = np.where(follows[in_basket], Action.LINKED, Action.BASKET)
        return build_day(self.market, flow.events._replace(action=action), original.ids, original.off_tick)

    def find_zone(self, zone: str) -> int:
        """The zone's place in the market's list."""
        known = [each.id for each in self.market.zones]
        if zone not in known:
            shown = ", ".join(known[:_ZONES_SHOWN]) + (" and more" if len(known) > _ZONES_SHOWN else "")
            raise InvalidInput(
                f"there is no zone {zone!r} on {self.market.delivery_day}; the zones are {shown}"
            )
        return known.index(zone)

    def find_entries(self, indicator: str = ALL_ORDERS, zone: str | None = None) -> Column:
        """The rows that enter an order which the usage indicator counts."""
        chosen = self.events.having(*NEW_ORDERS)
        if indicator != ALL_ORDERS:
            chosen = next(rows for name, rows in find_products(self.events) if name_orders(name) == indicator)
        if zone is not None:
            chosen = chosen & (self.events.zone == self.find_zone(zone))
        return np.flatnonzero(chosen)

    def draw(self, entries: Column, stream: ArrayLike) -> Column:
        """A number from 0 to 1 for each order, which depends on nothing but the order and the stream.

        That is what makes scenarios nested. The orders of a basket get the same number.
        """
        units = np.where(self.basket[entries] == NONE, self.owner[entries], self.basket[entries])
        mixed = _mix(_mix(units.astype(np.uint64)) + np.asarray(stream, np.uint64))
        shares: Column = (mixed >> np.uint64(11)) / 2.0**53
        return shares

    def take(self, rows: Column) -> Self:
        beside = {name: getattr(self, name)[rows] for name in ("owner", "basket", "rank")}
        return replace(self, events=self.events.take(rows), **beside)

    def with_columns(self, **columns: ArrayLike) -> Self:
        """The same rows, with other values in some columns of the events."""
        typed = {
            name: np.broadcast_to(values, self.events.rows).astype(getattr(self.events, name).dtype)
            for name, values in columns.items()
        }
        return replace(self, events=self.events._replace(**typed))

    def spread(self, entries: Column, values: ArrayLike, default: int = 0) -> Column:
        """For each row, the value that is given for its order's entry."""
        # The last place is that of NONE.
        by_owner = np.full(self.next_number + 1, default)
        by_owner[self.owner[entries]] = values
        spread: Column = by_owner[self.owner]
        return spread

    def delay(self, entries: Column, microseconds: ArrayLike) -> Self:
        """Move these orders in time, with their amendments and their `valid_until`."""
        events = self.events
        shift = self.spread(entries, microseconds)
        until = events.valid_until + np.where(events.valid_until == NEVER, 0, shift)
        return self.with_columns(time=(events.time + shift).clip(0), valid_until=until.clip(0))

    def without(self, entries: Column) -> Self:
        """Drop these orders, with their amendments."""
        return self.take(self.spread(entries, 1) == 0)

    def copy_orders(self, entries: Column) -> Self:
        """A flow of new orders: a copy of each entry, in the order given, and then their amendments.

        A copy keeps its model's `basket`, so the caller gives it a new one.
        """
        amendments = np.flatnonzero(self.events.having(*AMENDMENTS))
        amendments = amendments[np.argsort(self.owner[amendments], kind="stable")]
        owners, wanted = self.owner[amendments], self.owner[entries]
        first = np.searchsorted(owners, wanted)
        counts = np.searchsorted(owners, wanted, side="right") - first
        check_size(self.events.rows + len(entries) + int(counts.sum()))
        rows = np.append(entries, amendments[np.repeat(first, counts) + count_within(counts)])
        numbers = self.next_number + np.arange(len(entries))
        owner = np.append(numbers, np.repeat(numbers, counts))
        copies = self.take(rows).with_columns(order=owner)
        return replace(copies, owner=owner, next_number=self.next_number + len(entries))

    def join(self, copies: Self) -> Self:
        """Add the orders that `copy_orders` has made."""
        beside: dict[str, Any] = {
            name: np.append(getattr(self, name), getattr(copies, name))
            for name in ("owner", "basket", "rank")
        }
        events = join_events([self.events, copies.events])
        return replace(self, events=events, next_number=copies.next_number, **beside)


def count_within(counts: Column) -> Column:
    """0 to n - 1 for each n, one run after the other."""
    places: Column = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return places


def check_size(events: float) -> None:
    """Refuse a scenario's day that would have too many events."""
    if events > MAX_SCENARIO_EVENTS:
        raise InvalidInput(
            f"the day would be too large to simulate: past {MAX_SCENARIO_EVENTS:,} events",
            remedy="Anticipate fewer orders, or lower the growth.",
        )


def _mix(values: Column) -> Column:
    """SplitMix64's output function. Unlike numpy's generators, it is the same in every version."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    mixed: Column = values ^ (values >> np.uint64(31))
    return mixed

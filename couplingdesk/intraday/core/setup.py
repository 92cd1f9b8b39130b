"""The state in which a day begins."""

from typing import Any

import numpy as np

from couplingdesk.errors import TooLarge
from couplingdesk.intraday.core import state
from couplingdesk.intraday.core.state import Engine, Table
from couplingdesk.intraday.day import IntradayDay
from couplingdesk.intraday.events import (
    ABSENT,
    CENTS,
    GRID_LENGTHS,
    MINUTE,
    NONE,
    Action,
    Column,
    Events,
    Restriction,
)
from couplingdesk.intraday.market import Market, to_tenths

MAX_QUEUES = 100_000_000


def build_engine(day: IntradayDay, trades: int, journal: int) -> Engine:
    """Build an empty market, with room for so many trades, and a journal of so many steps to take back."""
    market, events = day.market, day.events
    zones = len(market.zones)
    arcs = 2 * len(market.borders)
    starts = market.period_starts()
    blocks = np.flatnonzero((events.action == Action.ADD) & (events.restriction == Restriction.AON))
    contracts = _list_contracts(events, blocks, starts)
    block_books = _count_block_books(day, blocks)
    book_count = len(contracts) + block_books
    if 2 * book_count * zones > MAX_QUEUES:
        raise TooLarge(f"The day's blocks have too many different contracts and quantities for {zones} zones")
    books = np.zeros(book_count, state.BOOK)
    books["contract"][: len(contracts)] = np.arange(len(contracts))
    # The queues of a book of blocks are set when it is opened, so that unused ones take no memory.
    heads = np.empty((book_count, 2, zones), np.int32)
    best = np.empty((book_count, 2, zones), np.int64)
    heads[: len(contracts)] = NONE
    best[: len(contracts)] = state.EMPTY
    origins = market.border_ends().ravel().astype(np.int32)
    limits = {
        "min_price": np.ceil(round(market.min_price * CENTS, 6)),
        "max_price": np.floor(round(market.max_price * CENTS, 6)),
        "max_quantity": to_tenths(market.max_quantity),
    }
    return Engine(
        events=events,
        limits=_build_record(state.LIMITS, periods=market.periods, **limits),
        cursor=_build_record(state.CURSOR, books=len(contracts)),
        work=_build_record(state.WORK),
        orders=np.zeros(day.ids.count, state.ORDER),
        books=books,
        heads=heads,
        best=best,
        block_books=np.full(1 << (2 * block_books).bit_length(), NONE, np.int32),
        contracts=contracts,
        grid_contracts=_index_contracts(contracts, market.periods, of_blocks=False),
        block_contracts=_index_contracts(contracts, market.periods, of_blocks=True),
        starts=starts,
        zone_closes_before=np.array([zone.closes_minutes_before * MINUTE for zone in market.zones], np.int64),
        borders=_list_borders(market),
        links=_list_links(origins),
        first_link=np.searchsorted(np.sort(origins), np.arange(zones + 1)).astype(np.int32),
        origins=origins,
        capacities=_list_capacities(market),
        flows=np.zeros((len(market.borders), market.periods + 1), np.int64),
        explicit_flows=np.zeros((len(market.borders), market.periods + 1), np.int64),
        rooms=np.zeros((len(contracts), arcs), np.int32),
        alarms=np.full((len(contracts), arcs), state.NO_ALARM, np.int32),
        woken=np.zeros(len(contracts), np.int32),
        watched=np.zeros(len(contracts), np.int32),
        reached=np.zeros(zones, np.int32),
        seen=np.zeros(zones, np.int64),
        arrival=np.zeros(zones, np.int32),
        offers=np.zeros(zones, np.int64),
        pending=np.zeros(zones, np.int32),
        cut_off=np.zeros(zones, np.bool_),
        pair=_build_record(state.PAIR),
        hops=np.empty(journal, state.HOP),
        fills=np.empty(journal, state.FILL),
        trades=np.empty(trades, state.TRADE),
        refusals=np.zeros(events.rows, np.int8),
        event_ticks=np.zeros(events.rows, np.float32),
        event_work=np.zeros(events.rows, np.float32),
    )


def _build_record(kind: np.dtype[Any], **values: Any) -> state.Record:
    table = np.zeros(1, kind)
    for name, value in values.items():
        table[name] = value
    return table[0]


def _list_contracts(events: Events, blocks: Column, starts: Column) -> Table:
    """List the contracts of the grid, and those of the blocks in the rows `blocks`.

    They are in the order of batch matching: longer ones first, then earlier ones, and blocks after the plain
    orders of the same periods.
    """
    periods = len(starts) - 1
    runs = [(length, first, False) for length in GRID_LENGTHS for first in range(1, periods + 1, length)]
    used = np.zeros((periods + 1, periods + 1), np.bool_)
    used[events.periods[blocks], events.period[blocks]] = True
    runs += [(length, first, True) for length, first in np.argwhere(used).tolist()]
    lengths, firsts, of_blocks = np.array(runs).T
    contracts = np.zeros(len(runs), state.CONTRACT)
    contracts["first"] = firsts
    contracts["last"] = firsts + lengths - 1
    contracts["of_blocks"] = of_blocks
    contracts["start"] = starts[firsts]
    contracts["rooms_until"] = state.NOT_COMPUTED
    contracts["first_waiting"] = NONE
    return contracts[np.lexsort((of_blocks, firsts, -lengths))]


def _index_contracts(contracts: Table, periods: int, *, of_blocks: bool) -> Column:
    """A table of the contracts' numbers by length and first period, with NONE where there is none."""
    index = np.full((periods + 1, periods + 1), NONE, np.int32)
    chosen = np.flatnonzero(contracts["of_blocks"] == of_blocks)
    first, last = contracts["first"][chosen], contracts["last"][chosen]
    index[last - first + 1, first] = chosen
    return index


def _count_block_books(day: IntradayDay, blocks: Column) -> int:
    """At most how many books of blocks the day opens: a change of quantity can open one too."""
    events = day.events
    is_block = np.zeros(day.ids.count, np.bool_)
    is_block[events.order[blocks]] = True
    resized = events.order[(events.action == Action.CHANGE) & (events.quantity != ABSENT)]
    kinds = np.rec.fromarrays([events.period[blocks], events.periods[blocks], events.quantity[blocks]])
    return len(np.unique(kinds.view(np.int64))) + int(is_block[resized].sum())


def _list_borders(market: Market) -> Table:
    borders = np.zeros(len(market.borders), state.BORDER)
    borders["closes_before"] = [border.closes_minutes_before * MINUTE for border in market.borders]
    borders["shortest"] = [border.mtu_minutes // 15 for border in market.borders]
    ramps = [border.max_ramp for border in market.borders]
    borders["max_ramp"] = [state.NO_RAMP if ramp is None else to_tenths(ramp) for ramp in ramps]
    return borders


def _list_links(origins: Column) -> Table:
    """The arcs, sorted by the zone that they leave."""
    links = np.zeros(len(origins), state.LINK)
    links["arc"] = np.argsort(origins, kind="stable")
    links["neighbour"] = origins[links["arc"] ^ 1]
    return links


def _list_capacities(market: Market) -> Column:
    capacities = np.zeros((2 * len(market.borders), market.periods + 1), np.int64)
    series = [way for border in market.borders for way in (border.capacity_forward, border.capacity_backward)]
    capacities[:, 1:] = to_tenths(np.reshape(series, (-1, market.periods)))
    return capacities

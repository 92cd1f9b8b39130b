"""A day in mid-session: the compiled core, driven from Python. Importing this module imports numba."""

from functools import cached_property

import numpy as np

from couplingdesk.intraday.core import entries, state
from couplingdesk.intraday.core.jit import CLOCK_TICKS_PER_SECOND
from couplingdesk.intraday.core.setup import build_engine
from couplingdesk.intraday.day import IntradayDay
from couplingdesk.intraday.events import NEVER, SELL, TENTHS, Action, Column
from couplingdesk.intraday.outcomes import REASONS, Status
from couplingdesk.intraday.output import sum_traded
from couplingdesk.intraday.result import Allocations, Ledger, Orders, Refused, Trades
from couplingdesk.intraday.work import PHASES

MAX_TRADES = 50_000_000
"""The most trades in a day. Icebergs with small peaks could otherwise fill the memory from a small file."""

# The rows that the journal starts with, and the factor by which a table that runs out is enlarged.
_FIRST_JOURNAL = 2**16
_GROWTH = 8


class Session:
    """Processes a day's events in order, as far as it is asked to."""

    seconds_per_tick = 1 / CLOCK_TICKS_PER_SECOND

    def __init__(self, day: IntradayDay) -> None:
        self.day = day
        self.engine = build_engine(day, min(day.events.rows + _FIRST_JOURNAL, MAX_TRADES), _FIRST_JOURNAL)
        self.at_trade_limit = False
        self._run_events = entries.run_events.load(self.engine, 0, 0)

    @property
    def row(self) -> int:
        """The next row of the events."""
        return int(self.engine.cursor.row)

    @property
    def seconds(self) -> float:
        """The time spent on the events so far."""
        return float(self.engine.cursor.ticks * self.seconds_per_tick)

    @property
    def work_by_phase(self) -> dict[str, int]:
        return {phase: int(self.engine.work[phase]) for phase in PHASES}

    @property
    def work(self) -> int:
        return sum(self.work_by_phase.values())

    def advance(self, end_row: int, max_work: int = NEVER) -> None:
        """Process the events that begin before a row, but stop once the work is above `max_work`.

        Compiled code cannot grow a table. If one runs out, the day begins again with larger ones, so neither
        times nor work include the first attempt. At `MAX_TRADES` it stops before the event that passes it.
        """
        end_row = min(end_row, self.day.events.rows)
        max_work = min(max_work, NEVER)
        while not self.at_trade_limit:
            self._run_events(self.engine, end_row, max_work)
            if not self.engine.cursor.full:
                return
            trades = len(self.engine.trades)
            journal = len(self.engine.hops)
            if self.engine.cursor.out_of_trades:
                self.at_trade_limit = trades == MAX_TRADES
                trades = min(trades * _GROWTH, MAX_TRADES)
            else:
                self.at_trade_limit = journal == MAX_TRADES
                journal = min(journal * _GROWTH, MAX_TRADES)
            failed_row = self.event_rows[np.searchsorted(self.event_rows, self.row) - 1]
            self.engine = build_engine(self.day, trades, journal)
            if self.at_trade_limit:
                self._run_events(self.engine, int(failed_row), max_work)

    @cached_property
    def event_rows(self) -> Column:
        """The first row of each event, and after them the number of rows."""
        return np.append(np.flatnonzero(~self.day.events.having(Action.LINKED)), self.day.events.rows)

    def list_statuses(self) -> Column:
        """The status of each id at this moment. The core leaves an order whose time is up as it was."""
        orders = self.engine.orders
        statuses: Column = orders["status"].copy()
        is_open = (statuses == Status.RESTING.value) | (statuses == Status.HIBERNATED.value)
        statuses[is_open & (orders["ends"] <= self.engine.cursor.now)] = Status.EXPIRED
        return statuses

    def list_prices(self, numbers: Column) -> Column:
        """The present price of each of these orders, in cents."""
        orders = self.engine.orders[numbers]
        signed = orders["key"] >> state.STAMP_BITS
        return np.where(orders["side"] == SELL, signed, -signed)

    def list_flows(self) -> tuple[Column, Column]:
        """Each border's netted series in MW: that of the trades, and that of the explicit allocations."""
        explicit = self.engine.explicit_flows[:, 1:]
        return (self.engine.flows[:, 1:] - explicit) / TENTHS, explicit / TENTHS

    def write_ledger(self) -> Ledger:
        """The trades, orders, allocations and refusals so far, copied out of the core's tables."""
        engine, events = self.engine, self.day.events
        made = engine.trades[: engine.cursor.trades]
        first, last = (engine.contracts[end][made["contract"]] for end in ("first", "last"))
        trades = Trades(
            time=events.time[made["row"]],
            buy=made["buy"].copy(),
            sell=made["sell"].copy(),
            period=first,
            periods=last - first + 1,
            price=made["price"].copy(),
            quantity=made["quantity"].copy(),
        )

        statuses = self.list_statuses()
        is_request = statuses == Status.EXPLICIT.value
        numbers = np.flatnonzero((statuses != Status.UNUSED.value) & ~is_request).astype(np.int32)
        traded = sum_traded(trades, self.day.ids.count)[numbers]
        orders = Orders(numbers, statuses[numbers], traded, [status.name.lower() for status in Status])
        requests = engine.orders[is_request]
        allocated = events.quantity[requests["row"]] - requests["remaining"]
        explicit = Allocations(np.flatnonzero(is_request), allocated)
        rows = np.flatnonzero(engine.refusals)
        refused = Refused(events.event_numbers()[rows], engine.refusals[rows], list(REASONS.values()))
        return Ledger(self.day.ids, trades, orders, explicit, refused)

    def measure_view(self, zone: int, numbers: Column) -> tuple[Column, Column]:
        """These resting orders by contract, side and priority, and how much of each a zone could trade."""
        engine = self.engine
        orders = engine.orders[numbers]
        contracts = engine.books["contract"][orders["book"]]
        numbers = numbers[np.lexsort((orders["key"], orders["side"], contracts))].astype(np.int64)
        quantities = np.zeros(len(numbers), np.int64)
        # Looking must change nothing, so the core gets copies of what it writes.
        scratch = engine._replace(
            rooms=engine.rooms.copy(),
            contracts=engine.contracts.copy(),
            work=np.zeros(1, state.WORK)[0],
            hops=np.empty(max(len(engine.hops), len(engine.seen) * len(engine.origins) * 4), state.HOP),
        )
        entries.measure_view.load(scratch, zone, numbers, quantities)(scratch, zone, numbers, quantities)
        return numbers, quantities

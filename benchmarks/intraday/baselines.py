"""Two other matchers of limit orders and cancels in one zone. Each has one book for each contract.

Their input is made ready before the clock starts, as the engine's columns are.
"""

import gc
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import Any, NamedTuple

from couplingdesk.intraday import Action, IntradayDay
from couplingdesk.intraday.events import BUY

# liquibook's prices are unsigned, and 0 means a market order.
_PRICE_SHIFT = 1_000_000


class Message(NamedTuple):
    is_add: bool
    order: int
    contract: int
    buys: bool
    price: int
    quantity: int


@dataclass
class Run:
    seconds: float = 0.0
    trades: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The buyer, the seller, the price and the quantity of each."""


def list_messages(day: IntradayDay) -> list[Message]:
    events = day.events
    contracts = events.period * 8 + events.periods
    columns = (
        events.action == Action.ADD,
        events.order,
        contracts,
        events.side == BUY,
        events.price,
        events.quantity,
    )
    return list(map(Message, *(column.tolist() for column in columns)))


def run_plain_python(messages: list[Message]) -> Run:
    """A heap for each side, from which a cancelled order is dropped when it reaches the top."""
    books: dict[int, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
    remaining: dict[int, int] = {}
    run = Run()
    trades = run.trades
    with _timed(run):
        for is_add, order, contract, buys, price, quantity in messages:
            if not is_add:
                remaining.pop(order, None)
                continue
            book = books[contract]
            opposite, limit = book[not buys], price if buys else -price
            while quantity and opposite and opposite[0][0] <= limit:
                key, other = opposite[0]
                if left := remaining.get(other, 0):
                    traded = min(quantity, left)
                    trades.append((order, other, key, traded) if buys else (other, order, -key, traded))
                    quantity -= traded
                    if left > traded:
                        remaining[other] = left - traded
                        break
                    del remaining[other]
                heappop(opposite)
            if quantity:
                remaining[order] = quantity
                heappush(book[buys], (-limit, order))
    return run


def run_liquibook(messages: list[Message], *, record: bool) -> Run:
    """Its plain book, without depth, called from Python with orders that were built beforehand.

    A timed run has no listener, so liquibook never calls back. With `record` a listener collects the trades.
    """
    import liquibook

    run, numbers = Run(), {}

    class Recorder(liquibook.OrderListener):
        def on_fill(self, incoming: Any, resting: Any, quantity: int, price: int) -> None:
            buy, sell = (incoming, resting) if incoming.is_buy() else (resting, incoming)
            run.trades.append(
                (numbers[buy.order_id_], numbers[sell.order_id_], price - _PRICE_SHIFT, quantity)
            )

        def ignore(self, *arguments: Any) -> None:
            pass

        on_accept = on_cancel = on_cancel_reject = on_reject = ignore

    books = {message.contract: None for message in messages if message.is_add}
    books = {contract: liquibook.liquibook_book_OrderBook() for contract in books}
    recorder = Recorder()
    if record:
        for book in books.values():
            book.set_order_listener(recorder)
    methods = {contract: (book.add, book.cancel) for contract, book in books.items()}
    calls, cancels = [], {}
    for is_add, number, contract, buys, price, quantity in messages:
        if is_add:
            order = liquibook.SimpleOrder(buys, price + _PRICE_SHIFT, quantity)
            numbers[order.order_id_] = number
            cancels[number] = (methods[contract][1], order)
        calls.append((methods[contract][0], order) if is_add else cancels[number])
    with _timed(run):
        for method, order in calls:
            method(order)
    return run


def measure_binding(calls: int) -> float:
    """The seconds that the same loop takes for so many calls into liquibook that do next to nothing."""
    import liquibook

    run, idle = Run(), [(liquibook.SimpleOrder.price, liquibook.SimpleOrder(True, 1, 1))] * calls
    with _timed(run):
        for method, order in idle:
            method(order)
    return run.seconds


@contextmanager
def _timed(run: Run) -> Iterator[None]:
    """CPU time, with Python's collector off."""
    gc.disable()
    began = time.process_time()
    try:
        yield
    finally:
        run.seconds = time.process_time() - began
        gc.enable()

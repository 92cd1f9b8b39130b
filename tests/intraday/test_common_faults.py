"""Faults that are common in matching engines, each on seeded books, for buyers and for sellers."""

import random

import pytest

from tests.intraday.days import act, add, list_trades, make_day, run


class Book:
    """Thirty resting orders of one side. A depth is a price's distance from 50, away from the other side."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.resting, self.incoming, self.sign = ("s", "b", 1) if seed % 2 else ("b", "s", -1)
        self.depths = {f"{self.resting}{k}": self.rng.randint(0, 5) for k in range(30)}
        self.queue = sorted(self.depths, key=self.depths.get)

    def price(self, depth):
        return 50 + self.sign * depth

    def take(self, depth, quantity, name="", **fields):
        return add(self.incoming + name, self.price(depth), quantity, **fields)

    def run(self, *events):
        """The resting orders that trade, in order, with their prices; and what became of each order."""
        result = run(
            make_day(*(add(name, self.price(depth), 1) for name, depth in self.depths.items()), *events)
        )
        hits = [(sell if self.sign > 0 else buy, price) for buy, sell, _, price in list_trades(result)]
        return hits, {name: outcome["status"] for name, outcome in result["orders"].items()}

    def expect(self, names):
        return [(name, self.price(self.depths[name])) for name in names]

    def within(self, depth):
        return [name for name in self.queue if self.depths[name] <= depth]


@pytest.fixture(params=range(6))
def book(request):
    return Book(request.param)


def test_a_trade_is_not_at_the_incoming_orders_price(book):
    assert book.run(book.take(20, 30))[0] == book.expect(book.queue)


def test_an_ioc_remainder_does_not_rest(book):
    hits, statuses = book.run(book.take(2, 99, restriction="ioc"), add(book.resting, book.price(-9), 1))
    assert hits == book.expect(book.within(2))
    assert (statuses[book.incoming], statuses[book.resting]) == ("dropped", "resting")


def test_a_cancel_in_mid_queue_loses_nobody_behind_it(book):
    cancelled = book.rng.sample(book.queue[1:], 12)
    hits, _ = book.run(book.take(9, 1, "1"), *(act("cancel", name) for name in cancelled), book.take(9, 99))
    assert hits == book.expect(name for name in book.queue if name not in cancelled)


def test_a_change_that_crosses_does_not_rest(book):
    hits, statuses = book.run(book.take(-1, 2), act("change", book.incoming, price=book.price(5)))
    assert hits == book.expect(book.queue[:2])
    assert statuses[book.incoming] == "filled"


def test_a_sweep_does_not_pass_its_own_limit(book):
    depth = book.rng.randint(0, 4)
    hits, statuses = book.run(book.take(depth, 99))
    assert hits == book.expect(book.within(depth))
    assert statuses[book.incoming] == "resting"


def test_an_emptied_level_is_not_the_best(book):
    depth = book.depths[book.queue[0]]
    level = book.within(depth)
    emptying = [act(book.rng.choice(["cancel", "hibernate"]), name) for name in level]
    hits, statuses = book.run(*emptying, book.take(depth, 1, "1"), book.take(9, 1, "2"))
    assert hits == book.expect([book.queue[len(level)]])
    assert statuses[f"{book.incoming}1"] == "resting"

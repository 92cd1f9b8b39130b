"""AMP 3.1.2: new orders, made by copying similar ones and perturbing their price and size.

The models are the zone's own orders of the product, else the other zones', else plain invented ones.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from random import Random
from typing import TypeVar, cast

from msgspec.structs import replace

from couplingdesk.market.day import Block, ComplexOrder, MarketDay, MeritOrder, Side, Step
from couplingdesk.market.usage import exclusive_groups, linked_families, merit_product
from couplingdesk.scenarios.common import (
    allowed_price,
    free_price,
    fresh_ids,
    mean_offer_mw,
    nearby_price,
    scaled_mw,
    typical_price,
    zone_ids,
)
from couplingdesk.scenarios.generator_1.balance import with_orders
from couplingdesk.scenarios.orders import Order, resized

_O = TypeVar("_O", Block, ComplexOrder, MeritOrder)

_PLANT_SHARE_OF_ZONE = 0.005
_PLANT_MW = 50.0


def add_blocks(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    maker = _Maker(day, zone, rng)
    models = maker.models([[block] for block in day.blocks], number, lambda: [maker.invent_block()])
    return with_orders(day, [_unlinked(maker.copy(block)) for [block] in models])


def add_exclusive_groups(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    maker = _Maker(day, zone, rng)
    names = fresh_ids("added-group", (block.exclusive_group for block in day.blocks))
    models = maker.models(exclusive_groups(day.blocks), number, maker.two_blocks)
    blocks = [
        replace(maker.copy(block), parents=[], exclusive_group=name)
        for name, group in zip(names, models, strict=False)
        for block in group
    ]
    return with_orders(day, blocks)


def add_linked_families(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    maker = _Maker(day, zone, rng)
    blocks = []
    for family in maker.models(linked_families(day.blocks), number, maker.parent_and_child):
        copies = {block.id: maker.copy(block) for block in family}
        blocks += [
            replace(copy, parents=[copies[parent].id for parent in copy.parents], exclusive_group=None)
            for copy in copies.values()
        ]
    return with_orders(day, blocks)


def add_complex_orders(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    maker = _Maker(day, zone, rng)
    known = [[order] for order in day.complex_orders]
    models = maker.models(known, number, lambda: [maker.invent_complex_order()])
    return with_orders(day, [maker.copy(order) for [order] in models])


def add_merit_orders(product: str, day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    """Add orders of `product`, which is one of the three usage indicators of merit orders."""
    maker = _Maker(day, zone, rng)
    known = [[order] for order in day.merit_orders if merit_product(order) == product]
    models = maker.models(known, number, lambda: [maker.invent_merit_order(product)])
    numbers = count(max((order.merit_number for order in day.merit_orders), default=0) + 1)
    copies = [replace(maker.copy(order), merit_number=next(numbers)) for [order] in models]
    return with_orders(day, list(_at_new_prices(day, copies, rng)) if product == "pun_orders" else copies)


class _Maker:
    """Copies and invents orders for one zone, or for any."""

    def __init__(self, day: MarketDay, zone: str | None, rng: Random) -> None:
        self.day, self.zone, self.rng, self.periods = day, zone, rng, day.periods
        orders: list[Order] = [*day.blocks, *day.complex_orders, *day.merit_orders]
        self.ids = fresh_ids("added", (order.id for order in orders))
        self.hubs = [hub.id for hub in day.hubs if hub.zone == zone]
        self.blocks = [block for block in day.blocks if block.zone == zone] or day.blocks
        self._plants: dict[tuple[str, Side], tuple[float, float]] = {}

    def models(self, known: list[list[_O]], number: int, invent: Callable[[], list[_O]]) -> list[list[_O]]:
        """`number` orders to copy. Each is a list, since groups and families are copied whole."""
        similar = [orders for orders in known if orders[0].zone == self.zone] or known
        return self.rng.choices(similar, k=number) if similar else [invent() for _ in range(number)]

    def copy(self, model: _O) -> _O:
        order = replace(self._repriced(model), id=next(self.ids))
        if self.zone not in (None, model.zone):
            order = replace(order, zone=self.zone, hub=self.rng.choice(self.hubs) if self.hubs else None)
        return cast("_O", resized(order, self.rng.uniform(0.7, 1.3)))

    def two_blocks(self) -> list[Block]:
        """Two offers of one plant; copying gives them different prices and sizes."""
        return [_unlinked(self.rng.choice(self.blocks)) if self.blocks else self.invent_block()] * 2

    def parent_and_child(self) -> list[Block]:
        parent, child = self.two_blocks()
        return [replace(parent, id="parent"), replace(child, id="child", parents=["parent"])]

    def invent_block(self) -> Block:
        side: Side = "buy" if self.rng.random() < 0.25 else "sell"
        zone, price, mw = self._plant(side)
        length = self.periods // self.rng.choice((1, 2, 3, 6))
        start = self.rng.randrange(self.periods - length + 1)
        quantities = [mw if start <= t < start + length else 0.0 for t in range(self.periods)]
        return Block("model", zone, side, price, quantities, hub=self._hub(zone))

    def invent_complex_order(self) -> ComplexOrder:
        zone, price, mw = self._plant("sell")
        steps = [Step(period, price, mw) for period in range(1, self.periods + 1)]
        start_up = round(mw * abs(price) * self.rng.uniform(0.5, 2), 2)
        return ComplexOrder("model", "scalable", zone, "sell", steps, start_up, hub=self._hub(zone))

    def invent_merit_order(self, product: str) -> MeritOrder:
        side: Side = "sell" if product == "supply_merit_orders" else "buy"
        zone, price, mw = self._plant(side)
        period = self.rng.randint(1, self.periods)
        return MeritOrder("model", zone, period, side, price, mw, 0, product == "pun_orders", self._hub(zone))

    def _plant(self, side: Side) -> tuple[str, float, float]:
        """A zone, a price and a size for an invented order."""
        zone = self.rng.choice(zone_ids(self.day, self.zone))
        if (zone, side) not in self._plants:
            mw = scaled_mw(mean_offer_mw(self.day, zone, side), _PLANT_SHARE_OF_ZONE) or _PLANT_MW
            self._plants[zone, side] = typical_price(self.day, zone), mw
        price, mw = self._plants[zone, side]
        return zone, allowed_price(self.day, price * self.rng.uniform(0.6, 1.4)), mw

    def _hub(self, zone: str) -> str | None:
        hubs = [hub.id for hub in self.day.hubs if hub.zone == zone]
        return self.rng.choice(hubs) if hubs else None

    def _repriced(self, order: _O) -> _O:
        if not isinstance(order, ComplexOrder):
            return replace(order, price=nearby_price(self.day, order.price, self.rng))
        factor = self.rng.uniform(0.95, 1.05)
        steps = [replace(step, price=allowed_price(self.day, step.price * factor)) for step in order.steps]
        return replace(order, steps=steps, variable_term=round(order.variable_term * factor, 2))


def _unlinked(block: Block) -> Block:
    return replace(block, parents=[], exclusive_group=None)


def _at_new_prices(day: MarketDay, orders: Sequence[MeritOrder], rng: Random) -> Iterator[MeritOrder]:
    """Give each new PUN order a price of its own, since AMM 10(1)(i) counts distinct prices."""
    taken: dict[tuple[str, int], set[float]] = defaultdict(set)
    for order in day.merit_orders:
        taken[order.zone, order.period].add(order.price)
    for order in orders:
        price = free_price(order.price, taken[order.zone, order.period], day, rng.random)
        taken[order.zone, order.period].add(price)
        yield replace(order, price=price)

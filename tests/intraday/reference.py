"""A slow and plain matcher, written from the rules in docs/intraday.md. It imports nothing of the product.

It reads a day as parsed JSON, keeps its orders in a dict, and looks at all of them whenever it needs one.
"""

import copy
import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo


class Refused(Exception):
    pass


def require(condition):
    if not condition:
        raise Refused


def ticks(value, per_unit):
    exact = Fraction(str(value)) * per_unit
    require(exact.denominator == 1)
    return int(exact)


def whole_tenths(megawatts):
    return math.floor(Fraction(str(megawatts)) * 10)


@dataclass
class Order:
    """In cents and tenths of a MW."""

    id: str
    zone: str
    side: str
    periods: range
    restriction: str | None
    price: int
    remaining: int
    peak: int | None
    step: int
    ends: datetime
    status: str = "dropped"
    shown: int = 0
    arrival: int = 0
    traded: int = 0

    @property
    def is_block(self):
        return self.restriction == "aon"

    @property
    def rank(self):
        return (self.price if self.side == "sell" else -self.price, self.arrival)


class ReferenceMarket:
    def __init__(self, day):
        self.day = day
        self.zones = {zone["id"]: zone for zone in day["zones"]}
        self.borders = {border["id"]: border for border in day.get("borders", [])}
        midnight = datetime.combine(
            date.fromisoformat(day["delivery_day"]), time(), ZoneInfo("Europe/Brussels")
        )
        self.midnight = midnight.astimezone(ZoneInfo("UTC"))
        self.period_count = round(((midnight + timedelta(days=1)).timestamp() - midnight.timestamp()) / 900)
        self.prices = range(
            ticks(day.get("min_price", -9999), 100), ticks(day.get("max_price", 9999), 100) + 1
        )
        self.quantities = range(1, whole_tenths(day.get("max_quantity", 999)) + 1)
        # By border and sign of the direction, with a first place that no period uses.
        self.capacity = {
            (name, sign): [0, *map(whole_tenths, border[f"capacity_{direction}"])]
            for name, border in self.borders.items()
            for sign, direction in ((1, "forward"), (-1, "backward"))
        }
        self.flow = {name: [0] * (self.period_count + 1) for name in self.borders}
        self.explicit_flow = copy.deepcopy(self.flow)
        self.orders, self.explicit, self.trades, self.refused = {}, {}, [], []
        self.now, self.arrivals, self.events_seen, self.batch_trades = None, 0, 0, 0

    def run(self):
        for event in self.day["events"]:
            self.process(event)
        return self

    def process(self, event):
        self.now = datetime.fromisoformat(event["time"])
        for order in self.orders.values():
            if order.status in ("resting", "hibernated") and order.ends <= self.now:
                order.status = "expired"
        try:
            getattr(self, f"on_{event['action']}")(event)
        except Refused:
            self.refused.append(self.events_seen)
        while self.run_batch_round():
            pass
        self.events_seen += 1

    # Capacity

    def closing(self, period, minutes_before):
        return self.midnight + timedelta(minutes=15 * (period - 1) - minutes_before)

    def border_is_open(self, name, periods):
        return self.now < self.closing(periods[0], self.borders[name].get("closes_minutes_before", 60))

    def room(self, name, sign, periods):
        border = self.borders[name]
        if 15 * len(periods) < border.get("mtu_minutes", 15) or not self.border_is_open(name, periods):
            return 0
        flow = self.flow[name]
        limits = [self.capacity[name, sign][period] - sign * flow[period] for period in periods]
        if border.get("max_ramp") is not None:
            ramp = whole_tenths(border["max_ramp"])
            for inside, outside in ((periods[0], periods[0] - 1), (periods[-1], periods[-1] + 1)):
                if 1 <= outside <= self.period_count:
                    limits.append(ramp + sign * (flow[outside] - flow[inside]))
        return max(0, min(limits))

    def rooms(self, periods):
        return {(name, sign): self.room(name, sign, periods) for name, sign in self.capacity}

    def shortest_route(self, rooms, start, goal):
        routes = {start: []}
        queue = [start]
        for zone in queue:
            for name, border in self.borders.items():
                for sign, here, there in ((1, "from_zone", "to_zone"), (-1, "to_zone", "from_zone")):
                    if border[here] == zone and border[there] not in routes and rooms[name, sign] > 0:
                        routes[border[there]] = [*routes[zone], (name, sign)]
                        queue.append(border[there])
        return routes.get(goal)

    def route(self, rooms, start, goal, wanted):
        """How much of `wanted` fits, and what each border then carries. It takes that off `rooms`."""
        sent, carried = 0, dict.fromkeys(self.borders, 0)
        while sent < wanted and (route := self.shortest_route(rooms, start, goal)) is not None:
            amount = min([wanted - sent, *(rooms[arc] for arc in route)])
            for name, sign in route:
                rooms[name, sign] -= amount
                rooms[name, -sign] += amount
                carried[name] += sign * amount
            sent += amount
        return sent, carried

    # Matching

    def resting(self):
        return [order for order in self.orders.values() if order.status == "resting"]

    def is_executable(self, buy, sell):
        if buy.price < sell.price or buy.periods != sell.periods or buy.is_block != sell.is_block:
            return False
        if buy.is_block and buy.remaining != sell.remaining:
            return False
        needed = buy.remaining if buy.is_block else 1
        return self.route(self.rooms(buy.periods), sell.zone, buy.zone, needed)[0] == needed

    def go_to_the_back(self, order):
        self.arrivals += 1
        order.arrival = self.arrivals
        order.shown = min(order.peak or order.remaining, order.remaining)

    def trade(self, buy, sell, price):
        quantity, carried = self.route(
            self.rooms(buy.periods), sell.zone, buy.zone, min(buy.shown, sell.shown)
        )
        for name, amount in carried.items():
            for period in buy.periods:
                self.flow[name][period] += amount
        self.trades.append(
            {"time": self.now, "buy": buy.id, "sell": sell.id, "price": price, "quantity": quantity}
        )
        for order in (buy, sell):
            order.remaining -= quantity
            order.shown -= quantity
            order.traded += quantity
            if not order.remaining:
                order.status = "filled"
            elif not order.shown:
                order.price = min(max(order.price + order.step, self.prices[0]), self.prices[-1])
                self.go_to_the_back(order)

    def match(self, order):
        order.status = "dropped"
        while order.remaining:
            others = sorted(
                (other for other in self.resting() if other.side != order.side), key=lambda o: o.rank
            )
            for other in others:
                buy, sell = (order, other) if order.side == "buy" else (other, order)
                if self.is_executable(buy, sell):
                    self.trade(buy, sell, other.price)
                    break
            else:
                if order.restriction in (None, "aon"):
                    order.status = "resting"
                return

    def executable_pairs(self):
        sells = defaultdict(list)
        for order in self.resting():
            if order.side == "sell":
                sells[order.periods].append(order)
        buys = [order for order in self.resting() if order.side == "buy"]
        return [(buy, sell) for buy in buys for sell in sells[buy.periods] if self.is_executable(buy, sell)]

    def run_batch_round(self):
        def contract(pair):
            return (-len(pair[0].periods), pair[0].periods[0], pair[0].is_block)

        def priority(pair):
            return (pair[1].price - pair[0].price, sorted(order.arrival for order in pair))

        if not (pairs := self.executable_pairs()):
            return False
        chosen, first_trade = min(map(contract, pairs)), len(self.trades)
        low, high = -math.inf, math.inf
        while pairs := [pair for pair in self.executable_pairs() if contract(pair) == chosen]:
            buy, sell = min(pairs, key=priority)
            if sell.price < low or buy.price > high:
                break
            low, high = sell.price, buy.price
            self.trade(buy, sell, None)
        for trade in self.trades[first_trade:]:
            trade["price"] = round(Fraction(low + high, 2))
            self.batch_trades += 1
        return True

    def view(self, zone):
        """The MW in tenths that the zone could trade of each resting order."""
        visible, rooms_left = {}, {}
        for order in sorted(self.resting(), key=lambda o: o.rank):
            if self.now >= self.closing(order.periods[0], self.zones[zone].get("closes_minutes_before", 5)):
                continue
            rooms = self.rooms(order.periods)
            if not order.is_block:
                rooms = rooms_left.setdefault((order.periods, order.side), rooms)
            start, goal = (order.zone, zone) if order.side == "sell" else (zone, order.zone)
            quantity, _ = self.route(rooms, start, goal, order.shown)
            if quantity == order.shown or (quantity and not order.is_block):
                visible[order.id] = quantity
        return visible

    # Events

    def read_order(self, fields):
        periods = range(fields["period"], fields["period"] + fields.get("periods", 1))
        restriction = fields.get("restriction")
        ends = self.closing(periods[0], self.zones[fields["zone"]].get("closes_minutes_before", 5))
        if "valid_until" in fields:
            ends = min(ends, datetime.fromisoformat(fields["valid_until"]))
        price, quantity = ticks(fields["price"], 100), ticks(fields["quantity"], 10)
        peak = ticks(fields["peak"], 10) if "peak" in fields else None
        step = ticks(fields.get("price_step", 0), 100)
        require(fields["id"] not in self.orders and fields["id"] not in self.explicit)
        require(restriction == "aon" or (len(periods) in (1, 2, 4) and (periods[0] - 1) % len(periods) == 0))
        require(self.now < ends and price in self.prices and quantity in self.quantities)
        require(step == 0 if peak is None else peak > 0 and restriction is None)
        require(step >= 0 if fields["side"] == "sell" else step <= 0)
        return Order(
            fields["id"],
            fields["zone"],
            fields["side"],
            periods,
            restriction,
            price,
            quantity,
            peak,
            step,
            ends,
        )

    def on_add(self, event):
        if event.get("restriction") == "fok":
            self.on_basket({"orders": [event]})
            return
        order = self.orders[event["id"]] = self.read_order(event)
        self.go_to_the_back(order)
        self.match(order)

    def on_basket(self, event):
        orders = [self.read_order({"restriction": "fok", **fields}) for fields in event["orders"]]
        require(all(order.restriction == "fok" for order in orders))
        require(len({order.id for order in orders}) == len(orders))
        self.orders |= {order.id: order for order in orders}
        before = (
            {name: copy.copy(order) for name, order in self.orders.items()},
            copy.deepcopy(self.flow),
            [*self.trades],
        )
        for order in orders:
            self.go_to_the_back(order)
            self.match(order)
        if any(order.remaining for order in orders):
            self.orders, self.flow, self.trades = before

    def find(self, event, *statuses):
        require(event["id"] in self.orders and self.orders[event["id"]].status in statuses)
        return self.orders[event["id"]]

    def on_change(self, event):
        order = self.find(event, "resting", "hibernated")
        price = ticks(event["price"], 100) if "price" in event else order.price
        quantity = ticks(event["quantity"], 10) if "quantity" in event else order.remaining
        require(price in self.prices and quantity in self.quantities)
        loses_place = price != order.price or quantity > order.remaining
        order.price, order.remaining, order.shown = price, quantity, min(order.shown, quantity)
        if loses_place:
            self.go_to_the_back(order)
        if order.status == "resting":
            self.match(order)

    def on_cancel(self, event):
        self.find(event, "resting", "hibernated").status = "cancelled"

    def on_hibernate(self, event):
        self.find(event, "resting").status = "hibernated"

    def on_activate(self, event):
        order = self.find(event, "hibernated")
        self.go_to_the_back(order)
        self.match(order)

    def on_capacity(self, event):
        for period in range(event["period"], event["period"] + event.get("periods", 1)):
            for sign, direction in ((1, "forward"), (-1, "backward")):
                if direction in event:
                    self.capacity[event["border"], sign][period] = whole_tenths(event[direction])

    def on_explicit(self, event):
        periods = range(event["period"], event["period"] + event.get("periods", 1))
        sign, asked = 1 if event["direction"] == "forward" else -1, ticks(event["quantity"], 10)
        require(event["id"] not in self.orders and event["id"] not in self.explicit)
        require(asked > 0 and self.border_is_open(event["border"], periods))
        quantity = min(asked, self.room(event["border"], sign, periods))
        if quantity < asked and event["restriction"] == "aon":
            quantity = 0
        self.explicit[event["id"]] = quantity
        for period in periods:
            self.flow[event["border"]][period] += sign * quantity
            self.explicit_flow[event["border"]][period] += sign * quantity

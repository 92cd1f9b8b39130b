"""Small days as parsed JSON: built by hand, or drawn from a seed so that every rule is met often."""

import json
import random
from datetime import UTC, datetime, timedelta

from couplingdesk.intraday import encode_result, match, read_day

MIDNIGHT = datetime(2026, 1, 14, 23, tzinfo=UTC)
OPENING = "2026-01-14T16:00:00Z"


def border(name, forward, backward=0, **fields):
    """The border between the zones that the first two letters of its name stand for."""
    capacities = {"capacity_forward": [forward] * 96, "capacity_backward": [backward] * 96}
    return {"id": name, "from_zone": name[0], "to_zone": name[1], **capacities, **fields}


def order(name, price, quantity, zone="A", **fields):
    """The fields of an order for period 41, which buys if its name begins with b."""
    side = "buy" if name.startswith("b") else "sell"
    return {
        "id": name,
        "zone": zone,
        "side": side,
        "period": 41,
        "price": price,
        "quantity": quantity,
        **fields,
    }


def add(*arguments, **fields):
    return {"action": "add", **order(*arguments, **fields)}


def act(action, name=None, **fields):
    return {"action": action, **({} if name is None else {"id": name}), **fields}


def make_day(*events, borders=(), zones=None, **fields):
    names = zones or sorted({"A", *(b[end] for b in borders for end in ("from_zone", "to_zone"))})
    return {
        "format": "intraday-day/1",
        "delivery_day": "2026-01-15",
        "zones": [{"id": name} for name in names],
        "borders": list(borders),
        "events": [{"time": OPENING, **event} for event in events],
        **fields,
    }


def load(day):
    return read_day(json.dumps(day).encode())


def run(day):
    """The result file of a day, parsed."""
    return json.loads(encode_result(match(load(day))))


def list_trades(result):
    return [(trade["buy"], trade["sell"], trade["quantity"], trade["price"]) for trade in result["trades"]]


def draw_day(seed, events=80, cuts=True):
    """Few zones, contracts and prices, so that orders tie, cross and compete for capacity."""
    return _Draw(random.Random(seed), cuts).day(events)


class _Draw:
    def __init__(self, rng, cuts):
        self.rng, self.cuts = rng, cuts
        self.zones = list("ABCDEF"[: rng.choice([1, 2, 3, 3, 4, 4, 5, 6])])
        self.first = rng.choice([1, 41, 89])
        self.contracts = rng.sample(
            [(0, 1), (1, 1), (2, 1), (3, 1), (4, 1), (0, 2), (2, 2), (0, 4), (4, 4)], rng.randint(1, 3)
        )
        self.block_contracts = rng.sample([(0, 4), (0, 8), (1, 3), (2, 5), (3, 1)], 2)
        self.blocks = rng.choice([0.03, 0.1, 0.5])
        self.middle = rng.choice([0, 50])
        self.borders = [
            self.border(k) for k in range(rng.randint(len(self.zones) - 1, 2 * len(self.zones) - 2))
        ]
        self.ids, self.amended = [], "nobody"

    def chance(self, share):
        return self.rng.random() < share

    def border(self, number):
        rng = self.rng
        start, end = rng.sample(self.zones, 2)
        fields = {"id": f"line{number}", "from_zone": start, "to_zone": end}
        for direction in ("forward", "backward"):
            usual = rng.choice([0, 0, 0, 0, 2, 5, 12.5])
            fields[f"capacity_{direction}"] = [usual if self.chance(0.9) else 3 for _ in range(96)]
        optional = {"max_ramp": [0, 2, 4.5], "mtu_minutes": [30, 60], "closes_minutes_before": [0, 30, 90]}
        return fields | {name: rng.choice(values) for name, values in optional.items() if self.chance(0.25)}

    def day(self, count):
        rng = self.rng
        closing = self.chance(0.3)
        now = MIDNIGHT + timedelta(minutes=15 * (self.first - 1) - (100 if closing else 600))
        events = []
        for _ in range(count):
            now += timedelta(minutes=rng.choice([0, 0, 1, 5]))
            events.append({"time": now.isoformat(), **self.event(now)})
        zones = [{"id": zone, "closes_minutes_before": rng.choice([0, 5, 5, 70])} for zone in self.zones]
        limits = {"min_price": self.middle - 6, "max_price": self.middle + 6, "max_quantity": 30}
        return make_day(borders=self.borders, **limits) | {"zones": zones, "events": events}

    def price(self):
        if self.chance(0.015):
            return self.rng.choice([self.middle + 0.005, 7000])
        return round(self.middle + self.rng.randint(-5, 5) + self.rng.choice([0, 0, 0, 0.01]), 2)

    def quantity(self):
        return self.rng.choice([0, -1, 0.25, 31] if self.chance(0.015) else [0.1, 1, 2, 2, 3, 4, 4, 7.5, 15])

    def new_id(self):
        if self.ids and self.chance(0.015):
            return self.rng.choice(self.ids[-3:])
        self.ids.append(f"o{len(self.ids)}")
        return self.ids[-1]

    def contract(self, choices):
        offset, periods = (1, 2) if self.chance(0.01) else self.rng.choice(choices)
        return {"period": self.first + offset, "periods": periods}

    def order(self):
        side, zone = self.rng.choice(["buy", "sell"]), self.rng.choice(self.zones)
        terms = {"price": self.price(), "quantity": self.quantity(), **self.contract(self.contracts)}
        return {"id": self.new_id(), "zone": zone, "side": side, **terms}

    def keen_order(self):
        """A small order at a price that crosses, so that baskets do not all fail."""
        fields = self.order()
        price = self.middle + (5 if fields["side"] == "buy" else -5)
        return fields | {"price": price, "quantity": self.rng.choice([0.5, 1, 3])}

    def add(self, now):
        rng, fields = self.rng, self.order()
        if self.chance(self.blocks):
            fields |= {
                "restriction": "aon",
                "quantity": rng.choice([2, 4]),
                **self.contract(self.block_contracts),
            }
        elif self.chance(0.2):
            fields["restriction"] = rng.choice(["ioc", "fok"])
        if self.chance(0.02 if "restriction" in fields else 0.25):
            step = rng.choice([0, 0, 0.5, 1, 1, 3, 0.001, -1]) * (1 if fields["side"] == "sell" else -1)
            fields |= {"peak": rng.choice([0.5, 1, 2, 2, 3, 5, 0]), "price_step": step}
        if self.chance(0.15):
            fields["valid_until"] = (now + timedelta(minutes=rng.choice([0, 1, 5, 20, 40]))).isoformat()
        return {"action": "add", **fields}

    def event(self, now):
        rng = self.rng
        kinds = {"add": 60, "basket": 5, "change": 12, "cancel": 4, "hibernate": 4, "activate": 6}
        if self.borders:
            kinds |= {"explicit": 3, "capacity": 14 if self.cuts else 0}
        (action,) = rng.choices(list(kinds), list(kinds.values()))
        if action == "add":
            return self.add(now)
        if action == "basket":
            restrictions = [{}, {"restriction": "fok"}] * 15 + [{"restriction": "ioc"}]
            return act(
                action,
                orders=[self.keen_order() | rng.choice(restrictions) for _ in range(rng.randint(1, 3))],
            )
        if action in ("capacity", "explicit"):
            fields = {
                "border": rng.choice(self.borders)["id"],
                **self.contract([*self.contracts, (0, 8), (0, 8)]),
            }
            if action == "capacity":
                ways = rng.sample(["forward", "backward"], rng.randint(1, 2))
                return act(action, **fields, **{way: rng.choice([0, 0, 1, 4, 10, 25]) for way in ways})
            direction, restriction = rng.choice(["forward", "backward"]), rng.choice(["ioc", "aon"])
            return act(
                action,
                self.new_id(),
                **fields,
                direction=direction,
                quantity=self.quantity(),
                restriction=restriction,
            )
        terms = {"price": self.price(), "quantity": self.quantity()} if action == "change" else {}
        if self.chance(0.6):
            self.amended = rng.choice(self.ids[-6:] or ["nobody"])
        return act(action, self.amended, **{k: v for k, v in terms.items() if self.chance(0.6)})

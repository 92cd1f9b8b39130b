"""Seeded small days that mix every product and both networks."""

from random import Random

from tests.clearing import days

SIDES = ("sell", "sell", "buy")


class RandomDay:
    """`round_numbers` makes ties and degenerate optima common; `extreme` adds negative and limit prices."""

    def __init__(self, seed, *, round_numbers=False, extreme=False, slopes=False, orders=5, periods=3):
        self.rng = rng = Random(seed)
        self.round_numbers, self.extreme, self.slopes, self.orders = round_numbers, extreme, slopes, orders
        self.zones = "ABCD"[: rng.randint(1, 4)]
        self.periods = range(1, rng.randint(1, periods) + 1)

    def document(self):
        rng = self.rng
        blocks = rng.randint(0, self.orders)
        document = days.day(
            self.zones,
            curves=[
                self.curve(zone, period, side)
                for zone in self.zones
                for period in self.periods
                for side in ("buy", "sell", "sell")
                if rng.random() < 0.8
            ],
            blocks=[self.block(i) for i in range(blocks)],
            complex_orders=[self.complex_order(i) for i in range(rng.randint(0, self.orders - blocks))],
            merit_orders=[self.merit_order(i) for i in range(rng.choice([0, 0, 2, 5]))],
            lines=[self.line(a, b) for a in self.zones for b in self.zones if a < b and rng.random() < 0.5],
            flow_based=[self.region()] if len(self.zones) > 1 and rng.random() < 0.4 else [],
            boundaries=[self.boundary(i) for i in range(rng.choice([0, 0, 0, 1, 2]))],
        )
        if self.extreme and rng.random() < 0.5:
            document |= {"min_price": -50, "max_price": 100}
        return document

    def price(self):
        rng = self.rng
        if self.extreme and rng.random() < 0.4:
            return rng.choice([-50, -50, -30, -10, 0, 100, 100])
        return 10 * rng.randint(1, 9) if self.round_numbers else round(rng.uniform(1, 99), 3)

    def quantity(self):
        return 10 * self.rng.randint(1, 6) if self.round_numbers else round(self.rng.uniform(1, 60), 3)

    def sometimes(self, chance, **fields):
        return fields if self.rng.random() < chance else {}

    def profile(self, make):
        return days.series(*[make() if self.rng.random() < 0.8 else 0 for _ in self.periods])

    def place(self):
        return {"zone": self.rng.choice(self.zones), "side": self.rng.choice(SIDES)}

    def curve(self, zone, period, side):
        steps = [(self.quantity(), self.price()) for _ in range(self.rng.randint(0, 4))]
        if self.slopes and self.rng.random() < 0.6:
            steps = [(q, *sorted([p, self.price()], reverse=side == "buy")) for q, p in steps]
        return days.curve(side, steps, zone, period)

    def block(self, i):
        rng = self.rng
        parents = [f"B{parent}" for parent in rng.sample(range(i), min(i, rng.choice([1, 1, 2])))]
        return days.block(
            f"B{i}",
            self.price(),
            *self.profile(self.quantity),
            **self.place(),
            **self.sometimes(0.35, min_acceptance_ratio=rng.choice([0, 0.25, 0.5, 0.8])),
            **self.sometimes(0.3, parents=parents),
            **self.sometimes(0.3, exclusive_group=rng.choice("GH")),
        )

    def complex_order(self, i):
        rng, place, kind = self.rng, self.place(), self.rng.choice(["classic", "scalable"])
        steps = [(t, self.quantity(), self.price()) for t in self.periods for _ in range(rng.randint(0, 2))]
        extra = self.sometimes(0.8, fixed_term=self.quantity() * rng.choice([1, 10, 30]))
        extra |= self.sometimes(0.25, max_increase=self.quantity() / 2)
        extra |= self.sometimes(0.25, max_decrease=self.quantity())
        if kind == "scalable":
            extra |= self.sometimes(0.6, min_quantities=self.profile(lambda: self.quantity() / 2))
        else:
            extra |= self.sometimes(0.7, variable_term=self.price())
            extra |= self.sometimes(0.4 * (place["side"] == "sell"), scheduled_stop_periods=rng.randint(1, 3))
        return days.complex_order(f"C{i}", kind, *steps, **place, **extra)

    def merit_order(self, i):
        number, period = self.rng.randint(1, 9), self.rng.choice(self.periods)
        return days.merit(f"M{i}", number, self.quantity(), self.price(), period=period, **self.place())

    def line(self, a, b):
        rng = self.rng
        forward, backward = self.profile(self.quantity), self.profile(self.quantity)
        if rng.random() < 0.15:
            backward[0] = -forward[0] / 4
        ramp = {"max_ramp": self.quantity() / 2, **self.sometimes(0.5, previous_flow=rng.choice([-5, 0, 5]))}
        return days.line(
            0,
            a + b,
            capacity_forward=forward,
            capacity_backward=backward,
            **self.sometimes(0.35, loss=rng.choice([0.02, 0.1, 0.2])),
            **self.sometimes(0.3, tariff=rng.choice([0.5, 2, 10])),
            **self.sometimes(0.3, **ramp),
        )

    def region(self):
        rng = self.rng
        zones = rng.sample(self.zones, rng.randint(2, len(self.zones)))
        digits = 1 if self.round_numbers else 4
        constraints = [
            {
                "id": f"K{k}",
                "period": period,
                "ptdf": [round(rng.uniform(-0.6, 0.6), digits) for _ in zones],
                "ram": self.quantity() / 5 * rng.choice([1, 1, 1, 1, 1, 1, 0, -0.1]),
            }
            for k in range(rng.randint(0, 3))
            for period in self.periods
        ]
        return {"id": "R", "zones": zones, "constraints": constraints}

    def boundary(self, i):
        rng, place = self.rng, {"id": f"X{i}", "zone": self.rng.choice(self.zones)}
        if rng.random() < 0.4:
            return place | {"exports": self.profile(lambda: self.quantity() * rng.choice([-0.5, 0.5]))}
        capacities = {f"{way}_capacity": self.profile(self.quantity) for way in ("export", "import")}
        return place | {"prices": self.profile(self.price), **capacities}

"""Seeded small days with today's production rules: a `RandomDay`, to which each rule is added by chance."""

from itertools import pairwise

from tests.clearing.random_days import RandomDay

_SERIES = ("quantities", "min_quantities", "capacity_forward", "capacity_backward")
_BOUNDARY_SERIES = ("exports", "prices", "export_capacity", "import_capacity")


class ProductionDay(RandomDay):
    def __init__(self, seed, **kind):
        super().__init__(seed, **{"orders": 4, "periods": 4} | kind)
        self.minutes = self.rng.choice([15, 30, 60, 60])
        self.length = 24 * 60 // self.minutes

    def document(self):
        self.day = super().document() | {"mtu_minutes": self.minutes, "line_sets": []}
        for part in (part for name in ("blocks", "complex_orders", "lines") for part in self.day[name]):
            self.lengthen(part, _SERIES)
        for boundary in self.day["boundaries"]:
            self.lengthen(boundary, _BOUNDARY_SERIES)
        for rule in (
            self.units,
            self.price_limits,
            self.orders_rules,
            self.line_rules,
            self.zone_rules,
            self.borders,
        ):
            rule()
        return self.day

    def lengthen(self, part, fields):
        part |= {field: (part[field] + [0] * self.length)[: self.length] for field in fields if field in part}

    def limits(self, chance, *fields, share=1.0):
        series = {
            field: [share * self.quantity() for _ in self.periods]
            for field in fields
            if self.rng.random() < chance
        }
        return {field: (values + [60] * self.length)[: self.length] for field, values in series.items()}

    def longer(self, minutes, chance):
        return (
            self.rng.choice([m for m in (15, 30, 60) if m >= minutes])
            if self.rng.random() < chance
            else minutes
        )

    def move(self, order, steps, minutes):
        """Give an order a longer unit, and its steps the periods that then hold them."""
        if minutes > self.minutes:
            order["mtu_minutes"] = minutes
            for step in steps:
                step["period"] = (step["period"] - 1) * self.minutes // minutes + 1

    def units(self):
        day = self.day
        for zone in day["zones"]:
            self.move(zone, [], own := self.longer(self.minutes, 0.3))
            span = own // self.minutes
            for order in (
                o for name in ("curves", "merit_orders") for o in day[name] if o["zone"] == zone["id"]
            ):
                self.move(order, [order], self.longer(own, 0.3))
            for order in (
                o for name in ("blocks", "complex_orders") for o in day[name] if o["zone"] == zone["id"]
            ):
                if "steps" in order:
                    self.move(order, order["steps"], own)
                for field in set(_SERIES) & set(order):
                    order[field] = [value for value in order[field][::span] for _ in range(span)]
        for line in day["lines"]:
            if min(line["capacity_backward"]) >= 0:
                self.move(line, [], self.longer(self.minutes, 0.5))

    def price_limits(self):
        for zone in self.day["zones"]:
            if self.extreme:
                zone |= self.sometimes(0.3, min_price=-50) | self.sometimes(0.3, max_price=100)
                zone |= self.sometimes(0.25, shares_curtailment=False)

    def orders_rules(self):
        rng, blocks = self.rng, self.day["blocks"]
        if len(blocks) > 1 and rng.random() < 0.3:
            blocks[0]["parents"], blocks[1]["parents"] = ["B1"], ["B0"]
        for orders in (blocks, self.day["complex_orders"]):
            if orders and rng.random() < 0.25:
                time = f"2025-03-31T10:{rng.randint(10, 59)}:00Z"
                orders.append(
                    rng.choice(orders)
                    | {"id": f"twin of {orders[0]['id']}"}
                    | self.sometimes(0.5, submitted_at=time)
                )
        for order in self.day["complex_orders"]:
            if order["kind"] == "scalable" and order["side"] == "sell":
                order |= self.sometimes(0.4, scheduled_stop_periods=rng.randint(1, 3))

    def line_rules(self):
        rng, lines = self.rng, self.day["lines"]
        for line in lines:
            line |= self.sometimes(0.15, loss_backward=rng.choice([0, 0.05]))
            if "max_ramp" not in line:
                line |= self.limits(0.15, "ramp_up", "ramp_down", share=0.4) | self.sometimes(
                    0.3, previous_flow=5
                )
        if lines and rng.random() < 0.4:
            names = [line["id"] for line in rng.sample(lines, rng.randint(1, len(lines)))]
            cut = rng.randint(0, len(names))
            limits = self.limits(
                0.5, "capacity_forward", "capacity_backward", "ramp_up", "ramp_down", share=0.4
            )
            line_set = {"id": "S", "forward": names[:cut], "backward": names[cut:], **limits}
            self.day["line_sets"].append(line_set | self.sometimes(0.5, previous_flow=0))

    def zone_rules(self):
        for zone in self.day["zones"]:
            if self.rng.random() < 0.25:
                zone |= self.limits(0.5, "max_import", "max_export", "ramp_up", "ramp_down", share=0.4)
                zone |= self.sometimes(0.5, previous_net_position=self.rng.choice([-5, 0, 5]))

    def borders(self):
        rng = self.rng
        for region in self.day["flow_based"] if rng.random() < 0.7 else ():
            ring = [*region["zones"], region["zones"][0]]
            region["borders"] = [
                {"id": a + b, "from_zone": a, "to_zone": b}
                | self.limits(0.3, "lta_forward", "lta_backward")
                | self.sometimes(0.4, linear_cost=rng.choice([1, 30]))
                | self.sometimes(0.4, quadratic_cost=rng.choice([0, 0.1, 3]))
                for a, b in pairwise(ring)
            ]

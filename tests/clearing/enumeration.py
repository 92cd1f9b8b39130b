"""The best welfare of a small day by trying every combination. Shares nothing with the engine.

Each combination is a plain linear program with a column for each step. It counts if a second program finds
duals that prove the same optimum, lie within the price limits, and keep every accepted order whole. Steps
only, and hourly days; combinations that need clipped prices are passed over.
"""

from collections import defaultdict
from copy import copy
from itertools import product

import numpy as np
from scipy.optimize import linprog

SIGN = {"sell": 1, "buy": -1}


def best_welfare(day):
    """None if no combination is valid."""
    orders = [order["id"] for order in day["blocks"] + day["complex_orders"]]
    choices = product([False, True], repeat=len(orders))
    combinations = [_Combination(day, dict(zip(orders, choice, strict=True))) for choice in choices]
    solved = sorted((way for c in combinations for way in c.solutions()), key=lambda c: -c.welfare)
    return next((c.welfare for c in solved if c.has_prices()), None)


class _Combination:
    def __init__(self, day, chosen):
        self.day, self.chosen, self.constant = day, chosen, 0.0
        self.costs, self.bounds, self.limits, self.two_way, self.conditions = [], [], [], [], []
        self.equations, self.closed = defaultdict(dict), []
        for curve in day["curves"]:
            for price, quantity in zip(curve["prices"], curve["quantities"], strict=True):
                self.step(curve, curve["period"] - 1, price, quantity)
        for order in day["merit_orders"]:
            self.step(order, order["period"] - 1, order["price"], order["quantity"])
        self.blocks()
        for part, add in (
            ("complex_orders", self.complex_order),
            ("lines", self.line),
            ("flow_based", self.region),
            ("boundaries", self.boundary),
        ):
            for item in day[part]:
                add(item)
        self.column(0, 0, 0, {"never empty": 1})
        self.limits.append(({}, 1))

    def column(self, cost, low, high, entries):
        for row, value in entries.items():
            self.equations[row][len(self.costs)] = value
        self.costs.append(cost)
        self.bounds.append((low, high))
        return len(self.costs) - 1

    def step(self, order, t, price, quantity):
        sign = SIGN[order["side"]]
        return self.column(sign * price, 0, quantity, {(order["zone"], t): sign})

    def blocks(self):
        columns, groups = {}, defaultdict(dict)
        for block in self.day["blocks"]:
            sign, on = SIGN[block["side"]], self.chosen[block["id"]]
            entries = {(block["zone"], t): sign * q for t, q in enumerate(block["quantities"]) if q}
            cost, least = block["price"] * sum(entries.values()), block.get("min_acceptance_ratio", 1)
            column = columns[block["id"]] = self.column(cost, least * on, 1 * on, entries)
            self.limits += [({column: 1, columns[parent]: -1}, 0) for parent in block.get("parents", [])]
            if "exclusive_group" in block:
                groups[block["exclusive_group"]][column] = 1
        self.limits += [(members, 1) for members in groups.values()]
        for name in columns:
            family = {name}
            for block in self.day["blocks"]:  # Parents come before their children.
                family |= {block["id"]} if family & set(block.get("parents", [])) else set()
            self.conditions.append(({columns[n]: self.costs[columns[n]] for n in family}, 0))

    def complex_order(self, order):
        sign, by_period = SIGN[order["side"]], [[] for _ in range(24)]
        for step in sorted(order["steps"], key=lambda step: (sign * step["price"], step["quantity"])):
            by_period[step["period"] - 1].append((step["price"], step["quantity"]))
        if not self.chosen[order["id"]]:
            for t in range(order.get("scheduled_stop_periods", 0)):
                for step in by_period[t][:1]:
                    self.step(order, t, *step)
            return
        volumes = [{self.step(order, t, *step): 1 for step in steps} for t, steps in enumerate(by_period)]
        for volume, least in zip(volumes, order.get("min_quantities", []), strict=False):
            self.limits.append((dict.fromkeys(volume, -1), -least))
        self.ramps(volumes, order.get("max_increase"), order.get("max_decrease"))
        fixed, steps = order.get("fixed_term", 0), [column for volume in volumes for column in volume]
        if order["kind"] == "scalable":
            self.constant -= fixed
            self.conditions.append(({column: self.costs[column] for column in steps}, fixed))
        elif fixed or order.get("variable_term"):
            self.conditions.append((dict.fromkeys(steps, sign * order.get("variable_term", 0)), sign * fixed))

    def ramps(self, volumes, up, down):
        for t in range(1, len(volumes)):
            rise = volumes[t] | {column: -weight for column, weight in volumes[t - 1].items()}
            self.limits += [] if up is None else [(rise, up)]
            self.limits += [] if down is None else [({column: -w for column, w in rise.items()}, down)]

    def line(self, line):
        a, b, kept, tariff = (
            line["from_zone"],
            line["to_zone"],
            1 - line.get("loss", 0),
            line.get("tariff", 0),
        )
        flows = []
        if "previous_flow" in line:
            flows.append({self.column(0, line["previous_flow"], line["previous_flow"], {}): 1})
        for t, (ahead, back) in enumerate(
            zip(line["capacity_forward"], line["capacity_backward"], strict=True)
        ):
            forward = self.column(tariff, max(-back, 0), max(ahead, 0), {(a, t): -1, (b, t): kept})
            backward = self.column(tariff, max(-ahead, 0), max(back, 0), {(b, t): -1, (a, t): kept})
            flows.append({forward: 1, backward: -1})
            self.two_way += [(forward, backward)] if kept < 1 else []
        self.ramps(flows, line.get("max_ramp"), line.get("max_ramp"))

    def region(self, region):
        for t in range(24):
            net = [self.column(0, -1e4, 1e4, {(zone, t): -1, f"sum {t}": 1}) for zone in region["zones"]]
            constraints = [c for c in region["constraints"] if c["period"] == t + 1]
            self.limits += [(dict(zip(net, c["ptdf"], strict=True)), c["ram"]) for c in constraints]

    def boundary(self, boundary):
        for t in range(24):
            if "exports" in boundary:
                terms = 0, boundary["exports"][t], boundary["exports"][t]
            else:
                terms = (
                    -boundary["prices"][t],
                    -boundary["import_capacity"][t],
                    boundary["export_capacity"][t],
                )
            self.column(*terms, {(boundary["zone"], t): -1})

    def dense(self, rows):
        matrix = np.zeros((len(rows), len(self.costs)))
        for i, entries in enumerate(rows):
            matrix[i, list(entries)] = list(entries.values())
        return matrix

    def solutions(self):
        """Where a lossy line would run both ways at once, each way is closed in turn."""
        if not self.solve():
            return
        burning = next((pair for pair in self.two_way if self.x[list(pair)].min() > 1e-7), None)
        if burning is None:
            yield self
        for closed, other in (burning, burning[::-1]) if burning else ():
            one_way = copy(self)
            one_way.closed = [*self.closed, (closed, other)]
            one_way.bounds = [(0, 0) if i == closed else bounds for i, bounds in enumerate(self.bounds)]
            yield from one_way.solutions()

    def solve(self):
        self.a_eq, self.a_ub = (
            self.dense(self.equations.values()),
            self.dense([row for row, _ in self.limits]),
        )
        self.b_ub = np.array([limit for _, limit in self.limits], float)
        found = linprog(self.costs, self.a_ub, self.b_ub, self.a_eq, np.zeros(len(self.a_eq)), self.bounds)
        if found.status != 0:
            return False
        self.x, self.welfare = found.x, self.constant - found.fun
        return True

    def has_prices(self):
        """Complementary slackness, the limits, and the conditions, as one program in the duals."""
        costs, effects = np.array(self.costs, float), np.vstack([self.a_eq, self.a_ub]).T
        low, high = np.array(self.bounds, float).T
        rising, falling = self.x < high - 1e-7, self.x > low + 1e-7
        rows, limits = [*effects[rising], *-effects[falling]], [*costs[rising], *-costs[falling]]
        is_price = np.array([isinstance(row, tuple) for row in self.equations] + [False] * len(self.b_ub))
        for asks, fixed in self.conditions:
            columns = list(asks)
            rows.append(-(self.x[columns] @ effects[columns]) * is_price)
            limits.append(-fixed - self.x[columns] @ np.array(list(asks.values()), float))
        price_limits = self.day["min_price"], self.day["max_price"]
        bounds = [price_limits if priced else (None, None) for priced in is_price[: len(self.a_eq)]]
        bounds += [(None, 0) if slack < 1e-7 else (0, 0) for slack in self.b_ub - self.a_ub @ self.x]
        # Across an idle line the closed way must not pay, or else the prices must sum to less than zero.
        cases = [
            [(effects[closed], costs[closed]), (-(effects[closed] + effects[other]) * is_price, -1e-6)]
            for closed, other in self.closed
            if self.x[other] < 1e-7
        ]
        for chosen in product(*cases):
            matrix = [*rows, *(row for row, _ in chosen), np.zeros(len(bounds))]
            right = np.array([*limits, *(limit for _, limit in chosen), 0]) + 1e-7
            if linprog(np.zeros(len(bounds)), matrix, right, bounds=bounds).status == 0:
                return True
        return False

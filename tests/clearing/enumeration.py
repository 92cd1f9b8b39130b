"""The best solution of a small day by trying every combination. Shares nothing with the engine.

Each combination is a plain linear program with a column for each step, solved for the least curtailment and
then for welfare. It counts if a second program finds duals that prove the same optimum, lie within the price
limits, and keep every accepted order whole. Flat steps only, in the day's first `HORIZON` periods;
combinations that need clipped prices, or ratios other than the best for welfare, are passed over.
"""

from collections import defaultdict
from copy import copy
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

SIGN = {"sell": 1, "buy": -1}
HORIZON = 8
PERIODS = range(HORIZON)


class Best(NamedTuple):
    """`curtailment` is the largest zonal share of it, summed over the periods and the two sides."""

    curtailment: float
    welfare: float


def best_solution(day):
    """None if no combination is valid."""
    orders = day["blocks"] + day["complex_orders"]
    choices = product(*([False, True] if _can_be_off(order) else [True] for order in orders))
    names = [order["id"] for order in orders]
    solved = [
        way
        for choice in choices
        for way in _Combination(day, dict(zip(names, choice, strict=True))).solutions()
    ]
    solved.sort(key=lambda c: (round(c.curtailment, 6), -c.welfare))
    return next((Best(c.curtailment, c.welfare) for c in solved if c.has_prices()), None)


def curtailment_in(day, result):
    """As `Best.curtailment`, of an engine's result."""
    frame, wanted, denied = _Frame(day), defaultdict(float), defaultdict(float)
    for curve, volume in zip(day["curves"], result.curves, strict=True):
        steps = zip(curve["prices"], curve["quantities"], strict=True)
        own = sum(quantity for price, quantity in steps if frame.takes_any_price(curve, price))
        for t in frame.covered(curve, curve["period"]) if own else ():
            wanted[t, curve["side"], curve["zone"]] += own
            denied[t, curve["side"], curve["zone"]] += max(own - volume, 0)
    largest = defaultdict(float)
    for place in wanted:
        largest[place[:2]] = max(largest[place[:2]], denied[place] / wanted[place])
    return sum(largest.values())


def _can_be_off(order):
    terms = order.get("fixed_term"), order.get("variable_term"), *order.get("min_quantities", ())
    return "kind" not in order or any(terms)


def _less(one, other):
    return {column: one.get(column, 0) - other.get(column, 0) for column in one | other}


class _Frame:
    def __init__(self, day):
        self.day, self.hours = day, day["mtu_minutes"] / 60
        self.zones = {zone["id"]: zone for zone in day["zones"]}

    def span(self, part):
        return part.get("mtu_minutes", self.day["mtu_minutes"]) // self.day["mtu_minutes"]

    def covered(self, part, period):
        return range((period - 1) * self.span(part), period * self.span(part))

    def units(self, part):
        return [range(t, t + self.span(part)) for t in PERIODS[:: self.span(part)]]

    def price_limits(self, zone):
        return tuple(self.zones[zone].get(name, self.day[name]) for name in ("min_price", "max_price"))

    def has_own_unit(self, curve):
        return self.span(curve) == self.span(self.zones[curve["zone"]])

    def takes_any_price(self, curve, price):
        return self.has_own_unit(curve) and price == self.price_limits(curve["zone"])[curve["side"] == "buy"]


class _Combination(_Frame):
    """Money is per hour of a period. A zone has a balance for each of its own periods."""

    def __init__(self, day, chosen):
        super().__init__(day)
        self.chosen, self.constant = chosen, 0.0
        self.costs, self.bounds, self.limits, self.two_way, self.conditions = [], [], [], [], []
        self.equations, self.exports, self.flows, self.closed = defaultdict(dict), defaultdict(dict), {}, []
        self.curves()
        for order in day["merit_orders"]:
            self.step(order, order["period"], order["price"], order["quantity"])
        self.blocks()
        for part, add in (
            ("complex_orders", self.complex_order),
            ("lines", self.line),
            ("line_sets", self.line_set),
            ("flow_based", self.region),
            ("boundaries", self.boundary),
            ("zones", self.net_position),
        ):
            for item in day.get(part, []):
                add(item)
        self.equations["never empty"][self.column(0, 0, 0)] = 1
        self.limits.append(({}, 1))

    def column(self, cost, low, high):
        self.costs.append(cost)
        self.bounds.append((low, high))
        return len(self.costs) - 1

    def supply(self, column, zone, periods, amount):
        for t in periods:
            balance = self.equations[zone, t // self.span(self.zones[zone])]
            balance[column] = balance.get(column, 0) + amount

    def export(self, column, zone, periods, amount):
        self.supply(column, zone, periods, -amount)
        for t in periods:
            self.exports[zone, t][column] = amount

    def step(self, order, period, price, quantity):
        sign, unit = SIGN[order["side"]], self.covered(order, period)
        column = self.column(sign * price * len(unit), 0, quantity)
        self.supply(column, order["zone"], unit, sign)
        return column

    def curves(self):
        takers, offered, largest = defaultdict(dict), defaultdict(float), {}
        for curve in self.day["curves"]:
            for price, quantity in zip(curve["prices"], curve["quantities"], strict=True):
                column = self.step(curve, curve["period"], price, quantity)
                for t in self.covered(curve, curve["period"]) if self.has_own_unit(curve) else ():
                    offered[curve["zone"], t, SIGN[curve["side"]]] += quantity
                    if self.takes_any_price(curve, price):
                        takers[curve["zone"], t, SIGN[curve["side"]]][column] = quantity
        for (zone, t, sign), steps in takers.items():
            wanted, unserved = sum(steps.values()), dict.fromkeys(steps, -1)
            if (t, sign) not in largest:
                largest[t, sign] = self.column(0, 0, 1)
            self.limits.append((unserved | {largest[t, sign]: -wanted}, -wanted))
            if not self.zones[zone].get("shares_curtailment", True):
                self.limits.append((unserved, -min(wanted, offered[zone, t, -sign])))
        self.shares = list(largest.values())

    def blocks(self):
        columns, groups, children = {}, defaultdict(dict), defaultdict(set)
        for block in self.day["blocks"]:
            sign, on = SIGN[block["side"]], self.chosen[block["id"]]
            cost, least = (
                sign * block["price"] * sum(block["quantities"]),
                block.get("min_acceptance_ratio", 1),
            )
            column = columns[block["id"]] = self.column(cost, least * on, 1 * on)
            for t in PERIODS:
                self.supply(column, block["zone"], [t], sign * block["quantities"][t])
            if "exclusive_group" in block:
                groups[block["exclusive_group"]][column] = 1
        for block in self.day["blocks"]:
            for parent in block.get("parents", []):
                self.limits.append(({columns[block["id"]]: 1, columns[parent]: -1}, 0))
                children[parent].add(block["id"])
        self.limits += [(members, 1) for members in groups.values()]
        # Surplus only goes up, so every set of blocks that has all its children in it must cover itself.
        for size in range(1, len(columns) + 1):
            for names in combinations(columns, size):
                if all(children[name] <= set(names) for name in names):
                    self.conditions.append(({columns[n]: self.costs[columns[n]] for n in names}, 0))

    def complex_order(self, order):
        sign, units = SIGN[order["side"]], self.units(order)
        by_period = [[] for _ in units]
        for step in sorted(order["steps"], key=lambda step: (sign * step["price"], step["quantity"])):
            by_period[step["period"] - 1].append((step["period"], step["price"], step["quantity"]))
        if not self.chosen[order["id"]]:
            for steps in by_period[: order.get("scheduled_stop_periods", 0)]:
                for step in steps[:1]:
                    self.step(order, *step)
            return
        volumes = [{self.step(order, *step): 1 for step in steps} for steps in by_period]
        for volume, unit in zip(volumes, units, strict=True) if "min_quantities" in order else ():
            self.limits.append((dict.fromkeys(volume, -1), -order["min_quantities"][unit[0]]))
        gradients = {"ramp_up": order.get("max_increase"), "ramp_down": order.get("max_decrease")}
        self.ramps(
            {name: [mw] * HORIZON for name, mw in gradients.items() if mw is not None}, units, volumes, None
        )
        fixed, steps = order.get("fixed_term", 0) / self.hours, [c for volume in volumes for c in volume]
        if order["kind"] == "scalable":
            self.constant -= fixed
            asks = {column: self.costs[column] for column in steps}
        else:
            asks, fixed = (
                dict.fromkeys(steps, sign * order.get("variable_term", 0) * self.span(order)),
                sign * fixed,
            )
        if _can_be_off(order):
            self.conditions.append((asks, fixed))

    def ramps(self, part, units, flows, previous):
        for i, unit in enumerate(units):
            if i or previous is not None:
                rise, before = (_less(flows[i], flows[i - 1]), 0) if i else (flows[0], previous)
                self.within(part, ("ramp_up", "ramp_down"), unit[0], rise, before)

    def within(self, part, fields, t, flow, middle=0):
        if fields[0] in part:
            self.limits.append((flow, part[fields[0]][t] + middle))
        if fields[1] in part:
            self.limits.append((_less({}, flow), part[fields[1]][t] - middle))

    def line(self, line):
        a, b, units, flows = line["from_zone"], line["to_zone"], self.units(line), []
        losses = line.get("loss", 0), line.get("loss_backward", line.get("loss", 0))
        for unit in units:
            ahead, back = (min(line[f"capacity_{way}"][t] for t in unit) for way in ("forward", "backward"))
            forward = self.column(line.get("tariff", 0) * len(unit), max(-back, 0), max(ahead, 0))
            backward = self.column(line.get("tariff", 0) * len(unit), max(-ahead, 0), max(back, 0))
            for column, sender, receiver, loss in ((forward, a, b, losses[0]), (backward, b, a, losses[1])):
                self.export(column, sender, unit, 1)
                self.export(column, receiver, unit, loss - 1)
            flows.append({forward: 1, backward: -1})
            self.two_way += [(forward, backward)] if any(losses) else []
        self.flows[line["id"]] = [flow for flow in flows for _ in range(self.span(line))]
        if "max_ramp" in line:
            line = line | dict.fromkeys(("ramp_up", "ramp_down"), [line["max_ramp"]] * HORIZON)
        self.ramps(line, units, flows, line.get("previous_flow"))

    def line_set(self, line_set):
        def summed(way, t):
            return {column: sign for name in line_set[way] for column, sign in self.flows[name][t].items()}

        flows = [_less(summed("forward", t), summed("backward", t)) for t in PERIODS]
        for t in PERIODS:
            self.within(line_set, ("capacity_forward", "capacity_backward"), t, flows[t])
        self.ramps(line_set, self.units(line_set), flows, line_set.get("previous_flow"))

    def net_position(self, zone):
        units, positions = self.units(zone), []
        for unit in units:
            positions.append(defaultdict(float))
            for t in unit:
                for column, amount in self.exports[zone["id"], t].items():
                    positions[-1][column] += amount / len(unit)
            for t in unit:
                self.within(zone, ("max_export", "max_import"), t, positions[-1])
        self.ramps(zone, units, positions, zone.get("previous_net_position"))

    def region(self, region):
        allocated = [
            (b, way) for b in region.get("borders", []) for way in ("lta_forward", "lta_backward") if way in b
        ]
        for t in PERIODS:
            net, share = (
                [self.column(0, -1e4, 1e4) for _ in region["zones"]],
                self.column(0, not allocated, 1),
            )
            self.equations[f"sum {t}"] = dict.fromkeys(net, 1)
            for column, zone in zip(net, region["zones"], strict=True):
                self.export(column, zone, [t], 1)
            for c in region["constraints"]:
                if c["period"] == t + 1:
                    self.limits.append((dict(zip(net, c["ptdf"], strict=True)) | {share: -c["ram"]}, 0))
            for border, way in allocated:
                flow, sign = self.column(0, 0, 1e4), 1 if way == "lta_forward" else -1
                self.export(flow, border["from_zone"], [t], sign)
                self.export(flow, border["to_zone"], [t], -sign)
                self.limits.append(({flow: 1, share: border[way][t]}, border[way][t]))

    def boundary(self, boundary):
        for t in PERIODS:
            if "exports" in boundary:
                terms = 0, boundary["exports"][t], boundary["exports"][t]
            else:
                terms = (
                    -boundary["prices"][t],
                    -boundary["import_capacity"][t],
                    boundary["export_capacity"][t],
                )
            self.supply(self.column(*terms), boundary["zone"], [t], -1)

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
        shares, self.curtailment = self.dense([dict.fromkeys(self.shares, 1)]), 0.0
        self.a_eq, self.a_ub = (
            self.dense(self.equations.values()),
            self.dense([row for row, _ in self.limits]),
        )
        self.b_ub = np.array([limit for _, limit in self.limits], float)
        if self.shares:
            if not (found := self.minimise(shares[0])).success:
                return False
            self.curtailment = found.fun
            self.a_ub, self.b_ub = np.vstack([self.a_ub, shares]), np.append(self.b_ub, found.fun + 1e-11)
        if not (found := self.minimise(self.costs)).success:
            return False
        self.x, self.welfare = found.x, (self.constant - found.fun) * self.hours
        return True

    def minimise(self, costs):
        return linprog(costs, self.a_ub, self.b_ub, self.a_eq, np.zeros(len(self.a_eq)), self.bounds)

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
        bounds = [
            self.price_limits(row[0]) if isinstance(row, tuple) else (None, None) for row in self.equations
        ]
        bounds += [(None, 0) if slack < 1e-7 else (0, 0) for slack in self.b_ub - self.a_ub @ self.x]
        # Across an idle line the closed way must not pay, or else the prices must sum to less than zero.
        cases = [
            [(effects[closed], costs[closed]), (-(effects[closed] + effects[other]), -1e-6)]
            for closed, other in self.closed
            if self.x[other] < 1e-7
        ]
        for chosen in product(*cases):
            matrix = [*rows, *(row for row, _ in chosen), np.zeros(len(bounds))]
            right = np.array([*limits, *(limit for _, limit in chosen), 0]) + 1e-7
            if linprog(np.zeros(len(bounds)), matrix, right, bounds=bounds).status == 0:
                return True
        return False

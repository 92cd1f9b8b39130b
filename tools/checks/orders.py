"""Checks curves, merit orders, blocks and complex orders."""

import math
from collections import defaultdict
from datetime import datetime
from itertools import pairwise

from scipy.optimize import linprog

from tools.checks.ledger import MARKET_TIME, MW, PRICE, SIGN, Json, Ledger

# Signed start price, signed end price, MW.
Step = tuple[float, float, float]


def offered(steps: list[Step], level: float) -> float:
    """MW offered at or below a signed price."""
    return sum(
        q if end <= level else q * (level - start) / (end - start)
        for start, end, q in steps
        if start <= level
    )


def cost(steps: list[Step], volume: float) -> float:
    """Least signed cost of `volume` MW."""
    if all(start == end for start, end, _ in steps):
        total = 0.0
        for price, _, q in sorted(steps):
            taken = min(q, max(volume, 0.0))
            total, volume = total + taken * price, volume - taken
        return total
    low, high = min(s[0] for s in steps) - 1, max(s[1] for s in steps)
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if offered(steps, middle) < volume else (low, middle)
    parts = [(start, min(end, low), offered([(start, end, q)], low)) for start, end, q in steps]
    return sum(q * (a + b) / 2 for a, b, q in parts) + (volume - sum(q for *_, q in parts)) * high


def curve_steps(curve: Json) -> list[Step]:
    """A curve's steps, with prices signed so that they rise along the merit order."""
    sign, ends = SIGN[curve["side"]], curve.get("end_prices") or curve["prices"]
    return [
        (sign * a, sign * b, q) for a, b, q in zip(curve["prices"], ends, curve["quantities"], strict=True)
    ]


def check_trade(
    ledger: Ledger,
    order: Json,
    unit: range,
    steps: list[Step],
    volume: float,
    floor: float = 0.0,
    priced: bool = True,
) -> float:
    """Check and book what an order trades in one of its periods. Return its signed cost."""
    zone, sign = order["zone"], SIGN[order["side"]]
    name = f"{order.get('id') or order['side'] + ' curve of ' + zone}, period {unit[0] // len(unit) + 1}"
    level, whole = sign * ledger.price(zone, unit), sum(step[2] for step in steps)
    low, high = (offered(steps, level - PRICE), offered(steps, level + PRICE)) if priced else (0, whole)
    clipped = ledger.is_at("min_price", zone, unit) or ledger.is_at("max_price", zone, unit)
    if clipped and len(unit) > ledger.span(ledger.zones[zone]):
        low = 0
    ledger.need(
        max(low, floor) - MW <= volume <= max(high, floor) + MW, f"{name}: {volume} MW does not fit the price"
    )
    ledger.need(volume <= whole + MW, f"{name}: more than was offered")
    for t in unit:
        ledger.net[zone, t] += sign * volume
    paid = cost(steps, volume) * ledger.hours * len(unit)
    ledger.welfare -= paid
    return paid


def check_curves(ledger: Ledger) -> None:
    """Check and book the curves and the merit orders."""
    for c, volume in zip(ledger.parts("curves"), ledger.result.get("curves", []), strict=True):
        check_trade(ledger, c, ledger.covered(c, c["period"]), curve_steps(c), volume)
    for m in ledger.parts("merit_orders"):
        price, volume = SIGN[m["side"]] * m["price"], ledger.result["merit_orders"][m["id"]]
        check_trade(ledger, m, ledger.covered(m, m["period"]), [(price, price, m["quantity"])], volume)


def check_blocks(ledger: Ledger) -> None:
    """Check and book the blocks: their ratios, links, exclusive groups and surplus."""
    ratio, surplus = ledger.result.get("blocks", {}), {}
    groups: dict[str, float] = defaultdict(float)
    for b in ledger.parts("blocks"):
        name, r, sign = b["id"], ratio[b["id"]], SIGN[b["side"]]
        ledger.need(
            abs(r) < 1e-6 or b.get("min_acceptance_ratio", 1) - 1e-6 <= r <= 1 + 1e-6, f"{name}: ratio {r}"
        )
        if r > 1e-6:
            profile = zip(b["quantities"], ledger.prices[b["zone"]], strict=True)
            surplus[name] = r * sum(q * (sign * (p - b["price"]) + PRICE) for q, p in profile)
        ledger.welfare -= sign * r * b["price"] * sum(b["quantities"]) * ledger.hours
        for t, q in enumerate(b["quantities"]):
            ledger.net[b["zone"], t] += sign * r * q
        for parent in b.get("parents", []):
            ledger.need(r <= ratio[parent] + 1e-6, f"{name}: accepted beyond its parent")
        if b.get("exclusive_group"):
            groups[b["exclusive_group"]] += r
    for group, total in groups.items():
        ledger.need(total <= 1 + 1e-6, f"exclusive group {group}: ratios sum to {total}")
    links = [(b["id"], parent) for b in ledger.parts("blocks") for parent in b.get("parents", [])]
    check_families(ledger, surplus, [link for link in links if set(link) <= surplus.keys()])
    linked = {name for link in links for name in link}
    check_turns(ledger, [b for b in ledger.parts("blocks") if b["id"] not in linked], ratio)


def check_families(ledger: Ledger, surplus: dict[str, float], links: list[tuple[str, str]]) -> None:
    """Check that no accepted block makes a loss once children have passed their surplus to parents."""
    linked = list(dict.fromkeys(name for link in links for name in link))
    gifts = {name: -own for name, own in surplus.items()}
    if any(surplus[name] < 0 for name in linked):
        given = [[(child == name) - (parent == name) for child, parent in links] for name in linked]
        rows = [
            [*row, *(-(other == name) for other in linked)] for row, name in zip(given, linked, strict=True)
        ]
        found = linprog([0] * len(links) + [1] * len(linked), rows, [surplus[name] for name in linked])
        assert found.x is not None
        gifts |= dict(zip(linked, found.x[len(links) :], strict=True))
    for name, gift in gifts.items():
        ledger.need(gift <= 1e-6, f"{name}: paradoxically accepted")


def check_turns(ledger: Ledger, orders: list[Json], share: dict[str, float]) -> None:
    """Check that of identical orders, a later one has no larger share than an earlier one."""
    last: dict[tuple[object, ...], str] = {}
    for order in sorted(orders, key=submission_time):
        steps = sorted((s["period"], s["price"], s["quantity"]) for s in order.get("steps", []))
        terms = (
            *(
                order.get(field)
                for field in ("zone", "side", "kind", "price", "max_increase", "max_decrease")
            ),
            *(order.get(field) or 0 for field in ("exclusive_group", "fixed_term", "variable_term")),
            order.get("scheduled_stop_periods", 0),
            order.get("min_acceptance_ratio", 1),
            tuple(order.get("quantities") or order.get("min_quantities") or ()),
            tuple(steps),
        )
        name: str = order["id"]
        earlier = last.get(terms, name)
        ledger.need(share[name] <= share[earlier] + 1e-6, f"{name}: accepted before the identical {earlier}")
        last[terms] = name


def submission_time(order: Json) -> float:
    """When an order was submitted, as a timestamp. One that does not say comes last."""
    if not order.get("submitted_at"):
        return math.inf
    moment = datetime.fromisoformat(order["submitted_at"])
    return moment.replace(tzinfo=moment.tzinfo or MARKET_TIME).timestamp()


def check_complex_orders(ledger: Ledger) -> None:
    states = ledger.result.get("complex_orders", {})
    for order in ledger.parts("complex_orders"):
        check_complex_order(ledger, order, states[order["id"]])
    check_turns(
        ledger, ledger.parts("complex_orders"), {name: state["active"] for name, state in states.items()}
    )


def check_complex_order(ledger: Ledger, o: Json, state: Json) -> None:
    """Check and book one complex order: its volumes, its load gradient and its income condition."""
    name, sign, units = o["id"], SIGN[o["side"]], ledger.units(o)
    steps: list[list[Step]] = [[] for _ in units]
    for s in o["steps"]:
        steps[s["period"] - 1].append((sign * s["price"], sign * s["price"], s["quantity"]))
    volumes = [state["quantities"][unit[0]] for unit in units]
    even = all(
        abs(state["quantities"][t] - state["quantities"][unit[0]]) <= MW for unit in units for t in unit
    )
    ledger.need(even, f"{name}: volume changes within its time unit")
    fixed, variable = o.get("fixed_term", 0.0), o.get("variable_term", 0.0)
    floors = o.get("min_quantities") or [0.0] * len(ledger.periods)
    conditional = bool(fixed or variable or any(floors))
    if not state["active"]:
        ledger.need(conditional, f"{name}: switched off without a condition")
        for i, unit in enumerate(units):
            check_trade(
                ledger,
                o,
                unit,
                sorted(steps[i])[:1] if i < o.get("scheduled_stop_periods", 0) else [],
                volumes[i],
            )
        return
    up, down = o.get("max_increase"), o.get("max_decrease")
    priced = up is None and down is None
    paid = sum(
        check_trade(ledger, o, unit, steps[i], volumes[i], floors[unit[0]], priced)
        for i, unit in enumerate(units)
    )
    for a, b in pairwise(volumes):
        ledger.need(
            (up is None or b - a <= up + MW) and (down is None or a - b <= down + MW),
            f"{name}: load gradient broken",
        )
    energy = sum(state["quantities"]) * ledger.hours
    income = (
        sign
        * sum(v * p for v, p in zip(state["quantities"], ledger.prices[o["zone"]], strict=True))
        * ledger.hours
    )
    if o["kind"] == "scalable":
        ledger.welfare -= fixed
    asked = paid + fixed if o["kind"] == "scalable" else sign * (variable * energy + fixed)
    ledger.need(
        not conditional or income - asked >= -PRICE * energy - 1e-6, f"{name}: income condition broken"
    )

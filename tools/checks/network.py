"""Checks lines, line sets, limits on net positions, flow-based regions and boundaries."""

import math
from collections import defaultdict

import numpy as np
from scipy.optimize import linprog

from tools.checks.ledger import MW, PRICE, Json, Ledger, mean

_CAPACITIES = ("capacity_forward", "capacity_backward")


def check_limits(
    ledger: Ledger, part: Json, flows: list[float], limits: tuple[str, str], previous: str
) -> set[int]:
    """Check a flow's limits and ramps. Return the periods into or out of which a ramp binds."""
    name = part["id"]
    units = ledger.units(part)
    ramping = set()
    forward, backward = (read_series(ledger, part, field) for field in limits)
    up = read_series(ledger, part, "ramp_up", "max_ramp")
    down = read_series(ledger, part, "ramp_down", "max_ramp")
    for t, flow in enumerate(flows):
        ledger.need(
            -backward[t] - MW <= flow <= forward[t] + MW,
            f"{name}, period {t + 1}: flow {flow} beyond capacity",
        )
    for i, unit in enumerate(units):
        t, before = unit[0], flows[unit[0] - 1] if i else part.get(previous)
        ledger.need(
            all(abs(flows[k] - flows[t]) <= MW for k in unit),
            f"{name}, period {t + 1}: not one flow in its unit",
        )
        if before is not None:
            room = min(up[t] - (flows[t] - before), down[t] + (flows[t] - before))
            ledger.need(room >= -MW, f"{name}, period {t + 1}: ramp broken")
            if room <= MW:
                ramping |= {*unit, *units[max(i - 1, 0)]}
    return ramping


def find_binding_periods(
    ledger: Ledger, part: Json, flows: list[float], limits: tuple[str, str], previous: str
) -> set[int]:
    """Check as `check_limits` does, and also return the periods in which a limit binds."""
    forward, backward = (read_series(ledger, part, field) for field in limits)
    full = [
        unit
        for unit in ledger.units(part)
        if any(min(forward[t] - flows[t], backward[t] + flows[t]) <= MW for t in unit)
    ]
    return check_limits(ledger, part, flows, limits, previous).union(*full)


def read_series(ledger: Ledger, part: Json, field: str, constant: str = "") -> list[float]:
    """Return a limit for each period: the field's, else the constant's, else infinity."""
    value = part.get(constant)
    return list(part.get(field) or [math.inf if value is None else value] * len(ledger.periods))


def efficiencies(line: Json) -> tuple[float, float]:
    """The share of a flow that arrives, forward and backward."""
    forward, backward = line.get("loss", 0.0), line.get("loss_backward")
    return 1 - forward, 1 - (forward if backward is None else backward)


def check_network(ledger: Ledger) -> None:
    """Check every flow, and the prices at its ends.

    Prices are not checked where a ramp, a line set or a limit on a net position binds.
    """
    flows = ledger.result.get("flows", {})
    book_exports(ledger)
    limited: dict[str, set[int]] = {}
    for name, zone in ledger.zones.items():
        exports = [mean([ledger.sent[name, t] for t in unit]) for unit in ledger.units(zone) for _ in unit]
        limited[name] = find_binding_periods(
            ledger, zone, exports, ("max_export", "max_import"), "previous_net_position"
        )
    held: dict[str, set[int]] = defaultdict(set)
    for line_set in ledger.parts("line_sets"):
        members = dict.fromkeys(line_set.get("forward", []), 1) | dict.fromkeys(
            line_set.get("backward", []), -1
        )
        sums = [sum(sign * flows[name][t] for name, sign in members.items()) for t in ledger.periods]
        periods = find_binding_periods(ledger, line_set, sums, _CAPACITIES, "previous_flow")
        for name in members:
            held[name] |= periods
    for line in ledger.parts("lines"):
        unchecked = check_limits(ledger, line, flows[line["id"]], _CAPACITIES, "previous_flow")
        unchecked |= held[line["id"]] | limited[line["from_zone"]] | limited[line["to_zone"]]
        for unit in ledger.units(line):
            if unchecked.isdisjoint(unit):
                check_line_prices(ledger, line, unit, flows[line["id"]][unit[0]])
    for region in ledger.parts("flow_based"):
        check_region(ledger, region, limited)
    check_boundaries(ledger)


def book_exports(ledger: Ledger) -> None:
    """Add up what each zone sends over lines and into regions, and take tariffs off the welfare."""
    for line in ledger.parts("lines"):
        forward, backward = efficiencies(line)
        for t, flow in enumerate(ledger.result["flows"][line["id"]]):
            ledger.sent[line["from_zone"], t] += flow if flow > 0 else flow * backward
            ledger.sent[line["to_zone"], t] -= flow * forward if flow > 0 else flow
            ledger.welfare -= line.get("tariff", 0.0) * abs(flow) * ledger.hours
    for region in ledger.parts("flow_based"):
        for zone in region["zones"]:
            for t, net in enumerate(ledger.result["flow_based"][region["id"]]["net_positions"][zone]):
                ledger.sent[zone, t] += net


def check_line_prices(ledger: Ledger, line: Json, unit: range, flow: float) -> None:
    """Check that power flows towards the higher price, and fills the line while that pays."""
    name, ends = f"{line['id']}, period {unit[0] + 1}", (line["from_zone"], line["to_zone"])
    forward, backward = (min(line[field][t] for t in unit) for field in _CAPACITIES)
    unused, burning = 0, 0.0
    ways = (ends, flow, forward, -backward), (ends[::-1], -flow, backward, -forward)
    for ((a, b), f, most, least), efficiency in zip(ways, efficiencies(line), strict=True):
        gain = ledger.price(b, unit) * efficiency - ledger.price(a, unit) - line.get("tariff", 0.0)
        burning += (1 - efficiency) * ledger.price(b, unit)
        if f > -MW:
            overstated = ledger.is_at("max_price", a, unit) or ledger.is_at("min_price", b, unit)
            unused += f < most - MW and gain > 2 * PRICE and not overstated
            understated = ledger.is_at("min_price", a, unit) or ledger.is_at("max_price", b, unit)
            ledger.need(
                f <= max(least, 0) + MW or gain >= -2 * PRICE or understated,
                f"{name}: flow against the prices",
            )
    # At negative prices losses pay in both directions, but a line runs one way only.
    ledger.need(unused <= (abs(flow) < MW and burning < 0), f"{name}: price spread with capacity left")


def check_region(ledger: Ledger, region: Json, limited: dict[str, set[int]]) -> None:
    """Check a flow-based region's net positions, margins and shadow prices."""
    state, zones = ledger.result["flow_based"][region["id"]], region["zones"]
    constraints = defaultdict(list)
    for c, shadow in zip(region.get("constraints", []), state["shadow_prices"], strict=True):
        constraints[c["period"] - 1].append((c, shadow))
    for t in ledger.periods:
        name, unit = f"{region['id']}, period {t + 1}", range(t, t + 1)
        net = {zone: state["net_positions"][zone][t] for zone in zones}
        ledger.need(abs(sum(net.values())) <= MW, f"{name}: net positions do not sum to zero")
        ledger.need(all(shadow >= -PRICE for _, shadow in constraints[t]), f"{name}: negative shadow price")
        discount = {
            zone: sum(c["ptdf"][i] * shadow for c, shadow in constraints[t]) for i, zone in enumerate(zones)
        }
        hubs = {z: ledger.prices[z][t] + discount[z] for z in zones if t not in limited[z]}
        floor = max((h for z, h in hubs.items() if not ledger.is_at("min_price", z, unit)), default=-1e18)
        ceiling = min((h for z, h in hubs.items() if not ledger.is_at("max_price", z, unit)), default=1e18)
        ledger.need(floor - ceiling <= 4 * PRICE, f"{name}: prices disagree with shadow prices")
        if any(b.get("lta_forward") or b.get("lta_backward") for b in region.get("borders", [])):
            check_allocations(ledger, region, t, constraints[t], discount)
        else:
            for c, shadow in constraints[t]:
                margin = c["ram"] - sum(f * net[zone] for f, zone in zip(c["ptdf"], zones, strict=True))
                ledger.need(margin >= -MW, f"{c['id']}, period {t + 1}: over its margin")
                ledger.need(
                    shadow <= PRICE or margin <= MW,
                    f"{c['id']}, period {t + 1}: shadow price without congestion",
                )
        if region.get("borders"):
            check_exchanges(ledger, region, t)


def incidence(region: Json) -> np.ndarray:
    """The matrix that turns the flows over a region's borders into its net positions."""
    return np.array(
        [[(b["from_zone"] == z) - (b["to_zone"] == z) for b in region["borders"]] for z in region["zones"]]
    )


def check_allocations(
    ledger: Ledger, region: Json, t: int, constraints: list[tuple[Json, float]], discount: dict[str, float]
) -> None:
    """Check one period of a region that has long-term allocations (LTA).

    For some share a: PTDF x (net positions less the flows') <= a x RAM, and flows <= (1 - a) x LTA.
    """
    name = f"{region['id']}, period {t + 1}"
    zones = region["zones"]
    leaving = incidence(region)
    net = np.array([ledger.result["flow_based"][region["id"]]["net_positions"][zone][t] for zone in zones])
    rows = [[*(-np.array(c["ptdf"]) @ leaving), -c["ram"]] for c, _ in constraints]
    room = [MW - c["ptdf"] @ net for c, _ in constraints]
    of_allocations = volume = 0.0
    for way, border in zip(np.eye(leaving.shape[1]), region["borders"], strict=True):
        forward, backward = (
            border[field][t] if border.get(field) else 0.0 for field in ("lta_forward", "lta_backward")
        )
        rows += [[*way, forward], [*-way, backward]]
        room += [forward + MW, backward + MW]
        spread = discount[border["from_zone"]] - discount[border["to_zone"]]
        of_allocations += max(spread * forward, -spread * backward)
        volume += forward + backward
    bounds = [*[(-math.inf, math.inf)] * leaving.shape[1], (0.0, 1.0)]
    ledger.need(
        linprog(np.zeros(len(bounds)), rows, room, bounds=bounds).success,
        f"{name}: beyond its margins and allocations",
    )
    income = sum(discount[zone] * position for zone, position in zip(zones, net, strict=True))
    of_margins = sum(shadow * (c["ram"] - MW) for c, shadow in constraints)
    leeway = PRICE * (1 + volume + np.abs(net).sum())
    ledger.need(
        income >= max(of_allocations, of_margins) - leeway, f"{name}: shadow price without congestion"
    )


def check_exchanges(ledger: Ledger, region: Json, t: int) -> None:
    """Check that the exchanges give the net positions at the least cost.

    They cost least if the zones have potentials whose differences are the borders' marginal costs.
    """
    name = f"{region['id']}, period {t + 1}"
    state = ledger.result["flow_based"][region["id"]]
    leaving = incidence(region)
    flows = np.array([state["exchanges"][border["id"]][t] for border in region["borders"]])
    net = [state["net_positions"][zone][t] for zone in region["zones"]]
    ledger.need(np.abs(leaving @ flows - net).max() <= MW, f"{name}: exchanges do not give the net positions")
    if flows.any():
        linear = np.array([border.get("linear_cost", 0) for border in region["borders"]])
        quadratic = np.array([border.get("quadratic_cost", 1) for border in region["borders"]])
        least, most = (np.sign(near) * linear + 2 * quadratic * near for near in (flows - MW, flows + MW))
        rows, room = np.vstack([leaving.T, -leaving.T]), np.concatenate([most, -least]) + 1e-5
        found = linprog(np.zeros(len(net)), rows, room, bounds=(-math.inf, math.inf))
        ledger.need(found.success, f"{name}: exchanges are not the cheapest")


def check_boundaries(ledger: Ledger) -> None:
    """Check and book what zones trade with markets outside the coupling."""
    for b in ledger.parts("boundaries"):
        for t, out in enumerate(ledger.result["boundaries"][b["id"]]):
            ledger.abroad[b["zone"], t] += out
            if b.get("exports"):
                low = high = b["exports"][t]
            else:
                spread = b["prices"][t] - ledger.prices[b["zone"]][t]
                low = b["export_capacity"][t] if spread > PRICE else -b["import_capacity"][t]
                high = -b["import_capacity"][t] if spread < -PRICE else b["export_capacity"][t]
                ledger.welfare += out * b["prices"][t] * ledger.hours
            ledger.need(low - MW <= out <= high + MW, f"{b['id']}, period {t + 1}: export {out} does not fit")

"""Checks what holds for each zone: its balance, its price, and the curtailment of its price-takers."""

from collections import defaultdict

from tools.checks.ledger import MW, PRICE, SIGN, Json, Ledger, mean
from tools.checks.orders import curve_steps

_OTHER_SIDE = {"buy": "sell", "sell": "buy"}


def check_totals(ledger: Ledger) -> None:
    """Check each zone's price, balance and net position, and the welfare. The other checks come first."""
    for zone, given in ledger.zones.items():
        for unit in ledger.units(given):
            name, price = f"{zone}, period {unit[0] + 1}", ledger.price(zone, unit)
            low, high = ledger.limit("min_price", zone), ledger.limit("max_price", zone)
            ledger.need(low - PRICE <= price <= high + PRICE, f"{name}: price beyond the limits")
            ledger.need(
                all(abs(ledger.prices[zone][t] - price) <= PRICE for t in unit),
                f"{name}: not one price in its unit",
            )
            left = mean([ledger.net[zone, t] - ledger.sent[zone, t] - ledger.abroad[zone, t] for t in unit])
            ledger.need(abs(left) <= 5 * MW, f"{name}: out of balance")
        for t, stated in enumerate(ledger.result["net_positions"][zone]):
            ledger.need(
                abs(ledger.net[zone, t] - stated) <= 5 * MW, f"{zone}, period {t + 1}: wrong net position"
            )
    stated = ledger.result["welfare"]
    holds = abs(ledger.welfare - stated) <= max(0.5, 1e-8 * abs(stated))
    ledger.need(holds, f"welfare is {ledger.welfare:.2f}, not {stated:.2f}")


class Offered:
    """MW by zone, period and side: in curves of the zone's unit, price-taking among those, and curtailed.

    `others` has the zones and periods with any other order.
    """

    def __init__(self, ledger: Ledger) -> None:
        self.curves: dict[tuple[str, int, str], float] = defaultdict(float)
        self.price_taking, self.curtailed = self.curves.copy(), self.curves.copy()
        self.others = {
            (b["zone"], t) for b in ledger.parts("blocks") for t, q in enumerate(b["quantities"]) if q
        }
        steps = [(order, order) for order in ledger.parts("merit_orders")]
        steps += [(order, step) for order in ledger.parts("complex_orders") for step in order["steps"]]
        for order, step in steps:
            self.others |= {
                (order["zone"], t) for t in ledger.covered(order, step["period"]) if step["quantity"]
            }
        for c, volume in zip(ledger.parts("curves"), ledger.result.get("curves", []), strict=True):
            zone, side, unit = c["zone"], c["side"], ledger.covered(c, c["period"])
            if len(unit) > ledger.span(ledger.zones[zone]):
                self.others |= {(zone, t) for t in unit if any(c["quantities"])}
                continue
            limit = SIGN[side] * ledger.limit("min_price" if side == "sell" else "max_price", zone)
            wanted = sum(q for start, end, q in curve_steps(c) if start == end == limit)
            for t in unit:
                self.curves[zone, t, side] += sum(c["quantities"])
                self.price_taking[zone, t, side] += wanted
                self.curtailed[zone, t, side] += max(wanted - volume, 0)


def check_zone_rules(ledger: Ledger) -> None:
    """Check curtailment, and the prices of zones whose own orders leave them open."""
    offered = Offered(ledger)
    check_curtailment(ledger, offered)
    joined = {z for r in ledger.parts("flow_based") for z in r["zones"]} | {
        b["zone"] for b in ledger.parts("boundaries")
    }
    lines = {
        zone: [line for line in ledger.parts("lines") if zone in (line["from_zone"], line["to_zone"])]
        for zone in ledger.zones
        if zone not in joined
    }
    for zone, own in lines.items():
        if (
            len(own) == 1
            and is_plain(ledger, own[0])
            and ledger.span(own[0]) == ledger.span(ledger.zones[zone])
        ):
            check_satellite(ledger, offered, zone, own[0])
    check_cut_off_zones(ledger, offered, lines)


def is_plain(ledger: Ledger, line: Json) -> bool:
    """Whether a line has no loss, tariff or ramp, and is in no line set."""
    in_set = any(
        line["id"] in s.get("forward", []) + s.get("backward", []) for s in ledger.parts("line_sets")
    )
    costly = any(line.get(field) for field in ("loss", "loss_backward", "tariff", "ramp_up", "ramp_down"))
    return not (in_set or costly) and line.get("max_ramp") is None


def ways(ledger: Ledger, line: Json, t: int) -> dict[str, tuple[str, float, float, float]]:
    """From each end: the other end, the flow to it, and the capacities to it and from it."""
    flow, ahead, back = (
        ledger.result["flows"][line["id"]][t],
        line["capacity_forward"][t],
        line["capacity_backward"][t],
    )
    return {
        line["from_zone"]: (line["to_zone"], flow, ahead, back),
        line["to_zone"]: (line["from_zone"], -flow, back, ahead),
    }


def check_curtailment(ledger: Ledger, offered: Offered) -> None:
    """Check local matching, and that no plain line has room to even out two similar zones' shares."""

    def allowed(zone: str, t: int, side: str) -> float:
        local = not ledger.zones[zone].get("shares_curtailment", True)
        return max(
            offered.price_taking[zone, t, side] - local * offered.curves[zone, t, _OTHER_SIDE[side]], 0
        )

    def could_share(zone: str, t: int, side: str, line: Json) -> bool:
        other, flow, most_out, most_in = ways(ledger, line, t)[zone]
        pair = [ledger.zones[zone], ledger.zones[other]]
        limited = any(
            z.get(field) for z in pair for field in ("max_import", "max_export", "ramp_up", "ramp_down")
        )
        limit = "min_price" if side == "sell" else "max_price"
        if (
            limited
            or any(ledger.span(part) > 1 for part in (*pair, line))
            or ledger.limit(limit, zone) != ledger.limit(limit, other)
        ):
            return False
        here, there = (zone, t, side), (other, t, side)
        room = min(
            most_out - flow if side == "sell" else most_in + flow, allowed(*there) - offered.curtailed[there]
        )
        share = (offered.curtailed[here] - 5 * MW) / offered.price_taking[here]
        return room > MW and share * offered.price_taking[there] > offered.curtailed[there] + 5 * MW

    plain = [line for line in ledger.parts("lines") if is_plain(ledger, line)]
    for (zone, t, side), curtailed in list(offered.curtailed.items()):
        if curtailed > MW:
            name = f"{zone}, period {t + 1}"
            ledger.need(curtailed <= allowed(zone, t, side) + MW, f"{name}: local matching broken")
            own = [line for line in plain if zone in (line["from_zone"], line["to_zone"])]
            ledger.need(
                not any(could_share(zone, t, side, line) for line in own),
                f"{name}: curtailment is not shared",
            )


def clip_price(ledger: Ledger, zone: str, price: float) -> float:
    return min(max(price, ledger.limit("min_price", zone)), ledger.limit("max_price", zone))


def check_satellite(ledger: Ledger, offered: Offered, zone: str, line: Json) -> None:
    """Check the price of a zone whose one line is just filled by its curves, all on one side.

    A zone that sells gets at least its neighbour's price, and one that buys pays at most that.
    """
    for unit in ledger.units(line):
        neighbour, flow, most_out, most_in = ways(ledger, line, unit[0])[zone]
        sold, bought = (offered.curves[zone, unit[0], side] for side in ("sell", "buy"))
        filling = max(abs(sold - bought - flow), abs((most_out if sold else most_in) - abs(flow))) <= 1e-6
        if filling and bool(sold) != bool(bought) and (zone, unit[0]) not in offered.others:
            lead = ledger.price(zone, unit) - clip_price(ledger, zone, ledger.price(neighbour, unit))
            ledger.need(
                (lead if sold else -lead) >= -PRICE,
                f"{zone}, period {unit[0] + 1}: not its neighbour's price",
            )


def check_cut_off_zones(ledger: Ledger, offered: Offered, lines: dict[str, list[Json]]) -> None:
    """Check that a zone with no order and no capacity has the mean of its neighbours' prices."""

    def is_alone(zone: str, t: int) -> bool:
        closed = all(line["capacity_forward"][t] == 0 == line["capacity_backward"][t] for line in lines[zone])
        return closed and not (
            offered.curves[zone, t, "sell"] or offered.curves[zone, t, "buy"] or (zone, t) in offered.others
        )

    alone = [
        (zone, unit)
        for zone in lines
        for unit in ledger.units(ledger.zones[zone])
        if all(is_alone(zone, t) for t in unit)
    ]
    without_price = {(zone, t) for zone, unit in alone for t in unit}
    for zone, unit in alone:
        neighbours = {line[end] for line in lines[zone] for end in ("from_zone", "to_zone")}
        around = [
            [ledger.prices[other][t] for other in neighbours if (other, t) not in without_price] for t in unit
        ]
        if all(around):
            expected = clip_price(ledger, zone, mean([mean(prices) for prices in around]))
            ledger.need(
                abs(ledger.price(zone, unit) - expected) <= PRICE,
                f"{zone}, period {unit[0] + 1}: not its neighbours' mean price",
            )

"""Small market days, written as the JSON that a user would write."""

import json

from couplingdesk.clearing import Options, clear, verify_result
from couplingdesk.market.files import read_day

PERIODS = 24


def series(*values, rest=0.0, periods=PERIODS):
    return [*values, *[rest] * (periods - len(values))]


def day(zones="A", **parts):
    return {
        "format": "market-day/1",
        "delivery_day": "2025-04-01",
        "mtu_minutes": 60,
        "min_price": -500,
        "max_price": 4000,
        "zones": [{"id": zone} for zone in zones],
        **parts,
    }


def curve(side, steps, zone="A", period=1, **extra):
    """Steps are (MW, price), or (MW, first price, last price)."""
    if any(len(step) == 3 for step in steps):
        extra["end_prices"] = [step[-1] for step in steps]
    prices, quantities = [step[1] for step in steps], [step[0] for step in steps]
    return {"zone": zone, "period": period, "side": side, "prices": prices, "quantities": quantities, **extra}


def buy(*steps, **place):
    return curve("buy", steps, **place)


def sell(*steps, **place):
    return curve("sell", steps, **place)


def block(name, price, *quantities, side="sell", zone="A", **extra):
    return {
        "id": name,
        "zone": zone,
        "side": side,
        "price": price,
        "quantities": series(*quantities),
        **extra,
    }


def complex_order(name, kind, *steps, side="sell", zone="A", **extra):
    """Steps are (period, MW, price)."""
    steps = [{"period": period, "quantity": quantity, "price": price} for period, quantity, price in steps]
    return {"id": name, "kind": kind, "zone": zone, "side": side, "steps": steps, **extra}


def merit(name, number, quantity, price, side="sell", zone="A", period=1, **extra):
    place = {"id": name, "zone": zone, "period": period, "side": side}
    return {**place, "price": price, "quantity": quantity, "merit_number": number, **extra}


def line(capacity, ends="AB", **extra):
    both = series(rest=capacity)
    capacities = {"capacity_forward": both, "capacity_backward": both}
    return {"id": ends, "from_zone": ends[0], "to_zone": ends[1], **capacities, **extra}


def encoded(document):
    return json.dumps(document).encode()


def cleared(document):
    """The proven optimum, which has passed the validator in the form that it is published in."""
    result = clear(encoded(document), Options(time_limit_s=None))
    assert result.status == "optimal"
    assert verify_result(read_day(encoded(document)), result) == []
    return result

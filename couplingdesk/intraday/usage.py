"""AM 6(4)(b): the usage indicators, counted from one intraday day."""

from collections.abc import Iterator

import numpy as np

from couplingdesk.intraday.day import IntradayDay
from couplingdesk.intraday.events import (
    ABSENT,
    AMENDMENTS,
    NEW_ORDERS,
    OFF_TICK,
    PERIOD_HOURS,
    TENTHS,
    Action,
    Column,
    Events,
    Restriction,
)
from couplingdesk.intraday.indicators import USAGE_INDICATORS, name_orders, name_volume
from couplingdesk.market.usage import Usage


def count_usage(day: IntradayDay) -> Usage:
    """Count a day's orders, events and network. An order counts as first submitted, even if refused."""
    market, events = day.market, day.events
    rows = np.flatnonzero(events.having(*NEW_ORDERS))
    quantities = events.quantity[rows]
    quantities[(quantities < 0) | (quantities >= OFF_TICK)] = 0
    by_zone = count_by_product(day, rows, quantities, matched=False)
    by_zone["nemo_trading_hubs"] = np.bincount(market.hub_zones(), minlength=len(market.zones))
    total = {name: values.sum() for name, values in by_zone.items()} | {
        "intraday_amendments": np.count_nonzero(events.having(*AMENDMENTS)),
        "explicit_requests": np.count_nonzero(events.having(Action.EXPLICIT)),
        "capacity_updates": np.count_nonzero(events.having(Action.CAPACITY)),
        "intraday_events": day.event_count,
        "ramp_constraints": sum(border.max_ramp is not None for border in market.borders),
        "bidding_zones": len(market.zones),
        "bidding_zone_lines": len(market.borders),
        "scheduling_areas": len({hub.scheduling_area for hub in market.hubs}),
        "scheduling_area_lines": len(market.scheduling_area_lines),
        "nemos": len({hub.nemo for hub in market.hubs}),
        "nemo_trading_hub_lines": len(market.hub_lines),
    }
    return Usage(
        {name: round(float(total[name]), 6) for name in USAGE_INDICATORS}, split_by_zone(day, by_zone)
    )


def find_products(events: Events) -> Iterator[tuple[str, Column]]:
    """Each of `PRODUCTS`, and which rows enter an order of it."""
    new = events.having(*NEW_ORDERS)
    single = events.having(Action.ADD)
    block = single & (events.restriction == Restriction.AON.value)
    for product, periods in (("quarter_hourly", 1), ("half_hourly", 2), ("hourly", 4)):
        yield product, new & ~block & (events.periods == periods)
    yield "block", block
    yield "iceberg", events.peak != ABSENT
    yield "ioc", single & (events.restriction == Restriction.IOC.value)
    yield "fok", single & (events.restriction == Restriction.FOK.value)
    yield "basket", new & ~single


def count_by_product(day: IntradayDay, rows: Column, tenths: Column, *, matched: bool) -> dict[str, Column]:
    """For each zone, the number and the MWh of the orders in these rows: all of them, and each product's."""
    zones = day.events.zone[rows]
    zone_count = len(day.market.zones)
    volumes = tenths * day.events.periods[rows].astype(np.float64)
    counts: dict[str, Column] = {}
    for product, is_product in [(None, None), *find_products(day.events)]:
        chosen = slice(None) if is_product is None else np.flatnonzero(is_product[rows])
        counts[name_orders(product, matched=matched)] = np.bincount(zones[chosen], minlength=zone_count)
        volume = np.bincount(zones[chosen], volumes[chosen], zone_count)
        counts[name_volume(product, matched=matched)] = volume * PERIOD_HOURS / TENTHS
    return counts


def split_by_zone(day: IntradayDay, counts: dict[str, Column]) -> dict[str, dict[str, float]]:
    """Turn an array over the zones for each indicator into the indicators of each zone."""
    return {
        zone.id: {name: round(float(values[place]), 6) for name, values in counts.items()}
        for place, zone in enumerate(day.market.zones)
    }

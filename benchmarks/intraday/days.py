"""Synthetic days that are harder on the engine than a market's usual flow."""

from datetime import date

import numpy as np
from msgspec.structs import replace

from couplingdesk.intraday import Action, IntradayDay, Restriction, build_day, synthetic_day
from couplingdesk.intraday.events import ABSENT, CENTS, NEW_ORDERS

DELIVERY_DAY = date(2026, 1, 15)


def make_one_book(seed: int, events: int) -> IntradayDay:
    """One zone's limit orders and cancels, all in the last contract and at a steady price: a deep book."""
    day = synthetic_day(DELIVERY_DAY, seed=seed, events=events, zones=1, plain=True)
    random, rows = np.random.default_rng(seed), day.events
    distance = np.rint(random.normal(15, 15, events)).astype(int) * 10
    price = 50 * CENTS + np.where(rows.side, distance, -distance)
    period = np.full(events, day.market.periods)
    return build_day(day.market, rows._replace(period=period, periods=np.ones(events, int), price=price))


def make_turbulent_day(seed: int, events: int) -> IntradayDay:
    """30 zones with a ramp on every border, prices so scattered that most orders cross, and 3% blocks."""
    day = synthetic_day(DELIVERY_DAY, seed=seed, events=events, zones=30)
    random, rows = np.random.default_rng(seed), day.events
    borders = [
        replace(border, max_ramp=round(max(border.capacity_forward) / 3, 1)) for border in day.market.borders
    ]
    scatter = np.rint(random.normal(0, 15 * CENTS, rows.rows)).astype(int)
    price = np.where(rows.having(*NEW_ORDERS), rows.price + scatter, rows.price)
    is_plain = rows.having(Action.ADD) & (rows.restriction == Restriction.NONE) & (rows.peak == ABSENT)
    is_block = is_plain & (random.random(rows.rows) < 0.03)
    length = np.minimum(random.integers(2, 17, rows.rows), day.market.periods + 1 - rows.period)
    rows = rows._replace(
        price=price,
        restriction=np.where(is_block, Restriction.AON, rows.restriction),
        periods=np.where(is_block, length, rows.periods),
        quantity=np.where(is_block, random.choice([50, 100, 200], rows.rows), rows.quantity),
    )
    return build_day(replace(day.market, borders=borders), rows)

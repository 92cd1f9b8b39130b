"""Turning orders of one product into orders of another."""

from dataclasses import replace

import numpy as np

from couplingdesk.intraday.alterations.flow import OrderFlow, check_size, count_within
from couplingdesk.intraday.events import (
    ABSENT,
    AMENDMENTS,
    NEVER,
    NONE,
    PERIOD,
    PERIOD_HOURS,
    TENTHS,
    Action,
    Column,
    Restriction,
)
from couplingdesk.intraday.indicators import name_orders
from couplingdesk.scenarios.kinds import AnticipatedUsage

_BLOCK = name_orders("block")
_ICEBERG = name_orders("iceberg")
_IOC = name_orders("ioc")
_FOK = name_orders("fok")
_BASKET = name_orders("basket")
_LENGTHS = {name_orders("quarter_hourly"): 1, name_orders("half_hourly"): 2, name_orders("hourly"): 4}
_HOUR = 4
# Assumed where the day has no order of the product to go by.
_BLOCK_HOURS = 2
_BLOCK_SIZES = np.array([1, 5, 10, 25]) * TENTHS
_SLICES = 4


def convert(copies: OrderFlow, usage: AnticipatedUsage, *, keep_size: bool) -> OrderFlow:
    """Make copies of plain orders into the product that the usage names. Their entries come first."""
    events, indicator = copies.events, usage.indicator
    if indicator in _LENGTHS:
        return _set_length(copies, _LENGTHS[indicator])
    if indicator == _BLOCK:
        blocks = _set_length(copies, round((usage.length_hours or _BLOCK_HOURS) / PERIOD_HOURS))
        # A block trades only against one of its own quantity, so traders keep to round ones.
        nearest = _BLOCK_SIZES[np.abs(events.quantity[:, None] - _BLOCK_SIZES * 1.0).argmin(axis=1)]
        quantity = np.where(keep_size | (events.quantity == ABSENT), events.quantity, nearest)
        return blocks.with_columns(restriction=Restriction.AON.value, quantity=quantity)
    if indicator == _ICEBERG:
        most = int(copies.market.max_quantity * TENTHS)
        whole = np.minimum(events.quantity * np.int64(1 if keep_size else _SLICES), most)
        is_entry = events.having(Action.ADD)
        return copies.with_columns(
            quantity=np.where(is_entry, whole, events.quantity),
            peak=np.where(is_entry, np.maximum(whole // _SLICES, 1), ABSENT),
        )
    if indicator not in (_IOC, _FOK, _BASKET):
        return copies
    restriction = Restriction.IOC if indicator == _IOC else Restriction.FOK
    takers = copies.take(~events.having(*AMENDMENTS))
    takers = takers.with_columns(restriction=restriction.value, valid_until=NEVER)
    return _pair_into_baskets(takers) if indicator == _BASKET else takers


def replace_product(flow: OrderFlow, indicator: str, zone: str | None) -> OrderFlow:
    """Turn a product's orders into its nearest alternative (AMP 4.3.4).

    An iceberg becomes a plain order, a `fok` order an `ioc` one, and a basket single `fok` orders. A block
    becomes an order for each of its hours, or else for each of its quarter-hours.
    """
    events = flow.events
    entries = flow.find_entries(indicator, zone)
    if not len(entries):
        return flow
    chosen = np.zeros(events.rows, np.bool_)
    chosen[entries] = True
    if indicator == _ICEBERG:
        peak = np.where(chosen, ABSENT, events.peak)
        step = np.where(chosen, 0, events.price_step)
        return flow.with_columns(peak=peak, price_step=step)
    if indicator == _FOK:
        return flow.with_columns(restriction=np.where(chosen, Restriction.IOC.value, events.restriction))
    if indicator == _BASKET:
        # What is left of a basket that spans zones would no longer lie in consecutive rows.
        chosen = np.isin(flow.basket, flow.basket[entries])
        singles = flow.with_columns(
            action=np.where(chosen, Action.ADD.value, events.action),
            restriction=np.where(chosen, Restriction.FOK.value, events.restriction),
        )
        return replace(singles, basket=np.where(chosen, NONE, flow.basket))
    in_hours = ((events.period[entries] - 1) % _HOUR == 0) & (events.periods[entries] % _HOUR == 0)
    plain = flow.with_columns(restriction=np.where(chosen, Restriction.NONE.value, events.restriction))
    return _split_orders(plain, entries, np.where(in_hours, _HOUR, 1))


def shorten_contracts(flow: OrderFlow, periods: int, zone: str | None) -> OrderFlow:
    """Split each order for a longer contract into orders of so many periods. Blocks stay whole."""
    longer = [flow.find_entries(name, zone) for name, length in _LENGTHS.items() if length > periods]
    entries = np.concatenate(longer)
    return _split_orders(flow, entries, np.full(len(entries), periods)) if len(entries) else flow


def _split_orders(flow: OrderFlow, entries: Column, lengths: Column) -> OrderFlow:
    """Split these orders into parts of these lengths. Each of their events is repeated for each part."""
    parts = flow.events.periods[entries] // lengths
    repeats = flow.spread(entries, parts, default=1)
    check_size(int(repeats.sum()))
    rows = np.repeat(np.arange(flow.events.rows), repeats)
    part = count_within(repeats)
    # The first part keeps the order's id, and each further one gets a new number.
    numbers = flow.spread(entries, flow.next_number + np.cumsum(parts - 1) - parts)[rows] + part
    length = flow.spread(entries, lengths)[rows]
    split = flow.take(rows)
    events = split.events
    split = split.with_columns(
        order=np.where(part > 0, numbers, events.order),
        period=events.period + part * length,
        periods=np.where(length > 0, length, events.periods),
    )
    owner = np.where(part > 0, numbers, split.owner)
    return replace(split, owner=owner, next_number=flow.next_number + int((parts - 1).sum()))


def _set_length(copies: OrderFlow, periods: int) -> OrderFlow:
    """Move each order to the contract of that length that holds its start, and as much earlier in time."""
    entries = copies.find_entries()
    last = copies.market.periods
    periods = min(periods, last)
    start = copies.events.period.astype(np.int64) - 1
    new_start = np.minimum(start // periods * periods, last - periods)
    moved = copies.with_columns(period=new_start + 1, periods=periods)
    return moved.delay(entries, (new_start - start)[entries] * PERIOD)


def _pair_into_baskets(orders: OrderFlow) -> OrderFlow:
    """Make baskets of two: every second order becomes the one before it, for the next contract."""
    rows = np.arange(orders.events.rows)
    first = rows // 2 * 2
    is_second = rows % 2 == 1
    pairs = orders.take(first)
    following = pairs.events.period + pairs.events.periods
    fits = following + pairs.events.periods - 1 <= orders.market.periods
    pairs = pairs.with_columns(
        action=Action.BASKET.value,
        order=orders.events.order,
        period=np.where(is_second & fits, following, pairs.events.period),
    )
    return replace(pairs, owner=orders.owner, basket=orders.owner[first], rank=orders.rank)

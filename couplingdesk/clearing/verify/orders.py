"""Blocks and complex orders keep to their own limits, and none is accepted at a loss."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from couplingdesk.clearing.verify.ledger import EUR_PER_MWH, MW, RATIO, Ledger, follows_prices, unless
from couplingdesk.market.arrays import Floats, Mask


def blocks(ledger: Ledger) -> Iterator[str]:
    book, given, ratio = ledger.book, ledger.book.blocks, ledger.solution.ratios

    def name(i: int) -> str:
        return f"block {book.day.blocks[i].id}"

    allowed = (np.abs(ratio) <= RATIO) | ((ratio >= given.min_ratio - RATIO) & (ratio <= 1 + RATIO))
    yield from unless(allowed, name, "ratio not allowed")
    within_parent = ratio[given.child] <= ratio[given.parent] + RATIO
    yield from unless(within_parent, lambda i: name(int(given.child[i])), "accepted beyond its parent")
    within_group = given.group_sums(ratio)[given.group[given.grouped]] <= 1 + RATIO
    yield from unless(
        within_group, lambda i: name(int(given.grouped[i])), "its exclusive group sums to over 1"
    )
    cost = given.sign * ratio * given.price * given.volume
    surplus = given.sign * ratio * (book.block_profiles @ ledger.solution.prices) - cost
    covered = given.families @ (surplus + EUR_PER_MWH * ratio * given.volume) >= 0
    yield from unless(covered | (ratio <= RATIO), name, "paradoxically accepted")
    ledger.hourly_welfare -= float(cost.sum())


def complex_orders(ledger: Ledger) -> Iterator[str]:
    given, hours, name = ledger.book.complex, ledger.book.hours, partial(_name, ledger)
    volumes, active = ledger.solution.complex_volumes, ledger.solution.active
    offered, floor = given.quantity * (active[given.order] | given.stays), given.minimum * active[:, None]
    yield from unless(volumes >= floor - MW, name, "below its minimum")
    yield from unless(volumes <= given.by_period(offered) + MW, name, "more than is on offer")

    rise = np.diff(volumes, prepend=np.nan)
    up, down = (
        np.where(active, limit, np.inf)[:, None] for limit in (given.max_increase, given.max_decrease)
    )
    yield from unless(~((rise > up + MW) | (-rise > down + MW)), name, "load gradient broken")
    taken = given.spread(volumes)
    more, less = _marginal_gains(ledger, taken, offered, limited=np.isfinite(np.minimum(up, down))[:, 0])
    less[volumes <= floor + MW] = np.inf
    follows = follows_prices(more, less, rise >= up - MW, -rise >= down - MW)
    yield from unless(follows, name, "steps do not follow the price")

    margins = given.step_sign * (ledger.solution.prices[given.cell] - given.asked)
    met = given.by_order(taken * (margins + EUR_PER_MWH)) * hours >= given.fixed_ask - 1e-6
    yield from unless(met | ~active | ~given.conditional, name, "income or payment condition broken")
    fixed_terms = given.fixed_term[active & given.scalable].sum()
    ledger.hourly_welfare -= float((given.step_sign * taken * given.price).sum() + fixed_terms / hours)


def _marginal_gains(ledger: Ledger, taken: Floats, offered: Floats, limited: Mask) -> tuple[Floats, Floats]:
    """For each order and period, what one MW more would earn at least, and one less would give up at most.

    An order with a gradient weighs one period against another, at the prices before any clipping.
    """
    given, prices = ledger.book.complex, ledger.solution.prices[ledger.book.complex.cell]
    unclipped = ledger.lowest[given.cell], ledger.highest[given.cell]
    ends = np.where(limited[given.order], unclipped, (prices - EUR_PER_MWH, prices + EUR_PER_MWH))
    gains = given.step_sign * (ends - given.price)
    more, less = np.full(given.minimum.size, -np.inf), np.full(given.minimum.size, np.inf)
    np.maximum.at(more, given.slot, np.where(taken < offered - MW, gains.min(axis=0), -np.inf))
    np.minimum.at(less, given.slot, np.where(taken > MW, gains.max(axis=0), np.inf))
    return more.reshape(given.minimum.shape), less.reshape(given.minimum.shape)


def _name(ledger: Ledger, i: int, period: int | None = None) -> str:
    order = f"complex order {ledger.book.day.complex_orders[i].id}"
    return order if period is None else f"{order}, period {period + 1}"

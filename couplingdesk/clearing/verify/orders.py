"""Blocks and complex orders keep to their own limits, and none is accepted at a loss."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from couplingdesk.clearing.verify.families import uncovered_blocks
from couplingdesk.clearing.verify.ledger import (
    EUR_PER_MWH,
    MW,
    RATIO,
    Ledger,
    Zones,
    follows_prices,
    unit_means,
    unless,
)
from couplingdesk.market.arrays import (
    SIGN,
    DayArrays,
    Floats,
    Ints,
    Mask,
    floats,
    ints,
    limits,
    table,
    totals,
)
from couplingdesk.market.calendar import submission_rank
from couplingdesk.market.day import Block, ComplexOrder


class BlockChecks:
    """Checks the ratios, links, groups and surpluses of blocks."""

    def __init__(self, zones: Zones, arrays: DayArrays) -> None:
        self._zones, self._blocks, self._quantities = zones, zones.day.blocks, arrays.block_quantities
        blocks = self._blocks
        self._zone, self._sign = zones.of([b.zone for b in blocks]), floats([SIGN[b.side] for b in blocks])
        self._price, self._volume = floats([block.price for block in blocks]), self._quantities.sum(axis=1)
        self._min_ratio = floats([block.min_acceptance_ratio for block in blocks])
        places = {block.id: i for i, block in enumerate(blocks)}
        links = [(i, places[parent]) for i, block in enumerate(blocks) for parent in block.parents]
        self._child, self._parent = ints([child for child, _ in links]), ints([parent for _, parent in links])
        groups: dict[str, int] = {}
        self._group = ints([groups.setdefault(block.exclusive_group or "", len(groups)) for block in blocks])
        self._grouped = self._group != groups.get("")
        self._earlier, self._later = self._identical()

    def violations(self, ledger: Ledger) -> Iterator[str]:
        ratio, name = ledger.solution.ratios, self._name
        allowed = (np.abs(ratio) <= RATIO) | ((ratio >= self._min_ratio - RATIO) & (ratio <= 1 + RATIO))
        yield from unless(allowed, name, "ratio not allowed")
        within_parent = ratio[self._child] <= ratio[self._parent] + RATIO
        yield from unless(within_parent, lambda i: name(int(self._child[i])), "accepted beyond its parent")
        within_group = totals(self._group, ratio, len(ratio))[self._group] <= 1 + RATIO
        yield from unless(within_group | ~self._grouped, name, "its exclusive group sums to over 1")
        in_turn = ratio[self._later] <= ratio[self._earlier] + RATIO
        yield from unless(
            in_turn, lambda i: name(int(self._earlier[i])), "passed over for a later identical block"
        )

        taken = np.flatnonzero(ratio)
        sold = (self._sign * ratio)[taken, None] * self._quantities[taken]
        cost = self._sign * ratio * self._price * self._volume
        surplus = EUR_PER_MWH * ratio * self._volume - cost
        surplus[taken] += (sold * ledger.solution.prices[self._zone[taken]]).sum(axis=1)
        for i in uncovered_blocks(np.where(ratio > RATIO, surplus, 0), self._child, self._parent):
            yield f"{name(i)}: paradoxically accepted"
        ledger.hourly_welfare -= float(cost.sum())
        ledger.sold += self._zones.summed(self._zone[taken], sold)

    def _identical(self) -> tuple[Ints, Ints]:
        """Pairs of blocks without links that differ only in id, hub and time, the earlier first."""
        order = np.lexsort((self._volume, self._price))
        same = (np.diff(self._price[order]) == 0) & (np.diff(self._volume[order]) == 0)
        similar = {*order[1:][same].tolist(), *order[:-1][same].tolist()} - {*self._child, *self._parent}

        def terms(i: int) -> Hashable:
            b = self._blocks[i]
            return b.zone, b.side, b.price, b.min_acceptance_ratio, self._group[i], tuple(b.quantities)

        return _queues(self._blocks, sorted(similar), terms)

    def _name(self, i: int) -> str:
        return f"block {self._blocks[i].id}"


class ComplexOrderChecks:
    """Checks the volumes, gradients and conditions of complex orders.

    Steps are in their order of merit, and a step's *slot* is its place in a table by order and period. An
    order of a longer unit has its steps repeated in each of the day's periods that they cover.
    """

    def __init__(self, zones: Zones, arrays: DayArrays) -> None:
        self._zones, self._orders, periods = zones, zones.day.complex_orders, zones.periods
        orders = self._orders
        self._zone, self._sign = zones.of([o.zone for o in orders]), floats([SIGN[o.side] for o in orders])
        self._span = ints([zones.day.span(order) for order in orders])
        self._minimum = table([order.min_quantities or [0.0] * periods for order in orders], periods)
        self._scalable = np.array([order.kind == "scalable" for order in orders], bool)
        self._fixed_term = floats([order.fixed_term for order in orders])
        self._always_active = np.array([order.always_active for order in orders], bool)

        owner = np.repeat(np.arange(len(orders)), np.diff(arrays.complex_starts))
        step = np.arange(len(owner)).repeat(self._span[owner])
        within = np.arange(len(step)) - np.searchsorted(step, step)
        own_period = arrays.complex_periods[step].astype(np.int64) - 1
        slot = owner[step] * periods + own_period * self._span[owner[step]] + within
        price, quantity = arrays.complex_prices[step], arrays.complex_quantities[step]
        by_merit = np.lexsort((quantity, self._sign[owner[step]] * price, slot))
        self._slot, self._price, self._quantity = slot[by_merit], price[by_merit], quantity[by_merit]
        self._owner, self._period = np.divmod(self._slot, periods)
        leads = np.diff(self._slot, prepend=-1) > 0
        stop = ints([order.scheduled_stop_periods for order in orders])[self._owner]
        self._stays = leads & (own_period[by_merit] < stop)
        self._ahead = self._quantities_ahead(leads)
        self._earlier, self._later = _queues(orders, range(len(orders)), self._terms)

    def violations(self, ledger: Ledger) -> Iterator[str]:
        volumes, active, name = ledger.solution.complex_volumes, ledger.solution.active, self._name
        yield from unless(active | ~self._always_active, name, "switched off without a condition")
        in_turn = active[self._earlier] >= active[self._later]
        yield from unless(
            in_turn, lambda i: name(int(self._earlier[i])), "passed over for a later identical order"
        )
        even = np.abs(volumes - unit_means(volumes, self._span)) <= MW
        yield from unless(even, name, "volume changes within its time unit")
        offered, floor = self._quantity * (active[self._owner] | self._stays), self._minimum * active[:, None]
        yield from unless(volumes >= floor - MW, name, "below its minimum")
        on_offer = totals(self._slot, offered, volumes.size).reshape(volumes.shape)
        yield from unless(volumes <= on_offer + MW, name, "more than is on offer")

        rise = np.diff(volumes, prepend=np.nan)
        up = np.where(active, limits([order.max_increase for order in self._orders]), np.inf)[:, None]
        down = np.where(active, limits([order.max_decrease for order in self._orders]), np.inf)[:, None]
        yield from unless(~((rise > up + MW) | (-rise > down + MW)), name, "load gradient broken")
        taken = (volumes.ravel()[self._slot] - self._ahead).clip(0, self._quantity)
        more, less = self._marginal_gains(ledger, taken, offered, np.isfinite(np.minimum(up, down))[:, 0])
        less[volumes <= floor + MW] = np.inf
        held = np.arange(volumes.shape[1]) % self._span[:, None] > 0
        follows = follows_prices(more, less, held | (rise >= up - MW), held | (-rise >= down - MW))
        yield from unless(follows, name, "steps do not follow the price")

        met = self._conditions_met(ledger, taken)
        yield from unless(met | ~active | self._always_active, name, "income or payment condition broken")
        fixed_terms = self._fixed_term[active & self._scalable].sum() / self._zones.day.period_hours
        ledger.hourly_welfare -= float((self._sign[self._owner] * taken * self._price).sum() + fixed_terms)
        ledger.sold += self._zones.summed(self._zone, self._sign[:, None] * volumes)

    def _conditions_met(self, ledger: Ledger, taken: Floats) -> Mask:
        """Whether each order earns its terms. A classic buyer's fixed term adds to what it may pay."""
        owner, variable_term = self._owner, floats([order.variable_term for order in self._orders])
        asked = np.where(self._scalable[owner], self._price, variable_term[owner])
        margins = self._sign[owner] * (ledger.solution.prices[self._zone[owner], self._period] - asked)
        earned = (
            totals(owner, taken * (margins + EUR_PER_MWH), len(self._orders)) * self._zones.day.period_hours
        )
        return earned >= self._fixed_term * np.where(self._scalable, 1, self._sign) - 1e-6

    def _marginal_gains(
        self, ledger: Ledger, taken: Floats, offered: Floats, limited: Mask
    ) -> tuple[Floats, Floats]:
        """By order and period, what one MW more would earn at least, and one less give up at most.

        An order with a gradient weighs one period against another, at the prices before any clipping.
        """
        places = self._zone[self._owner], self._period
        prices, unclipped = ledger.solution.prices[places], (ledger.lowest[places], ledger.highest[places])
        ends = np.where(limited[self._owner], unclipped, (prices - EUR_PER_MWH, prices + EUR_PER_MWH))
        gains = self._sign[self._owner] * (ends - self._price)
        more, less = np.full(self._minimum.size, -np.inf), np.full(self._minimum.size, np.inf)
        np.maximum.at(more, self._slot, np.where(taken < offered - MW, gains.min(axis=0), -np.inf))
        np.minimum.at(less, self._slot, np.where(taken > MW, gains.max(axis=0), np.inf))
        return more.reshape(self._minimum.shape), less.reshape(self._minimum.shape)

    def _quantities_ahead(self, leads: Mask) -> Floats:
        """The MW of the steps that come before each one in its slot."""
        before = np.cumsum(self._quantity, dtype=np.longdouble) - self._quantity
        return np.asarray(before - before[leads][leads.cumsum() - 1], np.float64)

    def _terms(self, i: int) -> Hashable:
        order, steps = self._orders[i], slice(*np.searchsorted(self._owner, [i, i + 1]))
        terms = order.zone, order.side, order.kind, order.fixed_term, order.variable_term
        bounds = order.scheduled_stop_periods, order.max_increase, order.max_decrease
        series = self._minimum[i], self._period[steps], self._price[steps] + 0.0, self._quantity[steps]
        return terms, bounds, tuple(values.tobytes() for values in series)

    def _name(self, i: int, period: int | None = None) -> str:
        order = f"complex order {self._orders[i].id}"
        return order if period is None else f"{order}, period {period + 1}"


def _queues(
    orders: Sequence[Block | ComplexOrder], among: Sequence[int], terms: Callable[[int], Hashable]
) -> tuple[Ints, Ints]:
    """Each order that has an identical one next in line, and that one."""
    queues: dict[Hashable, list[int]] = defaultdict(list)
    for i in sorted(among, key=lambda i: submission_rank(orders[i].submitted_at)):
        queues[terms(i)].append(i)
    pairs = [pair for queue in queues.values() for pair in pairwise(queue)]
    return ints([earlier for earlier, _ in pairs]), ints([later for _, later in pairs])

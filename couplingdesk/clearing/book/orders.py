"""Blocks and complex orders: the orders that the search accepts or rejects."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from couplingdesk.clearing.book.cells import Cells
from couplingdesk.clearing.lp.ladders import running_sums
from couplingdesk.clearing.lp.program import sparse
from couplingdesk.errors import InvalidInput
from couplingdesk.market.arrays import (
    SIGN,
    DayArrays,
    Floats,
    Ints,
    Mask,
    floats,
    ints,
    limits,
    offsets,
    table,
    totals,
)
from couplingdesk.market.day import MarketDay

# A chain of links takes memory with the square of its length. This allows one of 3,000 blocks.
_MAX_KINSHIPS = 5_000_000


@dataclass(frozen=True)
class Blocks:
    """The block orders. Link `i` joins `child[i]` to `parent[i]`, and `group` is -1 outside any group."""

    zone: Ints
    sign: Floats
    price: Floats
    min_ratio: Floats
    quantities: Floats
    child: Ints
    parent: Ints
    group: Ints

    @classmethod
    def of(cls, day: MarketDay, arrays: DayArrays, zones: dict[str, int]) -> Self:
        places = {block.id: i for i, block in enumerate(day.blocks)}
        links = [(i, places[p]) for i, block in enumerate(day.blocks) for p in dict.fromkeys(block.parents)]
        groups: dict[str, int] = {}
        names = [block.exclusive_group for block in day.blocks]
        return cls(
            zone=ints([zones[block.zone] for block in day.blocks]),
            sign=floats([SIGN[block.side] for block in day.blocks]),
            price=floats([block.price for block in day.blocks]),
            min_ratio=floats([block.min_acceptance_ratio for block in day.blocks]),
            quantities=arrays.block_quantities,
            child=ints([child for child, _ in links]),
            parent=ints([parent for _, parent in links]),
            group=ints([groups.setdefault(name, len(groups)) if name else -1 for name in names]),
        )

    def __len__(self) -> int:
        return len(self.zone)

    @cached_property
    def volume(self) -> Floats:
        """MW summed over the periods."""
        return np.asarray(self.quantities.sum(axis=1))

    @cached_property
    def grouped(self) -> Ints:
        return np.flatnonzero(self.group >= 0)

    @property
    def group_count(self) -> int:
        return int(self.group.max(initial=-1)) + 1

    def group_sums(self, values: Floats) -> Floats:
        return totals(self.group[self.grouped], values[self.grouped], self.group_count)

    @cached_property
    def families(self) -> csr_array:
        """Row `i` has a one for block `i` and for each of its descendants."""
        if not len(self.child):
            places = np.arange(len(self) + 1, dtype=np.int32)
            return csr_array((np.ones(len(self)), places[:-1], places), shape=(len(self), len(self)))
        links = set(zip(self.child.tolist(), self.parent.tolist(), strict=True))
        # Looped blocks have one family, which is gathered under the first of them.
        first = {child: min(child, parent) for child, parent in links if (parent, child) in links}
        children: dict[int, list[int]] = defaultdict(list)
        for child, parent in sorted(links):
            children[first.get(parent, parent)].append(child)
        after = {head: {first.get(child, child) for child in own} - {head} for head, own in children.items()}
        below: dict[int, set[int]] = {}
        heads, members = list(range(len(self))), list(range(len(self)))
        for head in TopologicalSorter(after).static_order():
            own = children.get(head, [])
            below[head] = set(own).union(*(below[child] for child in after.get(head, ())))
            for block in {head, *(child for child in own if first.get(child) == head)}:
                descendants = below[head] - {block}
                heads += [block] * len(descendants)
                members += descendants
            if len(heads) > _MAX_KINSHIPS:
                raise InvalidInput.at(
                    "blocks", f"linked blocks have over {_MAX_KINSHIPS:,} descendants in all"
                )
        return sparse(heads, members, np.ones(len(heads)), (len(self), len(self)))

    @cached_property
    def lineages(self) -> csr_array:
        """Row `i` has a one for block `i` and for each of its ancestors."""
        return csr_array(self.families.T) if len(self.child) else self.families

    @cached_property
    def has_several_parents(self) -> Mask:
        return np.bincount(self.child, minlength=len(self)) > 1

    @cached_property
    def sharing(self) -> Mask:
        """The blocks of the families in which a child has several parents."""
        return np.asarray(self.lineages @ (self.families @ self.has_several_parents) > 0)


@dataclass(frozen=True)
class ComplexOrders:
    """The complex orders, and all their steps sorted by order, period and merit.

    A step's *slot* is `order * periods + period`. An order of a longer unit uses the slot in which each of
    its periods begins, and its quantities and gradients are MW times its `span`. A step `stays` if it belongs
    to a scheduled stop, and so runs while its order is inactive.
    """

    zone: Ints
    span: Ints
    conditional: Mask
    sign: Floats
    scalable: Mask
    fixed_term: Floats
    variable_term: Floats
    minimum: Floats
    max_increase: Floats
    max_decrease: Floats
    order: Ints
    slot: Ints
    cell: Ints
    price: Floats
    quantity: Floats
    stays: Mask

    @classmethod
    def of(cls, day: MarketDay, arrays: DayArrays, zones: dict[str, int], cells: Cells) -> Self:
        orders, periods = day.complex_orders, day.periods
        zone, sign = ints([zones[o.zone] for o in orders]), floats([SIGN[o.side] for o in orders])
        owner = np.repeat(np.arange(len(orders)), np.diff(arrays.complex_starts))
        span = cells.zone_spans[zone]
        slot = owner * periods + (arrays.complex_periods.astype(np.int64) - 1) * span[owner]
        minimum = table([order.min_quantities or [0.0] * periods for order in orders], periods)
        by_merit = np.lexsort((arrays.complex_quantities, sign[owner] * arrays.complex_prices, slot))
        slot = slot[by_merit]
        stop_periods = ints([order.scheduled_stop_periods for order in orders]) * span
        return cls(
            zone=zone,
            span=span,
            conditional=np.array([not order.always_active for order in orders], bool),
            sign=sign,
            scalable=np.array([order.kind == "scalable" for order in orders], bool),
            fixed_term=floats([order.fixed_term for order in orders]),
            variable_term=floats([order.variable_term for order in orders]),
            minimum=minimum * span[:, None] * (np.arange(periods) % span[:, None] == 0),
            max_increase=limits([order.max_increase for order in orders]) * span,
            max_decrease=limits([order.max_decrease for order in orders]) * span,
            order=owner,
            slot=slot,
            cell=cells.of_zones[zone[owner], slot % periods],
            price=arrays.complex_prices[by_merit],
            quantity=arrays.complex_quantities[by_merit] * span[owner],
            stays=(np.diff(slot, prepend=-1) > 0) & (slot % periods < stop_periods[owner]),
        )

    def __len__(self) -> int:
        return len(self.zone)

    @cached_property
    def step_sign(self) -> Floats:
        return self.sign[self.order]

    @cached_property
    def forced(self) -> Floats:
        """The part of each step that an active order's minimum quantity takes."""
        return self.spread(self.minimum)

    @cached_property
    def asked(self) -> Floats:
        """The price that the order's condition asks for each step's energy."""
        return np.where(
            (self.conditional & ~self.scalable)[self.order], self.variable_term[self.order], self.price
        )

    @cached_property
    def fixed_ask(self) -> Floats:
        """The fixed sum that each order's condition asks. A classic buyer's adds to what it may pay."""
        return np.where(self.scalable, self.fixed_term, self.sign * self.fixed_term)

    def by_period(self, step_values: Floats) -> Floats:
        return totals(self.slot, step_values, self.minimum.size).reshape(self.minimum.shape)

    def schedules(self, step_volumes: Floats) -> Floats:
        """Each order's MW in each of the day's periods."""
        periods, span = np.arange(self.minimum.shape[1]), self.span[:, None]
        return np.take_along_axis(self.by_period(step_volumes), periods - periods % span, axis=1) / span

    def by_order(self, step_values: Floats) -> Floats:
        return totals(self.order, step_values, len(self))

    def spread(self, volumes: Floats) -> Floats:
        """Each order's volume in each period, laid on its steps in their order of merit."""
        through = offsets(np.bincount(self.slot, minlength=self.minimum.size))
        before = running_sums(self.quantity, through) - self.quantity
        return np.asarray((volumes.ravel()[self.slot] - before).clip(0, self.quantity))

"""A market day as the engine reads it: arrays, indexed by *cell*, which is one zone in one period."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from couplingdesk.clearing.lp.ladders import run_starts, running_sums
from couplingdesk.clearing.lp.program import sparse
from couplingdesk.market.arrays import (
    SIGN,
    DayArrays,
    Floats,
    Ints,
    Mask,
    floats,
    ints,
    offsets,
    table,
    totals,
)
from couplingdesk.market.day import MarketDay

_Number = TypeVar("_Number", bound=np.generic)


class Tier(IntEnum):
    """What goes first among offers at one price: selling, and only then turning buyers away."""

    CURVE_SELL = 0
    MERIT_SELL = 1
    BOUNDARY = 2
    MERIT_BUY = 3
    CURVE_BUY = 4
    SLOPE = 5


@dataclass(frozen=True)
class Offers:
    """All that simply follows one cell's price: curves, then merit orders, then priced boundary periods.

    Offer `i` has the steps `starts[i]:starts[i + 1]`. A boundary is a buyer of both its capacities
    together, in a zone that is given the full import.
    """

    cell: Ints
    sign: Floats
    tier: Ints
    merit_number: Ints
    starts: Ints
    price: Floats
    end_price: Floats | None
    quantity: Floats

    @classmethod
    def of(cls, day: MarketDay, arrays: DayArrays, first_cell: dict[str, int]) -> Self:
        periods, orders = day.periods, [*day.curves, *day.merit_orders]
        priced = [boundary for boundary in day.boundaries if boundary.prices]
        sign = floats([SIGN[order.side] for order in orders] + [-1.0] * (len(priced) * periods))
        tier = np.where(sign > 0, Tier.CURVE_SELL, Tier.CURVE_BUY)
        merit = slice(len(day.curves), len(orders))
        tier[merit] = np.where(sign[merit] > 0, Tier.MERIT_SELL, Tier.MERIT_BUY)
        tier[len(orders) :] = Tier.BOUNDARY
        merit_number = np.zeros(len(sign), np.int64)
        merit_number[merit] = [order.merit_number for order in day.merit_orders]
        cell = [first_cell[order.zone] + order.period - 1 for order in orders]
        cell += [first_cell[boundary.zone] + t for boundary in priced for t in range(periods)]

        prices = [floats([order.price for order in day.merit_orders])]
        prices += [floats(boundary.prices or []) for boundary in priced]
        quantities = [floats([order.quantity for order in day.merit_orders])]
        quantities += [floats(b.export_capacity or []) + floats(b.import_capacity or []) for b in priced]
        single_steps = arrays.curve_starts[-1] + 1 + np.arange(len(sign) - len(day.curves))
        ends = arrays.curve_end_prices
        return cls(
            cell=ints(cell),
            sign=sign,
            tier=tier,
            merit_number=merit_number,
            starts=np.concatenate([arrays.curve_starts, single_steps]),
            price=_extended(arrays.curve_prices, prices),
            end_price=None if ends is None else _extended(ends, prices),
            quantity=_extended(arrays.curve_quantities, quantities),
        )

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def offered(self) -> Floats:
        return self.summed(self.quantity)

    def per_step(self, values: NDArray[_Number]) -> NDArray[_Number]:
        return np.repeat(values, self.sizes)

    def summed(self, step_values: Floats) -> Floats:
        sums, filled = np.zeros(len(self.cell)), np.flatnonzero(self.sizes)
        sums[filled] = np.add.reduceat(step_values, self.starts[filled])
        return sums

    def owners(self, steps: Ints) -> Ints:
        return np.searchsorted(self.starts, steps, side="right") - 1


@dataclass(frozen=True)
class Blocks:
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
        own = np.arange(len(self))
        heads, members = np.concatenate([own, self.parent]), np.concatenate([own, self.child])
        reach = sparse(heads, members, np.ones(len(heads)), (len(self), len(self)))
        while len(self.child) and (wider := reach @ reach).nnz > reach.nnz:
            reach = wider
            reach.data[:] = 1
        return reach

    @cached_property
    def lineages(self) -> csr_array:
        """Row `i` has a one for block `i` and for each of its ancestors."""
        return csr_array(self.families.T)


@dataclass(frozen=True)
class ComplexOrders:
    """Steps are sorted by order, period and merit. A step's *slot* is `order * periods + period`."""

    zone: Ints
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
    def of(cls, day: MarketDay, arrays: DayArrays, zones: dict[str, int]) -> Self:
        orders, periods = day.complex_orders, day.periods
        zone, sign = ints([zones[o.zone] for o in orders]), floats([SIGN[o.side] for o in orders])
        owner = np.repeat(np.arange(len(orders)), np.diff(arrays.complex_starts))
        slot = owner * periods + arrays.complex_periods.astype(np.int64) - 1
        by_merit = np.lexsort((arrays.complex_quantities, sign[owner] * arrays.complex_prices, slot))
        slot = slot[by_merit]
        stop_periods = ints([order.scheduled_stop_periods for order in orders])
        return cls(
            zone=zone,
            sign=sign,
            scalable=np.array([order.kind == "scalable" for order in orders], bool),
            fixed_term=floats([order.fixed_term for order in orders]),
            variable_term=floats([order.variable_term for order in orders]),
            minimum=table([order.min_quantities or [0.0] * periods for order in orders], periods),
            max_increase=_limits([order.max_increase for order in orders]),
            max_decrease=_limits([order.max_decrease for order in orders]),
            order=owner,
            slot=slot,
            cell=zone[owner] * periods + slot % periods,
            price=arrays.complex_prices[by_merit],
            quantity=arrays.complex_quantities[by_merit],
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
    def conditional(self) -> Mask:
        """A classic order with neither term has no income condition."""
        return self.scalable | (self.fixed_term != 0) | (self.variable_term != 0)

    @cached_property
    def asked(self) -> Floats:
        """The price that the order's condition asks for each step's energy."""
        return np.where(
            (self.conditional & ~self.scalable)[self.order], self.variable_term[self.order], self.price
        )

    @cached_property
    def fixed_ask(self) -> Floats:
        """What the condition asks besides. A classic buyer's fixed term adds to what it may pay."""
        return np.where(self.scalable, self.fixed_term, self.sign * self.fixed_term)

    def by_period(self, step_values: Floats) -> Floats:
        return totals(self.slot, step_values, self.minimum.size).reshape(self.minimum.shape)

    def by_order(self, step_values: Floats) -> Floats:
        return totals(self.order, step_values, len(self))

    def spread(self, volumes: Floats) -> Floats:
        """Each order's volume in each period, laid on its steps in their order of merit."""
        through = offsets(np.bincount(self.slot, minlength=self.minimum.size))
        before = running_sums(self.quantity, through) - self.quantity
        return np.asarray((volumes.ravel()[self.slot] - before).clip(0, self.quantity))


@dataclass(frozen=True)
class Lines:
    """Tables have a row for each line and a column for each period; so do `sender` and `receiver`."""

    sender: Ints
    receiver: Ints
    forward: Floats
    backward: Floats
    kept: Floats
    tariff: Floats
    max_ramp: Floats
    previous_flow: Floats

    @classmethod
    def of(cls, day: MarketDay, first_cell: dict[str, int]) -> Self:
        lines, periods = day.lines, np.arange(day.periods)
        return cls(
            sender=ints([first_cell[line.from_zone] for line in lines])[:, None] + periods,
            receiver=ints([first_cell[line.to_zone] for line in lines])[:, None] + periods,
            forward=table([line.capacity_forward for line in lines], day.periods),
            backward=table([line.capacity_backward for line in lines], day.periods),
            kept=floats([1 - line.loss for line in lines])[:, None],
            tariff=floats([line.tariff for line in lines])[:, None],
            max_ramp=_limits([line.max_ramp for line in lines]),
            previous_flow=floats([np.nan if n.previous_flow is None else n.previous_flow for n in lines]),
        )


@dataclass(frozen=True)
class Region:
    """`cells` has a row for each period and a column for each of the region's zones."""

    cells: Ints
    period: Ints
    ptdf: Floats
    ram: Floats


class Book:
    def __init__(self, day: MarketDay, arrays: DayArrays) -> None:
        self.day, self.periods, self.hours = day, day.periods, day.period_hours
        self.zones = {zone.id: i for i, zone in enumerate(day.zones)}
        self.cell_count = len(self.zones) * self.periods
        first_cell = {zone: i * self.periods for zone, i in self.zones.items()}
        self.offers = Offers.of(day, arrays, first_cell)
        self.blocks = Blocks.of(day, arrays, self.zones)
        self.complex = ComplexOrders.of(day, arrays, self.zones)
        self.lines = Lines.of(day, first_cell)
        self.regions = [
            Region(
                cells=ints([first_cell[zone] for zone in region.zones]) + np.arange(self.periods)[:, None],
                period=ints([constraint.period - 1 for constraint in region.constraints]),
                ptdf=ptdf,
                ram=floats([constraint.ram for constraint in region.constraints]),
            )
            for region, ptdf in zip(day.flow_based, arrays.ptdfs, strict=True)
        ]
        self.least_exports, self.least_exports_value = self._least_exports()

    @cached_property
    def block_profiles(self) -> csr_array:
        """Each block's MW in each cell."""
        quantities = self.blocks.quantities.ravel()
        places = np.flatnonzero(quantities > 0)
        block, period = np.divmod(places, self.periods)
        cells = self.blocks.zone[block] * self.periods + period
        starts = run_starts(block, len(self.blocks))
        return csr_array((quantities[places], cells, starts), shape=(len(self.blocks), self.cell_count))

    def by_zone(self, cell_values: Floats) -> Floats:
        return cell_values.reshape(len(self.zones), self.periods)

    def _least_exports(self) -> tuple[Floats, float]:
        """What each cell sends across its boundaries whatever the price, and what that adds to welfare."""
        exports, value = np.zeros(self.cell_count), 0.0
        for boundary in self.day.boundaries:
            least = floats(boundary.exports) if boundary.exports else -floats(boundary.import_capacity or [])
            self.by_zone(exports)[self.zones[boundary.zone]] += least
            value += float((least * boundary.prices).sum()) if boundary.prices else 0.0
        return exports, value


def _limits(limits: list[float | None]) -> Floats:
    return floats([np.inf if limit is None else limit for limit in limits])


def _extended(head: Floats, tail: list[Floats]) -> Floats:
    return np.concatenate([head, *tail]) if any(map(len, tail)) else head

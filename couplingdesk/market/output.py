"""The output indicators of AMM 13 and 14 (AMP 4.3.3), computed from a day and any engine's result.

An indicator that does not apply is absent, not zero: the day or the zone lacks the product, or the result
lacks the field that it is counted from.

An order is *in the money* if it would gain at the result's prices, and its *delta* is that gain in EUR/MWh.
One that is rejected all the same is *paradoxically rejected*: a PRB if it is a block, and a PRMIC if it is a
complex order with a minimum income condition.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from couplingdesk.market.arrays import SIGN, DayArrays, Floats, Ints, Mask, floats, ints, table
from couplingdesk.market.day import ComplexOrder, Curve, MarketDay, MeritOrder
from couplingdesk.market.fit import check_fit
from couplingdesk.market.indicators import INDICATORS
from couplingdesk.market.links import loop_partners
from couplingdesk.market.result import Result

# Below these, a volume is not matched and an order is not in the money.
_MW = 1e-6
_RATIO = 1e-6
_EUR_PER_MWH = 1e-3

_FULL_WITHIN_MW = 0.01
_MATCHED_VOLUMES = [f"matched_{product}_volume" for product in ("curve", "block", "complex", "merit", "pun")]
# What only the engine can measure, and states among its own indicators.
_ENGINE_TIMES = (
    "input_reading_time_s",
    "day_creation_time_s",
    "root_node_time_s",
    "first_solution_root_node_time_s",
)


@dataclass(frozen=True)
class Output:
    """Indicator name to value, for the whole market and for each zone."""

    total: dict[str, float] = field(default_factory=dict)
    zones: dict[str, dict[str, float]] = field(default_factory=dict)


def output_indicators(day: MarketDay, result: Result, arrays: DayArrays | None = None) -> Output:
    """Count a result's output indicators, or raise `InvalidInput` if it is not one of this day.

    Pass the day's `arrays`, if they are at hand, to save making them again.
    """
    check_fit(day, result, partial=True)
    counter = _OutputCounter(day, result)
    counter.count_search()
    if result.curves:
        counter.count_curves()
    if result.merit_orders:
        counter.count_merit_orders()
    if result.blocks:
        counter.count_blocks(arrays.block_quantities if arrays else _block_quantities(day))
    if result.complex_orders:
        counter.count_complex_orders()
    if result.flows:
        counter.count_full_lines()
    counter.count_traded_volume()
    return counter.output


def weigh_blocks(day: MarketDay, result: Result) -> tuple[Mask, Floats]:
    """For each block, whether it is paradoxically rejected, and by how many EUR/MWh it is in the money."""
    return _OutputCounter(day, result).weigh_blocks(_block_quantities(day))


def _block_quantities(day: MarketDay) -> Floats:
    return table([block.quantities for block in day.blocks], day.periods)


class _OutputCounter:
    """Each `count_` method adds one family of indicators to `output`."""

    def __init__(self, day: MarketDay, result: Result) -> None:
        self.day = day
        self.result = result
        self.hours = day.period_hours
        self.zones = {zone.id: i for i, zone in enumerate(day.zones)}
        self.output = Output()

    def count_search(self) -> None:
        """Record what the engine says of its search: times, welfare and nodes."""
        result = self.result
        first = result.solutions[0].welfare if result.solutions else None
        gain = None if first is None or result.welfare is None else result.welfare - first
        known = {
            "time_to_first_solution_s": result.time_to_first_solution_s,
            "first_solution_surplus": first,
            "final_solution_surplus": result.welfare,
            "surplus_gain_over_first_solution": gain,
            "solution_improvements": len(result.solutions) - 1 if result.solutions else None,
            "branch_and_bound_nodes": result.nodes,
            **{name: result.indicators.get(name) for name in _ENGINE_TIMES},
        }
        self.output.total.update({name: float(value) for name, value in known.items() if value is not None})

    def count_curves(self) -> None:
        energy = floats(self.result.curves) * self._hours_of(self.day.curves)
        self._record_by_zone(self.day.curves, matched_curve_volume=energy)

    def count_merit_orders(self) -> None:
        for product, pun in (("merit", False), ("pun", True)):
            orders = [order for order in self.day.merit_orders if order.pun == pun]
            accepted = floats([self.result.merit_orders[order.id] for order in orders])
            values: dict[str, Floats | Mask] = {
                f"matched_{product}_orders": accepted > _MW,
                f"matched_{product}_volume": accepted * self._hours_of(orders),
            }
            self._record_by_zone(orders, **values)

    def count_blocks(self, quantities: Floats) -> None:
        blocks = self.day.blocks
        ratios = floats([self.result.blocks[b.id] for b in blocks])
        energy = quantities.sum(axis=1) * self.hours
        self._record_by_zone(blocks, matched_blocks=ratios > _RATIO, matched_block_volume=ratios * energy)
        if self.result.prices:
            paradoxical, delta = self.weigh_blocks(quantities)
            self._record_paradoxes(blocks, "prb", "max_delta_p", paradoxical, delta, energy)

    def weigh_blocks(self, quantities: Floats) -> tuple[Mask, Floats]:
        """Find which blocks are paradoxically rejected (AMM 13(3)), and each block's delta.

        A rejected block is so if it is in the money, and nothing else barred it.
        """
        blocks = self.day.blocks
        energy = quantities.sum(axis=1) * self.hours
        ratios = floats([self.result.blocks[b.id] for b in blocks])
        prices = table([self.result.prices[zone] for zone in self.zones], self.day.periods)
        income = (quantities * prices[[self.zones[b.zone] for b in blocks]]).sum(axis=1) * self.hours
        asked = floats([b.price for b in blocks]) * energy
        surplus = floats([SIGN[b.side] for b in blocks]) * (income - asked)
        partners = loop_partners(blocks)
        places = {block.id: i for i, block in enumerate(blocks)}
        # Looped blocks are accepted together, so they are in or out of the money together.
        partner = ints([places[partners.get(block.id, block.id)] for block in blocks])
        delta = (surplus + surplus[partner]) / np.maximum(energy + energy[partner], 2 * _MW)
        return self._find_unbarred((ratios <= _RATIO) & (delta > _EUR_PER_MWH), surplus, partners), delta

    def count_complex_orders(self) -> None:
        orders = self.day.complex_orders
        outcomes = [self.result.complex_orders[order.id] for order in orders]
        active = np.array([outcome.active for outcome in outcomes])
        matched = floats([sum(outcome.quantities) for outcome in outcomes]) * self.hours
        self._record_by_zone(
            orders, matched_complex_orders=active & (matched > _MW), matched_complex_volume=matched
        )
        if not self.result.prices:
            return
        forgone = [
            (0.0, 0.0) if on else self._weigh_complex_order(order)
            for order, on in zip(orders, active, strict=True)
        ]
        surplus, energy = np.array(forgone).T
        delta = surplus / np.maximum(energy, _MW)
        paradoxical = (energy > _MW) & (delta > _EUR_PER_MWH)
        self._record_paradoxes(orders, "prmic", "max_delta_mic", paradoxical, delta, energy)

    def count_full_lines(self) -> None:
        """AMM 13(4)(a): count the periods in which a line is full. One with no capacity is not."""
        lines, periods = self.day.lines, self.day.periods
        flows = table([self.result.flows[line.id] for line in lines], periods)
        forward = table([line.capacity_forward for line in lines], periods)
        backward = table([line.capacity_backward for line in lines], periods)
        full_forward = (forward > 0) & (flows >= forward - _FULL_WITHIN_MW)
        full_backward = (backward > 0) & (-flows >= backward - _FULL_WITHIN_MW)
        self.output.total["full_capacity_periods"] = float((full_forward | full_backward).sum())

    def count_traded_volume(self) -> None:
        """AMP 4.1: count each trade once, where it is sold: (matched volume + net position) / 2."""
        day, result = self.day, self.result
        products = ("curves", "blocks", "complex_orders", "merit_orders")
        if result.net_positions and all(getattr(result, name) or not getattr(day, name) for name in products):
            zones = [self.output.zones.get(zone, {}) for zone in self.zones]
            matched = floats([sum(zone.get(name, 0) for name in _MATCHED_VOLUMES) for zone in zones])
            net = floats([sum(result.net_positions[zone]) for zone in self.zones]) * self.hours
            self._record("traded_volume", np.arange(len(self.zones)), (matched + net).clip(0) / 2)

    def _hours_of(self, orders: Sequence[Curve | MeritOrder]) -> Floats:
        return floats([order.mtu_minutes or self.day.mtu_minutes for order in orders]) / 60

    def _find_unbarred(self, in_the_money: Mask, surplus: Floats, partners: Mapping[str, str]) -> Mask:
        """Of the rejected blocks in the money, find those that no link or group barred.

        A block is barred by a rejected parent, and by an accepted or a better member of its exclusive group.
        """
        blocks, ratios = self.day.blocks, self.result.blocks
        spoken_for = {block.exclusive_group for block in blocks if ratios[block.id] > _RATIO}
        parents: dict[str | None, list[str]] = {b.id: b.parents for b in blocks if b.id in partners}
        unbarred = np.zeros(len(blocks), bool)
        for i in sorted(np.flatnonzero(in_the_money), key=lambda i: -surplus[i]):
            group = blocks[i].exclusive_group
            partner = partners.get(blocks[i].id)
            above = {*blocks[i].parents, *parents.get(partner, ())} - {blocks[i].id, partner}
            if not (group and group in spoken_for) and all(ratios[parent] > _RATIO for parent in above):
                unbarred[i] = True
                spoken_for.add(group)
        return unbarred

    def _weigh_complex_order(self, order: ComplexOrder) -> tuple[float, float]:
        """What a rejected order would have had: the surplus over its condition, and the energy.

        It would have traded its minimum, and its steps in the money. If its steps cannot fill the minimum,
        both are 0.
        """
        span = self.day.span(order)
        sign = SIGN[order.side]
        prices = self.result.prices[order.zone][::span]
        hours = self.hours * span
        owed = order.min_quantities[::span] if order.min_quantities else [0.0] * len(prices)
        by_steps = order.kind == "scalable" or not (order.fixed_term or order.variable_term)
        surplus = volume = 0.0
        for step in sorted(order.steps, key=lambda step: sign * step.price):
            t = step.period - 1
            in_the_money = sign * (prices[t] - step.price) > 0
            taken = step.quantity if in_the_money else min(max(owed[t], 0), step.quantity)
            owed[t] -= taken
            volume += taken
            surplus += taken * sign * (prices[t] - (step.price if by_steps else order.variable_term))
        fixed = order.fixed_term if order.kind == "scalable" else sign * order.fixed_term
        return (surplus * hours - fixed, volume * hours) if max(owed) <= _MW else (0.0, 0.0)

    def _record_paradoxes(
        self, orders: Sequence[Any], product: str, largest: str, which: Mask, delta: Floats, energy: Floats
    ) -> None:
        """Record the number, volume, lost surplus and largest delta of the orders in `which`."""
        values: dict[str, Floats | Mask] = {
            f"{product}_count": which,
            f"{product}_volume": energy * which,
            f"{product}_utility_loss": delta * energy * which,
        }
        self._record_by_zone(orders, **values)
        self._record_by_zone(list(compress(orders, which)), **{largest: delta[which]})

    def _record_by_zone(self, orders: Sequence[Any], **indicators: Floats | Mask) -> None:
        """Record each indicator's values, one for each order, in the zones that have such orders."""
        places = ints([self.zones[order.zone] for order in orders])
        for name, values in indicators.items():
            self._record(name, places, values.astype(np.float64))

    def _record(self, name: str, places: Ints, values: Floats) -> None:
        """Combine values within the zones at `places`, and those into the whole market's."""
        combined = np.zeros(len(self.zones))
        (np.maximum if INDICATORS[name].zones == "max" else np.add).at(combined, places, values)
        by_zone = {self.day.zones[i].id: float(combined[i]) for i in np.unique(places)}
        for zone, value in by_zone.items():
            self.output.zones.setdefault(zone, {})[name] = value
        if (total := INDICATORS[name].combine(by_zone.values())) is not None:
            self.output.total[name] = total

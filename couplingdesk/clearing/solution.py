"""A solution as arrays in the day's own order, and its translation to and from `result/1`."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from couplingdesk.market.arrays import Floats, Mask, floats, table
from couplingdesk.market.day import FlowBasedRegion, MarketDay
from couplingdesk.market.result import ComplexOutcome, RegionOutcome, Result


@dataclass(frozen=True)
class RegionSolution:
    """A flow-based region's part of a solution.

    `lta_flows` has a row for each allocated border, and `exchanges` for each border, if they are known.
    """

    net_positions: Floats
    shadow_prices: Floats
    lta_flows: Floats | None
    exchanges: Floats | None = None

    @classmethod
    def of_outcome(cls, region: FlowBasedRegion, outcome: RegionOutcome, periods: int) -> Self:
        allocated = [outcome.lta_flows.get(border.id, []) for border in region.borders if border.is_allocated]
        return cls(
            net_positions=table([outcome.net_positions[zone] for zone in region.zones], periods),
            shadow_prices=floats(outcome.shadow_prices),
            lta_flows=table(allocated, periods) if all(allocated) else None,
            exchanges=table([outcome.exchanges[border.id] for border in region.borders], periods),
        )

    def outcome(self, region: FlowBasedRegion) -> RegionOutcome:
        allocated = [border for border in region.borders if border.is_allocated]
        return RegionOutcome(
            net_positions=dict(zip(region.zones, self.net_positions.tolist(), strict=True)),
            shadow_prices=self.shadow_prices.tolist(),
            exchanges={} if self.exchanges is None else _by_id(region.borders, self.exchanges.tolist()),
            lta_flows={} if self.lta_flows is None else _by_id(allocated, self.lta_flows.tolist()),
        )


@dataclass(frozen=True)
class Solution:
    """Prices and volumes, in arrays that follow the day's lists. Tables have a column for each period."""

    welfare: float
    prices: Floats
    net_positions: Floats
    curves: Floats
    merit_orders: Floats
    boundaries: Floats
    ratios: Floats
    active: Mask
    complex_volumes: Floats
    flows: Floats
    regions: list[RegionSolution]

    @classmethod
    def of_result(cls, day: MarketDay, result: Result) -> Self:
        """The result must fit the day."""
        periods, outcomes = day.periods, [result.complex_orders[order.id] for order in day.complex_orders]
        return cls(
            welfare=result.welfare or 0.0,
            prices=table([result.prices[zone.id] for zone in day.zones], periods),
            net_positions=table([result.net_positions[zone.id] for zone in day.zones], periods),
            curves=floats(result.curves),
            merit_orders=floats([result.merit_orders[order.id] for order in day.merit_orders]),
            boundaries=table([result.boundaries[boundary.id] for boundary in day.boundaries], periods),
            ratios=floats([result.blocks[block.id] for block in day.blocks]),
            active=np.array([outcome.active for outcome in outcomes], bool),
            complex_volumes=table([outcome.quantities for outcome in outcomes], periods),
            flows=table([result.flows[line.id] for line in day.lines], periods),
            regions=[RegionSolution.of_outcome(r, result.flow_based[r.id], periods) for r in day.flow_based],
        )

    def result_fields(self, day: MarketDay) -> dict[str, Any]:
        outcomes = map(ComplexOutcome, self.active.tolist(), self.complex_volumes.tolist())
        regions = map(RegionSolution.outcome, self.regions, day.flow_based)
        return {
            "welfare": self.welfare,
            "prices": _by_id(day.zones, self.prices.tolist()),
            "net_positions": _by_id(day.zones, self.net_positions.tolist()),
            "curves": self.curves.tolist(),
            "blocks": _by_id(day.blocks, self.ratios.tolist()),
            "merit_orders": _by_id(day.merit_orders, self.merit_orders.tolist()),
            "complex_orders": _by_id(day.complex_orders, list(outcomes)),
            "flows": _by_id(day.lines, self.flows.tolist()),
            "boundaries": _by_id(day.boundaries, self.boundaries.tolist()),
            "flow_based": _by_id(day.flow_based, list(regions)),
        }


def _by_id(parts: list[Any], values: list[Any]) -> dict[str, Any]:
    return {part.id: value for part, value in zip(parts, values, strict=True)}

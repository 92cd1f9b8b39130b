"""A solution as arrays, and its translation to and from `result/1`."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from couplingdesk.clearing.book import Book
from couplingdesk.clearing.decisions import ON
from couplingdesk.clearing.faces import Leaf
from couplingdesk.clearing.model import Model
from couplingdesk.market.arrays import Floats, Mask, floats, table, totals
from couplingdesk.market.result import ComplexOutcome, RegionOutcome, Result

# Far below any tolerance; it only keeps 104.99999999999997 and -0.0 out of the files.
_DECIMALS = 9


@dataclass(frozen=True)
class Solution:
    """`accepted` has the MW of each of the book's offers; the other arrays follow the book's too."""

    welfare: float
    prices: Floats
    accepted: Floats
    ratios: Floats
    active: Mask
    complex_volumes: Floats
    flows: Floats
    region_positions: list[Floats]
    shadow_prices: list[Floats]

    @classmethod
    def of_leaf(cls, model: Model, leaf: Leaf) -> Self:
        book, point = model.book, leaf.point
        values = point.values.clip(leaf.lower, leaf.upper)
        return cls(
            welfare=model.welfare(point),
            prices=_tidy(point.duals[: book.cell_count].clip(book.day.min_price, book.day.max_price)),
            accepted=_tidy(model.supply.accepted(point.fills)),
            ratios=values[model.block_columns].round(14) + 0.0,
            active=leaf.node[model.activation_columns] == ON,
            complex_volumes=_tidy(book.complex.by_period(model.step_volumes(values))),
            flows=_tidy(model.flows(values)),
            region_positions=[_tidy(values[columns]) for columns in model.region_columns],
            shadow_prices=[_tidy(np.maximum(-point.duals[rows], 0)) for rows in model.constraint_rows],
        )

    @classmethod
    def of_result(cls, book: Book, result: Result) -> Self:
        """The result must fit the day."""
        day = book.day
        outcomes = [result.complex_orders[order.id] for order in day.complex_orders]
        regions = [(region, result.flow_based[region.id]) for region in day.flow_based]
        accepted = [
            floats(result.curves),
            floats([result.merit_orders[order.id] for order in day.merit_orders]),
        ]
        accepted += [
            floats(result.boundaries[b.id]) + floats(b.import_capacity or [])
            for b in day.boundaries
            if b.prices
        ]
        return cls(
            welfare=result.welfare or 0.0,
            prices=table([result.prices[zone] for zone in book.zones], book.periods).ravel(),
            accepted=np.concatenate(accepted),
            ratios=floats([result.blocks[block.id] for block in day.blocks]),
            active=np.array([outcome.active for outcome in outcomes], bool),
            complex_volumes=table([outcome.quantities for outcome in outcomes], book.periods),
            flows=table([result.flows[line.id] for line in day.lines], book.periods),
            region_positions=[
                table([o.net_positions[z] for z in r.zones], book.periods).T for r, o in regions
            ],
            shadow_prices=[floats(outcome.shadow_prices) for _, outcome in regions],
        )

    def net_positions(self, book: Book) -> Floats:
        """Each cell's accepted sell orders less its accepted buy orders."""
        offers, orders, count = book.offers, book.complex, len(book.day.curves) + len(book.day.merit_orders)
        net = totals(offers.cell[:count], (offers.sign * self.accepted)[:count], book.cell_count)
        net += (book.blocks.sign * self.ratios) @ book.block_profiles
        np.add.at(book.by_zone(net), orders.zone, orders.sign[:, None] * self.complex_volumes)
        return net

    def result_fields(self, book: Book) -> dict[str, Any]:
        day = book.day
        curves, merit, traded = np.split(self.accepted, np.cumsum([len(day.curves), len(day.merit_orders)]))
        priced = iter(traded.reshape(-1, book.periods))
        outcomes = map(ComplexOutcome, self.active.tolist(), self.complex_volumes.tolist())
        regions = zip(day.flow_based, self.region_positions, self.shadow_prices, strict=True)
        return {
            "welfare": self.welfare,
            "prices": _by_id(day.zones, book.by_zone(self.prices).tolist()),
            "net_positions": _by_id(day.zones, book.by_zone(_tidy(self.net_positions(book))).tolist()),
            "curves": curves.tolist(),
            "blocks": _by_id(day.blocks, self.ratios.tolist()),
            "merit_orders": _by_id(day.merit_orders, merit.tolist()),
            "complex_orders": _by_id(day.complex_orders, list(outcomes)),
            "flows": _by_id(day.lines, self.flows.tolist()),
            "boundaries": {
                b.id: b.exports or _tidy(next(priced) - (b.import_capacity or 0)).tolist()
                for b in day.boundaries
            },
            "flow_based": {
                region.id: RegionOutcome(
                    dict(zip(region.zones, net.T.tolist(), strict=True)), shadow.tolist()
                )
                for region, net, shadow in regions
            },
        }


def _by_id(parts: list[Any], values: list[Any]) -> dict[str, Any]:
    return {part.id: value for part, value in zip(parts, values, strict=True)}


def _tidy(values: Floats) -> Floats:
    return values.round(_DECIMALS) + 0.0

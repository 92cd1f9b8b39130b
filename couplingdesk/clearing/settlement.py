"""From the optimum of a leaf to a solution in the day's own terms."""

import numpy as np

from couplingdesk.clearing.book.network import Region
from couplingdesk.clearing.decisions import ON
from couplingdesk.clearing.faces import Leaf
from couplingdesk.clearing.lone_zones import LoneZones
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.network_model import RegionModel
from couplingdesk.clearing.solution import RegionSolution, Solution
from couplingdesk.clearing.twins import Twins
from couplingdesk.market.arrays import Floats, floats, table, totals

# Far below any tolerance; it only keeps 104.99999999999997 and -0.0 out of the files.
_DECIMALS = 9


class Settlement:
    """Makes solutions from leaves.

    It also applies the rules that change no welfare: on identical orders, satellites and cut-off zones.
    """

    def __init__(self, model: Model) -> None:
        self._model, self._book = model, model.book
        self.twins, self._lone_zones = Twins(model.book), LoneZones(model.book)

    def solution(self, leaf: Leaf) -> Solution:
        model, book, point, cells = self._model, self._book, leaf.point, self._book.cells
        values = point.values.clip(leaf.lower, leaf.upper)
        accepted = model.supply.accepted(point.fills, values[model.curtailment_columns])
        sizes = np.cumsum([len(book.day.curves), len(book.day.merit_orders)])
        curves, merit_orders, traded = np.split(_tidy(accepted / book.offers.span), sizes)
        prices = book.by_zone(point.duals[: cells.count].clip(cells.floor, cells.ceiling))
        flows = _tidy(model.network.flows(values))
        self._lone_zones.apply(prices, flows)

        shares = values[: model.order_count].round(14) + 0.0
        blocks, complex_orders = np.split(self.twins.by_priority(shares), [len(book.blocks)])
        volumes = book.complex.schedules(model.step_volumes(values))
        regions = zip(book.regions, model.network.regions, strict=True)
        return Solution(
            welfare=model.welfare(point),
            prices=_tidy(prices),
            net_positions=_tidy(self._net_positions(accepted, values)),
            curves=curves,
            merit_orders=merit_orders,
            boundaries=self._boundaries(traded),
            ratios=shares[blocks],
            active=leaf.node[complex_orders] == ON,
            complex_volumes=_tidy(volumes[complex_orders - len(book.blocks)]),
            flows=flows,
            regions=[_region(region, columns, values, point.duals) for region, columns in regions],
        )

    def _net_positions(self, accepted: Floats, values: Floats) -> Floats:
        model, book, orders = self._model, self._book, self._book.complex
        net = totals(book.offers.cell, book.offers.order_sign * accepted, book.cell_count)
        net += book.cell_profiles @ (book.blocks.sign * values[model.block_columns])
        net += totals(orders.cell, orders.step_sign * model.step_volumes(values), book.cell_count)
        return book.by_zone(book.cells.folded(net) / book.cells.span)

    def _boundaries(self, traded: Floats) -> Floats:
        """Each boundary's exports. `traded` is what the priced ones buy, counted from their full import."""
        periods = self._book.periods
        priced = iter(traded.reshape(-1, periods))
        exports = [
            boundary.exports or _tidy(next(priced) - floats(boundary.import_capacity or [])).tolist()
            for boundary in self._book.day.boundaries
        ]
        return table(exports, periods)


def _region(region: Region, columns: RegionModel, values: Floats, duals: Floats) -> RegionSolution:
    net, allocated = values[columns.positions.T], values[columns.lta_forward] - values[columns.lta_backward]
    np.add.at(net, region.lta_from, allocated)
    np.subtract.at(net, region.lta_to, allocated)
    return RegionSolution(_tidy(net), _tidy(np.maximum(-duals[columns.constraint_rows], 0)), _tidy(allocated))


def _tidy(values: Floats) -> Floats:
    return values.round(_DECIMALS) + 0.0

"""AM 4(7): every solution is checked against every market and network requirement before it counts.

The checks read the market day and the solution alone. They share nothing with the book, the model or the
solver, so that a fault in how the engine reads a day cannot pass both.
"""

from collections.abc import Iterator

import numpy as np

from couplingdesk.clearing.solution import Solution
from couplingdesk.clearing.verify.curtailment import avoidable_curtailment
from couplingdesk.clearing.verify.ledger import EUR_PER_MWH, MW, Ledger, Zones, unless
from couplingdesk.clearing.verify.lone_zones import LoneZoneChecks
from couplingdesk.clearing.verify.network import NetworkChecks
from couplingdesk.clearing.verify.offers import OfferChecks
from couplingdesk.clearing.verify.orders import BlockChecks, ComplexOrderChecks
from couplingdesk.clearing.verify.regions import RegionChecks
from couplingdesk.market.arrays import DayArrays
from couplingdesk.market.day import MarketDay
from couplingdesk.market.result import Result


class Verifier:
    """Checks solutions of one day. `arrays` are the day's own lists end to end, as validation left them."""

    def __init__(self, day: MarketDay, arrays: DayArrays) -> None:
        self._day, self._zones = day, Zones(day)
        self._offers = OfferChecks(self._zones, arrays)
        self._blocks = BlockChecks(self._zones, arrays)
        self._complex_orders = ComplexOrderChecks(self._zones, arrays) if day.complex_orders else None
        self._network = NetworkChecks(self._zones)
        self._regions = [RegionChecks(self._zones, i, ptdf) for i, ptdf in enumerate(arrays.ptdfs)]
        self._lone_zones = LoneZoneChecks(self._zones, self._offers, arrays)

    def violations(self, solution: Solution) -> Iterator[str]:
        """A sentence for each requirement that is broken."""
        ledger = Ledger(self._zones, solution)
        yield from self._offers.violations(ledger)
        yield from self._blocks.violations(ledger)
        if self._complex_orders:
            yield from self._complex_orders.violations(ledger)
        yield from self._network.violations(ledger)
        for region in self._regions:
            yield from region.violations(ledger)
        yield from self._lone_zones.violations(ledger)
        yield from self._totals(ledger)

    def result_violations(self, result: Result) -> Iterator[str]:
        """As `violations`, and for what takes a linear program to check. The result must fit the day."""
        solution = Solution.of_result(self._day, result)
        yield from self.violations(solution)
        yield from avoidable_curtailment(self._zones, self._offers, self._regions, solution)
        if result.welfare_bound is not None and result.welfare_bound < solution.welfare - 0.01:
            yield "the welfare bound is below the welfare"

    def _totals(self, ledger: Ledger) -> Iterator[str]:
        zones, solution, prices = self._zones, ledger.solution, ledger.solution.prices
        within = np.abs(prices - prices.clip(zones.floor, zones.ceiling)) <= EUR_PER_MWH
        yield from unless(within, zones.name, "price beyond the limits")
        one_price = np.abs(prices - zones.per_unit(prices)) <= EUR_PER_MWH
        yield from unless(one_price, zones.name, "price changes within the zone's time unit")
        yield from unless(
            np.abs(zones.per_unit(ledger.sold - ledger.sent)) <= 5 * MW, zones.name, "out of balance"
        )
        stated_right = np.abs(ledger.sold - solution.net_positions) <= 5 * MW
        yield from unless(stated_right, zones.name, "net positions are not those of the accepted orders")
        stated, found = solution.welfare, ledger.hourly_welfare * self._day.period_hours
        if not abs(stated - found) <= max(0.25, 5e-9 * abs(stated)):
            yield f"welfare is {found:.2f}, not {stated:.2f}"

"""A flow-based region keeps to its domain, its prices fit its shadow prices, and its exchanges cost least."""

from collections.abc import Iterator

import numpy as np

from couplingdesk.clearing.solution import RegionSolution
from couplingdesk.clearing.verify.ledger import EUR_PER_MWH, MW, Ledger, Zones, unless
from couplingdesk.market.arrays import Floats, floats, ints, table, totals


class RegionChecks:
    """Checks one flow-based region."""

    def __init__(self, zones: Zones, place: int, ptdf: Floats) -> None:
        self._place, self._region, self._periods = place, zones.day.flow_based[place], zones.periods
        region, none = self._region, [0.0] * zones.periods
        self.zones, self.ptdf = zones.of(region.zones), ptdf
        self.period = ints([constraint.period - 1 for constraint in region.constraints])
        self.ram = floats([constraint.ram for constraint in region.constraints])
        self._from = ints([region.zones.index(border.from_zone) for border in region.borders])
        self._to = ints([region.zones.index(border.to_zone) for border in region.borders])
        # From the flows over the borders to the net positions.
        self._leaving = np.eye(len(self.zones))[:, self._from] - np.eye(len(self.zones))[:, self._to]
        self.allocated = np.flatnonzero([border.is_allocated for border in region.borders])
        self._lta_forward = table([region.borders[i].lta_forward or none for i in self.allocated], len(none))
        self._lta_backward = table(
            [region.borders[i].lta_backward or none for i in self.allocated], len(none)
        )

    def violations(self, ledger: Ledger) -> Iterator[str]:
        outcome = ledger.solution.regions[self._place]
        net, shadow = outcome.net_positions, outcome.shadow_prices
        yield from unless(np.abs(net.sum(axis=0)) <= MW, self._name, "net positions do not sum to zero")
        yield from unless(shadow >= -EUR_PER_MWH, self._constraint, "negative shadow price")
        discount, binding = np.zeros(net.T.shape), np.flatnonzero(shadow)
        np.add.at(discount, self.period[binding], self.ptdf[binding] * shadow[binding, None])
        floor = ledger.network_lowest[self.zones] + discount.T
        ceiling = ledger.network_highest[self.zones] + discount.T
        agree = floor.max(axis=0) <= ceiling.min(axis=0)
        yield from unless(agree, self._name, "prices disagree with shadow prices")
        if len(self.allocated):
            yield from self._with_allocations(outcome, discount.T)
        else:
            margin = self.ram - self.loads(net)
            yield from unless(margin >= -MW, self._constraint, "over its margin")
            earned = (shadow <= EUR_PER_MWH) | (margin <= MW)
            yield from unless(earned, self._constraint, "shadow price without congestion")
        if outcome.exchanges is not None and self._region.borders:
            yield from self._exchanges(net, outcome.exchanges)

    def loads(self, net: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", self.ptdf, net.T[self.period]))

    def _with_allocations(self, outcome: RegionSolution, discount: Floats) -> Iterator[str]:
        """The positions are a mix of the two domains, and earn as much congestion income as either could."""
        net, leaving = outcome.net_positions, self._leaving[:, self.allocated]
        flows = self._find_allocated_flows(net) if outcome.lta_flows is None else outcome.lta_flows
        allocated = np.where(flows > 0, self._lta_forward, self._lta_backward)
        least_share = ((np.abs(flows) - MW) / np.maximum(allocated, 1e-12)).max(axis=0, initial=0)
        # Each constraint asks for RAM x share <= margin, where the allocations take `share` of the domain.
        margin, most_share = self.ram + MW - self.loads(net - leaving @ flows), np.ones(self._periods)
        positive, negative = self.ram > 0, self.ram < 0
        np.minimum.at(most_share, self.period[positive], margin[positive] / self.ram[positive])
        np.maximum.at(least_share, self.period[negative], margin[negative] / self.ram[negative])
        most_share[self.period[(self.ram == 0) & ~(margin >= 0)]] = -1
        yield from unless(
            least_share <= most_share, self._name, "beyond its margins and long-term allocations"
        )

        spread = leaving.T @ discount
        of_allocations = np.maximum(spread * self._lta_forward, -spread * self._lta_backward).sum(axis=0)
        of_margins = totals(self.period, outcome.shadow_prices * self.ram, self._periods)
        volume = np.abs(net).sum(axis=0) + (self._lta_forward + self._lta_backward).sum(axis=0)
        leeway = EUR_PER_MWH * (1 + volume) + MW * totals(self.period, outcome.shadow_prices, self._periods)
        earned = (discount * net).sum(axis=0) >= np.maximum(of_allocations, of_margins) - leeway
        yield from unless(earned, self._name, "shadow price without congestion")

    def _find_allocated_flows(self, net: Floats) -> Floats:
        """For a result that states none: flows that put its positions within the domain, if any do."""
        from scipy.optimize import linprog

        count, flows = len(self.allocated), np.zeros(self._lta_forward.shape)
        margin, relief = self.ram - self.loads(net), self.ptdf @ self._leaving[:, self.allocated]
        for t in np.unique(self.period[margin < 0]):
            own = self.period == t
            rows = np.block(
                [
                    [-relief[own], self.ram[own, None]],
                    [np.eye(count), -self._lta_forward[:, t, None]],
                    [-np.eye(count), -self._lta_backward[:, t, None]],
                ]
            )
            room = np.concatenate([margin[own] + MW / 2, np.zeros(2 * count)])
            found = linprog(np.zeros(count + 1), rows, room, bounds=[*[(None, None)] * count, (0, 1)])
            if found.x is not None:
                flows[:, t] = found.x[:count]
        return flows

    def _exchanges(self, net: Floats, flows: Floats) -> Iterator[str]:
        """Check that the exchanges cost least: no ring of borders is cheaper to send more around
        (Bellman-Ford).
        """
        adding_up = np.abs(self._leaving @ flows - net).max(axis=0) <= 5 * MW
        yield from unless(adding_up, self._name, "exchanges do not give the net positions")
        borders = self._region.borders
        linear, quadratic = table([(b.linear_cost, b.quadratic_cost) for b in borders], 2).T[:, :, None]
        ways = np.concatenate([flows, -flows]) + MW
        costs = np.sign(ways) * np.tile(linear, (2, 1)) + 2 * np.tile(quadratic, (2, 1)) * ways
        costs += 1e-6 * max(quadratic.max(), 1)
        start, end = np.concatenate([self._from, self._to]), np.concatenate([self._to, self._from])
        distance = before = np.zeros(net.shape)
        for _ in self.zones:
            before = distance.copy()
            np.minimum.at(distance, end, before[start] + costs)
        yield from unless((distance == before).all(axis=0), self._name, "exchanges are not the cheapest")

    def _name(self, period: int) -> str:
        return f"region {self._region.id}, period {period + 1}"

    def _constraint(self, i: int) -> str:
        constraint = self._region.constraints[i]
        return f"constraint {constraint.id}, period {constraint.period}"

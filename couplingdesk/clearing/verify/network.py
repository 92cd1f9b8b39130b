"""Lines and regions keep to their limits, and prices part only where a limit binds."""

from collections.abc import Iterator

import numpy as np

from couplingdesk.clearing.verify.ledger import EUR_PER_MWH, MW, Ledger, follows_prices, unless
from couplingdesk.market.arrays import Floats


def lines(ledger: Ledger) -> Iterator[str]:
    given, flow = ledger.book.lines, ledger.solution.flows

    def name(i: int, period: int) -> str:
        return f"line {ledger.book.day.lines[i].id}, period {period + 1}"

    yield from unless((flow <= given.forward + MW) & (-flow <= given.backward + MW), name, "beyond capacity")
    rise, ramp = np.diff(flow, prepend=given.previous_flow[:, None]), given.max_ramp[:, None]
    yield from unless(~(np.abs(rise) > ramp + MW), name, "ramp broken")
    follows = follows_prices(*_marginal_gains(ledger), rise >= ramp - MW, -rise >= ramp - MW)
    yield from unless(follows, name, "flow does not follow the prices")

    ahead, back = np.maximum(flow, 0), np.maximum(-flow, 0)
    np.add.at(ledger.sent, given.sender.ravel(), (ahead - back * given.kept).ravel())
    np.add.at(ledger.sent, given.receiver.ravel(), (back - ahead * given.kept).ravel())
    ledger.hourly_welfare -= float((given.tariff * np.abs(flow)).sum())


def _marginal_gains(ledger: Ledger) -> tuple[Floats, Floats]:
    """What one MW more forward would earn at least, and one MW less would give up at most."""
    given, flow, prices = ledger.book.lines, ledger.solution.flows, ledger.solution.prices

    def forward(bought_at: Floats, sold_at: Floats) -> Floats:
        return sold_at[given.receiver] * given.kept - bought_at[given.sender] - given.tariff

    def backward(bought_at: Floats, sold_at: Floats) -> Floats:
        return sold_at[given.sender] * given.kept - bought_at[given.receiver] - given.tariff

    best, worst = (ledger.lowest, ledger.highest), (ledger.highest, ledger.lowest)
    more = np.where(flow < -MW, -backward(*best), forward(*worst))
    less = np.where(flow > MW, forward(*best), -backward(*worst))
    # At negative prices losses pay both ways, and an idle line can heed only one of them.
    idle = (np.abs(flow) <= MW) & (given.forward > 0) & (given.backward > 0)
    torn = idle & (given.kept < 1) & (prices[given.sender] + prices[given.receiver] < 0)
    more[torn | (flow >= given.forward - MW)], less[torn | (-flow >= given.backward - MW)] = -np.inf, np.inf
    return more, less


def regions(ledger: Ledger) -> Iterator[str]:
    for i in range(len(ledger.book.regions)):
        yield from _region(ledger, i)


def _region(ledger: Ledger, i: int) -> Iterator[str]:
    named, region = ledger.book.day.flow_based[i], ledger.book.regions[i]
    net, shadow = ledger.solution.region_positions[i], ledger.solution.shadow_prices[i]

    def constraint(k: int) -> str:
        return f"constraint {named.constraints[k].id}, period {named.constraints[k].period}"

    def period(t: int) -> str:
        return f"region {named.id}, period {t + 1}"

    margin = region.ram - np.einsum("ij,ij->i", region.ptdf, net[region.period])
    yield from unless(margin >= -MW, constraint, "over its margin")
    earned = (shadow >= -EUR_PER_MWH) & ((shadow <= EUR_PER_MWH) | (margin <= MW))
    yield from unless(earned, constraint, "shadow price without congestion")
    yield from unless(np.abs(net.sum(axis=1)) <= MW, period, "net positions do not sum to zero")
    discount, binding = np.zeros(net.shape), np.flatnonzero(shadow)
    np.add.at(discount, region.period[binding], region.ptdf[binding] * shadow[binding, None])
    floor, ceiling = ledger.lowest[region.cells] + discount, ledger.highest[region.cells] + discount
    yield from unless(floor.max(axis=1) <= ceiling.min(axis=1), period, "prices disagree with shadow prices")
    ledger.sent[region.cells] += net

"""AM 4(7): every solution is checked against every market and network requirement before it counts.

The checks read the day and the solution alone. They share nothing with the model or the solver.
"""

from collections.abc import Callable, Iterator

import numpy as np

from couplingdesk.clearing.book import Book, Tier
from couplingdesk.clearing.solution import Solution
from couplingdesk.market.arrays import Floats, Ints, Mask, spans, totals

MW = 1e-3
EUR_PER_MWH = 1e-3
RATIO = 1e-7


def violations(book: Book, solution: Solution) -> Iterator[str]:
    """A sentence for each requirement that is broken."""
    check = _Check(book, solution)
    yield from check.offers()
    yield from check.shares_at_the_money()
    yield from check.blocks()
    yield from check.complex_volumes()
    yield from check.complex_conditions()
    yield from check.lines()
    yield from check.regions()
    yield from check.totals()


def _each(holds: Mask, place: Callable[..., str], rule: str) -> Iterator[str]:
    """Tests are written as what must hold, so that NaN fails them."""
    if not holds.all():
        for index in np.argwhere(~holds).tolist():
            yield f"{place(*index)}: {rule}"


class _Check:
    def __init__(self, book: Book, solution: Solution) -> None:
        self.book, self.day, self.solution, self.prices = book, book.day, solution, solution.prices
        # A price at a limit may have been clipped, so toward the network it bounds the true one on one side.
        self.lowest = np.where(
            self.prices <= book.day.min_price + EUR_PER_MWH, -np.inf, self.prices - EUR_PER_MWH
        )
        self.highest = np.where(
            self.prices >= book.day.max_price - EUR_PER_MWH, np.inf, self.prices + EUR_PER_MWH
        )
        self.welfare = book.least_exports_value
        self.sent = book.least_exports.copy()
        self.least_accepted = self.most_accepted = np.zeros(0)

    def offers(self) -> Iterator[str]:
        offers, accepted = self.book.offers, self.solution.accepted
        sign = offers.per_step(offers.sign)
        margin = offers.per_step(self.prices[offers.cell]) - offers.price
        margin *= sign
        least, most = offers.quantity * (margin > EUR_PER_MWH), offers.quantity * (margin >= -EUR_PER_MWH)
        profit = offers.quantity * np.maximum(margin, 0)
        if offers.end_price is not None:
            sloped = np.flatnonzero(offers.end_price != offers.price)
            rise, quantity = np.abs(offers.end_price - offers.price)[sloped], offers.quantity[sloped]
            least[sloped] = quantity * ((margin[sloped] - EUR_PER_MWH) / rise).clip(0, 1)
            most[sloped] = quantity * ((margin[sloped] + EUR_PER_MWH) / rise).clip(0, 1)
            share = (margin[sloped] / rise).clip(0, 1)
            profit[sloped] = quantity * share * (margin[sloped] - share * rise / 2)
        self.least_accepted, self.most_accepted = offers.summed(least), offers.summed(most)
        yield from _each(accepted >= self.least_accepted - MW, self._offer, "rejected in the money")
        yield from _each(accepted <= self.most_accepted + MW, self._offer, "accepted out of the money")
        self.welfare += float(profit.sum() - (offers.sign * accepted * self.prices[offers.cell]).sum())
        self.sent += totals(offers.cell, accepted * (offers.tier == Tier.BOUNDARY), len(self.sent))

    def shares_at_the_money(self) -> Iterator[str]:
        """Within a cell: as much trade as can be, curve steps pro rata, and merit orders by number."""
        offers, room = self.book.offers, self.most_accepted - self.least_accepted
        tied = np.flatnonzero((room > MW) & (offers.tier != Tier.BOUNDARY))
        tied = tied[self._exactly_at_the_money(tied, room[tied])]
        tied = tied[np.lexsort((offers.merit_number[tied], offers.tier[tied], offers.cell[tied]))]
        got, room = (self.solution.accepted - self.least_accepted)[tied], room[tied]
        cell, tier, number, selling = (
            offers.cell[tied],
            offers.tier[tied],
            offers.merit_number[tied],
            offers.sign[tied] > 0,
        )
        unsold, unbought = (totals(cell, (room - got) * side, len(self.sent)) for side in (selling, ~selling))
        yield from _each(np.minimum(unsold, unbought) <= MW, self._cell, "orders at the money left unmatched")

        alike = (cell[1:] == cell[:-1]) & (tier[1:] == tier[:-1])
        merit = (tier[1:] == Tier.MERIT_SELL) | (tier[1:] == Tier.MERIT_BUY)
        uneven = np.abs(np.diff(got / room)) * np.minimum(room[1:], room[:-1]) > MW
        jumped = (number[1:] > number[:-1]) & (got[1:] > MW) & (got[:-1] < room[:-1] - MW)
        yield from _each(~(alike & ~merit & uneven), lambda i: self._offer(tied[i]), "not shared pro rata")
        yield from _each(
            ~(alike & merit & jumped), lambda i: self._offer(tied[i]), "passed over for a higher merit number"
        )

    def blocks(self) -> Iterator[str]:
        blocks, ratio = self.book.blocks, self.solution.ratios
        allowed = (np.abs(ratio) <= RATIO) | ((ratio >= blocks.min_ratio - RATIO) & (ratio <= 1 + RATIO))
        yield from _each(allowed, self._block, "ratio not allowed")
        within = ratio[blocks.child] <= ratio[blocks.parent] + RATIO
        yield from _each(within, lambda i: self._block(blocks.child[i]), "accepted beyond its parent")
        alone = blocks.group_sums(ratio)[blocks.group[blocks.grouped]] <= 1 + RATIO
        yield from _each(
            alone, lambda i: self._block(blocks.grouped[i]), "its exclusive group sums to over 1"
        )
        cost = blocks.sign * ratio * blocks.price * blocks.volume
        surplus = blocks.sign * ratio * (self.book.block_profiles @ self.prices) - cost
        covered = blocks.families @ (surplus + EUR_PER_MWH * ratio * blocks.volume) >= 0
        yield from _each(covered | (ratio <= RATIO), self._block, "paradoxically accepted")
        self.welfare -= float(cost.sum())

    def complex_volumes(self) -> Iterator[str]:
        orders, volumes, active = self.book.complex, self.solution.complex_volumes, self.solution.active
        offered = orders.quantity * (active[orders.order] | orders.stays)
        floor = orders.minimum * active[:, None]
        yield from _each(volumes >= floor - MW, self._order, "below its minimum")
        yield from _each(volumes <= orders.by_period(offered) + MW, self._order, "more than is on offer")
        rise = np.diff(volumes, prepend=np.nan)
        up, down = (
            np.where(active, limit, np.inf)[:, None] for limit in (orders.max_increase, orders.max_decrease)
        )
        yield from _each(~((rise > up + MW) | (-rise > down + MW)), self._order, "load gradient broken")

        # What one MW more would earn at least, and one MW less would give up at most.
        sign, taken = orders.step_sign, orders.spread(volumes)
        margin = sign * (self.prices[orders.cell] - orders.price)
        low, high = margin - EUR_PER_MWH, margin + EUR_PER_MWH
        limited = (np.isfinite(up) | np.isfinite(down))[orders.order, 0]
        ends = (
            sign * (self.lowest[orders.cell] - orders.price),
            sign * (self.highest[orders.cell] - orders.price),
        )
        low, high = np.where(limited, np.minimum(*ends), low), np.where(limited, np.maximum(*ends), high)
        more, less = np.full(volumes.size, -np.inf), np.full(volumes.size, np.inf)
        np.maximum.at(more, orders.slot, np.where(taken < offered - MW, low, -np.inf))
        np.minimum.at(less, orders.slot, np.where(taken > MW, high, np.inf))
        more, less = (
            more.reshape(volumes.shape),
            np.where(volumes > floor + MW, less.reshape(volumes.shape), np.inf),
        )
        follows = _explained_by_ramps(more, less, rise >= up - MW, -rise >= down - MW)
        yield from _each(follows, self._order, "steps do not follow the price")

    def complex_conditions(self) -> Iterator[str]:
        orders, active, hours = self.book.complex, self.solution.active, self.book.hours
        sign, taken = orders.step_sign, orders.spread(self.solution.complex_volumes)
        margin = orders.by_order(taken * (sign * (self.prices[orders.cell] - orders.asked) + EUR_PER_MWH))
        met = (margin * hours >= orders.fixed_ask - 1e-6) | ~active | ~orders.conditional
        yield from _each(met, self._order, "income or payment condition broken")
        fixed_terms = orders.fixed_term[active & orders.scalable].sum()
        self.welfare -= float((sign * taken * orders.price).sum() + fixed_terms / hours)

    def lines(self) -> Iterator[str]:
        lines, flow = self.book.lines, self.solution.flows
        yield from _each(
            (flow <= lines.forward + MW) & (-flow <= lines.backward + MW), self._line, "beyond capacity"
        )
        rise, ramp = np.diff(flow, prepend=lines.previous_flow[:, None]), lines.max_ramp[:, None]
        yield from _each(~(np.abs(rise) > ramp + MW), self._line, "ramp broken")

        def gain(buy_at: Floats, sell_at: Floats, backward: bool) -> Floats:
            here, there = (lines.receiver, lines.sender) if backward else (lines.sender, lines.receiver)
            return sell_at[there] * lines.kept - buy_at[here] - lines.tariff

        low, high = self.lowest, self.highest
        more = np.where(flow < -MW, -gain(low, high, backward=True), gain(high, low, backward=False))
        less = np.where(flow > MW, gain(low, high, backward=False), -gain(high, low, backward=True))
        # At negative prices losses pay both ways, and an idle line can heed only one of them.
        torn = (
            (lines.kept < 1)
            & (np.abs(flow) <= MW)
            & (self.prices[lines.sender] + self.prices[lines.receiver] < 0)
        )
        more[flow >= lines.forward - MW], less[-flow >= lines.backward - MW] = -np.inf, np.inf
        torn &= (lines.forward > 0) & (lines.backward > 0)
        more[torn], less[torn] = -np.inf, np.inf
        follows = _explained_by_ramps(more, less, rise >= ramp - MW, -rise >= ramp - MW)
        yield from _each(follows, self._line, "flow does not follow the prices")

        ahead, back = np.maximum(flow, 0), np.maximum(-flow, 0)
        np.add.at(self.sent, lines.sender, ahead - back * lines.kept)
        np.add.at(self.sent, lines.receiver, back - ahead * lines.kept)
        self.welfare -= float((lines.tariff * np.abs(flow)).sum())

    def regions(self) -> Iterator[str]:
        parts = (
            self.day.flow_based,
            self.book.regions,
            self.solution.region_positions,
            self.solution.shadow_prices,
        )
        for given, region, net, shadow in zip(*parts, strict=True):

            def constraint(i: int, given=given) -> str:  # type: ignore[no-untyped-def]  # noqa: ANN001
                return f"constraint {given.constraints[i].id}, period {given.constraints[i].period}"

            def period(t: int, name: str = given.id) -> str:
                return f"region {name}, period {t + 1}"

            margin = region.ram - np.einsum("ij,ij->i", region.ptdf, net[region.period])
            yield from _each(margin >= -MW, constraint, "over its margin")
            yield from _each(
                (shadow >= 0) & ((shadow <= EUR_PER_MWH) | (margin <= MW)),
                constraint,
                "shadow price without congestion",
            )
            yield from _each(np.abs(net.sum(axis=1)) <= MW, period, "net positions do not sum to zero")
            discount, binding = np.zeros(net.shape), np.flatnonzero(shadow)
            np.add.at(discount, region.period[binding], region.ptdf[binding] * shadow[binding, None])
            floor, ceiling = self.lowest[region.cells] + discount, self.highest[region.cells] + discount
            yield from _each(
                floor.max(axis=1) <= ceiling.min(axis=1), period, "prices disagree with shadow prices"
            )
            self.sent[region.cells] += net

    def totals(self) -> Iterator[str]:
        within = (self.prices >= self.day.min_price - EUR_PER_MWH) & (
            self.prices <= self.day.max_price + EUR_PER_MWH
        )
        yield from _each(within, self._cell, "price beyond the limits")
        imbalance = self.solution.net_positions(self.book) - self.sent
        yield from _each(np.abs(imbalance) <= 5 * MW, self._cell, "out of balance")
        stated, found = self.solution.welfare, self.welfare * self.book.hours
        if not abs(stated - found) <= max(0.25, 5e-9 * abs(stated)):
            yield f"welfare is {found:.2f}, not {stated:.2f}"

    def _exactly_at_the_money(self, which: Ints, room: Floats) -> Mask:
        """Whether all the leeway of these offers is in flat steps at the price, not merely near it."""
        offers = self.book.offers
        steps, owner = (
            spans(offers.starts[which], offers.starts[which + 1]),
            np.repeat(np.arange(len(which)), offers.sizes[which]),
        )
        exact = np.abs(offers.price[steps] - self.prices[offers.cell[which]][owner]) <= 1e-9
        if offers.end_price is not None:
            exact &= offers.end_price[steps] == offers.price[steps]
        return np.abs(totals(owner, offers.quantity[steps] * exact, len(which)) - room) <= MW / 10

    def _cell(self, cell: int) -> str:
        zone, period = divmod(int(cell), self.book.periods)
        return f"{self.day.zones[zone].id}, period {period + 1}"

    def _offer(self, i: int) -> str:
        curves, merit = self.day.curves, self.day.merit_orders
        if i < len(curves):
            return f"{curves[i].side} curve of {self._cell(self.book.offers.cell[i])}"
        if i < len(curves) + len(merit):
            return f"merit order {merit[i - len(curves)].id}"
        return f"boundary of {self._cell(self.book.offers.cell[i])}"

    def _block(self, i: int) -> str:
        return f"block {self.day.blocks[i].id}"

    def _order(self, i: int, period: int | None = None) -> str:
        return f"complex order {self.day.complex_orders[i].id}" + (
            "" if period is None else f", period {period + 1}"
        )

    def _line(self, i: int, period: int) -> str:
        return f"line {self.day.lines[i].id}, period {period + 1}"


def _explained_by_ramps(more: Floats, less: Floats, cannot_rise: Mask, cannot_fall: Mask) -> Mask:
    """Whether each schedule is the best one at the prices, given the ramps into each period that bind.

    One MW more would earn `more` and one MW less would give up `less`. A binding ramp has a rent, and the
    rent into a period less the rent out of it must lie between the two. The range of possible rents is
    carried from the last period to the first.
    """
    holds = (more <= 0) & (less >= 0)
    chained = np.flatnonzero((cannot_rise | cannot_fall).any(axis=1))
    low, high = np.zeros(len(chained)), np.zeros(len(chained))
    for t in reversed(range(more.shape[1] if len(chained) else 0)):
        low = np.maximum(low + more[chained, t], np.where(cannot_fall[chained, t], -np.inf, 0))
        high = np.minimum(high + less[chained, t], np.where(cannot_rise[chained, t], np.inf, 0))
        holds[chained, t] = possible = (low <= high) & (more[chained, t] <= less[chained, t])
        low, high = np.where(possible, low, 0), np.where(possible, high, 0)
    return holds

"""Curves, merit orders and priced boundaries follow the price, and share fairly at the money."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from couplingdesk.clearing.verify.ledger import EUR_PER_MWH, MW, Ledger, Zones, unit_means, unless
from couplingdesk.market.arrays import (
    SIGN,
    DayArrays,
    Floats,
    Ints,
    Mask,
    floats,
    ints,
    offsets,
    spans,
    table,
    totals,
)
from couplingdesk.market.day import Curve, MeritOrder


@dataclass(frozen=True)
class Steps:
    """Orders of one period each. Order `i` has the steps `starts[i]:starts[i + 1]`."""

    zone: Ints
    first: Ints
    span: Ints
    sign: Floats
    starts: Ints
    price: Floats
    end_price: Floats | None
    quantity: Floats

    @classmethod
    def of(
        cls,
        zones: Zones,
        orders: Sequence[Curve | MeritOrder],
        starts: Ints,
        price: Floats,
        end_price: Floats | None,
        quantity: Floats,
    ) -> Self:
        minutes = zones.day.mtu_minutes
        span = ints([order.mtu_minutes or minutes for order in orders]) // minutes
        zone, first = (
            zones.of([order.zone for order in orders]),
            (ints([o.period for o in orders]) - 1) * span,
        )
        return cls(
            zone, first, span, floats([SIGN[o.side] for o in orders]), starts, price, end_price, quantity
        )

    def only(self, which: Ints) -> "Steps":
        steps = spans(self.starts[which], self.starts[which + 1])
        places = self.zone[which], self.first[which], self.span[which], self.sign[which]
        ends = None if self.end_price is None else self.end_price[steps]
        return Steps(*places, offsets(self.sizes[which]), self.price[steps], ends, self.quantity[steps])

    def mean_of(self, values: Floats) -> Floats:
        """Of a table by zone and period, each order's mean over the periods that it covers."""
        means = values[self.zone, self.first]
        for length in set(self.span.tolist()) - {1}:
            own = self.span == length
            means[own] = unit_means(values, np.full(len(values), length))[self.zone[own], self.first[own]]
        return means

    def by_zone(self, zones: Zones, volumes: Floats) -> Floats:
        """Each order's MW in all the periods that it covers, added up by zone."""
        start = self.zone * zones.periods + self.first
        sums = totals(spans(start, start + self.span), volumes.repeat(self.span), zones.zeros().size)
        return sums.reshape(-1, zones.periods)

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    def per_step(self, values: Floats) -> Floats:
        return np.repeat(values, self.sizes)

    def summed(self, step_values: Floats) -> Floats:
        sums, filled = np.zeros(len(self.zone)), np.flatnonzero(self.sizes)
        sums[filled] = np.add.reduceat(step_values, self.starts[filled])
        return sums

    def flat_at(self, prices: Floats) -> Floats:
        """Each order's MW in flat steps at exactly its price."""
        exact = self.price == self.per_step(prices)
        if self.end_price is not None:
            exact &= self.end_price == self.price
        return self.summed(self.quantity * exact)

    def at_prices(self, prices: Floats) -> tuple[Floats, Floats, Floats]:
        """The least and the most MW that each order would trade, and its profit."""
        margin = self.per_step(prices) - self.price
        margin *= self.per_step(self.sign)
        least, most = self.quantity * (margin > EUR_PER_MWH), self.quantity * (margin >= -EUR_PER_MWH)
        profit = self.quantity * np.maximum(margin, 0)
        if self.end_price is not None:
            sloped = np.flatnonzero(self.end_price != self.price)
            rise = np.abs(self.end_price - self.price)[sloped]
            quantity, margin = self.quantity[sloped], margin[sloped]
            least[sloped] = quantity * ((margin - EUR_PER_MWH) / rise).clip(0, 1)
            most[sloped] = quantity * ((margin + EUR_PER_MWH) / rise).clip(0, 1)
            share = (margin / rise).clip(0, 1)
            profit[sloped] = quantity * share * (margin - share * rise / 2)
        return self.summed(least), self.summed(most), self.summed(profit)

    def prices_for(self, volumes: Floats) -> Floats:
        """The prices at which the orders would trade so much, by bisection."""
        too_little, enough = -2e7 * self.sign, 2e7 * self.sign
        for _ in range(60):
            middle = (too_little + enough) / 2
            short = self.at_prices(middle - self.sign * EUR_PER_MWH)[1] < volumes - MW / 1000
            too_little, enough = np.where(short, middle, too_little), np.where(short, enough, middle)
        return enough


@dataclass(frozen=True)
class _Tied:
    """Orders with flat steps at exactly their price: the `room` in those, and what they got of it."""

    place: Ints
    selling: Mask
    number: Ints
    got: Floats
    room: Floats
    name: Callable[[int], str]


class OfferChecks:
    """Checks curves, merit orders and boundaries."""

    def __init__(self, zones: Zones, arrays: DayArrays) -> None:
        self._zones, day = zones, zones.day
        given = arrays.curve_starts, arrays.curve_prices, arrays.curve_end_prices, arrays.curve_quantities
        self.curves = Steps.of(zones, day.curves, *given)
        merit = day.merit_orders
        prices, quantities = (
            floats([order.price for order in merit]),
            floats([order.quantity for order in merit]),
        )
        self.merit_orders = Steps.of(zones, merit, np.arange(len(merit) + 1), prices, None, quantities)

    def violations(self, ledger: Ledger) -> Iterator[str]:
        day, solution = self._zones.day, ledger.solution

        def curve(i: int) -> str:
            return f"{day.curves[i].side} curve of {day.curves[i].zone}, period {day.curves[i].period}"

        def merit_order(i: int) -> str:
            return f"merit order {day.merit_orders[i].id}"

        ties: list[_Tied] = []
        yield from self._follow_prices(ledger, self.curves, solution.curves, curve, ties)
        yield from _pro_rata(ties[0])
        if day.merit_orders:
            yield from self._follow_prices(
                ledger, self.merit_orders, solution.merit_orders, merit_order, ties
            )
            yield from _by_merit(ties[1], ints([order.merit_number for order in day.merit_orders]))
        yield from _all_matched(ties)
        yield from self._local_matching(ledger)
        yield from self._boundaries(ledger)

    def price_takers(self, accepted: Floats, sign: float) -> tuple[Floats, Floats]:
        """By zone and period, the MW of one side's price-taking steps, and those that are turned away."""
        curves, zones = self.curves, self._zones
        limit = (zones.floor if sign > 0 else zones.ceiling)[curves.zone, 0]
        wanted = curves.flat_at(limit) * (curves.sign == sign) * (curves.span == zones.span[curves.zone])
        return curves.by_zone(zones, wanted), curves.by_zone(zones, np.maximum(wanted - accepted, 0))

    def most_curtailment(self, wanted: Floats, sign: float) -> Floats:
        """Of these price-taking MW, what local matching allows to be turned away."""
        curves, zones = self.curves, self._zones
        local = np.array([not zone.shares_curtailment for zone in zones.day.zones])
        own = local[curves.zone] & (curves.sign != sign) & (curves.span == zones.span[curves.zone])
        return np.maximum(wanted - curves.by_zone(zones, curves.summed(curves.quantity) * own), 0)

    def _follow_prices(
        self, ledger: Ledger, given: Steps, accepted: Floats, name: Callable[[int], str], ties: list[_Tied]
    ) -> Iterator[str]:
        """Check that orders are accepted in the money and rejected out of it, and note the ties.

        An order of a longer unit than its zone may be rejected in the money where a price was clipped.
        """
        zones, prices = self._zones, given.mean_of(ledger.solution.prices)
        least, most, profit = given.at_prices(prices)
        excused = given.span > zones.span[given.zone]
        if excused.any():
            excused &= np.isinf(given.mean_of(ledger.highest - ledger.lowest))
        yield from unless(accepted >= least * ~excused - MW, name, "rejected in the money")
        yield from unless(accepted <= most + MW, name, "accepted out of the money")

        tied = np.flatnonzero((most - least > MW) & ~excused)
        room = (most - least)[tied]
        exact = np.abs(given.only(tied).flat_at(prices[tied]) - room) <= MW / 10
        tied, room = tied[exact], room[exact]
        place = ((given.zone * zones.periods + given.first) * 8 + given.span)[tied]
        ties.append(_Tied(place, given.sign[tied] > 0, tied, (accepted - least)[tied], room, name))

        if len(short := np.flatnonzero(excused & (accepted < least))):
            prices[short] = given.only(short).prices_for(accepted[short])
            profit[short] = given.only(short).at_prices(prices[short])[2]
        ledger.hourly_welfare += float((given.span * (profit - given.sign * accepted * prices)).sum())
        ledger.sold += given.by_zone(zones, given.sign * accepted)

    def _local_matching(self, ledger: Ledger) -> Iterator[str]:
        if all(zone.shares_curtailment for zone in self._zones.day.zones):
            return
        for sign in (1.0, -1.0):
            wanted, curtailed = self.price_takers(ledger.solution.curves, sign)
            matched = curtailed <= self.most_curtailment(wanted, sign) + MW
            yield from unless(
                matched, self._zones.name, "price-takers are not served from its own curves first"
            )

    def _boundaries(self, ledger: Ledger) -> Iterator[str]:
        zones = self._zones
        for boundary, exports in zip(zones.day.boundaries, ledger.solution.boundaries, strict=True):
            zone = zones.places[boundary.zone]
            ledger.sent[zone] += exports
            if boundary.exports:
                if not np.abs(exports - boundary.exports).max() <= MW:
                    yield f"boundary {boundary.id}: exports are not the fixed ones"
                continue
            series = [boundary.prices or [], boundary.export_capacity or [], boundary.import_capacity or []]
            abroad, most_out, most_in = table(series, zones.periods)
            spread = abroad - ledger.solution.prices[zone]
            least = np.where(spread > EUR_PER_MWH, most_out, -most_in)
            most = np.where(spread < -EUR_PER_MWH, -most_in, most_out)
            for period in np.flatnonzero(~((exports >= least - MW) & (exports <= most + MW))):
                yield f"boundary {boundary.id}, period {period + 1}: exports do not follow the price"
            ledger.hourly_welfare += float((exports * abroad).sum())


def _neighbours(tied: _Tied, queue: Ints) -> tuple[Ints, Ints]:
    """Each order and the next one in the queue of the same zone, period and side."""
    order = np.lexsort((queue, tied.selling, tied.place))
    ahead, behind = order[:-1], order[1:]
    alike = (tied.place[ahead] == tied.place[behind]) & (tied.selling[ahead] == tied.selling[behind])
    return ahead[alike], behind[alike]


def _pro_rata(tied: _Tied) -> Iterator[str]:
    one, other = _neighbours(tied, tied.number)
    shares = tied.got / tied.room
    even = np.abs(shares[one] - shares[other]) * np.minimum(tied.room[one], tied.room[other]) <= MW
    yield from unless(even, lambda i: tied.name(int(tied.number[one[i]])), "not shared pro rata")


def _by_merit(tied: _Tied, merit_numbers: Ints) -> Iterator[str]:
    numbers = merit_numbers[tied.number]
    ahead, behind = _neighbours(tied, numbers)
    waiting = tied.got[ahead] < tied.room[ahead] - MW
    jumped = (numbers[behind] > numbers[ahead]) & (tied.got[behind] > MW) & waiting
    complaint = "passed over for a higher merit number"
    yield from unless(~jumped, lambda i: tied.name(int(tied.number[ahead[i]])), complaint)


def _all_matched(ties: list[_Tied]) -> Iterator[str]:
    """Buyers and sellers at the money in one zone and period trade all that they can."""
    unsold = {
        place for tied in ties for place in tied.place[tied.selling & (tied.got < tied.room - MW)].tolist()
    }
    for tied in ties:
        for i in np.flatnonzero(~tied.selling & (tied.got < tied.room - MW)):
            if tied.place[i] in unsold:
                yield f"{tied.name(int(tied.number[i]))}: orders at the money left unmatched"

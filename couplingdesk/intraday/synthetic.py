"""Synthetic intraday days, from a seed. They imitate a market's order flow, and are no market's data.

Each contract has a fair price that follows the time of day, differs between zones, and walks at random until
delivery. Orders come ever faster toward gate closure. Most are quotes near that price which are changed or
cancelled after a while, and some take liquidity. Zones' prices differ by more than the borders can even out,
so the borders are congested.
"""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday.day import IntradayDay, build_day
from couplingdesk.intraday.events import (
    ABSENT,
    BUY,
    CENTS,
    MINUTE,
    NEVER,
    NONE,
    SELL,
    TENTHS,
    Action,
    Column,
    Events,
    Restriction,
    build_events,
    check_event_count,
    join_events,
)
from couplingdesk.intraday.market import MAX_ZONES, Border, Market, Zone
from couplingdesk.market.calendar import periods_in
from couplingdesk.market.day import Hub, Link, Minutes

_NOTE = "A synthetic day, made from a seed. Its orders, prices and network are no real market's."
# Trading opens at 15:00 on the day before.
_OPENS_BEFORE = 9 * 60 * MINUTE
_ZONE_CLOSES_BEFORE = 5 * MINUTE
_WALK_STEP = 5 * MINUTE

# Shares of all orders. Iberia's share of icebergs is 12%; the others are assumed.
_TAKERS = 0.16
_ICEBERGS = 0.12
_IOC = 0.05
_FOK = 0.01
_BASKETS = 0.004
_BLOCKS = 0.005
_WITH_EXPIRY = 0.05
# Shares of the quotes. A quote is changed or hibernated, if at all, before it is cancelled.
_CANCELLED = 0.75
_CHANGED = 0.25
_HIBERNATED = 0.02
# Shares of all events.
_CAPACITY_UPDATES = 0.001
_EXPLICIT_REQUESTS = 0.0005


def synthetic_day(
    delivery_day: date, *, seed: int = 0, events: int = 5000, zones: int = 4, plain: bool = False
) -> IntradayDay:
    """Make a day with exactly so many events. A `plain` one has only limit orders and cancels.

    The generator does not match, so some changes and cancels come after their order has traded. Those are
    refused.
    """
    check_event_count(events)
    if events < 0 or seed < 0 or not 1 <= zones <= MAX_ZONES:
        raise InvalidInput(
            f"A synthetic day needs 1 to {MAX_ZONES:,} zones, and a seed and events of 0 or more"
        )
    # The network and the zones' characters depend on the seed alone, so that a seed's days form one market.
    layout = np.random.default_rng([seed, zones])
    random = np.random.default_rng([seed, delivery_day.toordinal()])
    market = _build_market(delivery_day, zones, events, layout, random)
    generator = _EventGenerator(market, _draw_zones(zones, layout), random, plain)
    return build_day(market, generator.draw_events(events))


@dataclass(frozen=True)
class _Zones:
    """What sets the zones apart: one value for each."""

    shares: Column
    """Of all orders."""
    premiums: Column
    """Over the market's price, in EUR/MWh."""


def _draw_zones(zones: int, layout: np.random.Generator) -> _Zones:
    sizes = layout.lognormal(0, 0.7, zones)
    return _Zones(sizes / sizes.sum(), layout.normal(0, 4, zones))


def _build_market(
    delivery_day: date, zones: int, events: int, layout: np.random.Generator, random: np.random.Generator
) -> Market:
    """Zones on a grid, each joined to its neighbours, with two NEMOs' hubs in each."""
    names = [f"Z{number:02}" for number in range(1, zones + 1)]
    width = math.ceil(math.sqrt(zones))
    periods = periods_in(delivery_day, 15)
    pairs = [(names[k], names[k + 1]) for k in range(zones - 1) if (k + 1) % width]
    pairs += [(names[k], names[k + width]) for k in range(zones - width)]
    # In proportion to the orders, so that a small day is as congested as a large one.
    typical = max(events / zones / periods * 0.12, 5.0)
    borders = []
    for place, (start, end) in enumerate(pairs):
        size = typical * layout.lognormal(0, 0.5)
        # The auctions have often used up one direction.
        hourly = size * random.uniform(-0.3, 1.7, (2, periods // 4)).clip(0)
        forward, backward = hourly.repeat(4, axis=1).round(1).tolist()
        ramp = round(size / 2, 1) if place % 7 == 3 else None
        mtu_minutes: Minutes = 60 if place % 12 == 11 else 15
        borders.append(Border(f"{start}-{end}", start, end, forward, backward, mtu_minutes, ramp))
    return Market(
        format="intraday-day/1",
        delivery_day=delivery_day,
        zones=[Zone(name) for name in names],
        borders=borders,
        hubs=[Hub(f"{name}-{nemo}", f"NEMO-{nemo}", name, name) for name in names for nemo in "AB"],
        hub_lines=[
            *(Link(f"{name}-A>B", f"{name}-A", f"{name}-B") for name in names),
            *(Link(f"{start}>{end}", f"{start}-A", f"{end}-A") for start, end in pairs),
        ],
        scheduling_area_lines=[Link(f"{start}>{end}", start, end) for start, end in pairs],
        synthetic=True,
        notes=[_NOTE],
    )


class _EventGenerator:
    """Draws a day's events. The order of its draws decides the day, so it must not change."""

    def __init__(self, market: Market, zones: _Zones, random: np.random.Generator, plain: bool) -> None:
        self.market = market
        self.zones = zones
        self.random = random
        self.plain = plain
        self.starts = market.period_starts()
        self.opens = int(self.starts[1]) - _OPENS_BEFORE
        hours = np.arange(market.periods + 1) / 4
        # Peaks in the morning and the evening, and a solar dip at noon.
        shape = 85 + 25 * np.exp(-((hours - 8) ** 2) / 5) + 45 * np.exp(-((hours - 19) ** 2) / 6)
        shape -= random.uniform(10, 70) * np.exp(-((hours - 13) ** 2) / 9)
        steps = (int(self.starts[-1]) - self.opens) // _WALK_STEP + 1
        walks = random.normal(0, 0.35, (market.periods // 4 + 1, steps)).cumsum(axis=1)
        # By period and step of the walk, and by period and zone, in EUR/MWh.
        self.prices = shape[:, None] + random.normal(0, 10) + walks[(np.arange(market.periods + 1) + 3) // 4]
        by_hour = random.normal(0, 2, (market.periods // 4 + 1, len(zones.shares)))
        self.premiums = zones.premiums + by_hour[(np.arange(market.periods + 1) + 3) // 4]

    def draw_events(self, count: int) -> Events:
        """Draw the orders, and then as many of their amendments as make up the count."""
        has_network = bool(self.market.borders) and not self.plain
        updates = round(count * _CAPACITY_UPDATES) if has_network else 0
        requests = round(count * _EXPLICIT_REQUESTS) if has_network else 0
        per_quote = _CANCELLED if self.plain else _CANCELLED + _CHANGED + 2 * _HIBERNATED
        amendments_each = (1 - _TAKERS) * per_quote
        room = count - updates - requests
        orders, is_quote = self._draw_orders(min(math.ceil(room / (1 + 0.95 * amendments_each)), room))
        parts = [orders, *self._draw_amendments(orders, is_quote)]
        missing = room - sum(part.rows for part in parts)
        if missing > 0:
            more, _ = self._draw_orders(missing)
            parts.append(more._replace(order=more.order + orders.rows))
        else:
            # Some quotes are left to expire instead of being cancelled.
            amendments = join_events(parts[1:])
            parts = [orders, amendments.take(slice(amendments.rows + missing))]
        parts += [self._draw_capacity_updates(updates), self._draw_explicit_requests(requests, 2 * count)]
        baskets = join_events([part.take(part.having(Action.BASKET)) for part in parts])
        parts.append(self._draw_second_legs(baskets, 3 * count))
        events = join_events(parts)
        del parts, orders
        # A basket's two orders have one time, and the stable sort by their first id keeps them together.
        first_id = np.where(events.action == Action.LINKED.value, events.order - 3 * count, events.order)
        return events.take(np.lexsort((first_id, events.time)))

    def _draw_orders(self, count: int) -> tuple[Events, Column]:
        """New orders, and which of them are quotes."""
        random, market = self.random, self.market
        kind = random.random(count, np.float32)
        is_taker = kind < _TAKERS
        periods = random.choice(
            np.array([1, 2, 4], np.int16),
            count,
            p=[0.68, 0.0 if self.plain else 0.02, 0.32 if self.plain else 0.3],
        )
        period = random.integers(0, market.periods, count, np.int16) // periods * periods + 1
        zone = random.choice(len(market.zones), count, p=self.zones.shares).astype(np.int16)
        side = random.integers(BUY, SELL + 1, count, np.int8)
        quantity = random.lognormal(math.log(3 * TENTHS), 1.0, count).clip(1, 300 * TENTHS).astype(np.int32)
        columns: dict[str, Column] = {"period": period, "periods": periods, "quantity": quantity}
        if not self.plain:
            columns |= self._draw_products(kind, side, columns)
        time = self._draw_times(period, _ZONE_CLOSES_BEFORE)
        # How far the price is from the fair one, on the side that does not trade.
        distance = np.where(is_taker, -random.exponential(2.0, count), 0.3 + random.exponential(4.0, count))
        price = self._find_fair_prices(time, period, zone) + np.where(side == SELL, distance, -distance)
        if not self.plain:
            expires = time + random.integers(1, 120, count) * MINUTE
            columns["valid_until"] = np.where(
                ~is_taker & (random.random(count) < _WITH_EXPIRY), expires, NEVER
            )
            columns["hub"] = np.where(random.random(count) < 0.3, 2 * zone + 1, NONE)
        cents = np.rint(price * CENTS).astype(np.int32)
        orders = build_events(time, order=np.arange(count), zone=zone, side=side, price=cents, **columns)
        return orders, ~is_taker

    def _draw_products(self, kind: Column, side: Column, columns: dict[str, Column]) -> dict[str, Column]:
        """Make some orders `ioc`, `fok`, baskets, blocks or icebergs. It changes `columns`."""
        random, count = self.random, len(kind)
        limits = np.cumsum([_IOC, _FOK, _BASKETS])
        restriction = np.select(
            [kind < limits[0], kind < limits[2]], [Restriction.IOC, Restriction.FOK]
        ).astype(np.int8)
        action = np.where((limits[1] <= kind) & (kind < limits[2]), Action.BASKET, Action.ADD).astype(np.int8)
        product = np.where(restriction == Restriction.NONE.value, random.random(count), 1) * (1 - limits[2])

        blocks = np.flatnonzero(product < _BLOCKS)
        hours = random.choice([2, 4], len(blocks))
        first_hour = random.integers(0, self.market.periods // 4 // hours) * hours
        restriction[blocks] = Restriction.AON
        columns["period"][blocks], columns["periods"][blocks] = 4 * first_hour + 1, 4 * hours
        columns["quantity"][blocks] = random.choice([1, 5, 10, 25], len(blocks)) * TENTHS

        icebergs = np.flatnonzero((product >= _BLOCKS) & (product < _BLOCKS + _ICEBERGS))
        peak, price_step = np.full(count, ABSENT, np.int32), np.zeros(count, np.int32)
        peak[icebergs] = columns["quantity"][icebergs].clip(TENTHS, 25 * TENTHS)
        columns["quantity"][icebergs] = peak[icebergs] * random.integers(2, 9, len(icebergs))
        sign = np.where(side[icebergs] == SELL, 1, -1)
        price_step[icebergs] = sign * random.choice([0, 0, 10, 50], len(icebergs))
        return {"action": action, "restriction": restriction, "peak": peak, "price_step": price_step}

    def _draw_times(self, period: Column, closes_before: int) -> Column:
        """Whole milliseconds while the contracts are open: most in the last hours, and some at any time."""
        closes = self.starts[period] - closes_before
        count = len(period)
        open_for = closes - self.opens
        late = self.random.exponential(150 * MINUTE, count) % open_for
        before = np.where(self.random.random(count) < 0.8, late, self.random.random(count) * open_for)
        times: Column = (closes - before.astype(np.int64) - 1) // 1000 * 1000
        return times

    def _find_fair_prices(self, time: Column, period: Column, zone: Column) -> Column:
        prices: Column = self.prices[period, (time - self.opens) // _WALK_STEP] + self.premiums[period, zone]
        return prices

    def _draw_amendments(self, orders: Events, is_quote: Column) -> list[Events]:
        """What the owners of quotes do next. The cancels come last."""
        random = self.random
        quotes = orders.take(is_quote)
        count = quotes.rows
        ends = np.minimum(self.starts[quotes.period] - _ZONE_CLOSES_BEFORE, quotes.valid_until)
        life = np.minimum(
            random.exponential(3 * MINUTE, count), (ends - quotes.time) * random.uniform(0.5, 1, count)
        )

        def after(share: float, action: Action, chosen: Column, **columns: Column) -> Events:
            time = quotes.time[chosen] + (life[chosen] * share).astype(np.int64) // 1000 * 1000
            return build_events(time, action=action, order=quotes.order[chosen], **columns)

        cancels = after(1, Action.CANCEL, random.random(count) < _CANCELLED)
        if self.plain:
            return [cancels]
        fate = random.random(count)
        changed = fate < _CHANGED
        hibernated = fate > 1 - _HIBERNATED
        moves = np.rint(random.normal(0, 0.6 * CENTS, np.count_nonzero(changed))).astype(np.int32)
        resizes = fate[changed] < _CHANGED / 4
        price = np.where(resizes, ABSENT, quotes.price[changed] + moves)
        quantity = np.where(resizes, quotes.quantity[changed] // 2 + TENTHS, ABSENT)
        return [
            after(0.5, Action.CHANGE, changed, price=price, quantity=quantity),
            after(0.3, Action.HIBERNATE, hibernated),
            after(0.6, Action.ACTIVATE, hibernated),
            cancels,
        ]

    def _draw_second_legs(self, baskets: Events, id_offset: int) -> Events:
        """Give each basket a second order: for the next contract of that length, or the last one again."""
        following = baskets.period + baskets.periods
        period = np.where(following <= self.market.periods, following, baskets.period)
        action = np.full(baskets.rows, Action.LINKED, np.int8)
        return baskets._replace(action=action, order=baskets.order + id_offset, period=period)

    def _draw_border_hours(self, count: int) -> tuple[Column, dict[str, Column]]:
        """For some hours on some borders: a time while each is open, and the columns that name it."""
        border = self.random.integers(0, max(len(self.market.borders), 1), count)
        period = self.random.integers(0, self.market.periods // 4, count) * 4 + 1
        columns = {"border": border, "period": period, "periods": np.full(count, 4)}
        return self._draw_times(period, 60 * MINUTE), columns

    def _draw_capacity_updates(self, count: int) -> Events:
        time, columns = self._draw_border_hours(count)
        sizes = np.array([np.mean(b.capacity_forward + b.capacity_backward) for b in self.market.borders])
        megawatts = sizes[columns["border"]] * self.random.uniform(0.3, 2.2, (2, count))
        tenths = (megawatts * TENTHS).astype(np.int32)
        return build_events(time, action=Action.CAPACITY, forward=tenths[0], backward=tenths[1], **columns)

    def _draw_explicit_requests(self, count: int, first_id: int) -> Events:
        time, columns = self._draw_border_hours(count)
        return build_events(
            time,
            action=Action.EXPLICIT,
            order=first_id + np.arange(count),
            direction=self.random.integers(0, 2, count),
            quantity=self.random.integers(1, 20, count) * TENTHS,
            restriction=self.random.choice([Restriction.IOC.value, Restriction.AON.value], count),
            **columns,
        )

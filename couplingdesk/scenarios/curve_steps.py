"""More or fewer curve steps with the same volume: steps are split and merged, never piled on or cut off."""

from bisect import bisect_left
from collections import Counter, defaultdict
from itertools import chain, count
from random import Random

from msgspec.structs import replace

from couplingdesk.market.day import Curve, MarketDay, Side
from couplingdesk.market.usage import aggregated_segments, group_curves
from couplingdesk.scenarios.common import SMALLEST_MW, nearby_price, typical_price, zone_ids

_SIDES: tuple[Side, ...] = ("sell", "buy")
_FIRST_STEP_MW = 100.0


def add_steps(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    """Each aggregated curve gets new steps in proportion to those it has."""
    groups, others = _split_off(day, zone)
    if not groups:
        first = _first_steps(day, zone, number, rng)
        day = replace(day, curves=day.curves + first)
        return add_steps(day, zone, number - len(first), rng) if number > len(first) else day
    sizes = [sum(len(curve.prices) for curve in group) for group in groups]
    shares = Counter(rng.choices(range(len(groups)), sizes, k=number))
    grown = [_Aggregate(day, group, rng).split(shares[i]) for i, group in enumerate(groups)]
    return replace(day, curves=[*others, *chain.from_iterable(grown)])


def merge_steps(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    """Merge the smallest steps into their nearest neighbours. Every aggregated curve keeps at least one."""
    groups, others = _split_off(day, zone)
    target = sum(map(_count_steps, groups)) - number
    groups = [[_stepwise(curve) for curve in group] for group in groups]
    volumes = [_volume_by_price(group) for group in groups]
    surplus = sum(map(len, volumes)) - target
    candidates = sorted(
        (volume, i, price)
        for i, steps in enumerate(volumes)
        for volume, price in sorted(zip(steps.values(), steps, strict=True))[:-1]
    )
    for _, i, price in candidates[: max(surplus, 0)]:
        del volumes[i][price]
    merged = [
        _moved_to(sorted(kept), curve) for group, kept in zip(groups, volumes, strict=True) for curve in group
    ]
    day = replace(day, curves=others + merged)
    # Flattening interpolated offers may alone have taken away too many steps.
    return add_steps(day, zone, -surplus, rng) if surplus < 0 else day


class _Aggregate:
    """The curves of one zone, period and side, while their steps are being split."""

    def __init__(self, day: MarketDay, curves: list[Curve], rng: Random) -> None:
        self.day, self.curves, self.rng = day, curves, rng

    def split(self, number: int) -> list[Curve]:
        if not number:
            return self.curves
        self.taken, self.sloped = aggregated_segments(self.curves)
        self.taken.update(chain.from_iterable(self.sloped))
        self.curves = [_editable(curve) for curve in self.curves]
        sizes = [len(curve.prices) for curve in self.curves]
        for curve in self.rng.choices(self.curves, sizes, k=number):
            self._split_a_step(curve)
        return self.curves

    def _split_a_step(self, curve: Curve) -> None:
        quantities, draw = curve.quantities, self.rng.random
        # The larger of two draws, so that small steps are not ground to dust.
        one, other = int(draw() * len(quantities)), int(draw() * len(quantities))
        i = one if quantities[one] >= quantities[other] else other
        price = self._free_price_near(curve.prices[i])
        if self._is_on_a_slope(price):
            self._cut_a_slope(price)
            return
        part = max(round(quantities[i] * 0.4, 3), SMALLEST_MW)
        if part < quantities[i]:
            quantities[i] = round(quantities[i] - part, 9)
        quantities.append(part)
        curve.prices.append(price)
        if curve.end_prices:
            curve.end_prices.append(price)

    def _free_price_near(self, price: float) -> float:
        low, high = self.day.min_price, self.day.max_price
        for attempt in count(1):
            reach = min(attempt * (0.5 + 0.01 * abs(price)), high - low)
            candidate = price + reach * (2 * self.rng.random() - 1)
            # A curve can use up every whole cent within reach.
            if attempt < 10:
                candidate = round(candidate * 100) / 100
            if low <= candidate <= high and candidate not in self.taken:
                break
        self.taken.add(candidate)
        return candidate

    def _is_on_a_slope(self, price: float) -> bool:
        place = bisect_left(self.sloped, (price,))
        return place > 0 and price < self.sloped[place - 1][1]

    def _cut_a_slope(self, price: float) -> None:
        """A flat step here would cut the slope as well, and so add two steps instead of one."""
        for curve in self.curves:
            ends = curve.end_prices or []
            for i, (start, end) in enumerate(zip(curve.prices, ends, strict=False)):
                if curve.quantities[i] and min(start, end) < price < max(start, end):
                    whole, share = curve.quantities[i], (price - start) / (end - start)
                    curve.quantities[i], ends[i] = whole * share, price
                    curve.prices.append(price)
                    curve.quantities.append(whole * (1 - share))
                    ends.append(end)
                    return


def _split_off(day: MarketDay, zone: str | None) -> tuple[list[list[Curve]], list[Curve]]:
    """The zone's aggregated curves that offer something, and all other curves."""
    chosen: list[Curve] = []
    others: list[Curve] = []
    for curve in day.curves:
        (chosen if zone in (None, curve.zone) and any(curve.quantities) else others).append(curve)
    return list(group_curves(chosen).values()), others


def _first_steps(day: MarketDay, zone: str | None, number: int, rng: Random) -> list[Curve]:
    """One-step curves for where there are none, on both sides and near the market's price."""
    prices = {name: typical_price(day, name) for name in zone_ids(day, zone)}
    hubs = {hub.zone: hub.id for hub in day.hubs}
    places = [(name, t, side) for name in prices for t in range(1, day.periods + 1) for side in _SIDES]
    return [
        Curve(name, t, side, [nearby_price(day, prices[name], rng)], [_FIRST_STEP_MW], hub=hubs.get(name))
        for name, t, side in places[:number]
    ]


def _editable(curve: Curve) -> Curve:
    ends = list(curve.end_prices) if curve.end_prices else None
    return replace(curve, prices=list(curve.prices), quantities=list(curve.quantities), end_prices=ends)


def _count_steps(group: list[Curve]) -> int:
    return sum(map(len, aggregated_segments(group)))


def _stepwise(curve: Curve) -> Curve:
    if not curve.end_prices:
        return curve
    middles = [(start + end) / 2 for start, end in zip(curve.prices, curve.end_prices, strict=True)]
    return replace(curve, prices=middles, end_prices=None)


def _volume_by_price(curves: list[Curve]) -> dict[float, float]:
    volumes: dict[float, float] = defaultdict(float)
    for curve in curves:
        for price, quantity in zip(curve.prices, curve.quantities, strict=True):
            if quantity:
                volumes[price] += quantity
    return volumes


def _moved_to(kept: list[float], curve: Curve) -> Curve:
    """The curve with each step at the nearest of the `kept` prices, which are in rising order."""
    volumes: dict[float, float] = defaultdict(float)
    for price, quantity in _volume_by_price([curve]).items():
        place = bisect_left(kept, price)
        below, above = kept[max(place - 1, 0)], kept[min(place, len(kept) - 1)]
        volumes[below if price - below < above - price else above] += quantity
    return replace(curve, prices=list(volumes), quantities=list(volumes.values()))

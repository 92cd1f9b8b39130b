"""More or fewer curve steps with the same volume: steps are split and merged, never piled on or cut off."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, chain, islice, pairwise, repeat
from math import floor
from random import Random

import numpy as np
from msgspec.structs import replace

from couplingdesk.market.day import Curve, MarketDay, Side
from couplingdesk.market.usage import aggregated_curves, aggregated_segments
from couplingdesk.scenarios.common import (
    SMALLEST_MW,
    bidding_zone_ids,
    free_price,
    nearby_price,
    seen_from,
    typical_price,
    zone_named,
)

_SIDES: tuple[Side, ...] = ("sell", "buy")
_FIRST_STEP_MW = 100.0
_TRIES_IN_CENTS = 8
# Its multiples, less their whole part, cover 0 to 1 evenly however many are taken.
_GOLDEN_RATIO = 0.6180339887498949


def add_steps(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    """Add `number` steps by splitting others. Each aggregated curve gets its share by the steps it has."""
    groups, others = _select_curves(day, zone)
    if not groups:
        first = _first_steps(day, zone, number, rng)
        day = replace(day, curves=day.curves + first)
        return add_steps(day, zone, number - len(first), rng) if number > len(first) else day
    sizes = [len(curve.prices) for group in groups for curve in group]
    shares = _shares(number, sizes, rng)
    grown = [_split_steps(day, group, list(islice(shares, len(group))), repeat(rng)) for group in groups]
    return replace(day, curves=[*others, *chain.from_iterable(grown)])


def add_nested_steps(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    """As `add_steps`, but a larger number makes the splits of a smaller one, and then more."""
    groups, others = _select_curves(day, zone)
    if not groups:
        first = _first_steps(day, zone, number, rng)
        day = replace(day, curves=day.curves + first)
        return add_nested_steps(day, zone, number - len(first), rng) if number > len(first) else day
    ends = np.cumsum([len(curve.prices) for group in groups for curve in group])
    split_steps = (rng.random() + np.arange(number) * _GOLDEN_RATIO) % 1 * ends[-1]
    owners = np.searchsorted(ends[:-1], split_steps, side="right")
    shares = iter(np.bincount(owners, minlength=len(ends)).tolist())
    grown = []
    for group in groups:
        seeds = [int(rng.random() * 2**53) for _ in group]
        grown += _split_steps(day, group, list(islice(shares, len(group))), map(Random, seeds))
    return replace(day, curves=others + grown)


def merge_steps(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    """Merge the smallest steps into their nearest neighbours. Every aggregated curve keeps at least one."""
    groups, others = _select_curves(day, zone)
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


def _shares(number: int, sizes: list[int], rng: Random) -> Iterator[int]:
    """`number` shared out in proportion to `sizes`, with the remainders falling at random."""
    total = sum(sizes)
    offset = rng.randrange(total)
    marks = ((number * reached + offset) // total for reached in accumulate(sizes, initial=0))
    return (after - before for before, after in pairwise(marks))


def _split_steps(
    day: MarketDay, curves: list[Curve], numbers: list[int], rngs: Iterable[Random]
) -> list[Curve]:
    """Give each curve of one zone, period and side its number of steps at prices that none of them has."""
    if not any(numbers):
        return curves
    day = seen_from(day, curves[0].zone)
    taken, sloped = aggregated_segments(curves)
    taken.update(chain.from_iterable(sloped))
    curves = [_editable(curve) for curve in curves]
    for curve, number, rng in zip(curves, numbers, rngs, strict=False):
        draw = rng.random
        prices, quantities = curve.prices, curve.quantities
        for _ in range(number):
            i = floor(draw() * len(prices))
            price = _free_price_near(prices[i], taken, day, draw)
            taken.add(price)
            # A flat step on a slope would cut the slope as well, and so add two steps.
            if sloped and _is_on_a_slope(price, sloped):
                _cut_a_slope(curves, price)
                continue
            part = floor(quantities[i] * 400) / 1000
            quantities[i] = round((quantities[i] - part) * 1e9) / 1e9 if part else quantities[i]
            prices.append(price)
            quantities.append(part or SMALLEST_MW)
            if curve.end_prices:
                curve.end_prices.append(price)
    return curves


def _free_price_near(price: float, taken: set[float], day: MarketDay, draw: Callable[[], float]) -> float:
    width = 1 + 0.02 * abs(price)
    for _ in range(_TRIES_IN_CENTS):
        candidate = floor((price + width * (draw() - 0.5)) * 100) / 100
        if candidate not in taken and day.min_price <= candidate <= day.max_price:
            return candidate
        width *= 1.5
    # Every whole cent around it is in use.
    return free_price(price, taken, day, draw)


def _is_on_a_slope(price: float, sloped: list[tuple[float, float]]) -> bool:
    place = bisect_left(sloped, (price,))
    return place > 0 and price < sloped[place - 1][1]


def _cut_a_slope(curves: list[Curve], price: float) -> None:
    """Cut the first interpolated step that spans the price into two, at that price."""
    for curve in curves:
        ends = curve.end_prices or []
        for i, (start, end) in enumerate(zip(curve.prices, ends, strict=False)):
            if curve.quantities[i] and min(start, end) < price < max(start, end):
                whole, share = curve.quantities[i], (price - start) / (end - start)
                curve.quantities[i], ends[i] = whole * share, price
                curve.prices.append(price)
                curve.quantities.append(whole * (1 - share))
                ends.append(end)
                return


def _select_curves(day: MarketDay, zone: str | None) -> tuple[list[list[Curve]], list[Curve]]:
    """The zone's aggregated curves that offer something, and all other curves."""
    chosen: list[Curve] = []
    others: list[Curve] = []
    for curve in day.curves:
        (chosen if zone in (None, curve.zone) and any(curve.quantities) else others).append(curve)
    return aggregated_curves(day, chosen), others


def _first_steps(day: MarketDay, zone: str | None, number: int, rng: Random) -> list[Curve]:
    """One-step curves for where there are none, on both sides and near the market's price."""
    prices = {name: typical_price(day, name) for name in bidding_zone_ids(day, zone)}
    hubs = {hub.zone: hub.id for hub in day.hubs}
    zones = [zone_named(day, name) for name in prices]
    places = [
        (z, t, side) for z in zones for t in range(1, day.periods // day.span(z) + 1) for side in _SIDES
    ]
    curves = []
    for own, period, side in places[:number]:
        price = nearby_price(seen_from(day, own.id), prices[own.id], rng)
        curves.append(
            Curve(own.id, period, side, [price], [_FIRST_STEP_MW], None, hubs.get(own.id), own.mtu_minutes)
        )
    return curves


def _editable(curve: Curve) -> Curve:
    """A copy whose lists can be changed."""
    ends = list(curve.end_prices) if curve.end_prices else None
    return replace(curve, prices=list(curve.prices), quantities=list(curve.quantities), end_prices=ends)


def _count_steps(group: list[Curve]) -> int:
    return sum(map(len, aggregated_segments(group)))


def _stepwise(curve: Curve) -> Curve:
    """The curve with each interpolated step made flat, at its middle price."""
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

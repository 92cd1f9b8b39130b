"""New bidding zones, and new lines between zones."""

from collections import Counter
from collections.abc import Iterator, Sequence
from random import Random
from typing import Any

from msgspec.structs import replace

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import Curve, Line, MarketDay, Zone
from couplingdesk.scenarios.common import (
    allowed_price,
    bidding_zone_ids,
    fresh_ids,
    mean_offer_mw,
    require_zones,
    scaled_mw,
    seen_from,
    zone_ids,
    zone_named,
)
from couplingdesk.scenarios.kinds import AddLine, AddZone

_CAPACITY_SHARE_OF_DEMAND = 0.25
_USUAL_CAPACITY_MW = 500.0


def add_zone(day: MarketDay, wanted: AddZone, rng: Random) -> MarketDay:
    """Add a zone whose curves are another's, scaled and repriced, and a line between the two."""
    require_zones(day, wanted.like)
    if wanted.zone in zone_ids(day):
        raise InvalidInput(f"the zone {wanted.zone!r} already exists on {day.delivery_day}")
    like = wanted.like or _median_zone(day)
    price_level = rng.uniform(0.9, 1.1)
    model, there = zone_named(day, like), seen_from(day, like)
    curves = [_curve_for(wanted, there, curve, price_level) for curve in day.curves if curve.zone == like]
    terms = model.mtu_minutes, model.min_price, model.max_price, model.shares_curtailment
    day = replace(
        day, zones=[*day.zones, Zone(wanted.zone, wanted.country, *terms)], curves=day.curves + curves
    )
    capacity = usual_capacity(day, wanted.zone) if wanted.capacity_mw is None else wanted.capacity_mw
    return _with_line(day, like, wanted.zone, capacity)


def add_zones(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    """Add `number` zones. `zone` names the first, or else an existing one that they are modelled on."""
    known = zone_ids(day)
    like = zone if zone in known else _median_zone(day)
    names = fresh_ids("added-zone", [*known, zone])
    for n in range(number):
        name = zone if n == 0 and zone is not None and zone not in known else next(names)
        day = add_zone(day, AddZone.model_construct(zone=name, like=like), rng)
    return day


def add_line(day: MarketDay, wanted: AddLine) -> MarketDay:
    require_zones(day, wanted.from_zone, wanted.to_zone)
    conditions = wanted.model_dump(include={"loss", "tariff", "max_ramp"})
    return _with_line(day, wanted.from_zone, wanted.to_zone, wanted.capacity_mw, **conditions)


def add_lines(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    """Add `number` lines, from the zone or from any, to the zones that have the fewest with it."""
    joined = [(line.from_zone, line.to_zone) for line in day.lines]
    pairs = new_pairs(bidding_zone_ids(day, zone), bidding_zone_ids(day), joined, rng, what="bidding zones")
    capacities = {name: usual_capacity(day, name) for name in zone_ids(day)}
    for _, (start, end) in zip(range(number), pairs, strict=False):
        day = _with_line(day, start, end, min(capacities[start], capacities[end]))
    return day


def new_pairs(
    starts: Sequence[str], ends: Sequence[str], joined: Sequence[tuple[str, str]], rng: Random, *, what: str
) -> Iterator[tuple[str, str]]:
    """Endless pairs to join by a line: first those with no line yet, then those with the fewest."""
    if not starts or len(ends) < 2:
        raise InvalidInput(f"a line needs two {what} to join; add them first")
    lines = Counter(frozenset(pair) for pair in joined)
    while True:
        start = rng.choice(starts)
        others = [end for end in ends if end != start]
        end = min(rng.sample(others, len(others)), key=lambda end: lines[frozenset((start, end))])
        lines[frozenset((start, end))] += 1
        yield start, end


def usual_capacity(day: MarketDay, zone: str) -> float:
    """The MW for an invented line: a quarter of the zone's mean demand, or 500 if it has none."""
    return scaled_mw(mean_offer_mw(day, zone, "buy"), _CAPACITY_SHARE_OF_DEMAND) or _USUAL_CAPACITY_MW


def _median_zone(day: MarketDay) -> str:
    """The zone of median volume, among those that have curves if any has."""
    volumes: dict[str, float] = {}
    for curve in day.curves:
        volumes[curve.zone] = volumes.get(curve.zone, 0.0) + sum(curve.quantities) * day.span(curve)
    by_size = sorted(volumes, key=volumes.__getitem__) or zone_ids(day)
    return by_size[len(by_size) // 2]


def _curve_for(wanted: AddZone, day: MarketDay, model: Curve, price_level: float) -> Curve:
    """The new zone's copy of a curve, at its own size and price level."""

    def moved(prices: list[float]) -> list[float]:
        """Price-taking steps stay at the limits."""
        limits = (day.min_price, day.max_price)
        return [price if price in limits else allowed_price(day, price * price_level) for price in prices]

    prices = moved(model.prices)
    ends = moved(model.end_prices) if model.end_prices else None
    quantities = [scaled_mw(mw, wanted.size) for mw in model.quantities]
    return Curve(
        wanted.zone, model.period, model.side, prices, quantities, ends, mtu_minutes=model.mtu_minutes
    )


def _with_line(day: MarketDay, start: str, end: str, capacity: float, **conditions: Any) -> MarketDay:
    name = next(fresh_ids("added-line", (line.id for line in day.lines)))
    series = [capacity] * day.periods
    # A line has the longer of its zones' units.
    minutes = max((zone_named(day, start), zone_named(day, end)), key=day.span).mtu_minutes
    line = Line(name, start, end, series, series, mtu_minutes=minutes, **conditions)
    return replace(day, lines=[*day.lines, line])

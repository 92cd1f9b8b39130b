"""What every alteration needs: zones that exist, ids that do not, and prices that the day allows."""

from collections.abc import Callable, Container, Iterable, Iterator
from itertools import count
from random import Random
from statistics import median

from msgspec.structs import replace

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import MarketDay, Side, Zone

# However far a quantity is scaled down, it stays an offer.
SMALLEST_MW = 0.001

_NAMES_SHOWN = 20
_USUAL_PRICE = 80.0


def zone_ids(day: MarketDay, zone: str | None = None) -> list[str]:
    """The one zone named, or all the day's."""
    return [zone.id for zone in day.zones] if zone is None else [zone]


def require_zones(day: MarketDay, *zones: str | None) -> None:
    """Refuse a zone that the day does not have. None is passed over."""
    known = zone_ids(day)
    for zone in zones:
        if zone is not None and zone not in known:
            raise InvalidInput(
                f"there is no zone {zone!r} on {day.delivery_day}; the zones are {_list_some(known)}"
            )


def require_lines(day: MarketDay, *lines: str | None) -> None:
    """Refuse a line that the day does not have. None is passed over."""
    known = [line.id for line in day.lines]
    for line in lines:
        if line is not None and line not in known:
            raise InvalidInput(
                f"there is no line {line!r} on {day.delivery_day}; the lines are {_list_some(known)}"
            )


def bidding_zone_ids(day: MarketDay, zone: str | None = None) -> list[str]:
    """The one zone named, or else the day's zones without the virtual ones."""
    return [each.id for each in day.bidding_zones or day.zones] if zone is None else [zone]


def zone_named(day: MarketDay, zone: str) -> Zone:
    return next(each for each in day.zones if each.id == zone)


def seen_from(day: MarketDay, zone: str) -> MarketDay:
    """The day with the zone's price limits as its own, for choosing prices in that zone."""
    low, high = day.price_limits(zone_named(day, zone))
    return replace(day, min_price=low, max_price=high)


def fresh_ids(prefix: str, taken: Iterable[str | None]) -> Iterator[str]:
    """Endless ids, `prefix-1` and onwards, without those that are taken."""
    used = set(taken)
    return (name for n in count(1) if (name := f"{prefix}-{n}") not in used)


def allowed_price(day: MarketDay, price: float) -> float:
    """The price in whole cents, within the day's limits."""
    return min(max(round(price, 2), day.min_price), day.max_price)


def nearby_price(day: MarketDay, price: float, rng: Random) -> float:
    """Draw an allowed price within 1 EUR/MWh and 5% of this one."""
    return allowed_price(day, price + rng.uniform(-1, 1) * (1 + 0.05 * abs(price)))


def free_price(price: float, taken: Container[float], day: MarketDay, draw: Callable[[], float]) -> float:
    """`price` itself if it is not taken, or else an unrounded one within 1 EUR/MWh of it."""
    low, high = max(price - 1, day.min_price), min(price + 1, day.max_price)
    for _ in range(1000):
        if price not in taken:
            return price
        price = min(low + (high - low) * draw(), high)
    raise InvalidInput(f"the price limits of {day.delivery_day} leave no room for more prices")


def scaled_mw(quantity: float, factor: float) -> float:
    """The quantity times the factor, in whole kW. Only 0 becomes 0."""
    return max(round(quantity * factor, 3), SMALLEST_MW) if quantity else 0.0


def typical_price(day: MarketDay, zone: str) -> float:
    """The median price of the zone's offers, which stands in for the clearing price they crowd around."""
    curves = [curve for curve in day.curves if curve.zone == zone and curve.prices] or day.curves
    middles = [median(curve.prices) for curve in curves if curve.prices]
    return allowed_price(day, median(middles) if middles else _USUAL_PRICE)


def mean_offer_mw(day: MarketDay, zone: str, side: Side) -> float:
    """What the zone's curves offer on one side in an average period."""
    curves = (curve for curve in day.curves if curve.zone == zone and curve.side == side)
    return sum(sum(curve.quantities) * day.span(curve) for curve in curves) / day.periods


def merit_sign(side: Side) -> int:
    """1 for a seller and -1 for a buyer, so that signed prices rise along the merit order."""
    return 1 if side == "sell" else -1


def _list_some(names: list[str]) -> str:
    return (", ".join(names[:_NAMES_SHOWN]) or "none") + (" and more" if len(names) > _NAMES_SHOWN else "")

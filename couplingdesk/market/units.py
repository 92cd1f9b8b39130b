"""Faults in a day's market time units: nothing is finer than the day, and no order finer than its zone."""

from collections.abc import Iterator, Mapping, Sequence

from couplingdesk.errors import Fault
from couplingdesk.market.day import MarketDay


def unit_faults(day: MarketDay) -> Iterator[Fault]:
    """Yield a fault for each zone, line or order whose time unit does not fit the day's or its zone's."""
    for name in ("zones", "lines"):
        for i, part in enumerate(getattr(day, name)):
            if part.mtu_minutes and part.mtu_minutes < day.mtu_minutes:
                message = f"is {part.mtu_minutes}, but the day's {day.mtu_minutes} must be the finest unit"
                yield Fault(message, f"{name}[{i}].mtu_minutes")
    zone_minutes = {
        zone.id: zone.mtu_minutes for zone in day.zones if zone.mtu_minutes and day.span(zone) > 1
    }
    yield from _order_faults(day, zone_minutes)
    if zone_minutes:
        yield from _profile_faults(day, zone_minutes)


def _order_faults(day: MarketDay, zone_minutes: Mapping[str, int]) -> Iterator[Fault]:
    """Check orders against `zone_minutes`, the units of the zones whose unit is longer than the day's."""
    for name in ("curves", "merit_orders", "complex_orders"):
        for i, order in enumerate(getattr(day, name)):
            if order.mtu_minutes is None and order.zone not in zone_minutes:
                continue
            own = order.mtu_minutes or day.mtu_minutes
            of_zone = zone_minutes.get(order.zone, day.mtu_minutes)
            stated = f"is {own}" if order.mtu_minutes else f"is not given, so it is the day's {own}"
            if own < of_zone:
                message = f"{stated}, but no order may be finer than its zone's {of_zone} minutes"
                yield Fault(message, f"{name}[{i}].mtu_minutes")
            elif own > of_zone and name == "complex_orders":
                message = f"{stated}, but a complex order has its zone's unit, {of_zone} minutes"
                yield Fault(message, f"{name}[{i}].mtu_minutes")


def _profile_faults(day: MarketDay, zone_minutes: Mapping[str, int]) -> Iterator[Fault]:
    """A block's quantities, and a complex order's minimums, must be level in each period of their zone."""
    for name, field in (("blocks", "quantities"), ("complex_orders", "min_quantities")):
        for i, order in enumerate(getattr(day, name)):
            if minutes := zone_minutes.get(order.zone):
                place = _first_change(getattr(order, field) or [], minutes // day.mtu_minutes)
                if place is not None:
                    message = f"changes within one of the {minutes}-minute periods of zone {order.zone}"
                    yield Fault(message, f"{name}[{i}].{field}[{place}]")


def _first_change(series: Sequence[float], span: int) -> int | None:
    """The first place whose value differs from the one before it in the same unit."""
    if all(series[offset::span] == series[::span] for offset in range(1, span)):
        return None
    return next((t for t in range(len(series)) if t % span and series[t] != series[t - 1]), None)

"""Faults in a day's market time units: nothing is finer than the day, and no order finer than its zone."""

from collections.abc import Iterator, Mapping, Sequence

from couplingdesk.errors import Fault
from couplingdesk.market.day import MarketDay


def unit_faults(day: MarketDay) -> Iterator[Fault]:
    for name in ("zones", "lines"):
        for i, part in enumerate(getattr(day, name)):
            if part.mtu_minutes and part.mtu_minutes < day.mtu_minutes:
                message = f"is {part.mtu_minutes}, but the day's {day.mtu_minutes} must be the finest unit"
                yield Fault(message, f"{name}[{i}].mtu_minutes")
    longer = {zone.id: zone.mtu_minutes for zone in day.zones if zone.mtu_minutes and day.span(zone) > 1}
    yield from _order_faults(day, longer)
    if longer:
        yield from _profile_faults(day, longer)


def _order_faults(day: MarketDay, longer: Mapping[str, int]) -> Iterator[Fault]:
    for name in ("curves", "merit_orders", "complex_orders"):
        for i, order in enumerate(getattr(day, name)):
            if order.mtu_minutes is None and order.zone not in longer:
                continue
            own, zones = order.mtu_minutes or day.mtu_minutes, longer.get(order.zone, day.mtu_minutes)
            stated = f"is {own}" if order.mtu_minutes else f"is not given, so it is the day's {own}"
            if own < zones:
                message = f"{stated}, but no order may be finer than its zone's {zones} minutes"
                yield Fault(message, f"{name}[{i}].mtu_minutes")
            elif own > zones and name == "complex_orders":
                message = f"{stated}, but a complex order has its zone's unit, {zones} minutes"
                yield Fault(message, f"{name}[{i}].mtu_minutes")


def _profile_faults(day: MarketDay, longer: Mapping[str, int]) -> Iterator[Fault]:
    for name, field in (("blocks", "quantities"), ("complex_orders", "min_quantities")):
        for i, order in enumerate(getattr(day, name)):
            if minutes := longer.get(order.zone):
                place = _first_change(getattr(order, field) or [], minutes // day.mtu_minutes)
                if place is not None:
                    message = f"changes within one of the {minutes}-minute periods of zone {order.zone}"
                    yield Fault(message, f"{name}[{i}].{field}[{place}]")


def _first_change(series: Sequence[float], span: int) -> int | None:
    """The first place whose value differs from the one before it in the same unit."""
    if all(series[offset::span] == series[::span] for offset in range(1, span)):
        return None
    return next((t for t in range(len(series)) if t % span and series[t] != series[t - 1]), None)

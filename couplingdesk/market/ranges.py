"""Faults in a day's numbers: beyond their range, not finite, or at odds with each other."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from couplingdesk.errors import Fault
from couplingdesk.market.arrays import SIGN, DayArrays, Floats, Ints, floats, joined, offsets
from couplingdesk.market.day import MarketDay

# Gives the path in the file of the value at a place in an array.
_Path = Callable[[int], str]
_FIRST_YEAR, _LAST_YEAR = 1980, 2200
# Each of these takes a few bytes in the file, and whole series in the engine and the result.
_TOPOLOGY = ("zones", "flow_based", "line_sets", "hubs", "hub_lines", "scheduling_area_lines")
_MAX_TOPOLOGY = 5000


class _Range(NamedTuple):
    low: float
    high: float
    wording: str = "from"


# Far beyond any market, and small enough for double precision to resolve 0.01 MW and 0.01 EUR/MWh.
_QUANTITY = _Range(0, 1e9)
_FLOW = _Range(-1e9, 1e9)
_PRICE = _Range(-1e7, 1e7)
_MONEY = _Range(0, 1e12)
_PTDF = _Range(-1e3, 1e3)
_LOSS = _Range(0, 0.99)
_COST = _Range(0, _PRICE.high)
_RAMPS = {"ramp_up": _QUANTITY, "ramp_down": _QUANTITY}


def header_faults(day: MarketDay) -> Iterator[Fault]:
    """Yield the faults in the day's date, its price limits and the size of its network."""
    if not _FIRST_YEAR <= day.delivery_day.year <= _LAST_YEAR:
        yield Fault(f"must be in the years {_FIRST_YEAR} to {_LAST_YEAR}", "delivery_day")
    yield from _faults_outside(
        floats([day.min_price, day.max_price]), _PRICE, ("min_price", "max_price").__getitem__
    )
    if day.min_price >= day.max_price:
        yield Fault(f"must be above min_price, {day.min_price:g}", "max_price")
    if not day.zones:
        yield Fault("a day needs at least one zone", "zones")
    for name in _TOPOLOGY:
        if len(getattr(day, name)) > _MAX_TOPOLOGY:
            yield Fault(f"a day can have at most {_MAX_TOPOLOGY:,}", name)


def range_faults(day: MarketDay, arrays: DayArrays) -> Iterator[Fault]:
    """Yield every fault in the day's numbers. Its structure must be sound.

    Faults in the zones come alone, since the zones' limits are what the orders are checked against.
    """
    if faults := list(_zone_faults(day)):
        yield from faults
        return
    limits = _PriceLimits(day)
    yield from _curve_faults(day, arrays, limits)
    yield from _order_faults(day, arrays, limits)
    yield from _network_faults(day, arrays)


class _PriceLimits:
    """Checks orders' prices against the limits of their zones."""

    def __init__(self, day: MarketDay) -> None:
        self._of_day = _Range(day.min_price, day.max_price, "within the day's price limits,")
        self._of_zones = {
            zone.id: _Range(*day.price_limits(zone), f"within the price limits of zone {zone.id},")
            for zone in day.zones
            if zone.min_price is not None or zone.max_price is not None
        }

    def faults(
        self, prices: Floats, orders: Sequence[Any], path: _Path, starts: Ints | None = None
    ) -> Iterator[Fault]:
        """Yield the prices beyond their limits. Order `i` has `starts[i]:starts[i + 1]`, or else one."""
        if not self._of_zones:
            yield from _faults_outside(prices, self._of_day, path)
            return
        ranges = [self._of_zones.get(order.zone, self._of_day) for order in orders]
        owner = np.repeat(np.arange(len(orders)), 1 if starts is None else np.diff(starts))
        low = floats([allowed.low for allowed in ranges])[owner]
        high = floats([allowed.high for allowed in ranges])[owner]
        for i in np.flatnonzero(~((prices >= low) & (prices <= high))):
            yield _range_fault(prices[i], ranges[owner[i]], path(int(i)))


def _zone_faults(day: MarketDay) -> Iterator[Fault]:
    yield from _field_faults(
        "zones", day.zones, min_price=_PRICE, max_price=_PRICE, previous_net_position=_FLOW
    )
    yield from _series_faults("zones", day.zones, max_import=_FLOW, max_export=_FLOW, **_RAMPS)
    yield from _forced_flow_faults("zones", day.zones, "max_export", "max_import")
    for i, zone in enumerate(day.zones):
        low, high = day.price_limits(zone)
        if low >= high:
            field = "min_price" if zone.max_price is None else "max_price"
            yield Fault(
                f"leaves no prices: the zone's limits are {low:g} and {high:g}", f"zones[{i}].{field}"
            )


def _curve_faults(day: MarketDay, arrays: DayArrays, limits: _PriceLimits) -> Iterator[Fault]:
    starts = arrays.curve_starts
    faults = limits.faults(
        arrays.curve_prices, day.curves, _nested_path("curves[{}].prices[{}]", starts), starts
    )
    price_faults = False
    for fault in faults:
        price_faults = True
        yield fault
    yield from _faults_outside(
        arrays.curve_quantities, _QUANTITY, _nested_path("curves[{}].quantities[{}]", starts)
    )
    if arrays.curve_end_prices is None:
        return
    path = _nested_path("curves[{}].end_prices[{}]", starts)
    # A curve without end prices has its prices in their place, and a fault in those is told once.
    if not price_faults:
        yield from limits.faults(arrays.curve_end_prices, day.curves, path, starts)
    signs = np.repeat([SIGN[curve.side] for curve in day.curves], np.diff(starts))
    for i in np.flatnonzero(signs * arrays.curve_end_prices < signs * arrays.curve_prices):
        rule = "a sell step cannot end below" if signs[i] > 0 else "a buy step cannot end above"
        yield Fault(f"{rule} its first price, {arrays.curve_prices[i]:g}", path(int(i)))


def _order_faults(day: MarketDay, arrays: DayArrays, limits: _PriceLimits) -> Iterator[Fault]:
    yield from limits.faults(floats([b.price for b in day.blocks]), day.blocks, "blocks[{}].price".format)
    yield from _field_faults("blocks", day.blocks, min_acceptance_ratio=_Range(0, 1))
    path = _tabular_path("blocks[{}].quantities[{}]", day.periods)
    yield from _faults_outside(arrays.block_quantities.ravel(), _QUANTITY, path)
    merit = day.merit_orders
    yield from limits.faults(floats([order.price for order in merit]), merit, "merit_orders[{}].price".format)
    yield from _field_faults("merit_orders", merit, quantity=_QUANTITY)

    orders = day.complex_orders
    starts = arrays.complex_starts
    path = _nested_path("complex_orders[{}].steps[{}].price", starts)
    yield from limits.faults(arrays.complex_prices, orders, path, starts)
    path = _nested_path("complex_orders[{}].steps[{}].quantity", starts)
    yield from _faults_outside(arrays.complex_quantities, _QUANTITY, path)
    yield from _field_faults("complex_orders", orders, fixed_term=_MONEY, variable_term=_PRICE)
    yield from _field_faults("complex_orders", orders, max_increase=_QUANTITY, max_decrease=_QUANTITY)
    yield from _series_faults("complex_orders", orders, min_quantities=_QUANTITY)


def _network_faults(day: MarketDay, arrays: DayArrays) -> Iterator[Fault]:
    yield from _field_faults("lines", day.lines, loss=_LOSS, loss_backward=_LOSS, tariff=_COST)
    yield from _field_faults("lines", day.lines, max_ramp=_QUANTITY, previous_flow=_FLOW)
    yield from _field_faults("line_sets", day.line_sets, previous_flow=_FLOW)
    for name, parts in (("lines", day.lines), ("line_sets", day.line_sets)):
        yield from _series_faults(name, parts, capacity_forward=_FLOW, capacity_backward=_FLOW, **_RAMPS)
        yield from _forced_flow_faults(name, parts, "capacity_forward", "capacity_backward")
    yield from _forced_flow_faults_by_unit(day, "lines", "capacity_forward", "capacity_backward")
    yield from _forced_flow_faults_by_unit(day, "zones", "max_export", "max_import")
    yield from _series_faults("boundaries", day.boundaries, exports=_FLOW, prices=_PRICE)
    yield from _series_faults("boundaries", day.boundaries, export_capacity=_FLOW, import_capacity=_FLOW)
    yield from _forced_flow_faults("boundaries", day.boundaries, "export_capacity", "import_capacity")
    for i, (region, ptdf) in enumerate(zip(day.flow_based, arrays.ptdfs, strict=True)):
        name = f"flow_based[{i}].constraints"
        yield from _faults_outside(
            ptdf.ravel(), _PTDF, _tabular_path(name + "[{}].ptdf[{}]", len(region.zones))
        )
        yield from _field_faults(name, region.constraints, ram=_FLOW)
        name = f"flow_based[{i}].borders"
        yield from _field_faults(name, region.borders, linear_cost=_COST, quadratic_cost=_COST)
        yield from _series_faults(name, region.borders, lta_forward=_QUANTITY, lta_backward=_QUANTITY)


def _forced_flow_faults(name: str, parts: Sequence[Any], one_way: str, other_way: str) -> Iterator[Fault]:
    """Require one_way[t] >= -other_way[t]: a negative capacity forces a flow, which needs room."""
    both = [(getattr(part, one_way), getattr(part, other_way)) for part in parts]
    if not any(map(all, both)):
        return
    there = [one if one and other else () for one, other in both]
    back = [other if one and other else () for one, other in both]
    path = _nested_path(f"{name}[{{}}].{one_way}[{{}}]", offsets([len(series) for series in there]))
    ahead, behind = joined(there), joined(back)
    for i in np.flatnonzero(ahead < -behind):
        yield Fault(f"is {ahead[i]:g} and {other_way} is {behind[i]:g}: no flow meets both", path(int(i)))


def _forced_flow_faults_by_unit(day: MarketDay, name: str, one_way: str, other_way: str) -> Iterator[Fault]:
    """Require that one flow meets the limits of all the periods in a longer time unit."""
    for i, part in enumerate(getattr(day, name)):
        span = day.span(part)
        there, back = getattr(part, one_way), getattr(part, other_way)
        if span > 1 and there and back:
            most = floats(there).reshape(-1, span).min(axis=1)
            least = -floats(back).reshape(-1, span).min(axis=1)
            for unit in np.flatnonzero(most < least):
                periods = f"periods {unit * span + 1} to {(unit + 1) * span}"
                yield Fault(f"no one flow meets this and {other_way} in {periods}", f"{name}[{i}].{one_way}")


def _field_faults(name: str, parts: Sequence[Any], **ranges: _Range) -> Iterator[Fault]:
    """Check the named fields of each part, which hold one number or none."""
    for field, allowed in ranges.items():
        given = [getattr(part, field) for part in parts]
        if given.count(None) < len(given):
            values = floats([allowed.low if value is None else value for value in given])
            yield from _faults_outside(values, allowed, f"{name}[{{}}].{field}".format)


def _series_faults(name: str, parts: Sequence[Any], **ranges: _Range) -> Iterator[Fault]:
    """Check the named fields of each part, which hold a series or none."""
    for field, allowed in ranges.items():
        lists = [getattr(part, field) or () for part in parts]
        if any(lists):
            path = _nested_path(f"{name}[{{}}].{field}[{{}}]", offsets([len(series) for series in lists]))
            yield from _faults_outside(joined(lists), allowed, path)


def _faults_outside(values: Floats, allowed: _Range, path: _Path) -> Iterator[Fault]:
    """Yield the values outside a range. NaN, which fails every comparison, is outside."""
    low, high, _ = allowed
    if not len(values) or (values.min() >= low and values.max() <= high):
        return
    for i in np.flatnonzero(~((values >= low) & (values <= high))):
        yield _range_fault(values[i], allowed, path(int(i)))


def _range_fault(value: float, allowed: _Range, path: str) -> Fault:
    low, high, wording = allowed
    return Fault(f"is {value:.12g}, but must be {wording} {low:,.13g} to {high:,.13g}", path)


def _nested_path(template: str, starts: Ints) -> _Path:
    """The paths of values in lists that are laid end to end, and begin at `starts`."""

    def path(i: int) -> str:
        owner = int(np.searchsorted(starts, i, side="right")) - 1
        return template.format(owner, i - starts[owner])

    return path


def _tabular_path(template: str, width: int) -> _Path:
    """The paths of values in a flattened table."""
    return lambda i: template.format(*divmod(i, width))

"""Faults in a day's numbers: beyond their range, not finite, or at odds with each other."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from couplingdesk.errors import Fault
from couplingdesk.market.arrays import SIGN, DayArrays, Floats, Ints, floats, joined, offsets
from couplingdesk.market.day import MarketDay

_Path = Callable[[int], str]
_FIRST_YEAR, _LAST_YEAR = 1980, 2200
# Each of these takes a few bytes in the file, and whole series in the engine and the result.
_TOPOLOGY, _MAX_TOPOLOGY = ("zones", "flow_based", "hubs", "hub_lines", "scheduling_area_lines"), 5000


class _Range(NamedTuple):
    low: float
    high: float
    name: str = "from"


# Far beyond any market, and small enough for double precision to resolve 0.01 MW and 0.01 EUR/MWh.
_QUANTITY = _Range(0, 1e9)
_FLOW = _Range(-1e9, 1e9)
_PRICE = _Range(-1e7, 1e7)
_MONEY = _Range(0, 1e12)
_PTDF = _Range(-1e3, 1e3)


def header_faults(day: MarketDay) -> Iterator[Fault]:
    if not _FIRST_YEAR <= day.delivery_day.year <= _LAST_YEAR:
        yield Fault(f"must be in the years {_FIRST_YEAR} to {_LAST_YEAR}", "delivery_day")
    yield from _outside(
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
    limits = _Range(day.min_price, day.max_price, "within the day's price limits,")
    yield from _curve_faults(day, arrays, limits)
    yield from _order_faults(day, arrays, limits)
    yield from _network_faults(day, arrays)


def _curve_faults(day: MarketDay, arrays: DayArrays, limits: _Range) -> Iterator[Fault]:
    starts = arrays.curve_starts
    yield from _outside(arrays.curve_prices, limits, _nested("curves[{}].prices[{}]", starts))
    yield from _outside(arrays.curve_quantities, _QUANTITY, _nested("curves[{}].quantities[{}]", starts))
    if arrays.curve_end_prices is None:
        return
    path = _nested("curves[{}].end_prices[{}]", starts)
    given = np.repeat([bool(curve.end_prices) for curve in day.curves], np.diff(starts))
    yield from _outside(np.where(given, arrays.curve_end_prices, limits.low), limits, path)
    signs = np.repeat([SIGN[curve.side] for curve in day.curves], np.diff(starts))
    for i in np.flatnonzero(signs * arrays.curve_end_prices < signs * arrays.curve_prices):
        rule = "a sell step cannot end below" if signs[i] > 0 else "a buy step cannot end above"
        yield Fault(f"{rule} its first price, {arrays.curve_prices[i]:g}", path(int(i)))


def _order_faults(day: MarketDay, arrays: DayArrays, limits: _Range) -> Iterator[Fault]:
    yield from _fields("blocks", day.blocks, price=limits, min_acceptance_ratio=_Range(0, 1))
    path = _tabular("blocks[{}].quantities[{}]", day.periods)
    yield from _outside(arrays.block_quantities.ravel(), _QUANTITY, path)
    yield from _fields("merit_orders", day.merit_orders, price=limits, quantity=_QUANTITY)

    orders, starts = day.complex_orders, arrays.complex_starts
    yield from _outside(arrays.complex_prices, limits, _nested("complex_orders[{}].steps[{}].price", starts))
    path = _nested("complex_orders[{}].steps[{}].quantity", starts)
    yield from _outside(arrays.complex_quantities, _QUANTITY, path)
    yield from _fields("complex_orders", orders, fixed_term=_MONEY, variable_term=_PRICE)
    yield from _fields("complex_orders", orders, max_increase=_QUANTITY, max_decrease=_QUANTITY)
    yield from _series("complex_orders", orders, min_quantities=_QUANTITY)


def _network_faults(day: MarketDay, arrays: DayArrays) -> Iterator[Fault]:
    yield from _fields("lines", day.lines, loss=_Range(0, 0.99), tariff=_Range(0, _PRICE.high))
    yield from _fields("lines", day.lines, max_ramp=_QUANTITY, previous_flow=_FLOW)
    yield from _series("lines", day.lines, capacity_forward=_FLOW, capacity_backward=_FLOW)
    yield from _overforced("lines", day.lines, "capacity_forward", "capacity_backward")
    yield from _series("boundaries", day.boundaries, exports=_FLOW, prices=_PRICE)
    yield from _series("boundaries", day.boundaries, export_capacity=_FLOW, import_capacity=_FLOW)
    yield from _overforced("boundaries", day.boundaries, "export_capacity", "import_capacity")
    for i, (region, ptdf) in enumerate(zip(day.flow_based, arrays.ptdfs, strict=True)):
        name = f"flow_based[{i}].constraints"
        yield from _outside(ptdf.ravel(), _PTDF, _tabular(name + "[{}].ptdf[{}]", len(region.zones)))
        yield from _fields(name, region.constraints, ram=_FLOW)


def _overforced(name: str, parts: Sequence[Any], one_way: str, other_way: str) -> Iterator[Fault]:
    """A negative capacity forces a flow the other way, which must have room for it."""
    there, back = ([getattr(part, field) or () for part in parts] for field in (one_way, other_way))
    path = _nested(f"{name}[{{}}].{one_way}[{{}}]", offsets([len(series) for series in there]))
    ahead, behind = joined(there), joined(back)
    for i in np.flatnonzero(ahead < -behind):
        yield Fault(f"is {ahead[i]:g} and {other_way} is {behind[i]:g}: no flow meets both", path(int(i)))


def _fields(name: str, parts: Sequence[Any], **ranges: _Range) -> Iterator[Fault]:
    for field, allowed in ranges.items():
        given = [getattr(part, field) for part in parts]
        values = floats([allowed.low if value is None else value for value in given])
        yield from _outside(values, allowed, f"{name}[{{}}].{field}".format)


def _series(name: str, parts: Sequence[Any], **ranges: _Range) -> Iterator[Fault]:
    for field, allowed in ranges.items():
        lists = [getattr(part, field) or () for part in parts]
        path = _nested(f"{name}[{{}}].{field}[{{}}]", offsets([len(series) for series in lists]))
        yield from _outside(joined(lists), allowed, path)


def _outside(values: Floats, allowed: _Range, path: _Path) -> Iterator[Fault]:
    """Written so that NaN, which fails every comparison, is outside."""
    low, high, name = allowed
    if not len(values) or (values.min() >= low and values.max() <= high):
        return
    for i in np.flatnonzero(~((values >= low) & (values <= high))):
        yield Fault(f"is {values[i]:.12g}, but must be {name} {low:,.13g} to {high:,.13g}", path(int(i)))


def _nested(template: str, starts: Ints) -> _Path:
    def path(i: int) -> str:
        owner = int(np.searchsorted(starts, i, side="right")) - 1
        return template.format(owner, i - starts[owner])

    return path


def _tabular(template: str, width: int) -> _Path:
    return lambda i: template.format(*divmod(i, width))

"""A day's long lists as numpy arrays, made once and shared by validation and the engine."""

import io
import struct
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from couplingdesk.market.day import MarketDay

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

# Prices times this rise along the merit order, and quantities times this are exports.
SIGN = {"sell": 1.0, "buy": -1.0}


def floats(values: Sequence[float]) -> Floats:
    return np.array(values, dtype=np.float64)


def ints(values: Sequence[int]) -> Ints:
    return np.array(values, dtype=np.int64)


def limits(values: Sequence[float | None]) -> Floats:
    """An array of limits, in which one that is not given is infinite."""
    return floats([np.inf if value is None else value for value in values])


def joined(lists: Iterable[Sequence[float]]) -> Floats:
    """Lay lists end to end in one read-only array. Packing is faster than numpy's conversion of floats."""
    packed = io.BytesIO()
    packed.writelines(_packer(len(values))(*values) for values in lists)
    return np.frombuffer(packed.getvalue())


@lru_cache(maxsize=1024)
def _packer(count: int) -> Callable[..., bytes]:
    """The function that packs `count` floats. `struct.pack` would copy its arguments once more."""
    return struct.Struct(f"{count}d").pack


def table(rows: Sequence[Sequence[float]], width: int) -> Floats:
    """An array with a row for each list. All must have `width` values."""
    return joined(rows).reshape(len(rows), width)


def limit_table(series: Sequence[Sequence[float] | None], width: int) -> Floats:
    """A row for each series of limits. One that is not given is infinite."""
    return table([values or [np.inf] * width for values in series], width)


def offsets(sizes: NDArray[Any] | Sequence[int]) -> Ints:
    """Where each of several runs starts when they are laid end to end, and where the last one ends."""
    starts = np.zeros(len(sizes) + 1, dtype=np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def spans(starts: NDArray[np.signedinteger], stops: NDArray[np.signedinteger]) -> Ints:
    """The ranges `start:stop`, end to end."""
    sizes = stops - starts
    ends = np.cumsum(sizes)
    return np.asarray(np.arange(sizes.sum()) + np.repeat(stops - ends, sizes), np.int64)


def totals(groups: Ints, values: Floats | Mask, count: int) -> Floats:
    """The sum of the values in each of `count` groups."""
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


@dataclass(frozen=True)
class DayArrays:
    """A day's steps, laid end to end, and a table row for each of its blocks and constraints.

    Curve `i` has the steps `curve_starts[i]:curve_starts[i + 1]`, and complex orders likewise.
    `curve_end_prices` is None if no curve is interpolated. `ptdfs` has a table for each flow-based region.
    """

    curve_starts: Ints
    curve_prices: Floats
    curve_end_prices: Floats | None
    curve_quantities: Floats
    block_quantities: Floats
    complex_starts: Ints
    complex_periods: Floats
    complex_prices: Floats
    complex_quantities: Floats
    ptdfs: list[Floats]

    @classmethod
    def of(cls, day: MarketDay) -> Self:
        """Make the arrays of a day whose lists are known to have their right lengths."""
        curves, orders = day.curves, day.complex_orders
        interpolated = any(curve.end_prices for curve in curves)
        return cls(
            curve_starts=offsets([len(curve.prices) for curve in curves]),
            curve_prices=joined(curve.prices for curve in curves),
            curve_end_prices=joined(c.end_prices or c.prices for c in curves) if interpolated else None,
            curve_quantities=joined(curve.quantities for curve in curves),
            block_quantities=table([block.quantities for block in day.blocks], day.periods),
            complex_starts=offsets([len(order.steps) for order in orders]),
            complex_periods=joined([step.period for step in order.steps] for order in orders),
            complex_prices=joined([step.price for step in order.steps] for order in orders),
            complex_quantities=joined([step.quantity for step in order.steps] for order in orders),
            ptdfs=[table([c.ptdf for c in r.constraints], len(r.zones)) for r in day.flow_based],
        )

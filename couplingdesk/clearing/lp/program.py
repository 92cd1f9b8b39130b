"""A linear program with ladders, a solution of one, and a way to write one down."""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from couplingdesk.clearing.lp.ladders import Ladders
from couplingdesk.market.arrays import Floats, Ints, totals

# How near its bound a value is taken to be on it, and how near zero a reduced cost is taken to be zero.
AT_BOUND = 1e-6
NO_COST = 1e-6
# Up to so many, working on a matrix's entries directly takes less time than SciPy's checks on them.
_FEW_ENTRIES = 5000


class Need(IntEnum):
    """When the solver must be shown a row."""

    ALWAYS = 0
    WHEN_TIGHT = 1
    WHEN_BROKEN = 2


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ x` plus the ladders' costs. Ladder `i` adds its fill to row `i`, an equation."""

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    need: Ints
    ladders: Ladders = field(default_factory=Ladders.none)

    @cached_property
    def transposed(self) -> csr_array:
        return csr_array(self.matrix.T)

    @cached_property
    def _entry_rows(self) -> Ints:
        return np.repeat(np.arange(len(self.need)), np.diff(self.matrix.indptr))

    def paid_at(self, duals: Floats) -> Floats:
        """What the duals pay for one unit of each column."""
        if self.matrix.nnz > _FEW_ENTRIES:
            return np.asarray(self.transposed @ duals)
        columns = self.matrix.indices.astype(np.int64)
        return totals(columns, self.matrix.data * duals[self._entry_rows], len(self.cost))

    @cached_property
    def row_alarms(self) -> tuple[Floats, Floats]:
        """The activities below and above which a solver must be shown a row that it has left out."""
        margin = np.where(self.need == Need.WHEN_TIGHT, AT_BOUND, -AT_BOUND / 10)
        return self.row_lower + margin, self.row_upper - margin

    @cached_property
    def size(self) -> int:
        """The entries, rows and columns together: what one pass over the program reads."""
        return int(self.matrix.nnz) + sum(self.matrix.shape)

    def least_cost(self, duals: Floats) -> float:
        """A lower bound on the optimum, from any duals: the Lagrangian's least value."""
        reduced_costs = self.cost - self.paid_at(duals)
        columns = np.where(reduced_costs > 0, self.lower, self.upper)
        rows = np.where(duals > 0, self.row_lower, self.row_upper)
        # An optimum's duals leave no more than rounding errors on the infinite bounds.
        columns[np.isinf(columns)], rows[np.isinf(rows)] = 0, 0
        profit = self.ladders.offer_at(duals[: len(self.ladders)])[1]
        return float((reduced_costs * columns).sum() + (duals * rows).sum() - profit.sum())


@dataclass(frozen=True)
class Point:
    """An optimum, with its duals. A row's dual is what one more unit of its bound would cost.

    Sloped levels are solved to a tolerance, so the true optimum may cost up to `slack` less.
    """

    cost: float
    slack: float
    values: Floats
    fills: Floats
    activity: Floats
    duals: Floats
    reduced_costs: Floats


class Builder:
    """Writes a program. Columns and rows are added in arrays of any shape, and give indices of that shape."""

    def __init__(self) -> None:
        self._columns: list[list[Floats]] = [[np.zeros(0)] * 3]
        self._rows: list[list[Floats]] = [[np.zeros(0)] * 3]
        self._entries: list[list[Floats]] = [[np.zeros(0, np.int32)] * 3]
        self.column_count = self.row_count = 0

    def columns(self, lower: ArrayLike, upper: ArrayLike, cost: ArrayLike = 0.0) -> Ints:
        indices = _append(self._columns, self.column_count, cost, lower, upper)
        self.column_count += indices.size
        return indices

    def rows(self, lower: ArrayLike, upper: ArrayLike, need: ArrayLike = Need.ALWAYS) -> Ints:
        indices = _append(self._rows, self.row_count, lower, upper, need)
        self.row_count += indices.size
        return indices

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Add entries to the matrix. Those in the same place add up."""
        if np.size(rows) and np.size(columns):
            self._entries.append(_flat(rows, columns, values)[0])

    def put_matrix(self, rows: Ints, columns: Ints, matrix: csr_array) -> None:
        self.put(np.repeat(rows, np.diff(matrix.indptr)), columns[matrix.indices], matrix.data)

    def build(self, ladders: Ladders | None = None) -> Program:
        cost, lower, upper = _gather(self._columns)
        row_lower, row_upper, need = _gather(self._rows)
        rows, columns, values = _gather(self._entries)
        matrix = sparse(rows, columns, values, (self.row_count, self.column_count))
        ladders = Ladders.none() if ladders is None else ladders
        return Program(cost, lower, upper, matrix, row_lower, row_upper, need.astype(np.int64), ladders)


def sparse(rows: ArrayLike, columns: ArrayLike, values: ArrayLike, shape: tuple[int, int]) -> csr_array:
    """A matrix of these entries. Those in the same place add up."""
    rows, columns, values = (
        np.asarray(rows, np.int32),
        np.asarray(columns, np.int32),
        np.asarray(values, float),
    )
    if len(rows) > _FEW_ENTRIES:
        matrix = csr_array((values, (rows, columns)), shape=shape)
    else:
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[order], np.arange(shape[0] + 1)).astype(np.int32)
        matrix = csr_array((values[order], columns[order], starts), shape=shape)
        matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _append(parts: list[list[Floats]], start: int, *arrays: ArrayLike) -> Ints:
    flat, shape = _flat(*arrays)
    parts.append(flat)
    return np.arange(start, start + len(flat[0])).reshape(shape)


def _flat(*arrays: ArrayLike) -> tuple[list[Floats], tuple[int, ...]]:
    """The arrays broadcast to one shape and flattened, and that shape."""
    shape = np.broadcast(*arrays).shape
    return [np.full(shape, array).ravel() for array in arrays], shape


def _gather(parts: list[list[Floats]]) -> list[Floats]:
    return [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]

"""Sparse matrices and vectors, in arrays that are allocated once."""

from typing import NamedTuple, Self

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from couplingdesk.jit import compiled
from couplingdesk.market.arrays import Floats, Ints

# Unsigned, so that compiled code need not look for negative indices.
Indices = NDArray[np.uint32]

# A smaller entry is rounding error.
TINY = 1e-14


class Lines(NamedTuple):
    """The rows, or the columns, of a matrix. Line `i` has the entries `starts[i]:starts[i + 1]`."""

    starts: Indices
    indices: Indices
    values: Floats

    @classmethod
    def with_room(cls, lines: int, entries: int) -> Self:
        return cls(np.zeros(lines + 2, np.uint32), np.empty(entries, np.uint32), np.empty(entries))


class Vector(NamedTuple):
    """A dense vector with a bit in `marks` for each entry that may not be zero.

    The bits give the entries in their order, which is all that a sparse triangular solve needs.
    """

    values: Floats
    marks: Ints
    nonzeros: Indices

    @classmethod
    def with_room(cls, size: int) -> Self:
        return cls(np.zeros(size), np.zeros(size // 64 + 1, np.int64), np.empty(size, np.uint32))


@compiled
def add(vector: Vector, index: int, amount: float) -> None:
    place = np.uint32(index)
    vector.values[place] += amount
    vector.marks[place >> 6] |= 1 << (place & 63)


@compiled
def add_line(vector: Vector, matrix: Lines, line: int, factor: float) -> int:
    """vector += factor * line. Returns the number of entries."""
    first, stop = matrix.starts[line], matrix.starts[line + 1]
    for entry in range(first, stop):
        add(vector, matrix.indices[entry], factor * matrix.values[entry])
    return stop - first


@compiled
def list_nonzeros(vector: Vector, size: int) -> int:
    """Fill `nonzeros`, drop what is tiny, and return how many entries are left."""
    count = 0
    for word in range((size + 63) >> 6):
        waiting = vector.marks[word]
        while waiting:
            bit = trailing_zeros(waiting)
            waiting &= waiting - 1
            index = np.uint32(64 * word + bit)
            if abs(vector.values[index]) > TINY:
                vector.nonzeros[count] = index
                count += 1
            else:
                vector.values[index] = 0.0
                vector.marks[word] &= ~(1 << bit)
    return count


@compiled
def clear(vector: Vector, count: int) -> None:
    """Zero a vector whose `count` entries have been listed."""
    for i in range(count):
        index = vector.nonzeros[i]
        vector.values[index] = 0.0
        vector.marks[index >> 6] = 0


@compiled
def transpose(matrix: Lines, lines: int, target: Lines, target_lines: int) -> None:
    starts = target.starts
    for line in range(target_lines + 2):
        starts[line] = 0
    for entry in range(matrix.starts[lines]):
        starts[matrix.indices[entry] + 2] += 1
    for line in range(target_lines):
        starts[line + 2] += starts[line + 1]
    # Each start is kept one place late, and arrives where it belongs as its line is filled.
    for line in range(lines):
        for entry in range(matrix.starts[line], matrix.starts[line + 1]):
            following = matrix.indices[entry] + 1
            place = starts[following]
            target.indices[place] = line
            target.values[place] = matrix.values[entry]
            starts[following] = place + 1

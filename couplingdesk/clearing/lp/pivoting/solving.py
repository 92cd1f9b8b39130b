"""Solving with the factors of the basis, and keeping them up with exchanges.

Every vector is indexed by position: a row's entry stands at the position of its pivot.
"""

from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from couplingdesk.clearing.lp.pivoting.sparse import TINY, Lines, Vector, add, add_line, list_nonzeros
from couplingdesk.clearing.lp.pivoting.state import NONE, State
from couplingdesk.jit import compiled
from couplingdesk.market.arrays import Floats


@compiled
def add_column(state: State, vector: Vector, variable: int, factor: float) -> None:
    """vector += factor * the variable's column."""
    columns = state.columns
    for entry in range(columns.starts[variable], columns.starts[variable + 1]):
        add(vector, state.factors.position_of_row[columns.indices[entry]], factor * columns.values[entry])


@compiled
def solve(state: State, vector: Vector) -> int:
    """Replace the vector by x with basis @ x = vector. Lists its entries, and returns their number."""
    status, factors = state.status[0], state.factors
    entries = _substitute(factors.lower, factors.ones, vector, status.rows, True)
    entries += _substitute(factors.upper, factors.pivots, vector, status.rows, False)
    reads = status.exchanges // 2
    for exchange in range(status.exchanges):
        position = factors.exchange_positions[exchange]
        if abs(vector.values[position]) > TINY:
            vector.values[position] /= factors.exchange_pivots[exchange]
            reads += add_line(vector, factors.exchanges, exchange, -vector.values[position])
    status.step_entries += entries + reads
    status.exchange_reads += reads
    return list_nonzeros(vector, status.rows)


@compiled
def solve_transposed(state: State, vector: Vector) -> int:
    """As `solve`, for y @ basis = vector. Exchanges since the factorisation must already be applied."""
    status, factors = state.status[0], state.factors
    entries = _substitute(factors.upper_rows, factors.pivots, vector, status.rows, True)
    status.step_entries += entries + _substitute(factors.lower_rows, factors.ones, vector, status.rows, False)
    return list_nonzeros(vector, status.rows)


@compiled
def find_inverse_row(state: State, vector: Vector, position: int) -> int:
    """Put one row of the basis' inverse into an empty vector, and return the number of its entries."""
    factors, count = state.factors, state.status[0].exchanges
    _add_and_pass_on(state, vector, position, 1.0, count)
    for exchange in range(count - 1, -1, -1):
        place, others = factors.exchange_positions[exchange], factors.exchange_sums[exchange]
        value = vector.values[place]
        if value or others:
            factors.exchange_sums[exchange] = 0.0
            change = (value - others) / factors.exchange_pivots[exchange] - value
            _add_and_pass_on(state, vector, place, change, exchange)
    return solve_transposed(state, vector)


@compiled
def record_exchange(state: State, position: int, column: Vector, count: int) -> None:
    """Put into the basis the variable for whose column `solve` gave these entries."""
    factors, exchange = state.factors, state.status[0].exchanges
    entry = factors.exchanges.starts[exchange]
    for i in range(count):
        place = column.nonzeros[i]
        if place != position:
            factors.exchanges.indices[entry] = place
            factors.exchanges.values[entry] = column.values[place]
            factors.exchange_of_entry[entry] = exchange
            factors.older_entry[entry] = factors.newest_entry[place]
            factors.newest_entry[place] = entry
            entry += 1
    factors.exchanges.starts[exchange + 1] = entry
    factors.exchange_positions[exchange] = position
    factors.exchange_pivots[exchange] = column.values[position]
    state.status[0].exchanges = exchange + 1


@compiled
def _add_and_pass_on(state: State, vector: Vector, position: int, amount: float, exchanges: int) -> None:
    """Add to an entry, and to the vector's products with the columns of the first so many exchanges."""
    factors, entries = state.factors, 0
    add(vector, position, amount)
    entry = factors.newest_entry[position]
    while entry != NONE:
        exchange = factors.exchange_of_entry[entry]
        if exchange < exchanges:
            factors.exchange_sums[exchange] += amount * factors.exchanges.values[entry]
        entry = factors.older_entry[entry]
        entries += 1
    state.status[0].step_entries += 2 * entries
    state.status[0].exchange_reads += 2 * entries


@compiled
def _substitute(triangle: Lines, diagonal: Floats, vector: Vector, size: int, forward: bool) -> int:
    """Solve with one triangle, visiting only the marked entries. Returns how many entries it read."""
    words, entries = (size + 63) >> 6, 0
    for i in range(words):
        word = i if forward else words - 1 - i
        done = 0
        while vector.marks[word] != done:
            waiting = vector.marks[word] ^ done
            bit = trailing_zeros(waiting) if forward else 63 - leading_zeros(waiting)
            done |= 1 << bit
            position = 64 * word + bit
            if abs(vector.values[position]) > TINY:
                vector.values[position] /= diagonal[position]
                entries += 1 + add_line(vector, triangle, position, -vector.values[position])
    return entries

"""The basis as two sparse triangles, L and U.

Most of a basis is triangular as it stands: a column or a row with one entry left is a pivot that needs no
arithmetic. The rest is eliminated column by column, short columns first.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from couplingdesk.clearing.lp.pivoting.sparse import add, clear, list_nonzeros, transpose
from couplingdesk.clearing.lp.pivoting.state import NONE, Outcome, State
from couplingdesk.jit import compiled

_SMALLEST_PIVOT = 1e-11
# Of the entries that reach this share of a column's largest, the one in the shortest row is its pivot.
_PIVOT_SHARE = 0.1
# The position of a basic variable that has no pivot yet.
_WAITING = 2**31 - 1


@compiled
def factorise(state: State) -> int:
    """Factorise the basis, and renumber its positions in the order of the pivots. Returns an `Outcome`."""
    status, factors = state.status[0], state.factors
    size, entries = status.rows, 0
    for i in range(size):
        variable = state.basis[i]
        state.scratch.waiting[i] = variable
        state.variables[variable].position = _WAITING
        state.scratch.column_counts[variable] = _length(state, variable)
        entries += _length(state, variable)
        factors.position_of_row[i] = NONE
        factors.newest_entry[i] = NONE
    if entries + size > len(factors.lower.values):
        return Outcome.OUT_OF_ROOM.value
    outcome = _eliminate_rest(state, _take_single_rows(state, _take_single_columns(state)))
    if outcome != Outcome.OPTIMAL:
        return outcome
    _reorder_basis(state)
    for entry in range(factors.lower.starts[size]):
        factors.lower.indices[entry] = factors.position_of_row[factors.lower.indices[entry]]
    transpose(factors.lower, size, factors.lower_rows, size)
    transpose(factors.upper, size, factors.upper_rows, size)
    status.exchanges = status.exchange_reads = 0
    status.factorised_rows = size
    status.pass_entries += 4 * (factors.lower.starts[size] + factors.upper.starts[size] + size)
    return Outcome.OPTIMAL.value


@compiled
def _reorder_basis(state: State) -> None:
    """Done last, so that a factorisation that runs out of room can start again from the whole basis."""
    size, before = state.status[0].rows, state.scratch.waiting
    for i in range(size):
        before[i] = state.basis[i]
    for i in range(size):
        state.basis[state.variables[before[i]].position] = before[i]


@compiled
def _length(state: State, variable: int) -> int:
    return state.columns.starts[variable + 1] - state.columns.starts[variable]


@compiled
def _take_single_columns(state: State) -> int:
    """Pivot on columns with one entry in the rows that are left. Returns the number of pivots."""
    scratch, rows, columns = state.scratch, state.rows, state.columns
    queued = done = 0
    for i in range(state.status[0].rows):
        if scratch.column_counts[scratch.waiting[i]] == 1:
            scratch.queue[queued] = scratch.waiting[i]
            queued += 1
    while queued:
        queued -= 1
        variable = scratch.queue[queued]
        for entry in range(columns.starts[variable], columns.starts[variable + 1]):
            row = columns.indices[entry]
            if state.factors.position_of_row[row] != NONE or abs(columns.values[entry]) < _SMALLEST_PIVOT:
                continue
            _copy_column(state, done, variable, row, columns.values[entry])
            done += 1
            for other in range(rows.starts[row], rows.starts[row + 1]):
                neighbour = rows.indices[other]
                if state.variables[neighbour].position == _WAITING:
                    scratch.column_counts[neighbour] -= 1
                    if scratch.column_counts[neighbour] == 1:
                        scratch.queue[queued] = neighbour
                        queued += 1
    return done


@compiled
def _take_single_rows(state: State, done: int) -> int:
    """Pivot on rows with one entry in the columns that are left. Returns the number of pivots so far."""
    scratch, rows, columns = state.scratch, state.rows, state.columns
    queued = _count_rows(state)
    while queued:
        queued -= 1
        row = scratch.queue[queued]
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            variable = rows.indices[entry]
            if state.variables[variable].position != _WAITING or abs(rows.values[entry]) < _SMALLEST_PIVOT:
                continue
            _copy_column(state, done, variable, row, rows.values[entry])
            done += 1
            for other in range(columns.starts[variable], columns.starts[variable + 1]):
                neighbour = columns.indices[other]
                scratch.row_counts[neighbour] -= 1
                if scratch.row_counts[neighbour] == 1 and state.factors.position_of_row[neighbour] == NONE:
                    scratch.queue[queued] = neighbour
                    queued += 1
    return done


@compiled
def _count_rows(state: State) -> int:
    """Count each row's entries in the columns that are left, and queue the rows with one."""
    scratch, columns, size = state.scratch, state.columns, state.status[0].rows
    for row in range(size):
        scratch.row_counts[row] = 0
    for i in range(size):
        variable = scratch.waiting[i]
        if state.variables[variable].position == _WAITING:
            for entry in range(columns.starts[variable], columns.starts[variable + 1]):
                scratch.row_counts[columns.indices[entry]] += 1
    queued = 0
    for row in range(size):
        if scratch.row_counts[row] == 1 and state.factors.position_of_row[row] == NONE:
            scratch.queue[queued] = row
            queued += 1
    return queued


@compiled
def _copy_column(state: State, position: int, variable: int, pivot_row: int, pivot: float) -> None:
    """Share a column that no earlier pivot changes between L and U."""
    factors, columns = state.factors, state.columns
    below, above = factors.lower.starts[position], factors.upper.starts[position]
    for entry in range(columns.starts[variable], columns.starts[variable + 1]):
        row = columns.indices[entry]
        if factors.position_of_row[row] != NONE:
            factors.upper.indices[above] = factors.position_of_row[row]
            factors.upper.values[above] = columns.values[entry]
            above += 1
        elif row != pivot_row:
            factors.lower.indices[below] = row
            factors.lower.values[below] = columns.values[entry] / pivot
            below += 1
    factors.lower.starts[position + 1] = below
    factors.upper.starts[position + 1] = above
    _record_pivot(state, position, variable, pivot_row, pivot)


@compiled
def _record_pivot(state: State, position: int, variable: int, row: int, pivot: float) -> None:
    state.factors.pivots[position] = pivot
    state.factors.position_of_row[row] = position
    state.factors.row_at_position[position] = row
    state.variables[variable].position = position


@compiled
def _eliminate_rest(state: State, done: int) -> int:
    """Eliminate the columns that are left, in passes that allow ever longer ones. Returns an `Outcome`."""
    scratch, factors, size = state.scratch, state.factors, state.status[0].rows
    left, longest = size, 2
    while left:
        candidates, left = left, 0
        for i in range(candidates):
            variable = scratch.waiting[i]
            if state.variables[variable].position != _WAITING:
                continue
            if scratch.column_counts[variable] > longest:
                scratch.waiting[left] = variable
                left += 1
                continue
            if max(factors.lower.starts[done], factors.upper.starts[done]) + size > len(factors.lower.values):
                return Outcome.OUT_OF_ROOM.value
            _write_upper_column(state, done, variable)
            if not _write_lower_column(state, done, variable):
                return Outcome.UNSTABLE.value
            done += 1
        longest += longest // 2
    return Outcome.OPTIMAL.value


@compiled
def _write_upper_column(state: State, position: int, variable: int) -> None:
    """Apply the pivots so far to a column. Its part in the rows without a pivot is left in `scratch.row`."""
    factors, columns, pivoted = state.factors, state.columns, state.scratch.column
    for entry in range(columns.starts[variable], columns.starts[variable + 1]):
        _add_to_row(state, columns.indices[entry], columns.values[entry])
        state.scratch.row_counts[columns.indices[entry]] -= 1
    above = factors.upper.starts[position]
    for word in range((position + 63) >> 6):
        while pivoted.marks[word]:
            earlier = 64 * word + trailing_zeros(pivoted.marks[word])
            pivoted.marks[word] &= pivoted.marks[word] - 1
            value = pivoted.values[earlier]
            pivoted.values[earlier] = 0.0
            factors.upper.indices[above] = earlier
            factors.upper.values[above] = value
            above += 1
            for entry in range(factors.lower.starts[earlier], factors.lower.starts[earlier + 1]):
                _add_to_row(state, factors.lower.indices[entry], -value * factors.lower.values[entry])
    factors.upper.starts[position + 1] = above


@compiled
def _add_to_row(state: State, row: int, amount: float) -> None:
    position = state.factors.position_of_row[row]
    if position == NONE:
        add(state.scratch.row, row, amount)
    else:
        add(state.scratch.column, position, amount)


@compiled
def _write_lower_column(state: State, position: int, variable: int) -> bool:
    """Choose the pivot among what is left of a column. False if the basis is singular."""
    factors, rest, counts = state.factors, state.scratch.row, state.scratch.row_counts
    count, largest = list_nonzeros(rest, state.status[0].rows), 0.0
    for i in range(count):
        largest = max(largest, abs(rest.values[rest.nonzeros[i]]))
    pivot_row = NONE
    for i in range(count):
        row = rest.nonzeros[i]
        large_enough = abs(rest.values[row]) >= max(_PIVOT_SHARE * largest, _SMALLEST_PIVOT)
        if large_enough and (pivot_row == NONE or counts[row] < counts[pivot_row]):
            pivot_row = row
    if pivot_row == NONE:
        clear(rest, count)
        return False
    pivot, below = rest.values[pivot_row], factors.lower.starts[position]
    for i in range(count):
        row = rest.nonzeros[i]
        if row != pivot_row:
            factors.lower.indices[below] = row
            factors.lower.values[below] = rest.values[row] / pivot
            below += 1
    factors.lower.starts[position + 1] = below
    _record_pivot(state, position, variable, pivot_row, pivot)
    clear(rest, count)
    return True

"""The steps of the method, from one factorisation of the basis to the next."""

from couplingdesk.clearing.lp.pivoting.curves import enter_level, merit, value_on_curve
from couplingdesk.clearing.lp.pivoting.line_search import (
    INFEASIBLE,
    NOT_SLIDING,
    finish_move,
    schedule,
    search_line,
)
from couplingdesk.clearing.lp.pivoting.solving import add_column, find_inverse_row, record_exchange, solve
from couplingdesk.clearing.lp.pivoting.sparse import add, clear, list_nonzeros
from couplingdesk.clearing.lp.pivoting.state import MAX_EXCHANGES, NONE, Outcome, State
from couplingdesk.jit import compiled

# The most steps between two looks at the limits. Pausing by count keeps the path the same on every machine.
_MAX_STEPS = 2000
# A new round costs about as much as reading each entry of the rows so many times.
_ROUND_READS = 4
# A pass over the basis takes every variable with this share of the highest merit.
_SHARE_OF_BEST = 0.1
# A slower price is taken to stand still.
_SLOWEST_RATE = 1e-10
# How far the pivot may differ, relative to its size, between its row and its column.
_PIVOT_MISMATCH = 1e-6


@compiled
def take_steps(state: State) -> int:
    """Step until the optimum, or until the basis should be factorised anew. Returns an `Outcome`.

    An optimum, infeasibility and instability count only when they are found before any step.
    """
    status, exchanges = state.status[0], state.factors.exchanges
    status.cursor = status.rows
    for taken in range(_MAX_STEPS):
        position = _choose_leaving(state)
        outcome = Outcome.OPTIMAL.value if position == NONE else _step(state, position)
        if outcome != Outcome.UNFINISHED:
            return Outcome.UNFINISHED.value if taken else outcome
        status.steps += 1
        full = exchanges.starts[status.exchanges] + status.rows > len(exchanges.values)
        slow = status.exchange_reads > _ROUND_READS * (state.rows.starts[status.rows] + 10 * status.rows)
        if full or slow or status.exchanges == MAX_EXCHANGES:
            break
    return Outcome.UNFINISHED.value


@compiled
def _choose_leaving(state: State) -> int:
    """The position of the next basic variable that lies far enough off its curve, or `NONE`."""
    status, merits = state.status[0], state.merits
    while True:
        for position in range(status.cursor, status.rows):
            if merits[position] > status.threshold:
                status.cursor = position + 1
                return position
        best = 0.0
        for position in range(status.rows):
            best = max(best, merits[position])
        status.step_entries += status.rows // 2
        status.cursor, status.threshold = 0, _SHARE_OF_BEST * best
        if not best > status.threshold:
            return NONE


@compiled
def _step(state: State, position: int) -> int:
    """Bring one basic variable onto its curve. Returns `UNFINISHED` if the method can go on."""
    leaving, inverse_row = state.basis[position], state.scratch.row
    variable = state.variables[leaving]
    level, excess = variable.level, variable.value - value_on_curve(variable)
    variable.value = value_on_curve(variable)
    count = find_inverse_row(state, inverse_row, position)
    moving = _start_moves(state, leaving, count, 1.0 if excess > 0 else -1.0)
    entering = search_line(state, leaving, abs(excess), moving)
    if entering < 0:
        clear(inverse_row, count)
        if variable.level != level:
            enter_level(state.problem, variable, level)
        return Outcome.INFEASIBLE.value if entering == INFEASIBLE else Outcome.UNSTABLE.value
    _finish_moves(state, leaving, moving)
    if entering == leaving:
        clear(inverse_row, count)
    elif not _exchange(state, position, entering):
        return Outcome.UNSTABLE.value
    state.merits[position] = 0.0
    return Outcome.UNFINISHED.value


@compiled
def _start_moves(state: State, leaving: int, count: int, direction: float) -> int:
    """Give each variable the rate at which its price follows the leaving one's, and queue its first event.

    Returns how many move, and lists them in `scratch.rates.nonzeros`.
    """
    status, inverse_row, rates = state.status[0], state.scratch.row, state.scratch.rates
    rows, weight = state.rows, 0.0
    for i in range(count):
        position = inverse_row.nonzeros[i]
        value = inverse_row.values[position]
        weight += value * value
        row = state.factors.row_at_position[position]
        for entry in range(rows.starts[row], state.fixed_from[row]):
            add(rates, rows.indices[entry], value * rows.values[entry])
        status.step_entries += state.fixed_from[row] - rows.starts[row]
    add(rates, leaving, 1.0 - rates.values[leaving])
    state.variables[leaving].weight = weight
    status.events = moving = 0
    for i in range(list_nonzeros(rates, status.first_slack + status.rows)):
        index = rates.nonzeros[i]
        rate, variable = rates.values[index], state.variables[index]
        rates.values[index] = 0.0
        rates.marks[index >> 6] = 0
        if index == leaving or (variable.position == NONE and abs(rate) > _SLOWEST_RATE):
            variable.rate = direction * rate
            variable.value_before = variable.value
            variable.sliding_since = NOT_SLIDING
            rates.nonzeros[moving] = index
            moving += 1
            schedule(state, index, 0.0)
    status.step_entries += 4 * moving
    return moving


@compiled
def _finish_moves(state: State, leaving: int, moving: int) -> None:
    """Move the prices and values to the step's end, and let the other basic variables keep the rows."""
    status, change = state.status[0], state.scratch.column
    for i in range(moving):
        index = state.scratch.rates.nonzeros[i]
        variable = state.variables[index]
        finish_move(variable, status.length)
        if variable.value != variable.value_before and index != leaving:
            add_column(state, change, index, variable.value_before - variable.value)
    count = solve(state, change)
    for i in range(count):
        position = change.nonzeros[i]
        if state.basis[position] != leaving:
            variable = state.variables[state.basis[position]]
            variable.value += change.values[position]
            state.merits[position] = merit(variable, status.slope_tolerance)
    clear(change, count)
    status.step_entries += 2 * count


@compiled
def _exchange(state: State, position: int, entering: int) -> bool:
    """Put a variable into the basis, and update the steepest-edge weights. False if the pivot is unsafe.

    weight[i] += ratio^2 x weight[leaving] - 2 x ratio x product[i], where ratio = column[i] / pivot and
    basis @ product = the leaving variable's row of the inverse.
    """
    column, product = state.scratch.column, state.scratch.row
    leaving, newcomer = state.variables[state.basis[position]], state.variables[entering]
    add_column(state, column, entering, 1.0)
    count, product_count = solve(state, column), solve(state, product)
    pivot = column.values[position]
    safe = abs(abs(pivot) - abs(newcomer.rate)) <= _PIVOT_MISMATCH * abs(pivot)
    if safe:
        newcomer.weight = leaving.weight / (pivot * pivot)
        for i in range(count):
            place = column.nonzeros[i]
            if place != position:
                variable, entry = state.variables[state.basis[place]], column.values[place]
                weight = variable.weight + entry * (
                    entry * newcomer.weight - 2 * product.values[place] / pivot
                )
                # Rounding may leave a weight that is far too small, or negative.
                variable.weight = max(weight, 1e-6 * variable.weight)
        record_exchange(state, position, column, count)
        leaving.position, newcomer.position = NONE, position
        state.basis[position] = entering
    clear(column, count)
    clear(product, product_count)
    return safe

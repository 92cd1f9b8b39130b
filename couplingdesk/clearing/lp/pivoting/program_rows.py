"""Between the whole program and the part of it that the method sees."""

from couplingdesk.clearing.lp.pivoting.curves import (
    enter_level,
    is_fixed,
    is_flat,
    price_on_curve,
    slope,
    value_on_curve,
)
from couplingdesk.clearing.lp.pivoting.sparse import add, clear, list_nonzeros, transpose
from couplingdesk.clearing.lp.pivoting.state import NONE, Record, State
from couplingdesk.jit import compiled


@compiled
def start(state: State) -> None:
    """Set up the variables, with each ladder at the level of its row's dual in `answer`.

    The rows that `answer.activity` marks are shown. Their slacks are the first basis.
    """
    status, problem, answer = state.status[0], state.problem, state.answer
    for column in range(status.first_ladder):
        _make_flat(state.variables[column], problem.cost[column])
    for ladder in range(status.first_slack - status.first_ladder):
        variable = state.variables[status.first_ladder + ladder]
        _make_flat(variable, 0.0)
        first, last = problem.level_starts[ladder], problem.level_starts[ladder + 1] - 1
        if first <= last:
            variable.first_level, variable.last_level = first, last
            while first < last:
                middle = (first + last) >> 1
                if problem.level_high[middle] < answer.duals[ladder]:
                    first = middle + 1
                else:
                    last = middle
            enter_level(problem, variable, first)
    for row in range(len(problem.row_lower)):
        state.shown_rows[row] = NONE
        if answer.activity[row]:
            _show_row(state, row, answer.duals[row])
    transpose(state.rows, status.rows, state.columns, status.first_slack + status.rows)


@compiled
def set_bounds(state: State) -> None:
    """Take the columns' bounds from `answer`, and sort the rows in which a column was fixed or freed."""
    status, columns, changed = state.status[0], state.columns, state.scratch.row
    for column in range(status.first_ladder):
        variable = state.variables[column]
        was_fixed = is_fixed(variable)
        variable.begin = max(state.answer.lower[column], -status.far)
        variable.end = min(state.answer.upper[column], status.far)
        if is_fixed(variable) != was_fixed:
            for entry in range(columns.starts[column], columns.starts[column + 1]):
                add(changed, columns.indices[entry], 1.0)
    count = list_nonzeros(changed, status.rows)
    for i in range(count):
        _put_fixed_last(state, changed.nonzeros[i])
    clear(changed, count)


@compiled
def write_answer(state: State) -> bool:
    """Write the optimum of the rows shown into `answer`. False if it rests on a stand-in for infinity."""
    status, problem, answer = state.status[0], state.problem, state.answer
    for column in range(status.first_ladder):
        variable = state.variables[column]
        answer.values[column] = variable.value
        answer.reduced_costs[column] = variable.low - variable.price
    for row in range(len(problem.row_lower)):
        activity = 0.0
        for entry in range(problem.rows.starts[row], problem.rows.starts[row + 1]):
            activity += problem.rows.values[entry] * answer.values[problem.rows.indices[entry]]
        answer.activity[row] = activity
        shown = state.shown_rows[row]
        answer.duals[row] = 0.0 if shown == NONE else -state.variables[status.first_slack + shown].price
    for ladder in range(status.first_slack - status.first_ladder):
        _write_ladder(state, ladder)
    status.pass_entries += len(problem.rows.values) // 2 + len(problem.row_lower) + status.first_slack
    for index in range(status.first_slack + status.rows):
        if abs(state.variables[index].value) >= status.far:
            return False
    return True


@compiled
def show_broken_rows(state: State) -> bool:
    """Show the hidden rows that the answer breaks, and say whether there were any."""
    status, problem, activity = state.status[0], state.problem, state.answer.activity
    before = status.rows
    for row in range(len(activity)):
        holds = problem.low_alarm[row] <= activity[row] <= problem.high_alarm[row]
        if state.shown_rows[row] == NONE and not holds:
            _show_row(state, row, 0.0)
    if status.rows == before:
        return False
    transpose(state.rows, status.rows, state.columns, status.first_slack + status.rows)
    status.pass_entries += 2 * state.rows.starts[status.rows]
    return True


@compiled
def _make_flat(variable: Record, price: float) -> None:
    variable.begin = variable.end = variable.value = 0.0
    variable.low = variable.high = variable.price = price
    variable.level = variable.first_level = variable.last_level = NONE
    variable.position = NONE
    variable.weight = 1.0


@compiled
def _show_row(state: State, row: int, dual: float) -> None:
    """Append a row, with its slack in the basis. An equation's slack is fixed, so it may cost any dual."""
    status, problem, rows = state.status[0], state.problem, state.rows
    shown, slack = status.rows, status.first_slack + status.rows
    place = rows.starts[shown]
    for entry in range(problem.rows.starts[row], problem.rows.starts[row + 1]):
        rows.indices[place], rows.values[place] = problem.rows.indices[entry], problem.rows.values[entry]
        place += 1
    if status.first_ladder + row < status.first_slack:
        rows.indices[place], rows.values[place] = status.first_ladder + row, 1.0
        place += 1
    rows.indices[place], rows.values[place] = slack, -1.0
    rows.starts[shown + 1] = place + 1
    variable = state.variables[slack]
    _make_flat(variable, -dual if problem.row_lower[row] == problem.row_upper[row] else 0.0)
    variable.begin = max(problem.row_lower[row], -status.far)
    variable.end = min(problem.row_upper[row], status.far)
    variable.position = shown
    state.basis[shown], state.program_rows[shown], state.shown_rows[row] = slack, row, shown
    status.rows = shown + 1
    _put_fixed_last(state, shown)


@compiled
def _put_fixed_last(state: State, row: int) -> None:
    indices, values = state.rows.indices, state.rows.values
    place = state.rows.starts[row]
    for entry in range(state.rows.starts[row], state.rows.starts[row + 1]):
        if not is_fixed(state.variables[indices[entry]]):
            indices[place], indices[entry] = indices[entry], indices[place]
            values[place], values[entry] = values[entry], values[place]
            place += 1
    state.fixed_from[row] = place
    state.status[0].pass_entries += state.rows.starts[row + 1] - state.rows.starts[row]


@compiled
def _write_ladder(state: State, ladder: int) -> None:
    """Its fill, what that costs, and how much more it could earn at its price."""
    answer, variable = state.answer, state.variables[state.status[0].first_ladder + ladder]
    answer.fills[ladder] = variable.value
    answer.activity[ladder] += variable.value
    answer.ladder_costs[ladder] = answer.ladder_slacks[ladder] = 0.0
    if variable.level == NONE:
        return
    unsold_cost = (variable.end - variable.value) * (price_on_curve(variable) + variable.high) / 2
    answer.ladder_costs[ladder] = state.problem.cost_through[variable.level] - unsold_cost
    if variable.position != NONE and not is_flat(variable) and variable.end > variable.begin:
        away = variable.value - value_on_curve(variable)
        answer.ladder_slacks[ladder] = away * away / (2 * slope(variable))

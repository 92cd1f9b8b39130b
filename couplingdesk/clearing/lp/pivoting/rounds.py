"""A round of the method, and the one function that Python calls."""

import math
from enum import IntEnum
from pathlib import Path

from couplingdesk import jit
from couplingdesk.clearing.lp.pivoting.curves import follow_price, is_flat, merit
from couplingdesk.clearing.lp.pivoting.factorising import factorise
from couplingdesk.clearing.lp.pivoting.program_rows import set_bounds, show_broken_rows, start, write_answer
from couplingdesk.clearing.lp.pivoting.solving import add_column, solve, solve_transposed
from couplingdesk.clearing.lp.pivoting.sparse import add, clear
from couplingdesk.clearing.lp.pivoting.state import NONE, Outcome, State
from couplingdesk.clearing.lp.pivoting.steps import take_steps
from couplingdesk.jit import by_reference, compiled, entry_point

# A basic variable is on the end of its level if it is so near.
_AT_END = 1e-6


class Task(IntEnum):
    START = 0
    ROUND = 1
    FIND_LOOSE_ROWS = 2


def _run(whole: State, task: int) -> int:
    state = by_reference(whole)
    if task == Task.START:
        start(state)
        return Outcome.UNFINISHED.value
    set_bounds(state)
    if task == Task.FIND_LOOSE_ROWS:
        _move_duals_at_random(state)
        return Outcome.OPTIMAL.value
    return _play_round(state)


run = entry_point(_run, [*Path(__file__).parent.glob("*.py"), Path(jit.__file__)])


@compiled
def _play_round(state: State) -> int:
    """Work out all prices and values afresh, and step on from there. Returns an `Outcome`."""
    status = state.status[0]
    if status.exchanges or status.factorised_rows != status.rows:
        outcome = factorise(state)
        if outcome != Outcome.OPTIMAL:
            return outcome
    _compute_prices(state)
    _compute_values(state)
    status.pass_entries += 2 * state.rows.starts[status.rows] + 3 * (status.first_slack + status.rows)
    outcome = take_steps(state)
    if outcome != Outcome.OPTIMAL:
        return outcome
    is_finite = write_answer(state)
    if show_broken_rows(state):
        return Outcome.UNFINISHED.value
    return Outcome.OPTIMAL.value if is_finite else Outcome.UNSTABLE.value


@compiled
def _compute_prices(state: State) -> None:
    """duals @ basis = the basic variables' prices. Every other variable then follows its own price."""
    status, duals, columns = state.status[0], state.scratch.row, state.columns
    for position in range(status.rows):
        variable = state.variables[state.basis[position]]
        if is_flat(variable):
            variable.price = variable.low
        add(duals, position, variable.price)
    count = solve_transposed(state, duals)
    for index in range(status.first_slack + status.rows):
        variable = state.variables[index]
        if variable.position == NONE:
            price = 0.0
            for entry in range(columns.starts[index], columns.starts[index + 1]):
                position = state.factors.position_of_row[columns.indices[entry]]
                price += columns.values[entry] * duals.values[position]
            variable.price = price
            if abs(variable.value) >= status.far:
                # It stays on a stand-in for infinity only while its price holds it there.
                variable.value = 0.0
            follow_price(state.problem, variable)
    clear(duals, count)


@compiled
def _compute_values(state: State) -> None:
    """basis @ values = what the other variables leave of each row."""
    status, values = state.status[0], state.scratch.column
    for index in range(status.first_slack + status.rows):
        variable = state.variables[index]
        if variable.position == NONE and variable.value:
            add_column(state, values, index, -variable.value)
    count = solve(state, values)
    for position in range(status.rows):
        variable = state.variables[state.basis[position]]
        variable.value = values.values[position]
        state.merits[position] = merit(variable, status.slope_tolerance)
    clear(values, count)


@compiled
def _move_duals_at_random(state: State) -> None:
    """Write into `answer.duals` how they move if the basic variables at a level's end change their prices."""
    status, moves = state.status[0], state.scratch.row
    for position in range(status.rows):
        variable = state.variables[state.basis[position]]
        if min(variable.value - variable.begin, variable.end - variable.value) <= _AT_END:
            add(moves, position, 2 + math.sin(position))
    count = solve_transposed(state, moves)
    for position in range(status.rows):
        row = state.program_rows[state.factors.row_at_position[position]]
        state.answer.duals[row] = moves.values[position]
    clear(moves, count)

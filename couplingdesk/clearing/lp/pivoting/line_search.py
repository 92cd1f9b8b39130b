"""How far a step goes, and which variable enters the basis.

As the step lengthens, each variable's price moves at its `rate`. One that passes a flat level jumps to its
other end, and one on a sloped level slides along it. Each such move takes abs(rate) x move off the leaving
variable's *excess*, which is how far it lies off its curve. The step ends where no excess is left.
"""

from couplingdesk.clearing.lp.pivoting.curves import enter_level, is_flat, slope, within_level
from couplingdesk.clearing.lp.pivoting.events import pop_event, push_event
from couplingdesk.clearing.lp.pivoting.state import NONE, VALUE_TOLERANCE, Record, State
from couplingdesk.jit import compiled

# No variable enters, since the program has no solution, or since that is too close to call.
INFEASIBLE, DOUBTFUL = -1, -2
NOT_SLIDING = -1.0

# A price passes a flat level by this much before the variable jumps. Among ties, that gives the first turn to
# the largest rate, which is the safest pivot, and no step has length zero, so the method cannot cycle.
_HYSTERESIS = 1e-9
_SPENT = VALUE_TOLERANCE / 10
# The leaving variable stays unless another responds so many times as strongly, since that saves an exchange.
_PREFERENCE_TO_STAY = 2.0


@compiled
def schedule(state: State, index: int, length: float) -> None:
    """Queue what happens next to a variable that is not sliding, if anything does."""
    variable = state.variables[index]
    if variable.rate > 0:
        if variable.value >= variable.end:
            if variable.level == variable.last_level:
                return
            enter_level(state.problem, variable, variable.level + 1)
        reached = variable.low + _HYSTERESIS * is_flat(variable)
    else:
        if variable.value <= variable.begin:
            if variable.level == variable.first_level:
                return
            enter_level(state.problem, variable, variable.level - 1)
        reached = variable.high - _HYSTERESIS * is_flat(variable)
    push_event(state, max((reached - variable.price) / variable.rate, length), index)


@compiled
def search_line(state: State, leaving: int, excess: float, moving: int) -> int:
    """Play the events until the excess is spent. Sets the step's length, and returns the entering variable.

    The first `moving` entries of `scratch.rates.nonzeros` are the variables whose prices move.
    """
    status = state.status[0]
    length = response = 0.0
    sliding, reached_far = 0, False
    while status.events:
        following = state.scratch.event_lengths[0]
        if response * (following - length) > excess:
            status.length = length + excess / response
            return _most_responsive(state, leaving, moving)
        excess -= response * (following - length)
        status.length = length = following
        status.step_entries += 4
        index = pop_event(state)
        variable = state.variables[index]
        target = variable.end if variable.rate > 0 else variable.begin
        room = abs(target - variable.value)
        if is_flat(variable):
            if room * abs(variable.rate) >= excess - _SPENT:
                variable.value += excess / variable.rate
                return index
            excess -= room * abs(variable.rate)
            reached_far |= abs(target) >= status.far
        elif variable.sliding_since == NOT_SLIDING:
            variable.sliding_since = length
            sliding += 1
            response += _response(variable)
            duration = room / (slope(variable) * abs(variable.rate)) if room else 0.0
            push_event(state, length + duration, index)
            continue
        elif excess <= _SPENT:
            return index
        else:
            variable.sliding_since = NOT_SLIDING
            sliding -= 1
            response = max(response - _response(variable), 0.0) if sliding else 0.0
        variable.value = target
        schedule(state, index, length)
    # Written so that an excess of NaN proves nothing.
    return INFEASIBLE if excess >= VALUE_TOLERANCE and not reached_far else DOUBTFUL


@compiled
def finish_move(variable: Record, length: float) -> None:
    """Bring a variable's price, and its value if it is sliding, to the end of the step."""
    variable.price += length * variable.rate
    if variable.sliding_since != NOT_SLIDING:
        moved = slope(variable) * variable.rate * (length - variable.sliding_since)
        variable.value = within_level(variable, variable.value + moved)


@compiled
def _response(variable: Record) -> float:
    """How much excess a sliding variable takes up for one unit of the step's length."""
    return variable.rate * variable.rate * slope(variable)


@compiled
def _most_responsive(state: State, leaving: int, moving: int) -> int:
    """The sliding variable that takes up most. With such ladders in the basis, prices settle in few steps."""
    chosen, strongest = NONE, -1.0
    for i in range(moving):
        index = state.scratch.rates.nonzeros[i]
        variable = state.variables[index]
        if variable.sliding_since != NOT_SLIDING:
            strength = _response(variable) * (_PREFERENCE_TO_STAY if index == leaving else 1.0)
            if strength > strongest:
                chosen, strongest = index, strength
    return chosen

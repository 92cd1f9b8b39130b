"""A heap of the step lengths at which some variable reaches the start or the end of a level."""

from couplingdesk.clearing.lp.pivoting.state import State
from couplingdesk.jit import compiled


@compiled
def push_event(state: State, length: float, variable: int) -> None:
    lengths, variables = state.scratch.event_lengths, state.scratch.event_variables
    place = state.status[0].events
    state.status[0].events += 1
    while place and lengths[(place - 1) >> 1] > length:
        parent = (place - 1) >> 1
        lengths[place], variables[place] = lengths[parent], variables[parent]
        place = parent
    lengths[place], variables[place] = length, variable


@compiled
def pop_event(state: State) -> int:
    """Remove the first event, and return its variable."""
    lengths, variables = state.scratch.event_lengths, state.scratch.event_variables
    first, last = variables[0], state.status[0].events - 1
    state.status[0].events = last
    place, child = 0, 1
    while child < last:
        if child + 1 < last and lengths[child + 1] < lengths[child]:
            child += 1
        if lengths[child] >= lengths[last]:
            break
        lengths[place], variables[place] = lengths[child], variables[child]
        place, child = child, 2 * child + 1
    lengths[place], variables[place] = lengths[last], variables[last]
    return first

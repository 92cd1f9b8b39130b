"""The room on each border for each contract (AM 5(6)), and the contracts that more room wakes.

The rooms of quarter, half and whole hours are kept up to date. Blocks can have thousands of contracts, so
their rooms are computed when needed, and followed only on the borders where a block waits.
"""

from couplingdesk.intraday.core.state import NO_ALARM, NO_RAMP, NOT_COMPUTED, Engine
from couplingdesk.intraday.events import BACKWARD, FORWARD, GRID_LENGTHS, NEVER, NONE
from couplingdesk.intraday.work import Weight
from couplingdesk.jit import compiled


@compiled
def measure_rooms(engine: Engine, index: int, first: int, last: int) -> tuple[int, int]:
    """Measure what a border can still carry in all periods from `first` to `last`: forward, and backward.

    With f the netted flow in one direction and R the ramp, the room is the largest q >= 0 such that

        f[t] + q <= capacity[t]             in each of the periods
        f[first] + q - f[first - 1] <= R    unless the day begins with `first`
        f[last] + q - f[last + 1] <= R      unless the day ends with `last`

    It is 0 if there is no such q, if the border has closed, or if it carries no contract so short.
    """
    border, flows, capacities = engine.borders[index], engine.flows, engine.capacities
    engine.work.allocation += Weight.ROOM_UPDATED
    if last - first + 1 < border.shortest or engine.cursor.now >= engine.starts[first] - border.closes_before:
        return 0, 0
    forward = backward = NEVER
    for period in range(first, last + 1):
        forward = min(forward, capacities[2 * index + FORWARD, period] - flows[index, period])
        backward = min(backward, capacities[2 * index + BACKWARD, period] + flows[index, period])
    engine.work.allocation += Weight.PERIOD_READ * (last - first + 1)
    if border.max_ramp != NO_RAMP:
        if first > 1:
            rise = flows[index, first] - flows[index, first - 1]
            forward = min(forward, border.max_ramp - rise)
            backward = min(backward, border.max_ramp + rise)
        if last < engine.limits.periods:
            fall = flows[index, last] - flows[index, last + 1]
            forward = min(forward, border.max_ramp - fall)
            backward = min(backward, border.max_ramp + fall)
    return max(forward, 0), max(backward, 0)


@compiled
def compute_rooms(engine: Engine, index: int) -> None:
    """Compute a contract's room on every arc. It holds until the next border closes for the contract."""
    contract = engine.contracts[index]
    contract.rooms_until = NEVER
    for border in range(len(engine.borders)):
        forward, backward = measure_rooms(engine, border, contract.first, contract.last)
        engine.rooms[index, 2 * border + FORWARD] = forward
        engine.rooms[index, 2 * border + BACKWARD] = backward
        closes = contract.start - engine.borders[border].closes_before
        if engine.cursor.now < closes < contract.rooms_until:
            contract.rooms_until = closes


@compiled
def refresh_rooms(engine: Engine, index: int) -> None:
    """Make sure that a contract's rooms are those of this moment. A block's are computed each time."""
    contract = engine.contracts[index]
    if contract.of_blocks or engine.cursor.now >= contract.rooms_until:
        compute_rooms(engine, index)


@compiled
def allocate(engine: Engine, arc: int, first: int, last: int, quantity: int, trading: int) -> None:
    """Add to the flow along an arc: f[t] += quantity, from `first` to `last`. The way back gains as much.

    `trading` is the contract whose trade it is, or NONE.
    """
    border = arc >> 1
    for period in range(first, last + 1):
        engine.flows[border, period] += quantity if arc & 1 == FORWARD else -quantity
    engine.work.allocation += Weight.HOP + Weight.PERIOD_READ * (last - first + 1)
    if engine.borders[border].max_ramp != NO_RAMP:
        # Under a ramp, the periods on either side gain or lose room too.
        first, last = max(first - 1, 1), min(last + 1, engine.limits.periods)
    review_border(engine, border, first, last, trading)


@compiled
def review_border(engine: Engine, border: int, first: int, last: int, trading: int) -> None:
    """Update the contracts that touch these periods of a border, and wake those that may have a new pair.

    A trade wakes no plain orders of its own contract. It opens only the way back along its route, and whoever
    can use that could have traded with its seller or its buyer before, who were the best within reach.
    """
    for length in GRID_LENGTHS:
        # The contract of this length that holds `first` begins (first - 1) % length periods before it.
        for period in range(first - ((first - 1) & (length - 1)), last + 1, length):
            index = engine.grid_contracts[length, period]
            if engine.contracts[index].rooms_until == NOT_COMPUTED:
                continue
            forward, backward = measure_rooms(engine, border, period, period + length - 1)
            for arc, room in ((2 * border + FORWARD, forward), (2 * border + BACKWARD, backward)):
                if (room > 0) & (engine.rooms[index, arc] == 0) & (index != trading):
                    _wake(engine, index)
                engine.rooms[index, arc] = room
    if engine.cursor.watched:
        _check_alarms(engine, border, first, last)


@compiled
def _check_alarms(engine: Engine, border: int, first: int, last: int) -> None:
    """Wake each watched contract in these periods whose room on the border has reached its alarm.

    A contract with no waiting blocks, or whose delivery has begun, is no longer watched.
    """
    engine.work.allocation += Weight.WATCH_CHECKED * engine.cursor.watched
    for place in range(engine.cursor.watched - 1, -1, -1):
        index = engine.watched[place]
        contract = engine.contracts[index]
        if contract.first_waiting == NONE or engine.cursor.now >= contract.start:
            contract.watched = False
            engine.cursor.watched -= 1
            engine.watched[place] = engine.watched[engine.cursor.watched]
        elif contract.first <= last and first <= contract.last and not contract.woken:
            forward_alarm = engine.alarms[index, 2 * border + FORWARD]
            backward_alarm = engine.alarms[index, 2 * border + BACKWARD]
            if min(forward_alarm, backward_alarm) != NO_ALARM:
                forward, backward = measure_rooms(engine, border, contract.first, contract.last)
                if forward >= forward_alarm or backward >= backward_alarm:
                    _wake(engine, index)


@compiled
def _wake(engine: Engine, index: int) -> None:
    """Put a contract on the list for batch matching, unless it is there."""
    if not engine.contracts[index].woken:
        engine.contracts[index].woken = True
        engine.woken[engine.cursor.woken] = index
        engine.cursor.woken += 1

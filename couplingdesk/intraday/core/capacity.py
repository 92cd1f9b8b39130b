"""The room on each border for each contract (AM 5(6)), and the contracts that more room wakes.

The rooms of quarter, half and whole hours are kept up to date. Blocks can have thousands of contracts, so
their rooms are computed when needed, and followed only on the borders where a block waits.
"""

from couplingdesk.intraday.core.jit import compiled
from couplingdesk.intraday.core.state import NO_ALARM, NO_RAMP, NOT_COMPUTED, Engine
from couplingdesk.intraday.events import FORWARD, GRID_LENGTHS, NEVER, NONE
from couplingdesk.intraday.work import Weight


@compiled
def measure_room(engine: Engine, arc: int, first: int, last: int) -> int:
    """What an arc can still carry in all the periods from `first` to `last`.

    With f the netted flow along the arc and R its ramp, that is the least of capacity[t] - f[t] in each
    period, R + f[first - 1] - f[first] and R + f[last + 1] - f[last]. The day's two ends have no ramp.
    """
    index = arc >> 1
    border = engine.borders[index]
    engine.work.allocation += Weight.ROOM_UPDATED
    if last - first + 1 < border.shortest or engine.cursor.now >= engine.starts[first] - border.closes_before:
        return 0
    sign = 1 if arc & 1 == FORWARD else -1
    room = NEVER
    for period in range(first, last + 1):
        room = min(room, engine.capacities[arc, period] - sign * engine.flows[index, period])
    engine.work.allocation += Weight.PERIOD_READ * (last - first + 1)
    if border.max_ramp != NO_RAMP:
        if first > 1:
            room = min(
                room, border.max_ramp + sign * (engine.flows[index, first - 1] - engine.flows[index, first])
            )
        if last < engine.limits.periods:
            room = min(
                room, border.max_ramp + sign * (engine.flows[index, last + 1] - engine.flows[index, last])
            )
    return max(room, 0)


@compiled
def compute_rooms(engine: Engine, index: int) -> None:
    """Compute a contract's room on every arc. It holds until the next border closes for the contract."""
    contract = engine.contracts[index]
    contract.rooms_until = NEVER
    for arc in range(len(engine.origins)):
        engine.rooms[index, arc] = measure_room(engine, arc, contract.first, contract.last)
        closes = contract.start - engine.borders[arc >> 1].closes_before
        if engine.cursor.now < closes < contract.rooms_until:
            contract.rooms_until = closes


@compiled
def update_rooms(engine: Engine, index: int) -> None:
    """Make sure that a contract's rooms are those of this moment."""
    contract = engine.contracts[index]
    if contract.of_blocks or engine.cursor.now >= contract.rooms_until:
        compute_rooms(engine, index)


@compiled
def allocate(engine: Engine, arc: int, first: int, last: int, quantity: int, trading: int) -> None:
    """Add to the flow along an arc. `trading` is the contract whose trade it is, or NONE."""
    border = arc >> 1
    for period in range(first, last + 1):
        engine.flows[border, period] += quantity if arc & 1 == FORWARD else -quantity
    engine.work.allocation += Weight.HOP + Weight.PERIOD_READ * (last - first + 1)
    if engine.borders[border].max_ramp != NO_RAMP:
        first, last = max(first - 1, 1), min(last + 1, engine.limits.periods)
    review_border(engine, border, first, last, trading)


@compiled
def review_border(engine: Engine, border: int, first: int, last: int, trading: int) -> None:
    """Update the contracts that touch these periods of a border, and wake those that may have a new pair.

    A trade wakes no plain orders of its own contract. It opens only the way back along its route, and whoever
    can use that could have traded with its seller or its buyer before, who were the best within reach.
    """
    for length in GRID_LENGTHS:
        for period in range(first - ((first - 1) & (length - 1)), last + 1, length):
            index = engine.grid_contracts[length, period]
            if engine.contracts[index].rooms_until == NOT_COMPUTED:
                continue
            for arc in range(2 * border, 2 * border + 2):
                room = measure_room(engine, arc, period, period + length - 1)
                if room > 0 and engine.rooms[index, arc] == 0 and index != trading:
                    _wake(engine, index)
                engine.rooms[index, arc] = room
    if engine.cursor.watched:
        _check_alarms(engine, border, first, last)


@compiled
def _check_alarms(engine: Engine, border: int, first: int, last: int) -> None:
    engine.work.allocation += Weight.WATCH_CHECKED * engine.cursor.watched
    for place in range(engine.cursor.watched - 1, -1, -1):
        index = engine.watched[place]
        contract = engine.contracts[index]
        if contract.first_waiting == NONE or engine.cursor.now >= contract.start:
            contract.watched = False
            engine.cursor.watched -= 1
            engine.watched[place] = engine.watched[engine.cursor.watched]
        elif contract.first <= last and first <= contract.last and not contract.woken:
            for arc in range(2 * border, 2 * border + 2):
                alarm = engine.alarms[index, arc]
                if alarm != NO_ALARM and measure_room(engine, arc, contract.first, contract.last) >= alarm:
                    _wake(engine, index)


@compiled
def _wake(engine: Engine, index: int) -> None:
    if not engine.contracts[index].woken:
        engine.contracts[index].woken = True
        engine.woken[engine.cursor.woken] = index
        engine.cursor.woken += 1

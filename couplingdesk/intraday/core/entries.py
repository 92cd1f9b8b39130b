"""What Python calls: the loop over the events, and local views."""

from couplingdesk.intraday.core.actions import (
    admit_orders,
    allocate_explicitly,
    amend_order,
    fill_or_kill,
    match_and_rest,
    set_capacity,
)
from couplingdesk.intraday.core.batch import match_batches
from couplingdesk.intraday.core.capacity import compute_rooms
from couplingdesk.intraday.core.jit import entry, read_clock
from couplingdesk.intraday.core.routing import measure_transfer, reserve
from couplingdesk.intraday.core.state import Engine
from couplingdesk.intraday.events import NONE, SELL, Action, Column, Restriction
from couplingdesk.intraday.outcomes import Refusal, Status
from couplingdesk.intraday.work import Weight
from couplingdesk.jit import by_reference, compiled


@entry
def run_events(state: Engine, end_row: int, max_work: int) -> None:
    """Process the events before a row, but stop once the work is above `max_work`. Each is timed."""
    engine = by_reference(state)
    cursor, events = engine.cursor, engine.events
    work = _total_work(engine)
    clock = read_clock()
    while cursor.row < end_row and work <= max_work and not cursor.full:
        row = cursor.row
        end = row + 1
        while end < len(events.action) and events.action[end] == Action.LINKED:
            end += 1
        cursor.now = events.time[row]
        cursor.clock = clock
        engine.work.order_entry += Weight.EVENT
        engine.refusals[row] = _process_event(engine, row, end)
        if cursor.woken:
            match_batches(engine)
        cursor.row = end

        clock_before, clock = clock, read_clock()
        work_before, work = work, _total_work(engine)
        engine.event_ticks[row] = clock - clock_before
        engine.event_work[row] = work - work_before
        cursor.ticks += clock - clock_before


@compiled
def _process_event(engine: Engine, row: int, end: int) -> int:
    """Process the event in the rows from `row` up to `end`, and return its `Refusal`.

    Only a basket has several rows.
    """
    events = engine.events
    action = events.action[row]
    if action == Action.CAPACITY:
        set_capacity(engine, row)
        return Refusal.NONE.value
    if action == Action.EXPLICIT:
        return allocate_explicitly(engine, row)
    is_new = action == Action.ADD or action == Action.BASKET
    refusal = admit_orders(engine, row, end) if is_new else amend_order(engine, row)
    if refusal:
        return refusal
    if action == Action.BASKET or events.restriction[row] == Restriction.FOK:
        fill_or_kill(engine, row, end)
    elif engine.orders[events.order[row]].status == Status.DROPPED:
        # It is in no queue: it is new, or was activated, or a change took it out.
        match_and_rest(engine, events.order[row])
    return Refusal.NONE.value


@compiled
def _total_work(engine: Engine) -> int:
    work = engine.work
    return (
        work.order_entry
        + work.queueing
        + work.matching
        + work.routing
        + work.allocation
        + work.batch_matching
    )


@entry
def measure_view(state: Engine, zone: int, numbers: Column, quantities: Column) -> None:
    """Fill `quantities` with how much of each of these resting orders a zone could trade (AM 5(8)).

    The orders come by contract, then by side, then best first. Each uses up capacity for those behind it, so
    the rooms are left changed. A block uses up none, since it shows whole or not at all.
    """
    engine = by_reference(state)
    last_contract, last_side = NONE, NONE
    for place in range(len(numbers)):
        order = engine.orders[numbers[place]]
        contract = engine.books[order.book].contract
        if contract != last_contract or order.side != last_side:
            compute_rooms(engine, contract)
            last_contract, last_side = contract, order.side
        source, sink = (order.zone, zone) if order.side == SELL else (zone, order.zone)
        if engine.contracts[contract].of_blocks:
            fits = measure_transfer(engine, contract, source, sink, order.shown) == order.shown
            quantities[place] = order.shown if fits else 0
        else:
            quantities[place] = reserve(engine, contract, source, sink, order.shown)
            engine.cursor.hops = 0

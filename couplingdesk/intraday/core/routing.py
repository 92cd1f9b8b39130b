"""Routes between zones. A trade may use several at once.

They are a maximum flow from the seller's zone (the source) to the buyer's (the sink), with 0 <= flow[arc] <=
room[arc], and as much entering as leaving every other zone. It is found by filling the shortest route first,
as in the method of Edmonds and Karp.
"""

from couplingdesk.intraday.core.state import Engine
from couplingdesk.intraday.work import Weight
from couplingdesk.jit import compiled


@compiled
def search_routes(engine: Engine, contract: int, start: int, goal: int, inward: bool) -> int:
    """Search outward from a zone over arcs with room, or `inward` against them, until the goal is reached.

    Returns how many zones are in `engine.reached`. The search is breadth first, and tries borders in the
    order of the day's list.
    """
    engine.cursor.search += 1
    mark = engine.cursor.search
    rooms, seen, reached = engine.rooms[contract], engine.seen, engine.reached
    seen[start] = mark
    reached[0] = start
    count = 1
    done = 0
    followed = 0
    while done < count and seen[goal] != mark:
        zone = reached[done]
        done += 1
        begin, end = engine.first_link[zone], engine.first_link[zone + 1]
        followed += end - begin
        for place in range(begin, end):
            link = engine.links[place]
            # `&` tests both sides without a branch, which the processor would often guess wrong.
            if (rooms[link.arc ^ inward] > 0) & (seen[link.neighbour] != mark):
                seen[link.neighbour] = mark
                engine.arrival[link.neighbour] = link.arc
                reached[count] = link.neighbour
                count += 1
    engine.work.routing += Weight.SEARCH + Weight.LINK_FOLLOWED * followed
    return count


@compiled
def was_reached(engine: Engine, zone: int) -> bool:
    """Whether the last search reached a zone."""
    return engine.seen[zone] == engine.cursor.search


@compiled
def reserve(engine: Engine, contract: int, source: int, sink: int, quantity: int) -> int:
    """Reserve routes for as much of a quantity as fits, and return how much that is.

    It changes only this contract's rooms, and lists the hops. Allocate them, or release them.
    """
    if source == sink:
        return quantity
    cursor = engine.cursor
    reserved = 0
    while reserved < quantity:
        search_routes(engine, contract, source, sink, False)
        if cursor.hops + len(engine.seen) > len(engine.hops):
            cursor.full = True
        if cursor.full or not was_reached(engine, sink):
            break
        # Walk the route back from the sink twice: to find its least room, and then to take that much.
        amount = quantity - reserved
        zone = sink
        while zone != source:
            amount = min(amount, engine.rooms[contract, engine.arrival[zone]])
            zone = engine.origins[engine.arrival[zone]]
        zone = sink
        while zone != source:
            arc = engine.arrival[zone]
            engine.rooms[contract, arc] -= amount
            engine.rooms[contract, arc ^ 1] += amount
            hop = engine.hops[cursor.hops]
            hop.contract, hop.arc, hop.quantity = contract, arc, amount
            cursor.hops += 1
            engine.work.routing += Weight.HOP
            zone = engine.origins[arc]
        reserved += amount
    return reserved


@compiled
def measure_transfer(engine: Engine, contract: int, source: int, sink: int, quantity: int) -> int:
    """How much of a quantity would fit between two zones. Nothing stays reserved.

    If not all fits, the zones that the last search reached lie on the source's side of a smallest cut.
    """
    cursor = engine.cursor
    before = cursor.hops
    fitting = reserve(engine, contract, source, sink, quantity)
    for place in range(before, cursor.hops):
        hop = engine.hops[place]
        engine.rooms[contract, hop.arc] += hop.quantity
        engine.rooms[contract, hop.arc ^ 1] -= hop.quantity
    cursor.hops = before
    return fitting

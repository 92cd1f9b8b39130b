"""What a live market would turn down. Each check returns a `Refusal`, and changes nothing."""

from couplingdesk.intraday.core.state import Engine
from couplingdesk.intraday.events import ABSENT, MAX_TICKS, NONE, OFF_TICK, SELL, Action, Restriction
from couplingdesk.intraday.outcomes import Refusal, Status
from couplingdesk.jit import compiled


@compiled
def check_new_order(engine: Engine, row: int) -> int:
    """Check an order's id, restriction, contract, time and terms. The first fault is the refusal."""
    events = engine.events
    restriction = events.restriction[row]
    period = events.period[row]
    if engine.orders[events.order[row]].status != Status.UNUSED:
        return Refusal.USED_ID.value
    in_basket = events.action[row] != Action.ADD
    if in_basket and restriction != Restriction.FOK and restriction != Restriction.NONE:
        return Refusal.BASKET_NOT_FOK.value
    if restriction != Restriction.AON and engine.grid_contracts[events.periods[row], period] == NONE:
        return Refusal.NO_SUCH_CONTRACT.value
    if engine.cursor.now >= engine.starts[period] - engine.zone_closes_before[events.zone[row]]:
        return Refusal.CONTRACT_CLOSED.value
    if engine.cursor.now >= events.valid_until[row]:
        return Refusal.ALREADY_EXPIRED.value
    return check_terms(engine, row, engine.limits.max_quantity) or _check_iceberg(engine, row)


@compiled
def check_amendment(engine: Engine, row: int) -> int:
    """Check that the order is still open, and that the action suits its status."""
    order = engine.orders[engine.events.order[row]]
    action = engine.events.action[row]
    if order.status == Status.UNUSED or order.status == Status.EXPLICIT:
        return Refusal.UNKNOWN_ORDER.value
    is_open = order.status == Status.RESTING or order.status == Status.HIBERNATED
    if not is_open or engine.cursor.now >= order.ends:
        return Refusal.FINISHED_ORDER.value
    if action == Action.HIBERNATE and order.status == Status.HIBERNATED:
        return Refusal.ALREADY_HIBERNATED.value
    if action == Action.ACTIVATE and order.status == Status.RESTING:
        return Refusal.NOT_HIBERNATED.value
    if action == Action.CHANGE:
        return check_terms(engine, row, engine.limits.max_quantity)
    return Refusal.NONE.value


@compiled
def check_explicit_request(engine: Engine, row: int) -> int:
    """Check a request's id and quantity, and that the border is still open for its contract."""
    events = engine.events
    if engine.orders[events.order[row]].status != Status.UNUSED:
        return Refusal.USED_ID.value
    closes = engine.starts[events.period[row]] - engine.borders[events.border[row]].closes_before
    if engine.cursor.now >= closes:
        return Refusal.BORDER_CLOSED.value
    return check_terms(engine, row, MAX_TICKS)


@compiled
def check_terms(engine: Engine, row: int, max_quantity: int) -> int:
    """Check the price and the quantity of an event, where it gives them."""
    price, quantity = engine.events.price[row], engine.events.quantity[row]
    if price >= OFF_TICK:
        return Refusal.PRICE_OFF_TICK.value
    if price != ABSENT and not engine.limits.min_price <= price <= engine.limits.max_price:
        return Refusal.PRICE_BEYOND_LIMITS.value
    if quantity >= OFF_TICK:
        return Refusal.QUANTITY_OFF_TICK.value
    if quantity != ABSENT and not 0 < quantity <= max_quantity:
        return Refusal.QUANTITY_BEYOND_LIMITS.value
    return Refusal.NONE.value


@compiled
def _check_iceberg(engine: Engine, row: int) -> int:
    """Require a peak > 0, no restriction, and a price step >= 0 for a seller or <= 0 for a buyer."""
    events = engine.events
    peak, step = events.peak[row], events.price_step[row]
    if peak == ABSENT:
        return Refusal.BAD_PRICE_STEP.value if step else Refusal.NONE.value
    if events.restriction[row] != Restriction.NONE or events.action[row] != Action.ADD:
        return Refusal.RESTRICTED_ICEBERG.value
    if not 0 < peak < OFF_TICK:
        return Refusal.BAD_PEAK.value
    if step >= OFF_TICK or (step < 0 if events.side[row] == SELL else step > 0):
        return Refusal.BAD_PRICE_STEP.value
    return Refusal.NONE.value

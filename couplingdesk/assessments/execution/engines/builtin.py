"""The built-in engine, in the worker's own process."""

import gc
from collections.abc import Callable
from datetime import date
from functools import cache

from couplingdesk import clearing
from couplingdesk.assessments.execution.engines.contract import Answer, Breakdown, RunRequest
from couplingdesk.errors import DeskError, InvalidInput
from couplingdesk.market.files import encode_day
from couplingdesk.market.synthetic import synthetic_day


class BuiltinEngine:
    def clear(self, order: RunRequest, cancelled: Callable[[], bool]) -> Answer:
        _warm_up()
        try:
            return Answer(clearing.clear(order.day, _options(order), cancelled=cancelled))
        except DeskError:
            raise
        except Exception as error:
            raise Breakdown(f"it raised {type(error).__name__}: {error}") from error


def _options(order: RunRequest) -> clearing.Options:
    """A scenario's parameters can tighten the limits of a run, but not lift them."""
    time_limit_s, nodes = _limit(order, "time_limit_s"), _limit(order, "node_limit")
    node_limits = [int(limit) for limit in (order.node_limit, nodes) if limit is not None]
    return clearing.Options(
        time_limit_s=min(order.time_limit_s, time_limit_s or order.time_limit_s),
        node_limit=min(node_limits, default=None),
        first_solution=order.first_solution,
    )


def _limit(order: RunRequest, name: str) -> float | None:
    value = order.parameters.get(name)
    if value is not None and (isinstance(value, bool | str) or value <= 0):
        raise InvalidInput(f"The engine parameter {name} must be a number above 0")
    return value


@cache
def _warm_up() -> None:
    """A first call pays for imports and caches, which are no part of any day's time."""
    day = synthetic_day(date(2025, 1, 1), seed=0, scale=0.05)
    clearing.clear(encode_day(day), clearing.Options(time_limit_s=5, first_solution=True))
    # Otherwise a full collection walks the whole service now and then, and lands in one day's time.
    gc.collect()
    gc.freeze()

"""The built-in clearing engine, as an assessment calls it."""

import gc
from collections.abc import Callable
from datetime import date
from functools import cache

from couplingdesk import clearing
from couplingdesk.algorithms.runs import RunRequest
from couplingdesk.algorithms.spec import BuiltinEngineSpec
from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import MarketDay
from couplingdesk.market.files import encode_day
from couplingdesk.market.result import PHASES, Result
from couplingdesk.market.synthetic import synthetic_day

ENGINE = BuiltinEngineSpec(
    version=clearing.VERSION,
    work_version=clearing.WORK_VERSION,
    parameters=("time_limit_s", "node_limit"),
    phases=PHASES,
    stands_for="EUPHEMIA",
)


def check_solvable(day: MarketDay) -> None:
    if any(order.pun for order in day.merit_orders):
        raise InvalidInput(
            "The built-in engine does not clear PUN orders (pun_orders)",
            remedy="Assess them on a command or offline engine, or as demand_merit_orders, "
            "which clear at their zone's price.",
        )


def solve(request: RunRequest, cancelled: Callable[[], bool]) -> Result:
    _warm_up()
    return clearing.clear(request.day, _options(request), cancelled=cancelled)


def _options(request: RunRequest) -> clearing.Options:
    """The engine's options. A scenario's parameters can tighten the limits of a run, but not lift them."""
    time_limit_s = _read_limit(request, "time_limit_s")
    nodes = _read_limit(request, "node_limit")
    node_limits = [int(limit) for limit in (request.node_limit, nodes) if limit is not None]
    return clearing.Options(
        time_limit_s=min(request.time_limit_s, time_limit_s or request.time_limit_s),
        node_limit=min(node_limits, default=None),
        first_solution=request.first_solution,
        work_limit=request.work_limit,
    )


def _read_limit(request: RunRequest, name: str) -> float | None:
    value = request.parameters.get(name)
    if value is not None and (isinstance(value, bool | str) or value <= 0):
        raise InvalidInput(f"The engine parameter {name} must be a number above 0")
    return value


@cache
def _warm_up() -> None:
    """Clear a tiny day, once. A first call pays for imports and caches, which are no day's own time."""
    day = synthetic_day(date(2025, 1, 1), seed=0, scale=0.05)
    clearing.clear(encode_day(day), clearing.Options(time_limit_s=5, first_solution=True))
    # Otherwise a full collection walks the whole service now and then, and lands in one day's time.
    gc.collect()
    gc.freeze()

"""Which function does which task."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from importlib import import_module

import workers.tasks
from couplingdesk.core.desk import Desk
from workers.claim import Claim

Handler = Callable[[Claim, int], None]


def _short_backoff(attempt: int) -> timedelta:
    return timedelta(seconds=2 ** (attempt - 1))


@dataclass(frozen=True)
class Task:
    """A task's handler, how it is tried again, and its interval if it is periodic."""

    run: Handler
    attempts: int = 3
    backoff: Callable[[int], timedelta] = _short_backoff
    on_failure: Callable[[Desk, int, str], None] | None = None
    interval: timedelta | None = None


_tasks: dict[str, Task] = {}


def task(
    name: str,
    *,
    attempts: int = 3,
    backoff: Callable[[int], timedelta] = _short_backoff,
    on_failure: Callable[[Desk, int, str], None] | None = None,
) -> Callable[[Handler], Handler]:
    """Register `handler(claim, record_id)`.

    It runs at least once, so it must cope with work that is already done. If it raises or its worker
    dies, it is tried again after `backoff(attempt)`; a `DeskError` is final at once. After the last
    attempt, `on_failure(desk, record_id, reason)` marks the record.
    """

    def register(handler: Handler) -> Handler:
        _tasks[name] = Task(handler, attempts, backoff, on_failure)
        return handler

    return register


def every(interval: timedelta, name: str) -> Callable[[Callable[[Claim], None]], Callable[[Claim], None]]:
    """Register `handler(claim)` to run on the short queue at first start, and then at this interval."""

    def register(handler: Callable[[Claim], None]) -> Callable[[Claim], None]:
        _tasks[name] = Task(lambda claim, _: handler(claim), interval=interval)
        return handler

    return register


@cache
def all_tasks() -> dict[str, Task]:
    """Return every task by name. Importing the modules of `workers.tasks` registers them."""
    for module in pkgutil.iter_modules(workers.tasks.__path__, "workers.tasks."):
        import_module(module.name)
    return _tasks

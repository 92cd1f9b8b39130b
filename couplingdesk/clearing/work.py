"""Counted work: a measure of the engine's effort that, unlike time, is the same in every run.

Each step of the engine says what it has done, such as so many simplex iterations on a program of some size,
and `WEIGHTS` turns that into units. No clock is read. docs/clearing.md describes the method.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from couplingdesk.market.result import PHASES, StopReason

# Counts compare only within one version. Change it with anything that changes a count: a weight, or the
# path of the search. tests/clearing/test_work.py holds counts that were recorded with it.
WORK_VERSION = "6"

# Units for one of each thing done. `python -m benchmarks.work.fit` fits them to measured CPU time.
WEIGHTS = {
    "days_read": 570.0,
    "records_read": 1.4,
    "numbers_read": 0.091,
    "models_built": 3200.0,
    "steps_merged": 0.053,
    "orders_listed": 0.85,
    "complex_orders_listed": 14.0,
    "complex_steps_listed": 0.23,
    "entries_written": 0.18,
    "forecast_rounds": 410.0,
    "forecast_cells": 0.69,
    "forecast_orders": 0.078,
    "forecast_entries": 0.015,
    # HiGHS, where it takes over a solve.
    "solvers_started": 550.0,
    "entries_shown": 0.13,
    "refinements": 260.0,
    "entries_checked": 0.008,
    "simplex_runs": 96.0,
    "simplex_lines": 0.48,
    "simplex_entries": 0.025,
    "iterations": 3.6,
    "iteration_rows": 0.0005,
    "iteration_columns": 0.0005,
    "iteration_entries": 0.0002,
    # The compiled simplex method.
    "methods_started": 170.0,
    "entries_copied": 0.01,
    "rounds": 18.0,
    "steps": 2.0,
    "step_entries": 0.0063,
    "pass_entries": 0.0072,
    # The search.
    "nodes": 44.0,
    "node_entries": 0.002,
    "table_entries": 0.03,
    "table_lookups": 0.008,
    "pricings": 400.0,
    "pricing_entries": 0.014,
    "validations": 1400.0,
    "validation_entries": 0.051,
}


class Stop(Exception):
    """A limit was reached, or the run was cancelled."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


def units(**done: float) -> float:
    """What these things weigh together."""
    return sum(WEIGHTS[name] * amount for name, amount in done.items())


class Meter:
    """Adds up work by phase, and stops the run as soon as the sum is over the limit."""

    def __init__(self, work_limit: int | None = None) -> None:
        self.work = 0
        self.by_phase = dict.fromkeys(PHASES, 0)
        self._work_limit = work_limit
        self._phase = "order_selection"

    @property
    def work_left(self) -> float:
        return math.inf if self._work_limit is None else self._work_limit - self.work

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Count the work inside the block toward one of `PHASES`."""
        outer, self._phase = self._phase, name
        try:
            yield
        finally:
            self._phase = outer

    def count(self, **done: float) -> None:
        """Add the work of these things, named as in `WEIGHTS`. Raises `Stop` past the limit."""
        work = math.ceil(units(**done))
        self.work += work
        self.by_phase[self._phase] += work
        if self.work_left < 0:
            raise Stop("work_limit")

    def check(self) -> None:
        """Raise `Stop` if the run must end for another reason than its work. A plain meter has none."""

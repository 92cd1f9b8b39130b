"""Counted work: a measure of the engine's effort that, unlike time, is the same in every run.

Each step of the engine says what it has done, such as so many simplex iterations on a program of some size,
and `_WEIGHTS` turns that into units. No clock is read. docs/clearing.md describes the method.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from couplingdesk.market.result import PHASES, StopReason

# Counts compare only within one version. Change it with anything that changes a count: a weight, or the
# path of the search. tests/clearing/test_work.py holds counts that were recorded with it.
WORK_VERSION = "1"

# Units for one of each thing done. `python -m benchmarks.work.fit` fits them to measured CPU time.
_WEIGHTS = {
    "days_read": 300.0,
    "records_read": 3.0,
    "numbers_read": 0.1,
    "models_built": 2000.0,
    "steps_merged": 0.1,
    "entries_written": 0.1,
    "forecast_rounds": 500.0,
    "forecast_cells": 1.0,
    "forecast_entries": 0.03,
    "solvers_started": 500.0,
    "entries_shown": 0.1,
    "refinements": 300.0,
    "entries_checked": 0.01,
    "simplex_runs": 100.0,
    "simplex_lines": 0.3,
    "simplex_entries": 0.03,
    "iterations": 5.0,
    "iteration_rows": 0.002,
    "iteration_columns": 0.002,
    "iteration_entries": 0.0005,
    "nodes": 100.0,
    "node_entries": 0.01,
    "pricings": 500.0,
    "pricing_entries": 0.02,
    "validations": 1000.0,
    "validation_entries": 0.03,
}


class Stop(Exception):
    """A limit was reached, or the run was cancelled."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


def units(**done: float) -> float:
    """What these things weigh together."""
    return sum(_WEIGHTS[name] * amount for name, amount in done.items())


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
        work = math.ceil(units(**done))
        self.work += work
        self.by_phase[self._phase] += work
        if self.work_left < 0:
            raise Stop("work_limit")

    def check(self) -> None:
        """Raise `Stop` if the run must end for another reason than its work. A plain meter has none."""

"""Counted work for each second of CPU time, which should be about the same on every kind of day.

Each run goes as far as the first solution. The days are not those that the weights were fitted on.
"""

from collections.abc import Iterator
from time import process_time

from benchmarks.figures import Figure
from benchmarks.work.days import days
from couplingdesk.clearing import Options, clear
from couplingdesk.clearing.search import budget

_SEED = 11
# A short run is repeated for so long, and the quickest counts.
_SECONDS_PER_DAY, _MAX_REPEATS = 1.0, 10


def measure() -> Iterator[Figure]:
    # On the CPU's clock, the engine's time to first solution does not depend on what else is running.
    wall_clock, budget.perf_counter = budget.perf_counter, process_time  # type: ignore[attr-defined]
    try:
        rates = []
        for name, data in days(_SEED):
            work, seconds = _first_solution(data)
            rates.append(work / seconds / 1e6)
            yield Figure(name, f"{work:,} units in {seconds:.3f} s: {rates[-1]:.2f} million a second")
    finally:
        budget.perf_counter = wall_clock  # type: ignore[attr-defined]
    spread = max(rates) / min(rates)
    yield Figure("Work per second, highest over lowest", f"{spread:.2f} x", "at most 3 x", spread <= 3)


def _first_solution(data: bytes) -> tuple[int, float]:
    times: list[float] = []
    work = None
    while len(times) < _MAX_REPEATS and sum(times) < _SECONDS_PER_DAY:
        result = clear(data, Options(time_limit_s=None, first_solution=True, work_limit=work))
        if not result.time_to_first_solution_s or work not in (None, result.work_to_first_solution):
            raise RuntimeError("A day had no solution, or its work did not repeat")
        work = result.work_to_first_solution
        times.append(result.time_to_first_solution_s)
    return work or 0, min(times)

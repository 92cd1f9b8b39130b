"""`python -m benchmarks.work.fit [SEED...]` prints weights for `couplingdesk/clearing/work.py`.

It notes what each phase of each day counted and how much CPU time it took. The weights are those that match
the two best, by least squares on relative errors, with a slight pull toward the present ones.
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import process_time
from unittest.mock import patch

import numpy as np
from scipy.optimize import nnls

from benchmarks.work.days import days
from couplingdesk.clearing import Options, clear, engine
from couplingdesk.clearing.search.budget import Budget
from couplingdesk.clearing.work import WEIGHTS

_UNITS_PER_SECOND = 1.5e6
# A phase's error is taken relative to its time plus this share of the day's.
_SHARE_OF_DAY = 0.1
_PULL = 0.2


class _Recorder(Budget):
    """Time goes to the phase that it passes in. Until the first count it is reading."""

    def start(self) -> None:
        self.done: dict[str, Counter[str]] = defaultdict(Counter)
        self.seconds: dict[str, float] = defaultdict(float)
        self._since = process_time()

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        self._note_time(self._phase if self.done else name)
        with super().phase(name):
            try:
                yield
            finally:
                self._note_time(name)

    def count(self, **done: float) -> None:
        self.done[self._phase].update(done)
        super().count(**done)

    def _note_time(self, phase: str) -> None:
        now = process_time()
        self.seconds[phase] += now - self._since
        self._since = now


def _record(data: bytes, work_limit: int | None) -> _Recorder:
    recorder = _Recorder(None, None, work_limit)
    with patch.object(engine, "Budget", lambda *_: recorder), patch.object(engine, "_result", _stop):
        recorder.start()
        with suppress(_Recorded):
            clear(data)
    return recorder


class _Recorded(Exception):
    """The search is over, and what follows it is not measured."""


def _stop(*_: object) -> None:
    raise _Recorded


def main(seeds: list[int]) -> None:
    rows, targets = [], []
    for data in (data for seed in seeds for _, data in days(seed)):
        work = clear(data, Options(None, first_solution=True)).work_to_first_solution or 0
        runs = [_record(data, work) for _ in range(1 if work > 1_000_000 else 5)]
        seconds = {phase: min(run.seconds[phase] for run in runs) for phase in runs[0].done}
        for phase, done in runs[0].done.items():
            scale = _UNITS_PER_SECOND * (seconds[phase] + _SHARE_OF_DAY * sum(seconds.values()))
            rows.append([done[name] * weight / scale for name, weight in WEIGHTS.items()])
            targets.append(_UNITS_PER_SECOND * seconds[phase] / scale)
    pull = _PULL * np.eye(len(WEIGHTS))
    factors, _ = nnls(np.vstack([rows, pull]), np.concatenate([targets, pull.sum(axis=1)]))
    for (name, weight), factor in zip(WEIGHTS.items(), factors, strict=True):
        print(f'    "{name}": {float(f"{weight * factor:.2g}")},')


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or [1, 2, 3])

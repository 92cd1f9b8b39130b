"""One run: build the scenario's day, then reuse an equal run, clear it, or set it out for download."""

import hashlib
import math
import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.runs import Measurement, RunRequest
from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.assessments.execution import reuse
from couplingdesk.assessments.execution.engines.catalogue import installed_spec, open_engine
from couplingdesk.assessments.execution.engines.contract import Breakdown
from couplingdesk.assessments.execution.engines.machine import this_machine
from couplingdesk.assessments.execution.records import read_blob
from couplingdesk.assessments.planning.engines import EngineSpec
from couplingdesk.assessments.planning.study import Scenario
from couplingdesk.core import blobs
from couplingdesk.errors import DeskError, InvalidInput
from couplingdesk.market.files import collector_paused
from couplingdesk.scenarios.alterations import engine_parameters
from models.assessments import Run, RunStatus
from models.blobs import Blob
from models.rfcs import Algorithm
from models.settings import AssessmentSettings


@dataclass(frozen=True)
class Outcome:
    """New values for the row of a run, and the file that they refer to."""

    run_id: int
    values: dict[str, Any]
    blob: Blob | None = None

    @property
    def status(self) -> RunStatus:
        return RunStatus(self.values["status"])


@dataclass(frozen=True)
class _BuiltDay:
    """A scenario's day with its encoding, and the stored day that it was built from."""

    spec: AlgorithmSpec[Any, Any]
    day: Any
    data: bytes
    original: Any

    @cached_property
    def facts(self) -> dict[str, Any]:
        """What the row of a run holds of its day."""
        excesses = self.spec.implausible_volumes(self.original, self.day)
        return {
            "input_hash": hashlib.sha256(self.data).hexdigest(),
            "usage": self.spec.summarise_day(self.day).usage.total,
            "implausible_volumes": [asdict(excess) for excess in excesses] or None,
        }


class _Call(NamedTuple):
    """What a run asks of which engine on this worker, and the key that it shares with equal runs."""

    engine: EngineSpec
    request: RunRequest
    key: str


@dataclass
class DayRunner:
    """Runs the scenarios of one stored day, which it reads once.

    The runs that one runner makes are a sitting: they were timed side by side, on one machine.
    `divisor` is the day's `FrozenDay.divisor`.
    """

    day_hash: str
    settings: AssessmentSettings
    cancelled: Callable[[], bool]
    algorithm: Algorithm = Algorithm.SDAC
    divisor: int = field(default=1, kw_only=True)
    _last: tuple[Scenario, _BuiltDay] | None = None
    _cleared: dict[str, dict[str, Any]] = field(default_factory=dict)
    _sitting: str = field(default_factory=lambda: secrets.token_hex(16))
    _earlier_sitting: str | None = None

    def look_for_earlier_sitting(self, planned: Sequence[tuple[Run, Scenario]]) -> None:
        """Find a sitting that has made all of these paired runs, for `run` to reuse.

        They are reused all together or not at all, since their times compare only side by side.
        """
        if any(scenario.fresh or not scenario.paired for _, scenario in planned):
            return
        # The baseline comes first: it needs no building, and as a rule it settles the question.
        by_effort = sorted(planned, key=lambda pair: len(pair[1].alterations))
        # A refusal is left for the run itself to report.
        with suppress(DeskError):
            keys = (
                self._prepare_call(run, scenario, self._build(scenario)).key for run, scenario in by_effort
            )
            self._earlier_sitting = reuse.find_common_sitting(keys)

    def run(self, run: Run, scenario: Scenario) -> Outcome:
        """Make one run. A refusal becomes a failed outcome, and is not raised."""
        try:
            built = self._build(scenario)
            scenario.engine.check_products(built.day)
            if scenario.engine.type == "offline":
                return Outcome(run.id, built.facts | {"status": RunStatus.WAITING}, blobs.pack(built.data))
            return self._reuse_or_clear(run, scenario, built)
        except DeskError as refusal:
            return Outcome(run.id, {"status": RunStatus.FAILED, "error": str(refusal)})

    @cached_property
    def _stored(self) -> _BuiltDay:
        spec = spec_of(self.algorithm)
        data = read_blob(self.day_hash)
        day = spec.decode_day(data)
        return _BuiltDay(spec, day, data, original=day)

    @property
    def _machine(self) -> str:
        return self.settings.machine_type or this_machine()

    def _build(self, scenario: Scenario) -> _BuiltDay:
        """Build the scenario's day, unless it is the one that was built last."""
        if self._last is None or not self._last[0].has_same_days(scenario):
            # Let go of the last day first: two large ones may not fit in memory.
            self._last = None
            spec, stored = scenario.spec, self._stored
            with collector_paused():
                day = scenario.build(stored.day)
            built = stored if day is stored.day else _BuiltDay(spec, day, spec.encode_day(day), stored.day)
            self._last = scenario, built
        return self._last[1]

    def _prepare_call(self, run: Run, scenario: Scenario, built: _BuiltDay) -> _Call:
        engine = installed_spec(scenario.engine, self.settings)
        request = RunRequest(
            day=built.data,
            time_limit_s=run.time_limit_s,
            first_solution=run.first_solution,
            node_limit=run.node_limit,
            parameters=engine_parameters(scenario.alterations),
            # The run's work limit is on the measure, and the engine's is on the whole day.
            work_limit=run.work_limit and run.work_limit * self.divisor,
        )
        key = reuse.reuse_key(
            built.facts["input_hash"], request, engine, scenario.needs, self._machine, self.divisor
        )
        return _Call(engine, request, key)

    def _find_equal_run(self, key: str, scenario: Scenario) -> dict[str, Any] | None:
        if scenario.fresh:
            return None
        if key in self._cleared:
            return self._cleared[key]
        if scenario.paired and self._earlier_sitting is None:
            return None
        return reuse.find_equal_run(key, sitting=self._earlier_sitting)

    def _reuse_or_clear(self, run: Run, scenario: Scenario, built: _BuiltDay) -> Outcome:
        call = self._prepare_call(run, scenario, built)
        finished = built.facts | {"status": RunStatus.FINISHED}
        if earlier := self._find_equal_run(call.key, scenario):
            return Outcome(run.id, finished | earlier | {"reused": True})

        for attempt in range(1, self.settings.run_attempts + 1):
            try:
                values, blob = self._clear(call, scenario, built.day)
            except Breakdown as breakdown:
                if attempt == self.settings.run_attempts or self.cancelled():
                    return _report_breakdown(run, built, breakdown, attempt)
                time.sleep(attempt * self.settings.run_retry_pause_s)
            else:
                break
        self._cleared[call.key] = values
        own = {"reuse_key": call.key, "sitting": self._sitting, "attempts": attempt}
        return Outcome(run.id, finished | values | own, blob)

    def _clear(self, call: _Call, scenario: Scenario, day: Any) -> tuple[dict[str, Any], Blob | None]:
        """Run the engine, and return the values for the run's row, and the result if it is kept."""
        spec, request = scenario.spec, call.request
        started = time.monotonic()
        answer = open_engine(call.engine, self.settings).clear(request, self.cancelled)
        elapsed_s = time.monotonic() - started
        try:
            spec.check_result(answer.result, scenario.needs)
            spec.check_fit(day, answer.result)
        except InvalidInput as fault:
            raise Breakdown(f"its result is not usable: {fault}", answer.output) from None
        measured = spec.measure_result(answer.result)
        if scenario.clock == "work" and (fault_in_work := _why_work_is_unknown(measured, request, scenario)):
            raise Breakdown(fault_in_work, answer.output)

        values, blob = result_values(
            answer.result, keep=not request.first_solution, algorithm=self.algorithm, divisor=self.divisor
        )
        stopped_at_s = (elapsed_s if scenario.clock == "work" else request.time_limit_s) / self.divisor
        return values | {
            "stopped_at_s": stopped_at_s if measured.status == "no_solution" else None,
            "market": spec.market_outcome(day, answer.result).model_dump(),
            "machine": self._machine,
            "engine_release": call.engine.release,
            "output": answer.output,
        }, blob


def result_values(
    result: Any, *, keep: bool, algorithm: Algorithm = Algorithm.SDAC, divisor: int = 1
) -> tuple[dict[str, Any], Blob | None]:
    """The values that a run's row holds of its result and, with `keep`, the result as a file.

    Only the studies read whole results, so only theirs are kept.
    """
    spec = spec_of(algorithm)
    measured = spec.measure_result(result)
    blob = blobs.pack(spec.encode_result(result)) if keep else None
    values = {
        "result_status": measured.status,
        "time_to_first_solution_s": measured.seconds and measured.seconds / divisor,
        "work_to_first_solution": measured.work and math.ceil(measured.work / divisor),
        "work_by_phase": dict(measured.work_by_phase) or None,
        "welfare": measured.welfare,
        "result_hash": blob.sha256 if blob else None,
    }
    return values, blob


def _why_work_is_unknown(measured: Measurement, request: RunRequest, scenario: Scenario) -> str | None:
    """Why the run cannot be judged by its work, or None if it can.

    A day fails by its work alone. If the wall clock ended the run, a faster machine might have passed.
    """
    if measured.seconds is not None and measured.work is None:
        return f"it gave no {scenario.spec.measure.reported_work}, although it is configured to give work"
    if measured.status != "no_solution" or measured.stopped_by in ("work_limit", "node_limit"):
        return None
    reached_limit = request.work_limit is not None and (measured.work_done or 0) >= request.work_limit
    # The built-in engine always names what stopped it, so here its search came to an end.
    gave_up = scenario.engine.type == "builtin" and measured.stopped_by is None
    if reached_limit or gave_up:
        return None
    return (
        "the wall clock stopped it before its work limit, which says nothing of the day. "
        f"Raise hard_limit_s ({request.time_limit_s:g} s), or run it on a less busy machine"
    )


def _report_breakdown(run: Run, built: _BuiltDay, breakdown: Breakdown, attempts: int) -> Outcome:
    error = f"The engine broke down, on attempt {attempts} because {breakdown}"
    failure = {"status": RunStatus.FAILED, "attempts": attempts, "error": error, "output": breakdown.output}
    return Outcome(run.id, built.facts | failure)

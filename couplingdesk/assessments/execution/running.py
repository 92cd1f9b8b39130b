"""One run: build the scenario's day, then reuse an equal run, clear it, or set it out for download."""

import hashlib
import json
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sqlmodel import col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.runs import RunRequest
from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.assessments.execution.engines.catalogue import engine_for
from couplingdesk.assessments.execution.engines.contract import Answer, Breakdown
from couplingdesk.assessments.execution.engines.machine import this_machine
from couplingdesk.assessments.execution.records import read_blob
from couplingdesk.assessments.planning.study import Scenario
from couplingdesk.core import blobs
from couplingdesk.core.desk import reading
from couplingdesk.errors import DeskError, InvalidInput
from couplingdesk.scenarios.alterations import engine_parameters
from models.assessments import Run, RunStatus
from models.blobs import Blob
from models.rfcs import Algorithm
from models.settings import AssessmentSettings

_REUSED = ("result_status", "time_to_first_solution_s", "welfare", "result_hash", "machine", "output")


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
class _Built:
    spec: AlgorithmSpec[Any, Any]
    day: Any
    data: bytes

    @cached_property
    def facts(self) -> dict[str, Any]:
        usage = self.spec.summarise_day(self.day).usage.total
        return {"input_hash": hashlib.sha256(self.data).hexdigest(), "usage": usage}


@dataclass
class DayRunner:
    """Runs the scenarios of one stored day, which it reads once."""

    day_hash: str
    settings: AssessmentSettings
    cancelled: Callable[[], bool]
    algorithm: Algorithm = Algorithm.SDAC
    _last: tuple[Scenario, _Built] | None = None
    _cleared: dict[str, dict[str, Any]] = field(default_factory=dict)

    def run(self, run: Run, scenario: Scenario) -> Outcome:
        try:
            built = self._build(scenario)
            scenario.engine.check_products(built.day)
            if scenario.engine.type == "offline":
                return Outcome(run.id, built.facts | {"status": RunStatus.WAITING}, blobs.pack(built.data))
            return self._reuse_or_clear(run, scenario, built)
        except DeskError as refusal:
            return Outcome(run.id, {"status": RunStatus.FAILED, "error": str(refusal)})

    @cached_property
    def _stored(self) -> _Built:
        spec, data = spec_of(self.algorithm), read_blob(self.day_hash)
        return _Built(spec, spec.decode_day(data), data)

    def _build(self, scenario: Scenario) -> _Built:
        if self._last is None or self._last[0].alterations != scenario.alterations:
            # Let go of the last day first: two large ones may not fit in memory.
            self._last = None
            day = scenario.build(self._stored.day)
            spec = scenario.spec
            self._last = (
                scenario,
                self._stored if day is self._stored.day else _Built(spec, day, spec.encode_day(day)),
            )
        return self._last[1]

    def _reuse_or_clear(self, run: Run, scenario: Scenario, built: _Built) -> Outcome:
        parameters = engine_parameters(scenario.alterations)
        order = RunRequest(built.data, run.time_limit_s, run.first_solution, run.node_limit, parameters)
        machine = self.settings.machine_type or this_machine()
        key = _reuse_key(built.facts["input_hash"], order, scenario, machine)
        finished = built.facts | {"status": RunStatus.FINISHED}
        if not scenario.fresh and (earlier := self._cleared.get(key) or _equal_run(key)):
            return Outcome(run.id, finished | earlier | {"reused": True})

        for attempt in range(1, self.settings.run_attempts + 1):
            try:
                answer = self._clear(order, scenario, built.day)
            except Breakdown as breakdown:
                if attempt == self.settings.run_attempts or self.cancelled():
                    return _broken(run, built, breakdown, attempt)
                time.sleep(attempt * self.settings.run_retry_pause_s)
            else:
                break
        values, blob = result_values(answer.result, keep=not run.first_solution, algorithm=self.algorithm)
        self._cleared[key] = values | {"machine": machine, "output": answer.output}
        return Outcome(run.id, finished | self._cleared[key] | {"reuse_key": key, "attempts": attempt}, blob)

    def _clear(self, order: RunRequest, scenario: Scenario, day: Any) -> Answer:
        answer = engine_for(scenario.engine, self.settings).clear(order, self.cancelled)
        try:
            scenario.spec.check_result(answer.result, scenario.needs)
            scenario.spec.check_fit(day, answer.result)
        except InvalidInput as fault:
            raise Breakdown(f"its result is not usable: {fault}", answer.output) from None
        return answer


def result_values(
    result: Any, *, keep: bool, algorithm: Algorithm = Algorithm.SDAC
) -> tuple[dict[str, Any], Blob | None]:
    """What a run's row holds of its result. Only the studies read whole results, so only theirs are kept."""
    spec = spec_of(algorithm)
    measured = spec.measure_result(result)
    blob = blobs.pack(spec.encode_result(result)) if keep else None
    values = {
        "result_status": measured.status,
        "time_to_first_solution_s": measured.seconds,
        "welfare": measured.welfare,
        "result_hash": blob.sha256 if blob else None,
    }
    return values, blob


def _broken(run: Run, built: _Built, breakdown: Breakdown, attempts: int) -> Outcome:
    error = f"The engine broke down, on attempt {attempts} because {breakdown}"
    failure = {"status": RunStatus.FAILED, "attempts": attempts, "error": error, "output": breakdown.output}
    return Outcome(run.id, built.facts | failure)


def _reuse_key(input_hash: str, order: RunRequest, scenario: Scenario, machine: str) -> str:
    how = [order.time_limit_s, order.first_solution, order.node_limit, order.parameters, scenario.needs]
    identity = [input_hash, scenario.engine.model_dump(), machine, how]
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()


def _equal_run(key: str) -> dict[str, Any] | None:
    with reading() as desk:
        latest = select(Run).filter_by(reuse_key=key).order_by(col(Run.id).desc()).limit(1)
        run = desk.session.exec(latest).first()
        return None if run is None else {name: getattr(run, name) for name in _REUSED}

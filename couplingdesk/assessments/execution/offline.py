"""An engine that is run elsewhere: the assessment waits while its days go out and their results come back."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

from sqlmodel import select

from couplingdesk.algorithms import spec_of
from couplingdesk.assessments.execution import lifecycle
from couplingdesk.assessments.execution.records import find_run, read_divisors, scenario_of, scenarios_of
from couplingdesk.assessments.execution.running import result_values
from couplingdesk.assessments.planning.study import Scenario
from couplingdesk.core import audit, blobs
from couplingdesk.core.desk import Desk, reading
from couplingdesk.datasets.catalogue import Stored
from couplingdesk.errors import Conflict, Fault, InvalidInput
from couplingdesk.readers.offline_results import OfflineResult
from couplingdesk.readers.tables.cells import key
from models.assessments import Assessment, Run, RunStatus
from models.blobs import Blob

_Effect = Literal["added", "changed", "unchanged"]


def record_results(
    desk: Desk, *, assessment: Assessment, rows: Sequence[OfflineResult], machine: str | None
) -> Stored:
    """Store a table of results: all of its rows, or none.

    A result can be corrected until the last of its stage is in.
    """
    runs = _RunIndex(desk, assessment)
    spec = spec_of(assessment.algorithm)
    faults: list[Fault] = []
    accepted: dict[int, tuple[Run, Any]] = {}
    for row in rows:
        result = spec.reported_result(row.status, row.time_to_first_solution_s, row.welfare)
        try:
            run = runs.find(row)
            if run.id in accepted:
                raise InvalidInput.at("delivery_day", f"{run.scenario} on {run.delivery_day} is given twice")
            _check_result(assessment, run, runs.scenarios[run.scenario], result, machine)
            accepted[run.id] = run, result
        except InvalidInput as refusal:
            faults += [Fault(fault.message, fault.field, row.row) for fault in refusal.faults]
    if faults:
        raise InvalidInput.of(faults)
    effects = [_store_result(desk, assessment, run, result, machine) for run, result in accepted.values()]
    _resume(desk, assessment, effects)
    return Stored.model_validate(Counter(effects))


def reported_time(assessment_id: int) -> str:
    """The name of the time that the assessment's table of results holds.

    It is read apart from the caller's transaction.
    """
    with reading() as desk:
        return spec_of(desk.load(Assessment, assessment_id).algorithm).measure.reported


def read_result_of(*, assessment_id: int, run_id: int, data: bytes) -> Any:
    """Read a result file, and check that it fits the run's day.

    That is slow for a large day, so it takes no writer's turn.
    """
    with reading() as desk:
        run = find_run(desk, assessment_id=assessment_id, run_id=run_id)
        scenario = scenario_of(desk, run)
        spec = scenario.spec
        result = spec.read_result(data)
        if scenario.engine.type == "offline" and run.input_hash:
            spec.check_fit(spec.decode_day(blobs.fetch(desk, run.input_hash)), result)
    return result


def record_result(desk: Desk, *, run: Run, result: Any, machine: str | None) -> None:
    """Store one run's whole result, which the studies that compare prices need."""
    assessment = desk.load(Assessment, run.assessment_id)
    _check_result(assessment, run, scenario_of(desk, run), result, machine)
    _resume(desk, assessment, [_store_result(desk, assessment, run, result, machine)])


class _RunIndex:
    """Finds the run that a row of a table names, by its id or by its scenario and day."""

    def __init__(self, desk: Desk, assessment: Assessment) -> None:
        runs = desk.session.exec(select(Run).filter_by(assessment_id=assessment.id)).all()
        self._by_id = {run.id: run for run in runs}
        self._by_day = {(run.scenario, run.delivery_day): run for run in runs}
        self.scenarios = scenarios_of(desk, assessment.id, {run.scenario for run in runs})
        if not any(scenario.engine.type == "offline" for scenario in self.scenarios.values()):
            raise Conflict(f"Assessment {assessment.id} has set out no day to be run elsewhere")

    def find(self, row: OfflineResult) -> Run:
        run = self._find_by_scenario_and_day(row) if row.run is None else self._by_id.get(row.run)
        if run is None:
            raise InvalidInput.at("run", f"{row.run} is not a run of this assessment")
        other_scenario = self._scenario_name(row) not in (None, run.scenario)
        other_day = row.delivery_day not in (None, run.delivery_day)
        if other_scenario or other_day:
            raise InvalidInput.at("run", f"{run.id} is the run of {run.scenario} on {run.delivery_day}")
        if "prices" in self.scenarios[run.scenario].needs:
            raise InvalidInput.at(
                "run", f"this study compares results, so post the whole result of run {run.id}"
            )
        return run

    def _scenario_name(self, row: OfflineResult) -> str | None:
        """The scenario that the row names. `Near future` is `near_future`, unless two would match."""
        alike = [name for name in self.scenarios if key(name) == key(row.scenario or "")]
        return alike[0] if row.scenario and len(alike) == 1 else row.scenario

    def _find_by_scenario_and_day(self, row: OfflineResult) -> Run:
        names = list(self.scenarios)
        scenario = self._scenario_name(row) or (names[0] if len(names) == 1 else None)
        if scenario not in names:
            raise InvalidInput.at("scenario", f"must be one of {', '.join(names)}")
        if row.delivery_day is None or (scenario, row.delivery_day) not in self._by_day:
            raise InvalidInput.at("delivery_day", f"{row.delivery_day} is not a day of {scenario}")
        return self._by_day[scenario, row.delivery_day]


def _check_result(
    assessment: Assessment, run: Run, scenario: Scenario, result: Any, machine: str | None
) -> None:
    """Refuse a result that is unusable, or that comes too early or too late for its run."""
    if scenario.engine.type != "offline":
        raise Conflict(f"The scenario {run.scenario} is run here, on {scenario.engine.name}")
    scenario.spec.check_result(result, scenario.needs)
    if run.status is RunStatus.WAITING or _is_stored_already(assessment, run, result, machine):
        return
    if run.status is RunStatus.PENDING:
        raise Conflict(f"The day of {run.scenario} on {run.delivery_day} is not yet ready for download")
    if not assessment.is_open:
        raise Conflict(f"The assessment is {assessment.status} and takes no more results")
    if run.stage < assessment.stage or assessment.runs_finished == assessment.runs_planned:
        raise Conflict(
            f"The result of {run.scenario} on {run.delivery_day} has been judged and cannot change"
        )


def _row_values(assessment: Assessment, run: Run, result: Any) -> tuple[dict[str, Any], Blob | None]:
    divisor = read_divisors(assessment.inputs_hash)[run.delivery_day]
    values, blob = result_values(
        result, keep=not run.first_solution, algorithm=assessment.algorithm, divisor=divisor
    )
    # Otherwise a day that was stopped would count at the hard limit, which is of the whole day.
    if divisor != 1:
        values["stopped_at_s"] = (
            run.time_limit_s / divisor if values["time_to_first_solution_s"] is None else None
        )
    return values, blob


def _is_stored_already(assessment: Assessment, run: Run, result: Any, machine: str | None) -> bool:
    values, _ = _row_values(assessment, run, result)
    return machine in (None, run.machine) and all(getattr(run, name) == values[name] for name in values)


def _store_result(desk: Desk, assessment: Assessment, run: Run, result: Any, machine: str | None) -> _Effect:
    if _is_stored_already(assessment, run, result, machine):
        return "unchanged"
    values, blob = _row_values(assessment, run, result)
    values |= {"status": RunStatus.FINISHED, "machine": machine, "reported_by": desk.actor.name}
    if blob is not None:
        blobs.store(desk, blob)
    if run.status is RunStatus.FINISHED:
        with audit.change(desk, run, "result_corrected"):
            run.sqlmodel_update(values)
        return "changed"
    run.sqlmodel_update(values)
    assessment.runs_waiting -= 1
    assessment.runs_finished += 1
    return "added"


def _resume(desk: Desk, assessment: Assessment, effects: list[_Effect]) -> None:
    """Audit the new results, and queue the next step if they were the last of the stage."""
    if added := effects.count("added"):
        audit.note(desk, assessment, "results_reported", after={"runs": added})
        if assessment.runs_finished == assessment.runs_planned:
            lifecycle.queue_next_step(desk, assessment)

"""Reading an assessment's stored inputs, scenarios and runs."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import Any

from sqlmodel import case, col, select
from sqlmodel.sql.expression import Select

from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.planning.study import FinishedRun, Scenario, Study
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk, reading
from couplingdesk.errors import NotFound
from models.assessments import Assessment, PlannedScenario, Run, RunStatus

# Columns, not whole rows: an engine's output would be most of what is read.
_FINISHED_RUN: dict[str, Any] = {name: getattr(Run, name, None) for name in FinishedRun.model_fields} | {
    "run_id": Run.id,
    "status": Run.result_status,
    "stopped_at_work": case((col(Run.time_to_first_solution_s).is_(None), Run.work_limit)),
}


def inputs_of(desk: Desk, assessment: Assessment) -> Inputs:
    """Read the inputs that were frozen when the assessment was posted."""
    return Inputs.model_validate_json(blobs.fetch(desk, assessment.inputs_hash))


def scenarios_of(desk: Desk, assessment_id: int, names: set[str]) -> dict[str, Scenario]:
    """Read the assessment's planned scenarios that have these names."""
    planned = select(PlannedScenario).filter_by(assessment_id=assessment_id)
    rows = desk.session.exec(planned.where(col(PlannedScenario.name).in_(names)))
    return {row.name: Scenario.model_validate(row.definition) for row in rows}


def scenario_of(desk: Desk, run: Run) -> Scenario:
    return scenarios_of(desk, run.assessment_id, {run.scenario})[run.scenario]


def study_of(desk: Desk, assessment: Assessment) -> Study:
    """Read the inputs and every finished run, which is all that a kind's plan works with."""
    columns = Select[Any](col(Run.scenario), *_FINISHED_RUN.values()).order_by(col(Run.delivery_day))
    rows = desk.session.exec(
        columns.where(Run.assessment_id == assessment.id, Run.status == RunStatus.FINISHED)
    )
    finished: dict[str, list[FinishedRun]] = defaultdict(list)
    for row in rows:
        finished[row[0]].append(FinishedRun.model_validate(dict(zip(_FINISHED_RUN, row[1:], strict=True))))
    return Study(inputs_of(desk, assessment), dict(finished), read_blob)


def read_blob(digest: str) -> bytes:
    """Read a stored file in a transaction of its own, so that no snapshot stays open during long work."""
    with reading() as desk:
        return blobs.fetch(desk, digest)


@lru_cache(maxsize=16)
def read_divisors(inputs_hash: str) -> Mapping[date, int]:
    """Each day's `FrozenDay.divisor`, from the stored inputs with this hash."""
    days = Inputs.model_validate_json(read_blob(inputs_hash)).days
    return {day: frozen.divisor for day, frozen in days.items()}


def find_run(desk: Desk, *, assessment_id: int, run_id: int) -> Run:
    run = desk.session.get(Run, run_id)
    if run is None or run.assessment_id != assessment_id:
        raise NotFound(f"Assessment {assessment_id} has no run with id {run_id}")
    return run

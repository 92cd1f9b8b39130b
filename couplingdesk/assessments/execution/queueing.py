"""How runs become jobs.

An assessment has only a few batches queued at a time, and each batch that ends queues the next at the back.
So assessments take turns, and a year of runs does not hold up a small one. A batch holds whole days: the
scenarios of a day are then timed on one machine at one moment, which is what makes them comparable.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import AbstractContextManager
from datetime import date
from typing import Protocol

from sqlmodel import col, func, insert, select, update

from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.planning.study import Scenario
from couplingdesk.core import jobs
from couplingdesk.core.desk import Desk
from models.assessments import Assessment, PlannedScenario, Run, RunStatus
from models.jobs import Queue
from models.settings import AssessmentSettings

ADVANCE = "assessments.advance"
RUN_BATCH = "assessments.run_batch"

# Other writers wait while a stage's runs are stored, and so many take about half a second.
MAX_STAGE_RUNS = 20_000


class Job(Protocol):
    """A worker's hold on the job that it is doing."""

    lost: bool

    def writing(self) -> AbstractContextManager[Desk]:
        """A transaction that opens only while the job is still this worker's."""


def fit_into_stage(scenarios: list[Scenario], inputs: Inputs) -> list[Scenario]:
    """As many of the first scenarios as one stage takes. The plan asks for the rest again afterwards.

    Paired scenarios must be timed side by side, and an offline engine's are a round by hand. Those
    are never split.
    """
    if any(scenario.paired or scenario.engine.type == "offline" for scenario in scenarios):
        return scenarios
    return scenarios[: max(1, MAX_STAGE_RUNS // len(inputs.days))]


def add_stage(desk: Desk, assessment: Assessment, inputs: Inputs, scenarios: Sequence[Scenario]) -> None:
    """Store a run for each scenario and day, and queue the first batches."""
    assessment.stage += 1
    for scenario in scenarios:
        definition = scenario.model_dump(mode="json", exclude={"days", "node_limits"})
        desk.session.add(
            PlannedScenario(assessment_id=assessment.id, name=scenario.name, definition=definition)
        )
    runs = [
        {
            "assessment_id": assessment.id,
            "stage": assessment.stage,
            "scenario": scenario.name,
            "delivery_day": day,
            "day_hash": inputs.days[day].day_hash,
            "time_limit_s": scenario.time_limit_s,
            "first_solution": scenario.first_solution,
            "node_limit": scenario.node_limits.get(day),
            "work_limit": scenario.work_limit,
            "created_at": desk.now,
            "updated_at": desk.now,
        }
        for scenario, day in _in_running_order(scenarios, list(inputs.days), assessment.stage)
    ]
    desk.session.connection().execute(insert(Run), runs)
    assessment.runs_planned += len(runs)
    queue_batches(desk, assessment, AssessmentSettings(), days_each=1)


def queue_batches(
    desk: Desk, assessment: Assessment, settings: AssessmentSettings, *, days_each: int
) -> None:
    """Queue batches of at most `days_each` days, until `batches_per_assessment` are under way.

    Calling it once too often does no harm.
    """
    free = settings.batches_per_assessment - len(_batches_under_way(desk, assessment))
    unbatched = (
        col(Run.assessment_id) == assessment.id,
        col(Run.status) == RunStatus.PENDING,
        col(Run.batch).is_(None),
    )
    firsts = select(col(Run.delivery_day), func.min(Run.id)).where(*unbatched).group_by(col(Run.delivery_day))
    left: list[tuple[date, int]] = sorted((day, first) for day, first in desk.session.exec(firsts))
    # The last batches shrink, so that the workers finish together.
    size = max(1, min(days_each, math.ceil(len(left) / settings.batches_per_assessment)))
    for start in range(0, min(len(left), free * size), size):
        days = [day for day, _ in left[start : start + size]]
        _, batch = left[start]
        desk.session.exec(update(Run).where(*unbatched, col(Run.delivery_day).in_(days)).values(batch=batch))
        jobs.enqueue(desk, RUN_BATCH, batch, queue=Queue.SOLVER)


def withdraw_work(desk: Desk, assessment: Assessment) -> None:
    """Cancel the unfinished runs and drop their jobs, which also stops the engines that are running."""
    jobs.withdraw(desk, RUN_BATCH, _batches_under_way(desk, assessment))
    jobs.withdraw(desk, ADVANCE, [assessment.id])
    unfinished = col(Run.status).in_([RunStatus.PENDING, RunStatus.WAITING])
    runs = update(Run).where(col(Run.assessment_id) == assessment.id, unfinished)
    desk.session.exec(runs.values(status=RunStatus.CANCELLED, updated_at=desk.now))
    assessment.runs_waiting = 0


def _in_running_order(
    scenarios: Sequence[Scenario], days: list[date], stage: int
) -> list[tuple[Scenario, date]]:
    """Each run's scenario and day, in the order in which to run them.

    The baseline of paired scenarios goes first and last in turn, so that no side always starts cold.
    """
    runs = [(each, day) for each in scenarios for day in (days if each.days is None else each.days)]
    if not any(scenario.paired for scenario in scenarios):
        return runs
    by_day: dict[date, list[tuple[Scenario, date]]] = defaultdict(list)
    for scenario, day in runs:
        by_day[day].append((scenario, day))
    in_order = []
    for turn, day in enumerate(sorted(by_day), start=stage):
        baseline, *others = by_day[day]
        in_order += [baseline, *others] if turn % 2 else [*others, baseline]
    return in_order


def _batches_under_way(desk: Desk, assessment: Assessment) -> list[int]:
    batches = select(Run.batch).filter_by(assessment_id=assessment.id, status=RunStatus.PENDING).distinct()
    return [batch for batch in desk.session.exec(batches) if batch is not None]

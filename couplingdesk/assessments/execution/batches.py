"""A worker's job: go through one batch of runs, store each once, and move the assessment on."""

import time
from collections.abc import Sequence
from itertools import groupby

from sqlmodel import col, select, update

from couplingdesk.assessments.execution import lifecycle, queueing
from couplingdesk.assessments.execution.records import read_divisors, scenarios_of
from couplingdesk.assessments.execution.running import DayRunner, Outcome
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk, reading
from models.assessments import Assessment, AssessmentStatus, Run, RunStatus
from models.settings import AssessmentSettings


def run_batch(job: queueing.Job, batch: int) -> None:
    """Run the batch, and queue the next one or advance the assessment.

    No transaction is open while an engine runs. Outcomes are stored together, about every `batch_s`.
    """
    settings = AssessmentSettings()
    with reading() as desk:
        assessment_id = desk.load(Run, batch).assessment_id
        assessment = desk.load(Assessment, assessment_id)
        algorithm, inputs_hash = assessment.algorithm, assessment.inputs_hash
        runs = _pending_runs(desk, assessment_id, batch)
        scenarios = scenarios_of(desk, assessment_id, {run.scenario for run in runs})
    divisors = read_divisors(inputs_hash)

    unsaved: list[Outcome] = []
    started = saved = time.monotonic()
    for (day, day_hash), of_day in groupby(runs, key=lambda run: (run.delivery_day, run.day_hash)):
        runner = DayRunner(
            day_hash, settings, cancelled=lambda: job.lost, algorithm=algorithm, divisor=divisors[day]
        )
        planned = [(run, scenarios[run.scenario]) for run in of_day]
        runner.look_for_earlier_sitting(planned)
        for run, scenario in planned:
            unsaved.append(runner.run(run, scenario))
            if job.lost:
                return
            # Half of a pair is of no use, since the other half would be timed at another moment.
            can_save = run is not runs[-1] and (not scenario.paired or run is planned[-1][0])
            overdue = time.monotonic() - saved > settings.batch_s
            if (overdue and can_save) or unsaved[-1].status is RunStatus.FAILED:
                with job.writing() as desk:
                    if not _save(desk, assessment_id, unsaved).is_open:
                        return
                unsaved, saved = [], time.monotonic()

    days = len({run.delivery_day for run in runs})
    days_each = int(days * settings.batch_s / max(time.monotonic() - started, 1e-3))
    with job.writing() as desk:
        assessment = _save(desk, assessment_id, unsaved)
        queueing.queue_batches(desk, assessment, settings, days_each=days_each)
    if assessment.runs_finished == assessment.runs_planned:
        lifecycle.advance(job, assessment_id)


def give_up(desk: Desk, batch: int, reason: str) -> None:
    """Fail the assessment, since the batch's job has failed for good.

    That happens when one of its runs kills every worker that tries it.
    """
    assessment = desk.load(Assessment, desk.load(Run, batch).assessment_id)
    if days := sorted({str(run.delivery_day) for run in _pending_runs(desk, assessment.id, batch)}):
        span = days[0] if len(days) == 1 else f"{days[0]} to {days[-1]}"
        reason = f"The runs of {span} could not be done: {reason}"
    lifecycle.abandon(desk, assessment, AssessmentStatus.FAILED, reason)


def _pending_runs(desk: Desk, assessment_id: int, batch: int) -> Sequence[Run]:
    runs = select(Run).filter_by(assessment_id=assessment_id, status=RunStatus.PENDING, batch=batch)
    return desk.session.exec(runs.order_by(col(Run.delivery_day), col(Run.id))).all()


def _save(desk: Desk, assessment_id: int, outcomes: Sequence[Outcome]) -> Assessment:
    """Store the outcomes, and count them in the assessment. A failed run fails the assessment."""
    assessment = desk.load(Assessment, assessment_id)
    stored = _store(desk, outcomes)
    waiting = sum(outcome.status is RunStatus.WAITING for outcome in stored)
    assessment.runs_finished += sum(outcome.status is RunStatus.FINISHED for outcome in stored)
    assessment.runs_reused += sum(outcome.values.get("reused", False) for outcome in stored)
    assessment.runs_waiting += waiting
    for run in (desk.load(Run, outcome.run_id) for outcome in stored if outcome.status is RunStatus.FAILED):
        error = f"Run {run.id} ({run.scenario} on {run.delivery_day}) failed. {run.error}"
        lifecycle.abandon(desk, assessment, AssessmentStatus.FAILED, error)
    all_set_out = assessment.runs_finished + assessment.runs_waiting == assessment.runs_planned
    if stored and assessment.runs_waiting and all_set_out:
        lifecycle.announce(desk, assessment, "assessment.waiting")
    return assessment


def _store(desk: Desk, outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Store the outcomes of the runs that are still pending, and return those. So none is counted twice."""
    run_ids = [outcome.run_id for outcome in outcomes]
    pending_ids = select(Run.id).filter_by(status=RunStatus.PENDING).where(col(Run.id).in_(run_ids))
    pending = set(desk.session.exec(pending_ids))
    stored = [outcome for outcome in outcomes if outcome.run_id in pending]
    for outcome in stored:
        if outcome.blob is not None:
            blobs.store(desk, outcome.blob)
    if stored:
        rows = [outcome.values | {"id": outcome.run_id, "updated_at": desk.now} for outcome in stored]
        desk.session.exec(update(Run), params=rows)
    return stored

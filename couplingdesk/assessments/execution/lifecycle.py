"""An assessment from its start to its end: each stage planned when the last is over, then the report."""

from couplingdesk.assessments.execution import completion, queueing
from couplingdesk.assessments.execution.notifying import notify_of_assessment
from couplingdesk.assessments.execution.records import study_of
from couplingdesk.assessments.kinds import KINDS
from couplingdesk.assessments.kinds.spec import next_step
from couplingdesk.assessments.planning.study import Scenario, Study
from couplingdesk.assessments.verdicts.report import Findings
from couplingdesk.core import audit, events, jobs
from couplingdesk.core.desk import Desk, reading
from couplingdesk.governance import evaluations
from couplingdesk.scenarios.alterations import engine_parameters
from models.assessments import Assessment, AssessmentStatus
from models.jobs import Queue


def queue_next_step(desk: Desk, assessment: Assessment) -> None:
    """Ask a worker to `advance` the assessment."""
    # A study that compares whole results reads every day again, which is no short job.
    queue = Queue.SOLVER if KINDS[assessment.kind].needs else Queue.SHORT
    jobs.enqueue(desk, queueing.ADVANCE, assessment.id, queue=queue)


def advance(job: queueing.Job, assessment_id: int) -> None:
    """Plan the next stage or store the report, if every run so far is finished. Safe to repeat.

    The long work comes before the writer's turn. It is thrown away if the assessment was cancelled
    meanwhile, or another worker moved it on.
    """
    with reading() as desk:
        seen = desk.load(Assessment, assessment_id)
        if not seen.is_open or seen.runs_finished < seen.runs_planned:
            return
        study = study_of(desk, seen)
    step = _prepare_step(seen, study)

    with job.writing() as desk:
        assessment = desk.load(Assessment, assessment_id)
        if not assessment.is_open or assessment.stage != seen.stage:
            return
        if assessment.status is AssessmentStatus.QUEUED:
            with audit.change(desk, assessment, "started"):
                assessment.status, assessment.started_at = AssessmentStatus.RUNNING, desk.now
        if isinstance(step, completion.Draft):
            completion.complete(desk, assessment, step)
            announce(desk, assessment, "assessment.completed")
        else:
            queueing.add_stage(desk, assessment, study.inputs, step)


def abandon(desk: Desk, assessment: Assessment, status: AssessmentStatus, error: str | None = None) -> None:
    """End the assessment without a verdict. Its finished runs stay, for a later one to reuse."""
    if not assessment.is_open:
        return
    with audit.change(desk, assessment, status.value):
        queueing.withdraw_work(desk, assessment)
        assessment.status, assessment.error, assessment.finished_at = status, error, desk.now
    if KINDS[assessment.kind].evaluates_rfcs:
        evaluations.assessment_abandoned(desk, assessment_id=assessment.id, rfc_ids=assessment.rfcs)
    announce(desk, assessment, f"assessment.{status}")


def announce(desk: Desk, assessment: Assessment, event_type: str) -> None:
    """Emit the event, and notify the people whom it concerns."""
    fields = ("kind", "status", "verdict", "reason", "error", "dataset", "rfcs", "runs_waiting")
    events.emit(desk, event_type, assessment, {name: getattr(assessment, name) for name in fields})
    notify_of_assessment(desk, assessment)


def _prepare_step(assessment: Assessment, study: Study) -> list[Scenario] | completion.Draft:
    """The scenarios of the next stage or, when there are none, the report."""
    kind = KINDS[assessment.kind]
    if kind.observe:
        with reading() as desk:
            findings = kind.observe(desk, assessment, study.inputs)
        return completion.draft_report(assessment, study, findings)

    assert kind.plan, "a kind either plans runs or observes"
    step = next_step(kind.plan, study)
    if isinstance(step, Findings):
        return completion.draft_report(assessment, study, step)
    for scenario in step:
        scenario.engine.check_parameters(engine_parameters(scenario.alterations))
    return queueing.fit_into_stage(step, study.inputs)

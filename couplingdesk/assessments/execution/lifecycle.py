"""An assessment from its start to its end: each stage planned when the last is over, then the report."""

from couplingdesk.assessments.execution import queueing
from couplingdesk.assessments.execution.notifying import notify_of_assessment
from couplingdesk.assessments.execution.records import study_of
from couplingdesk.assessments.kinds import KINDS
from couplingdesk.assessments.kinds.spec import next_step
from couplingdesk.assessments.planning.study import Study
from couplingdesk.assessments.verdicts.report import Findings
from couplingdesk.assessments.verdicts.reporting import write_report
from couplingdesk.core import audit, blobs, events, jobs
from couplingdesk.core.desk import Desk, reading
from couplingdesk.governance import evaluations
from couplingdesk.scenarios.alterations import engine_parameters
from models.assessments import Assessment, AssessmentStatus
from models.jobs import Queue


def queue_next_step(desk: Desk, assessment: Assessment) -> None:
    # A study that compares whole results reads every day again, which is no short job.
    queue = Queue.SOLVER if KINDS[assessment.kind].needs else Queue.SHORT
    jobs.enqueue(desk, queueing.ADVANCE, assessment.id, queue=queue)


def advance(job: queueing.Job, assessment_id: int) -> None:
    """Plan the next stage or store the report, if every run so far is finished. Safe to repeat."""
    with reading() as desk:
        seen = desk.load(Assessment, assessment_id)
        if not seen.is_open or seen.runs_finished < seen.runs_planned:
            return
        kind, stage, study = KINDS[seen.kind], seen.stage, study_of(desk, seen)

    step = next_step(kind.plan, study) if kind.plan else None
    for scenario in step if isinstance(step, list) else ():
        scenario.engine.check_parameters(engine_parameters(scenario.alterations))

    with job.writing() as desk:
        assessment = desk.load(Assessment, assessment_id)
        if not assessment.is_open or assessment.stage != stage:
            return
        if assessment.status is AssessmentStatus.QUEUED:
            with audit.change(desk, assessment, "started"):
                assessment.status, assessment.started_at = AssessmentStatus.RUNNING, desk.now
        if isinstance(step, list):
            queueing.add_stage(desk, assessment, study.inputs, step)
        else:
            _complete(desk, assessment, study, step)


def abandon(desk: Desk, assessment: Assessment, status: AssessmentStatus, error: str | None = None) -> None:
    """End it without a verdict. Its finished runs stay, and a later assessment reuses them."""
    if not assessment.is_open:
        return
    with audit.change(desk, assessment, status.value):
        queueing.withdraw_work(desk, assessment)
        assessment.status, assessment.error, assessment.finished_at = status, error, desk.now
    if KINDS[assessment.kind].evaluates_rfcs:
        evaluations.assessment_abandoned(desk, assessment_id=assessment.id, rfc_ids=assessment.rfcs)
    announce(desk, assessment, f"assessment.{status}")


def announce(desk: Desk, assessment: Assessment, event_type: str) -> None:
    told = ("kind", "status", "verdict", "reason", "error", "dataset", "rfcs", "runs_waiting")
    events.emit(desk, event_type, assessment, {name: getattr(assessment, name) for name in told})
    notify_of_assessment(desk, assessment)


def _complete(desk: Desk, assessment: Assessment, study: Study, findings: Findings | None) -> None:
    kind = KINDS[assessment.kind]
    if findings is None:
        assert kind.observe, "a kind either plans runs or observes"
        findings = kind.observe(desk, assessment, study.inputs)
    # Only now is it known which RfCs of the roadmap the scenarios took in.
    assessment.preliminary = bool(study.inputs.unvalidated(findings.included_rfcs()))
    if kind.conclude:
        findings = kind.conclude(desk, assessment, study.inputs, findings)
    report = write_report(assessment, kind, study, findings, now=desk.now)
    with audit.change(desk, assessment, "completed"):
        assessment.report_hash = blobs.store(desk, report.model_dump_json().encode())
        assessment.status, assessment.finished_at = AssessmentStatus.COMPLETED, desk.now
        assessment.sqlmodel_update(report.model_dump(include={"verdict", "reason", "marginal"}))
        assessment.engine, assessment.engine_version = report.engine.name, report.engine.version
    announce(desk, assessment, "assessment.completed")

"""Completing an assessment: its report is drafted while others write, then stored in one short turn."""

import hashlib
from dataclasses import dataclass

from isal import igzip

from couplingdesk.assessments.kinds import KINDS
from couplingdesk.assessments.planning.study import Study
from couplingdesk.assessments.verdicts.report import EvaluationReport, Findings
from couplingdesk.assessments.verdicts.reporting import write_report
from couplingdesk.core import audit, blobs
from couplingdesk.core.desk import Desk
from models.assessments import Assessment, AssessmentStatus
from models.base import utc_now
from models.blobs import Blob


@dataclass(frozen=True)
class Draft:
    """A report that is ready to store, and what it was written from."""

    study: Study
    findings: Findings
    report: EvaluationReport
    blob: Blob


def draft_report(assessment: Assessment, study: Study, findings: Findings) -> Draft:
    """Write and pack the report. It needs no transaction, and changes no record."""
    report = write_report(assessment, KINDS[assessment.kind], study, findings, now=utc_now())
    content = report.model_dump_json().encode()
    # Five times as fast as `blobs.pack`, which matters where `complete` has to draft again.
    gzipped = igzip.compress(content, mtime=0)
    blob = Blob(sha256=hashlib.sha256(content).hexdigest(), size=len(content), gzipped=gzipped)
    return Draft(study, findings, report, blob)


def complete(desk: Desk, assessment: Assessment, draft: Draft) -> None:
    """Act on the findings, and store the report with the verdict.

    A report that must name what this transaction opens, such as a usage range, is written again. Only
    kinds with few scenarios do that.
    """
    assessment.preliminary = draft.report.preliminary
    if conclude := KINDS[assessment.kind].conclude:
        findings = conclude(desk, assessment, draft.study.inputs, draft.findings)
        if findings is not draft.findings:
            draft = draft_report(assessment, draft.study, findings)
    report = draft.report
    with audit.change(desk, assessment, "completed"):
        assessment.report_hash = blobs.store(desk, draft.blob)
        assessment.status, assessment.finished_at = AssessmentStatus.COMPLETED, desk.now
        assessment.sqlmodel_update(report.model_dump(include={"verdict", "reason", "marginal"}))
        assessment.engine, assessment.engine_version = report.engine.name, report.engine.version

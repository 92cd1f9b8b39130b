"""Finds a report by its kind and subject, such as the quarterly report of 2025-Q2."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from couplingdesk.assessments.verdicts.stored import report_of
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import FIRST_YEAR, LAST_YEAR, MAX_INTEGER
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.errors import InvalidInput
from couplingdesk.reports import completeness
from couplingdesk.reports.annual.document import annual_report
from couplingdesk.reports.completeness import Completeness, ReportGap
from couplingdesk.reports.content import Document
from couplingdesk.reports.decision import decision_report
from couplingdesk.reports.evaluation.document import evaluation_report
from couplingdesk.reports.measure import measure_report, reportable_measure
from couplingdesk.reports.periods import Period
from couplingdesk.reports.quarterly import quarterly_report
from models.assessments import Assessment
from models.reports import ReportKind
from models.rfcs import Decision


@dataclass(frozen=True)
class Report:
    """A report on a subject that exists. Its document, which is fit for the public, is built on demand.

    `subject` is in its one spelling, so that "2025-q2" and "2025-Q2" are the same report.
    """

    subject: str
    document: Callable[[], Document]
    gaps: Callable[[], Iterable[ReportGap]] = tuple

    def completeness(self) -> Completeness:
        """List the gaps, the blocking ones first, and say whether the report can be published."""
        gaps = sorted(self.gaps(), key=lambda gap: not gap.blocking)
        return Completeness(publishable=not any(gap.blocking for gap in gaps), gaps=gaps)


def find_report(desk: Desk, kind: ReportKind, subject: str, dataset: str | None = None) -> Report:
    """Return the report of this kind on `subject`, or raise if there is no such subject."""
    if kind is ReportKind.ANNUAL:
        return _find_annual(desk, subject, dataset)
    if dataset:
        raise InvalidInput.at("dataset", "only the annual report takes a dataset")
    return _FINDERS[kind](desk, subject)


def _find_quarterly(desk: Desk, subject: str) -> Report:
    quarter = Period.of_quarter(subject, field="subject")
    return Report(
        quarter.name, lambda: quarterly_report(desk, quarter), lambda: completeness.period_gaps(desk, quarter)
    )


def _find_annual(desk: Desk, subject: str, dataset: str | None) -> Report:
    year = _parse_number(subject, FIRST_YEAR, LAST_YEAR, f"a year from {FIRST_YEAR} to {LAST_YEAR}")
    if dataset:
        find_dataset(desk, dataset, field="dataset")
    return Report(
        str(year),
        lambda: annual_report(desk, year, dataset=dataset),
        lambda: completeness.annual_gaps(desk, year, dataset),
    )


def _find_evaluation(desk: Desk, subject: str) -> Report:
    assessment = desk.load(Assessment, _parse_number(subject, 1, MAX_INTEGER, "an assessment's id"))
    report = report_of(desk, assessment)
    return Report(
        str(report.assessment_id),
        lambda: evaluation_report(desk, report, public=True),
        lambda: completeness.evaluation_gaps(report),
    )


def _find_decision(desk: Desk, subject: str) -> Report:
    decision = desk.load(Decision, _parse_number(subject, 1, MAX_INTEGER, "a decision's id"))
    return Report(str(decision.id), lambda: decision_report(desk, decision))


def _find_measure(desk: Desk, subject: str) -> Report:
    measure = reportable_measure(desk, _parse_number(subject, 1, MAX_INTEGER, "a corrective measure's id"))
    return Report(
        str(measure.id),
        lambda: measure_report(desk, measure),
        lambda: completeness.measure_gaps(desk, measure),
    )


_FINDERS = {
    ReportKind.QUARTERLY: _find_quarterly,
    ReportKind.EVALUATION: _find_evaluation,
    ReportKind.DECISION: _find_decision,
    ReportKind.CORRECTIVE_MEASURE: _find_measure,
}


def _parse_number(subject: str, least: int, most: int, meaning: str) -> int:
    if re.fullmatch("[0-9]{1,10}", subject) and least <= int(subject) <= most:
        return int(subject)
    raise InvalidInput.at("subject", f"must be {meaning}")

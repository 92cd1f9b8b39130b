"""The one table of report kinds: for each, how a subject is read, what is said of it, and what is lacking."""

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
    """A report on a subject that exists, named in its one spelling. The document is fit for the public."""

    subject: str
    document: Callable[[], Document]
    gaps: Callable[[], Iterable[ReportGap]] = tuple

    def completeness(self) -> Completeness:
        gaps = sorted(self.gaps(), key=lambda gap: not gap.blocking)
        return Completeness(publishable=not any(gap.blocking for gap in gaps), gaps=gaps)


def find_report(desk: Desk, kind: ReportKind, subject: str, dataset: str | None = None) -> Report:
    if kind is ReportKind.ANNUAL:
        return _annual(desk, subject, dataset)
    if dataset:
        raise InvalidInput.at("dataset", "only the annual report takes a dataset")
    return _KINDS[kind](desk, subject)


def _quarterly(desk: Desk, subject: str) -> Report:
    quarter = Period.of_quarter(subject, field="subject")
    return Report(
        quarter.name, lambda: quarterly_report(desk, quarter), lambda: completeness.period_gaps(desk, quarter)
    )


def _annual(desk: Desk, subject: str, dataset: str | None) -> Report:
    year = _number(subject, FIRST_YEAR, LAST_YEAR, f"a year from {FIRST_YEAR} to {LAST_YEAR}")
    if dataset:
        find_dataset(desk, dataset, field="dataset")
    return Report(
        str(year),
        lambda: annual_report(desk, year, dataset=dataset),
        lambda: completeness.annual_gaps(desk, year, dataset),
    )


def _evaluation(desk: Desk, subject: str) -> Report:
    report = report_of(desk, desk.load(Assessment, _number(subject, 1, MAX_INTEGER, "an assessment's id")))
    return Report(
        str(report.assessment_id),
        lambda: evaluation_report(desk, report, public=True),
        lambda: completeness.evaluation_gaps(report),
    )


def _decision(desk: Desk, subject: str) -> Report:
    decision = desk.load(Decision, _number(subject, 1, MAX_INTEGER, "a decision's id"))
    return Report(str(decision.id), lambda: decision_report(desk, decision))


def _measure(desk: Desk, subject: str) -> Report:
    measure = reportable_measure(desk, _number(subject, 1, MAX_INTEGER, "a corrective measure's id"))
    return Report(
        str(measure.id),
        lambda: measure_report(desk, measure),
        lambda: completeness.measure_gaps(desk, measure),
    )


_KINDS = {
    ReportKind.QUARTERLY: _quarterly,
    ReportKind.EVALUATION: _evaluation,
    ReportKind.DECISION: _decision,
    ReportKind.CORRECTIVE_MEASURE: _measure,
}


def _number(subject: str, least: int, most: int, meaning: str) -> int:
    if re.fullmatch("[0-9]{1,10}", subject) and least <= int(subject) <= most:
        return int(subject)
    raise InvalidInput.at("subject", f"must be {meaning}")

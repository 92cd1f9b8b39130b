"""Reading the stored report of an assessment, as far as the reader may see it."""

from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.assessments.verdicts.sections import ScenarioResult
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk
from couplingdesk.datasets.disclosure import mark_traceable
from couplingdesk.errors import Conflict, Forbidden
from models.access import Role
from models.assessments import Assessment, AssessmentKind

GROWTH_WITHHELD = "Withheld: it was fitted from just one or two parties' figures."
_USAGE_WITHHELD = (
    "A growth rate that would give away a party's usage is left out of this report, and so is the usage "
    "of the scenarios, from which it would follow."
)


def report_json(desk: Desk, assessment: Assessment) -> bytes:
    """The report, byte for byte as it was stored."""
    if assessment.report_hash is None:
        remedy = "Wait until its status is completed." if assessment.is_open else assessment.error
        raise Conflict(
            f"Assessment {assessment.id} is {assessment.status}, so it has no report", remedy=remedy
        )
    return blobs.fetch(desk, assessment.report_hash)


def report_of(desk: Desk, assessment: Assessment) -> EvaluationReport:
    return EvaluationReport.model_validate_json(report_json(desk, assessment))


def load_to_read(desk: Desk, assessment_id: int) -> Assessment:
    """The assessment, if the caller may read its report as a document."""
    assessment = desk.load(Assessment, assessment_id)
    if _is_withheld(desk, assessment):
        raise Forbidden(
            f"The report of assessment {assessment.id} would give away a party's effective usage",
            remedy="Its verdict and reason are in the assessment itself.",
        )
    return assessment


def whole_report_json(desk: Desk, assessment: Assessment) -> bytes:
    """The stored bytes, if the caller may see all of them. Otherwise they are refused, never rewritten."""
    stored = report_json(desk, assessment)
    is_member = desk.actor.role is Role.MEMBER
    if is_member and _traceable_rates(desk, EvaluationReport.model_validate_json(stored)):
        raise Forbidden(
            f"The growth rates in the report of assessment {assessment.id} would give away a party's usage",
            remedy=f"GET /reports/evaluation/{assessment.id} gives the report without them.",
        )
    return stored


def withhold_growth(desk: Desk, report: EvaluationReport, *, public: bool = False) -> EvaluationReport:
    """The report as a document may show it: for members and the public, without a party's growth."""
    hidden = _traceable_rates(desk, report) if public or desk.actor.role is Role.MEMBER else set()
    if not hidden:
        return report
    growth = [
        rate.model_copy(update={"rate": None, "basis": GROWTH_WITHHELD}) if rate.indicator in hidden else rate
        for rate in report.growth
    ]
    scenarios = [_without_usage(scenario) for scenario in report.scenarios]
    notes = [*report.notes, _USAGE_WITHHELD]
    return report.model_copy(
        update={"growth": growth, "scenarios": scenarios, "envelope": None, "notes": notes}
    )


def _traceable_rates(desk: Desk, report: EvaluationReport) -> set[str]:
    """The indicators whose growth rate would give away a party's usage.

    A report of 0.1.0 does not say which they are, so the dataset is asked.
    """
    rates = mark_traceable(desk, report.dataset, report.growth, last=report.as_of)
    return {rate.indicator for rate in rates if rate.traceable and rate.rate is not None}


def _without_usage(scenario: ScenarioResult) -> ScenarioResult:
    days = [day.model_copy(update={"usage": {}}) for day in scenario.days]
    return scenario.model_copy(
        update={"usage": {}, "peak_usage": {}, "days": days, "implausible_volumes": []}
    )


def _is_withheld(desk: Desk, assessment: Assessment) -> bool:
    """Whether a member would learn another party's effective usage from this monitoring report."""
    if desk.actor.role is not Role.MEMBER or assessment.kind is not AssessmentKind.MONITORING:
        return False
    monitoring = report_of(desk, assessment).monitoring
    return bool(monitoring and monitoring.traceable_usage)

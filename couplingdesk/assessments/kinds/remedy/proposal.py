"""Turning the remedy that an assessment found into a draft corrective measure."""

from collections.abc import Sequence
from datetime import date

from pydantic import Field
from sqlmodel import select

from couplingdesk.assessments.verdicts.explanations import Remedy
from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.assessments.verdicts.stored import report_of
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Code, Day, Input, Name, example
from couplingdesk.errors import Conflict
from couplingdesk.governance.calendar import last_day_of_period
from couplingdesk.governance.measure_rules.rules import LEAD_TIME, MeasureStatus
from couplingdesk.governance.measures.register import request_of, status_today
from couplingdesk.governance.measures.schemas import MeasureCreate
from couplingdesk.governance.measures.service import propose_measure
from couplingdesk.governance.parameters import in_force
from couplingdesk.governance.rfcs.visibility import can_see
from couplingdesk.wording import listed
from models.assessments import Assessment
from models.measures import CorrectiveMeasure
from models.rfcs import Rfc

_OVER = (MeasureStatus.ENDED, MeasureStatus.REJECTED, MeasureStatus.WITHDRAWN)
_LONGEST_NAME = 300


class RemedyProposal(Input):
    """The name, dates and originator of the draft. The rest comes from the remedy, and can be changed."""

    model_config = example(starts_on="2028-02-01")

    name: Name | None = None
    starts_on: Day | None = Field(
        default=None, description="By default the RfCs' first go-live date, and no sooner than in 45 days."
    )
    ends_on: Day | None = Field(default=None, description="By default as late as AM 8(5) allows.")
    originator: Code | None = Field(
        default=None, description="A party's code. By default the caller's, or else that of the first RfC."
    )


def draft_measure(desk: Desk, assessment: Assessment, body: RemedyProposal) -> CorrectiveMeasure:
    """AM 8(2): draft the corrective measure that the assessment found.

    Its grounds are the assessment, which links it to the RfCs that failed.
    """
    report = report_of(desk, assessment)
    remedy = _found_remedy(report)
    rfcs = [desk.load(Rfc, rfc_id) for rfc_id in assessment.rfcs]
    _require_unchanged(report, rfcs)
    _refuse_second_draft(desk, assessment)

    go_live = min((rfc.go_live_date for rfc in rfcs if rfc.go_live_date), default=date.min)
    starts_on = body.starts_on or max(go_live, desk.today + LEAD_TIME)
    months = in_force(desk).values.periods.measure_months
    subject = listed([rfc.reference for rfc in rfcs]) or f"the dataset {assessment.dataset}"
    placeholder = "placeholder " if report.placeholder_thresholds else ""
    first_originator = rfcs[0].originator if rfcs else None
    proposal = {
        "name": body.name or f"Remedy for {subject}"[:_LONGEST_NAME],
        "kind": remedy.kind,
        # The reason becomes public, so it gives no figure of usage.
        "reason": f"With {subject}, assessment {assessment.id} fails the {placeholder}thresholds. "
        "This is the mildest measure that it found to restore them.",
        "starts_on": starts_on,
        "ends_on": body.ends_on or last_day_of_period(starts_on, months),
        "originator": body.originator or desk.actor.party_code or first_originator,
        "algorithm": assessment.algorithm,
        "grounds": {"assessment": assessment.id},
        **remedy.model_dump(mode="json", include={"alterations", "limit", "why_no_other_measure"}),
    }
    return propose_measure(desk, MeasureCreate.parse(proposal))


def _found_remedy(report: EvaluationReport) -> Remedy:
    if report.remedy is None:
        raise Conflict(
            f"Assessment {report.assessment_id} did not search for a remedy",
            remedy="Post its request with the kind remedy.",
        )
    if report.remedy.outcome != "found":
        raise Conflict(f"Assessment {report.assessment_id} has no measure to draft. {report.remedy.summary}")
    return report.remedy


def _require_unchanged(report: EvaluationReport, rfcs: Sequence[Rfc]) -> None:
    simulated = {rfc.id: rfc.revision for rfc in report.rfcs}
    if changed := [rfc.reference for rfc in rfcs if simulated[rfc.id] < rfc.basis_revision]:
        raise Conflict(
            f"The remedy was found before {listed(changed)} changed", remedy="Search for it again."
        )


def _refuse_second_draft(desk: Desk, assessment: Assessment) -> None:
    """Refuse if a live measure rests on the assessment. Another party's draft is private, and no bar."""
    measures = select(CorrectiveMeasure).filter_by(grounds_assessment_id=assessment.id)
    for measure in desk.session.exec(measures):
        rfc = request_of(desk, measure)
        if rfc and can_see(desk.actor, rfc) and status_today(desk, measure) not in _OVER:
            raise Conflict(
                f"{measure.reference} already rests on this assessment", remedy="Change or withdraw that one."
            )

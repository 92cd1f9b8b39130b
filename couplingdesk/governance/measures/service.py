"""Proposing a corrective measure, and changing the proposal. AM 8(2) has it submitted as a request."""

from collections.abc import Mapping
from typing import Any

from sqlmodel import col, delete

from couplingdesk.core import audit
from couplingdesk.core.desk import SYSTEM, Desk
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance.inputs import assign, check_order, differences, given, update
from couplingdesk.governance.links import check_submitted_rfc
from couplingdesk.governance.measure_rules import announcements, checks
from couplingdesk.governance.measure_rules.rules import MeasureAction, against_action
from couplingdesk.governance.measures.register import request_of, status_today
from couplingdesk.governance.measures.schemas import Grounds, MeasureCreate, MeasureUpdate
from couplingdesk.governance.obstacles import refuse
from couplingdesk.governance.references import next_reference
from couplingdesk.governance.rfcs.lifecycle import permit
from couplingdesk.governance.rfcs.revisions import apply_changes
from couplingdesk.governance.rfcs.schemas import RfcCreate
from couplingdesk.governance.rfcs.service import draft_rfc
from couplingdesk.governance.rfcs.signatories import require_sole_signatory
from couplingdesk.governance.rfcs.simulation import check_terms
from couplingdesk.governance.rfcs.transitions import Action
from couplingdesk.governance.rfcs.warnings import find_warnings
from models.assessments import Assessment
from models.incidents import Deterioration
from models.measures import CorrectiveMeasure, LimitSharing, MeasureKind
from models.rfcs import CostSharing, Requirement, Rfc, RfcKind, RfcStatus, RfcType

# The field of the request that mirrors each field of the proposal.
_ON_REQUEST = {
    "name": "name",
    "reason": "description",
    "starts_on": "go_live_date",
    "algorithm": "algorithm",
    "region": "region",
    "alterations": "alterations",
}


def propose_measure(desk: Desk, body: MeasureCreate) -> CorrectiveMeasure:
    """Draft a measure, and with it the request through which it is submitted, evaluated and decided."""
    request = RfcCreate(
        **_for_request(body.model_dump()),
        originator=body.originator,
        # It affects market participants, and is meant to help performance.
        type=RfcType.NOTIFIABLE,
        requirement=Requirement.OTHER,
        reasons=["other"],
        cost_sharing=CostSharing.COMMON,
    )
    rfc = draft_rfc(desk, request, kind=RfcKind.CORRECTIVE_MEASURE)
    reference = next_reference(desk, CorrectiveMeasure, desk.today.year)
    measure = CorrectiveMeasure(rfc_id=rfc.id, **reference, **_columns(desk, body))
    _check_consistent(measure, rfc)
    audit.created(desk, measure, "drafted")
    if measure.limit:
        update(desk, rfc, {"warnings": find_warnings(desk, rfc)})
    # Monitoring must not fail over its draft's dates. People settle them before they submit it.
    if desk.actor != SYSTEM:
        refuse(checks.against_dates(desk, measure, rfc))
    return measure


def revise_measure(
    desk: Desk, measure: CorrectiveMeasure, body: MeasureUpdate, *, agreed: bool = False
) -> CorrectiveMeasure:
    """Change a measure, and its request with it. An approved one can only be shortened.

    The change takes back any announcement, and a new limit must be shared again. `agreed` says that all who
    signed the request have agreed to it (AM 10(6)).
    """
    rfc = live_request(desk, measure, MeasureAction.REVISE)
    permit(desk, rfc, Action.REVISE)
    changes = differences(measure, _columns(desk, body))
    mirrored = differences(rfc, _for_request(given(body)))
    if not changes and not mirrored:
        return measure
    if not agreed:
        require_sole_signatory(desk, rfc)
    if rfc.status is RfcStatus.APPROVED:
        _require_within_approval(measure, changes | mirrored)
    with audit.change(desk, measure, "revised"):
        assign(measure, changes)
        _check_consistent(measure, rfc)
    announcements.take_back(desk, rfc)
    if "limit" in changes:
        desk.session.exec(delete(LimitSharing).where(col(LimitSharing.measure_id) == measure.id))
    apply_changes(desk, rfc, mirrored, Action.REVISE, changes_effect=bool(changes.keys() & {"kind", "limit"}))
    if rfc.disclosed:
        refuse(checks.against_submitting(desk, rfc))
    else:
        refuse(checks.against_dates(desk, measure, rfc))
    return measure


def live_request(desk: Desk, measure: CorrectiveMeasure, action: MeasureAction) -> Rfc:
    """Return the measure's request, or raise if the measure is history or the action is not open to it."""
    rfc = request_of(desk, measure)
    if rfc is None:
        raise Conflict(
            f"{measure.reference} was entered as history.", article="AM 8(2)", remedy="Correct it as history."
        )
    refuse(against_action(action, status_today(desk, measure)))
    return rfc


def _for_request(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the measure's values that its request mirrors, under the request's names."""
    return {mirror: values[name] for name, mirror in _ON_REQUEST.items() if name in values}


def _columns(desk: Desk, body: MeasureCreate | MeasureUpdate) -> dict[str, Any]:
    """The values that the body gives for the measure's own columns."""
    values = {name: value for name, value in given(body).items() if name in CorrectiveMeasure.model_fields}
    if body.grounds:
        values |= _grounds_columns(desk, body.grounds)
    return values


def _grounds_columns(desk: Desk, grounds: Grounds) -> dict[str, Any]:
    """Check that the records cited exist and can be grounds, and return them as the measure's columns."""
    if grounds.assessment:
        _check_failed(desk, grounds.assessment)
    if grounds.deterioration and desk.session.get(Deterioration, grounds.deterioration) is None:
        raise InvalidInput.at("grounds.deterioration", f"there is none with id {grounds.deterioration}")
    check_submitted_rfc(desk, grounds.rfc, field="grounds.rfc")
    return {
        "grounds_assessment_id": grounds.assessment,
        "grounds_deterioration_id": grounds.deterioration,
        "grounds_report": grounds.report,
        "grounds_rfc_id": grounds.rfc,
    }


def _check_failed(desk: Desk, assessment_id: int) -> None:
    assessment = desk.session.get(Assessment, assessment_id)
    if assessment is None:
        raise InvalidInput.at("grounds.assessment", f"there is no assessment with id {assessment_id}")
    # Monitoring drafts its measure just before its verdict is stored. Submitting checks it again.
    if desk.actor != SYSTEM and (reason := checks.why_no_ground(assessment)):
        raise InvalidInput.at("grounds.assessment", reason)


def _check_consistent(measure: CorrectiveMeasure, rfc: Rfc) -> None:
    """Refuse a measure whose limit, dates or grounds contradict the rest of it."""
    check_terms(rfc.algorithm, limit=[measure.limit] if measure.limit else [])
    check_order(measure.starts_on, measure.ends_on, first_field="starts_on", last_field="ends_on")
    if measure.limit and measure.kind is not MeasureKind.USAGE_LIMIT:
        raise InvalidInput.at("limit", f"is only for a usage_limit, and this is a {measure.kind}")
    if measure.grounds_rfc_id == measure.rfc_id:
        raise InvalidInput.at("grounds.rfc", "is the measure's own request")


def _require_within_approval(measure: CorrectiveMeasure, changes: Mapping[str, Any]) -> None:
    """Refuse any change to an approved measure but a later start or an earlier end."""
    if frozen := changes.keys() - {"starts_on", "ends_on", "go_live_date"}:
        raise Conflict(
            f"The approval covers the measure as it was, so {', '.join(sorted(frozen))} cannot change.",
            article="AM 12(3)",
            remedy="Withdraw its request, and propose another measure.",
        )
    starts_on = changes.get("starts_on", measure.starts_on)
    ends_on = changes.get("ends_on", measure.ends_on)
    if starts_on < measure.starts_on or ends_on > measure.ends_on:
        raise Conflict(
            f"The measure was approved for {measure.starts_on} to {measure.ends_on}, and cannot be extended.",
            article="AM 8(5)",
            remedy="Keep within those days.",
        )

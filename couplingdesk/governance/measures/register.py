"""Reading measures: one, a list, and the public register that AM 8(10) has the NEMOs keep up to date."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlmodel import col, or_, select

from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, slice_of
from couplingdesk.errors import NotFound
from couplingdesk.governance.inputs import equal_to
from couplingdesk.governance.measure_rules.checks import grounds_of
from couplingdesk.governance.measure_rules.rules import (
    MEASURE_ACTIONS,
    PUBLIC,
    MeasureAction,
    MeasureStatus,
    status_of,
)
from couplingdesk.governance.measures.schemas import Grounds, MeasureFilter, MeasureRead, PublicMeasure
from couplingdesk.governance.rfcs.lifecycle import actions_open_to
from couplingdesk.governance.rfcs.transitions import Action
from couplingdesk.governance.rfcs.visibility import can_see, visible_to
from models.access import Role
from models.assessments import AssessedRfc, Assessment
from models.measures import CorrectiveMeasure, MeasureKind
from models.rfcs import Rfc, RfcStatus

_USAGE_LIMITS_ONLY = {MeasureAction.SHARE, MeasureAction.REPORT_BREACH}


def load_measure(desk: Desk, measure_id: int) -> CorrectiveMeasure:
    """Return the measure, or raise `NotFound`. It is hidden from whoever cannot see its request."""
    measure = desk.session.get(CorrectiveMeasure, measure_id)
    if measure is None or ((rfc := request_of(desk, measure)) and not can_see(desk.actor, rfc)):
        raise NotFound(f"There is no corrective measure with id {measure_id}")
    return measure


def request_of(desk: Desk, measure: CorrectiveMeasure) -> Rfc | None:
    """The request through which the measure is decided, or None if it was entered as history."""
    return None if measure.rfc_id is None else desk.load(Rfc, measure.rfc_id)


def status_today(desk: Desk, measure: CorrectiveMeasure) -> MeasureStatus:
    rfc = request_of(desk, measure)
    announced = measure.announced_on is not None
    return status_of(
        rfc.status if rfc else None, announced=announced, ends_on=measure.ends_on, today=desk.today
    )


def read_measure(desk: Desk, measure: CorrectiveMeasure) -> MeasureRead:
    """The measure as the caller sees it, with its status, its open actions and facts of its request."""
    rfc = request_of(desk, measure)
    status = status_today(desk, measure)
    return MeasureRead.of(
        measure,
        status=status,
        actions=[action for action in MeasureAction if _is_open(desk, action, measure, status)],
        grounds=_read_grounds(measure),
        rfcs=_remedied_rfcs(desk, measure),
        grounds_without_evidence=measure.grounds_report is not None,
        warnings=rfc.warnings if rfc else [],
        rfc_reference=rfc.reference if rfc else None,
        originator=rfc.originator if rfc else None,
        alterations=rfc.alterations if rfc else [],
        parameter_version=rfc.parameter_version if rfc else None,
        # The ETag must move with the request's status too.
        updated_at=max(measure.updated_at, rfc.updated_at) if rfc else measure.updated_at,
    )


def list_measures(desk: Desk, query: MeasureFilter) -> Page[MeasureRead]:
    """The measures and proposals that the caller may see, by their start."""
    rows = _find_measures(desk, query, or_(col(Rfc.id).is_(None), visible_to(desk.actor)))
    measures = [read_measure(desk, measure) for measure, _ in rows]
    return slice_of([each for each in measures if not query.status or each.status in query.status], query)


def public_register(desk: Desk, query: MeasureFilter) -> Page[PublicMeasure]:
    """The measures that are announced, in force or ended, by their start."""
    shown = PUBLIC.intersection(query.status) if query.status else PUBLIC
    rows = _find_measures(desk, query)
    entries = [_read_public(measure, status_today(desk, measure)) for measure, _ in rows]
    return slice_of([entry for entry in entries if entry.status in shown], query)


def public_entry(desk: Desk, measure_id: int) -> PublicMeasure:
    """One measure of the public register. Any other is not found."""
    measure = desk.session.get(CorrectiveMeasure, measure_id)
    if measure is None or (status := status_today(desk, measure)) not in PUBLIC:
        raise NotFound(f"The public register has no measure with id {measure_id}")
    return _read_public(measure, status)


def applied_between(desk: Desk, first: date, last: date) -> list[CorrectiveMeasure]:
    """The measures that were in force on any of these days, history included, by their start."""
    applied = or_(col(CorrectiveMeasure.historical), Rfc.status == RfcStatus.IMPLEMENTED)
    touching = (CorrectiveMeasure.starts_on <= last, CorrectiveMeasure.ends_on >= first)
    return [measure for measure, _ in with_requests(desk, applied, *touching)]


def with_requests(desk: Desk, *conditions: Any) -> Sequence[tuple[CorrectiveMeasure, Rfc | None]]:
    """The measures that meet the conditions, each with its request, by their start.

    While the caller holds these rows, `request_of` needs no further query.
    """
    measures = select(CorrectiveMeasure, Rfc).outerjoin(Rfc, col(Rfc.id) == CorrectiveMeasure.rfc_id)
    ordered = measures.order_by(col(CorrectiveMeasure.starts_on), col(CorrectiveMeasure.id))
    return desk.session.exec(ordered.where(*conditions)).all()


def _remedied_rfcs(desk: Desk, measure: CorrectiveMeasure) -> list[int]:
    """The ids of the requests in the measure's grounds: the one it names, or those of its assessment."""
    if measure.grounds_rfc_id:
        return [measure.grounds_rfc_id]
    if measure.grounds_assessment_id is None:
        return []
    assessment = desk.session.get(Assessment, measure.grounds_assessment_id)
    return assessment.rfcs if assessment else []


def _find_measures(
    desk: Desk, query: MeasureFilter, *more: Any
) -> Sequence[tuple[CorrectiveMeasure, Rfc | None]]:
    # Measures are rare, so their status, which depends on the date, is filtered outside the database.
    conditions = equal_to(CorrectiveMeasure, query, "algorithm", "kind", "rfc_id", "grounds_rfc_id")
    if query.remedies_rfc:
        assessments = select(AssessedRfc.assessment_id).filter_by(rfc_id=query.remedies_rfc)
        by_assessment = col(CorrectiveMeasure.grounds_assessment_id).in_(assessments)
        conditions.append(by_assessment | (col(CorrectiveMeasure.grounds_rfc_id) == query.remedies_rfc))
    conditions += query.overlapping(CorrectiveMeasure.starts_on, CorrectiveMeasure.ends_on)
    return with_requests(desk, *conditions, *more)


def _is_open(desk: Desk, action: MeasureAction, measure: CorrectiveMeasure, status: MeasureStatus) -> bool:
    """Whether the caller may take this action on the measure now."""
    rfc = request_of(desk, measure)
    if rfc is None or status not in MEASURE_ACTIONS[action].open_in:
        return False
    if action is MeasureAction.REVISE:
        return Action.REVISE in actions_open_to(desk.actor, rfc)
    applies = action not in _USAGE_LIMITS_ONLY or measure.kind is MeasureKind.USAGE_LIMIT
    return applies and desk.actor.may(Role.COMMITTEE)


def _read_public(measure: CorrectiveMeasure, status: MeasureStatus) -> PublicMeasure:
    without_evidence = measure.grounds_report is not None
    return PublicMeasure.of(measure, status=status, grounds_without_evidence=without_evidence)


def _read_grounds(measure: CorrectiveMeasure) -> Grounds | None:
    given = grounds_of(measure)
    return Grounds.model_validate(given) if any(given.values()) else None

"""Deteriorations: cases of poor performance or non-compliance, and what was done about each.

AM 6(5) obliges the NEMOs to tell the TSOs and regulators promptly, to investigate and share the findings, to
look for a remedy, and to communicate it.
"""

from datetime import date

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.events import EventType, emit
from couplingdesk.core.paging import Page, page_of
from couplingdesk.core.schemas import Day, Input, RecordId, RecordRead, Text, example
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance.inputs import Patch, PeriodFilter, check_order, equal_to, given, past_day, update
from couplingdesk.governance.links import check_monitoring_assessment, check_submitted_rfc
from couplingdesk.governance.references import next_reference
from models.incidents import Deterioration, DeteriorationKind
from models.rfcs import Algorithm

_TOLD_ON = (
    "tsos_informed_on",
    "regulators_informed_on",
    "stakeholders_informed_on",
    "solution_communicated_on",
)


class _FollowUp(Input):
    """What is learnt and done after a case is opened."""

    cause: Text | None = None
    remedy: Text | None = None
    rfc_id: RecordId | None = Field(default=None, description="The submitted request that follows from it.")
    tsos_informed_on: Day | None = None
    regulators_informed_on: Day | None = None
    stakeholders_informed_on: Day | None = Field(
        default=None, description="When the findings were shared with them."
    )
    solution_communicated_on: Day | None = Field(
        default=None, description="When TSOs and regulators heard the remedy."
    )


class DeteriorationCreate(_FollowUp):
    model_config = example(
        kind="performance", summary="The mean time to first solution was above its threshold."
    )

    kind: DeteriorationKind
    summary: Text
    detected_on: Day | None = Field(default=None, description="Today by default.")
    algorithm: Algorithm = Algorithm.SDAC
    assessment_id: RecordId | None = Field(
        default=None, description="The monitoring assessment that found it."
    )


class DeteriorationUpdate(_FollowUp, Patch):
    model_config = example(cause="Block orders doubled in one zone.", remedy="Tune the branching rule.")
    clearable = frozenset(_FollowUp.model_fields)

    kind: DeteriorationKind | None = None
    summary: Text | None = None
    detected_on: Day | None = None


class DeteriorationFilter(PeriodFilter):
    """`from` and `to` bound the day of detection."""

    kind: DeteriorationKind | None = None
    open: bool | None = None


class DeteriorationRead(RecordRead):
    """A case of poor performance or non-compliance, with its cause, its remedy and who was told when."""

    reference: str
    algorithm: Algorithm
    kind: DeteriorationKind
    detected_on: date
    summary: str
    cause: str | None
    remedy: str | None
    assessment_id: int | None
    rfc_id: int | None
    tsos_informed_on: date | None
    regulators_informed_on: date | None
    stakeholders_informed_on: date | None
    solution_communicated_on: date | None
    closed_on: date | None


def open_deterioration(desk: Desk, body: DeteriorationCreate) -> Deterioration:
    """Open a case under the next reference of the year of its detection, and emit its event."""
    detected_on = body.detected_on or desk.today
    values = (
        given(body) | {"detected_on": detected_on} | next_reference(desk, Deterioration, detected_on.year)
    )
    deterioration = Deterioration(**values)
    check_monitoring_assessment(desk, body.assessment_id, field="assessment_id")
    check_submitted_rfc(desk, body.rfc_id, field="rfc_id")
    _check_dates(desk, deterioration)
    audit.created(desk, deterioration, "opened")
    emit(
        desk,
        EventType.DETERIORATION_OPENED,
        deterioration,
        deterioration.model_dump(include={"reference", "kind", "summary"}),
    )
    return deterioration


def update_deterioration(
    desk: Desk, deterioration: Deterioration, body: DeteriorationUpdate
) -> Deterioration:
    """Change a case. One that is closed must keep all that was needed to close it."""
    check_submitted_rfc(desk, body.rfc_id, field="rfc_id")
    moved_to = body.detected_on
    closed_on = deterioration.closed_on
    if moved_to and closed_on and moved_to > closed_on and moved_to != deterioration.detected_on:
        raise InvalidInput.at("detected_on", f"{moved_to} is after the case was closed, on {closed_on}")
    update(desk, deterioration, given(body))
    _check_dates(desk, deterioration)
    if deterioration.closed_on:
        _require_followed_up(deterioration)
    return deterioration


def close_deterioration(desk: Desk, deterioration: Deterioration) -> Deterioration:
    """Close a case, once its cause and remedy are recorded and everyone has been told."""
    if deterioration.closed_on:
        raise Conflict(
            f"{deterioration.reference} was closed on {deterioration.closed_on}.",
            article="AM 6(5)",
            remedy="Open a new record if it has come back.",
        )
    _require_followed_up(deterioration)
    with audit.change(desk, deterioration, "closed"):
        deterioration.closed_on = desk.today
    return deterioration


def list_deteriorations(desk: Desk, query: DeteriorationFilter) -> Page[DeteriorationRead]:
    conditions = equal_to(Deterioration, query, "algorithm", "kind") + query.on(Deterioration.detected_on)
    if query.open is not None:
        is_open = col(Deterioration.closed_on).is_(None)
        conditions.append(is_open if query.open else ~is_open)
    ordered = select(Deterioration).order_by(col(Deterioration.detected_on), col(Deterioration.id))
    return page_of(desk, ordered.where(*conditions), query, DeteriorationRead.of)


def _check_dates(desk: Desk, deterioration: Deterioration) -> None:
    """Refuse a day in the future, and a notice that is dated before the detection."""
    detected_on = past_day(desk, deterioration.detected_on, "detected_on")
    for name in _TOLD_ON:
        if day := getattr(deterioration, name):
            check_order(detected_on, past_day(desk, day, name), first_field="detected_on", last_field=name)


def _require_followed_up(deterioration: Deterioration) -> None:
    """Raise unless the case was reported, investigated, remedied and communicated (AM 6(5)(a) to (d))."""
    if missing := [name for name in ("cause", "remedy", *_TOLD_ON) if getattr(deterioration, name) is None]:
        raise Conflict(
            "A case is closed only once it is investigated and everyone has been told.",
            article="AM 6(5)",
            remedy=f"Record {', '.join(missing)}.",
        )

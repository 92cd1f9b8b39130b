"""Changes of a harmonised limit: where each stands, and how the committee moves or suspends one."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from sqlmodel import col, select

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.events import EventType, emit
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance.parameters.price_limits import LimitRule, PriceLimitParameters
from couplingdesk.governance.rfcs.schemas import RfcUpdate, Schedule
from couplingdesk.governance.rfcs.service import reschedule_rfc, revise_rfc
from models.price_limits import Limit, PriceLimitChange
from models.rfcs import Rfc, RfcStatus

ARTICLE = "AMP 7.5"


class ChangeStatus(StrEnum):
    PENDING = "pending"
    IN_FORCE = "in_force"
    SUSPENDED = "suspended"
    DROPPED = "dropped"  # Its request was withdrawn or rejected.
    LAPSED = "lapsed"  # The prices no longer trigger it.


@dataclass(frozen=True)
class Change:
    """A change of a limit that prices triggered, with the request that carries it out."""

    record: PriceLimitChange
    rfc: Rfc

    @property
    def effective_on(self) -> date:
        """The first day of the new limit: its request's go-live, or else the day that the rule gave."""
        return self.rfc.implemented_on or self.rfc.go_live_date or self.record.planned_on

    @property
    def takes_effect(self) -> bool:
        """Whether it applies, or will."""
        return self.status(date.max) is ChangeStatus.IN_FORCE

    @property
    def is_untouched(self) -> bool:
        """Whether nobody has acted on it yet, so that the watch may still correct it."""
        is_draft = self.rfc.status is RfcStatus.DRAFT
        return is_draft and self.record.reason is None and self.effective_on == self.record.planned_on

    def status(self, today: date) -> ChangeStatus:
        if self.record.lapsed:
            return ChangeStatus.LAPSED
        if self.rfc.status in (RfcStatus.WITHDRAWN, RfcStatus.REJECTED):
            return ChangeStatus.DROPPED
        if self.record.suspended:
            return ChangeStatus.SUSPENDED
        return ChangeStatus.IN_FORCE if self.effective_on <= today else ChangeStatus.PENDING


class LimitTerms(NamedTuple):
    """A limit's value before any change, and the rule that moves it."""

    initial: float
    rule: LimitRule


def terms(parameters: PriceLimitParameters, limit: Limit) -> LimitTerms:
    """What the parameters say of the maximum, or of the minimum."""
    if limit is Limit.MAXIMUM:
        return LimitTerms(parameters.initial_maximum, parameters.maximum)
    return LimitTerms(parameters.initial_minimum, parameters.minimum)


def all_changes(desk: Desk, limit: Limit | None = None) -> list[Change]:
    """The changes of one limit or of both, in the order they were triggered.

    There are a few in a decade, so they are always read whole.
    """
    query = select(PriceLimitChange, Rfc).join(Rfc)
    query = query.order_by(col(PriceLimitChange.triggered_on), col(PriceLimitChange.id))
    return [Change(record, rfc) for record, rfc in desk.session.exec(query) if limit in (None, record.limit)]


def load_change(desk: Desk, change_id: int) -> Change:
    record = desk.load(PriceLimitChange, change_id)
    return Change(record, desk.load(Rfc, record.rfc_id))


def move(desk: Desk, change: Change, *, effective_on: date, reason: str) -> Change:
    """Give the change another day. That also ends a suspension."""
    _require_open(desk, change)
    if effective_on <= change.record.triggered_on:
        raise InvalidInput.at(
            "effective_on", f"must be after {change.record.triggered_on}, which triggered it"
        )
    if change.rfc.status is RfcStatus.DRAFT:
        revise_rfc(desk, change.rfc, RfcUpdate(go_live_date=effective_on))
    else:
        reschedule_rfc(desk, change.rfc, Schedule(go_live_date=effective_on))
    with audit.change(desk, change.record, "moved", effective_on=effective_on):
        change.record.suspended = False
        change.record.reason = reason
    return announce(desk, change)


def suspend(desk: Desk, change: Change, *, reason: str) -> Change:
    """Keep the limit as it was.

    This is open after the change's day too, so that the past can be put on record.
    """
    _require_open(desk, change)
    if change.record.suspended:
        raise Conflict(
            "The change is already suspended.", article=ARTICLE, remedy="Move it to give it a day."
        )
    with audit.change(desk, change.record, "suspended"):
        change.record.suspended = True
        change.record.reason = reason
    return announce(desk, change)


def announce(desk: Desk, change: Change) -> Change:
    """Emit an event that says where the change stands, and return the change."""
    facts = change.record.model_dump(include={"limit", "triggered_on", "old_limit", "new_limit"})
    standing = {"status": change.status(desk.today), "effective_on": change.effective_on}
    emit(desk, EventType.PRICE_LIMIT_CHANGED, change.record, facts | standing)
    return change


def _require_open(desk: Desk, change: Change) -> None:
    """Raise if the change has lapsed, was dropped, or has gone live."""
    status = change.status(desk.today)
    if status in (ChangeStatus.LAPSED, ChangeStatus.DROPPED):
        raise Conflict(f"The change is {status}, and stays so.", article=ARTICLE)
    if change.rfc.status is RfcStatus.IMPLEMENTED:
        raise Conflict(f"The change went live on {change.effective_on}.", article=ARTICLE)

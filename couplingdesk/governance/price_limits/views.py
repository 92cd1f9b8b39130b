"""What callers send to the price-limit watch, and get from it."""

from datetime import date

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of, slice_of
from couplingdesk.core.schemas import Day, Input, Output, RecordRead, Text, example
from couplingdesk.governance.parameters import in_force
from couplingdesk.governance.price_limits import rules
from couplingdesk.governance.price_limits.changes import Change, ChangeStatus, all_changes, terms
from models.price_limits import Limit, PriceAlert


class Suspension(Input):
    model_config = example(reason="The regulators asked for the rise to be suspended.")

    reason: Text


class Move(Input):
    model_config = example(
        effective_on="2022-05-10", reason="Members need one more day to adapt their systems."
    )

    effective_on: Day
    reason: Text


class LimitsQuery(Input):
    on: Day | None = Field(default=None, description="A delivery day; today by default.")


class LimitRead(Output):
    """EUR/MWh."""

    in_force: float
    measured_against: float = Field(description="The limit once the pending changes apply.")
    threshold: float | None = Field(description="A price beyond it raises an alert. Null if not watched.")


class LimitsRead(Output):
    on: date
    maximum: LimitRead
    minimum: LimitRead


class AlertPrice(Output):
    zone: str
    period: int
    mtu_minutes: int
    price: float


class AlertRead(RecordRead):
    limit: Limit
    delivery_day: date
    measured_against: float
    threshold: float
    prices: list[AlertPrice]
    parameter_version: int
    lapsed: bool = Field(description="The prices were corrected, or an earlier change moved the threshold.")


class ChangeRead(RecordRead):
    limit: Limit
    status: ChangeStatus
    triggered_on: date
    old_limit: float
    new_limit: float
    planned_on: date = Field(description="The day that the rule gave.")
    effective_on: date
    reason: str | None = Field(description="Why the committee last moved or suspended it.")
    rfc_id: int
    rfc_reference: str

    @classmethod
    def shown(cls, change: Change, today: date) -> "ChangeRead":
        return cls.of(
            change.record,
            status=change.status(today),
            effective_on=change.effective_on,
            rfc_reference=change.rfc.reference,
        )


def limits_on(desk: Desk, day: date) -> LimitsRead:
    return LimitsRead(
        on=day, maximum=_limit(desk, Limit.MAXIMUM, day), minimum=_limit(desk, Limit.MINIMUM, day)
    )


def list_alerts(desk: Desk, query: Paging) -> Page[AlertRead]:
    alerts = select(PriceAlert).order_by(col(PriceAlert.delivery_day), col(PriceAlert.id))
    return page_of(desk, alerts, query, AlertRead.of)


def list_changes(desk: Desk, query: Paging) -> Page[ChangeRead]:
    return slice_of([ChangeRead.shown(change, desk.today) for change in all_changes(desk)], query)


def _limit(desk: Desk, limit: Limit, day: date) -> LimitRead:
    initial, rule = terms(in_force(desk, day).values.price_limits, limit)
    standing = [c for c in all_changes(desk, limit) if c.takes_effect and c.record.triggered_on <= day]
    basis = rules.outermost(initial, (change.record.new_limit for change in standing))
    return LimitRead(
        in_force=rules.outermost(initial, (c.record.new_limit for c in standing if c.effective_on <= day)),
        measured_against=basis,
        threshold=rules.threshold(basis, rule) if rule.watched else None,
    )

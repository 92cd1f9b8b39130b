"""What callers send to the price-limit watch, and get from it."""

from datetime import date
from typing import Self

from pydantic import Field, model_validator
from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of, slice_of
from couplingdesk.core.schemas import Day, Input, Output, RecordRead, Text, example
from couplingdesk.governance.parameters import in_force
from couplingdesk.governance.parameters.price_limits import LimitRule
from couplingdesk.governance.price_limits import rules
from couplingdesk.governance.price_limits.changes import Change, ChangeStatus, all_changes
from couplingdesk.governance.price_limits.history import LimitHistory, all_entries
from couplingdesk.readers.harmonised_limits import HISTORY
from models.price_limits import Limit, PriceAlert, PriceLimitEntry


class Suspension(Input):
    model_config = example(reason="The regulators asked for the rise to be suspended.")

    reason: Text


class Move(Input):
    model_config = example(
        effective_on="2022-05-10", reason="Members need one more day to adapt their systems."
    )

    effective_on: Day
    reason: Text


class RuleAmendment(Input):
    """Changes to the rule that moves a limit. What is left out stays as it is on the row's day."""

    watched: bool | None = Field(default=None, description="Whether prices can move this limit.")
    share: float | None = Field(default=None, gt=0, le=1, description="A price beyond this share counts.")
    step: float | None = Field(default=None, gt=0, le=100_000, description="How far it moves, in EUR/MWh.")
    delay_days: int | None = Field(default=None, ge=1, le=366, description="From the triggering day.")
    periods: int | None = Field(
        default=None, ge=1, le=10_000, description="Market time units that must count."
    )
    days: int | None = Field(default=None, ge=1, le=366, description="On so many different days.")
    span_days: int | None = Field(default=None, ge=1, le=366, description="Within so many rolling days.")


class HistoryRowCreate(Input):
    """A limit or a rule that applies from a delivery day, and its source."""

    model_config = example(
        from_day="2026-12-01", maximum=4500, source="A made-up notice of the NEMOs, to show the form."
    )

    from_day: Day = Field(description="The first delivery day on which it applies.")
    source: Text = Field(description="The decision or notice that it rests on.")
    maximum: float | None = Field(default=None, gt=0, le=1e6, description="EUR/MWh.")
    minimum: float | None = Field(default=None, lt=0, ge=-1e6, description="EUR/MWh.")
    triggered_on: Day | None = Field(
        default=None, description="Prices after this delivery day are measured against the new limit."
    )
    maximum_rule: RuleAmendment | None = None
    minimum_rule: RuleAmendment | None = None

    @model_validator(mode="after")
    def _states_something(self) -> Self:
        stated = self.model_dump(exclude={"from_day", "source", "triggered_on"}, exclude_none=True)
        if not any(stated.values()):
            raise ValueError("give a maximum, a minimum, or a rule for either")
        if self.triggered_on and self.triggered_on >= self.from_day:
            raise ValueError("`triggered_on` must be before `from_day`")
        return self

    def to_entry(self, author: str) -> PriceLimitEntry:
        stated = self.model_dump(exclude_none=True)
        return PriceLimitEntry(**{name: value for name, value in stated.items() if value}, author=author)


class HistoryRowRetraction(Input):
    model_config = example(reason="The day was mistyped.")

    reason: Text


class HistoryRowRead(Output):
    """A row of the dated table of price limits and rules. What it leaves null stays as it was."""

    id: int | None = Field(default=None, description="Null for a row that is shipped.")
    from_day: date
    maximum: float | None
    minimum: float | None
    maximum_rule: LimitRule | None
    minimum_rule: LimitRule | None
    triggered_on: date | None
    source: str
    author: str | None = None
    retracted: bool = False


class LimitsQuery(Input):
    on: Day | None = Field(default=None, description="A delivery day; today by default.")


class LimitRead(Output):
    """Where one price limit stands on a day, in EUR/MWh."""

    in_force: float
    measured_against: float = Field(description="The limit once the pending changes apply.")
    threshold: float | None = Field(description="A price beyond it raises an alert. Null if not watched.")


class LimitsRead(Output):
    """Both harmonised price limits on a delivery day, and the rules that move them."""

    on: date
    maximum: LimitRead
    minimum: LimitRead
    maximum_rule: LimitRule
    minimum_rule: LimitRule


class AlertPrice(Output):
    zone: str
    period: int
    mtu_minutes: int
    price: float


class AlertRead(RecordRead):
    """A delivery day with prices beyond the share of a limit at which its rule starts to count."""

    limit: Limit
    delivery_day: date
    measured_against: float
    threshold: float
    prices: list[AlertPrice]
    parameter_version: int
    lapsed: bool = Field(description="The prices were corrected, or an earlier change moved the threshold.")


class ChangeRead(RecordRead):
    """A change of a price limit that prices triggered, and the RfC that carries it out."""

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
        """The change as it stands today."""
        return cls.of(
            change.record,
            status=change.status(today),
            effective_on=change.effective_on,
            rfc_reference=change.rfc.reference,
        )


def limits_on(desk: Desk, day: date) -> LimitsRead:
    maximum, maximum_rule = _read_limit(desk, Limit.MAXIMUM, day)
    minimum, minimum_rule = _read_limit(desk, Limit.MINIMUM, day)
    return LimitsRead(
        on=day, maximum=maximum, minimum=minimum, maximum_rule=maximum_rule, minimum_rule=minimum_rule
    )


def list_history(desk: Desk, query: Paging) -> Page[HistoryRowRead]:
    """The shipped rows and the committee's, by the day from which they apply."""
    shipped = [HistoryRowRead(**vars(row)) for row in HISTORY]
    added = [HistoryRowRead.of(entry) for entry in all_entries(desk)]
    return slice_of(sorted(shipped + added, key=lambda row: row.from_day), query)


def list_alerts(desk: Desk, query: Paging) -> Page[AlertRead]:
    alerts = select(PriceAlert).order_by(col(PriceAlert.delivery_day), col(PriceAlert.id))
    return page_of(desk, alerts, query, AlertRead.of)


def list_changes(desk: Desk, query: Paging) -> Page[ChangeRead]:
    return slice_of([ChangeRead.shown(change, desk.today) for change in all_changes(desk)], query)


def _read_limit(desk: Desk, limit: Limit, day: date) -> tuple[LimitRead, LimitRule]:
    parameters = in_force(desk, day).values.price_limits
    history = LimitHistory(desk, limit)
    changes = all_changes(desk, limit)
    rule = history.rule_on(day, parameters)
    basis = history.basis_on(day, parameters, changes, triggered_by=day)
    read = LimitRead(
        in_force=history.in_force_on(day, parameters, changes),
        measured_against=basis,
        threshold=rules.threshold(basis, rule) if rule.watched else None,
    )
    return read, rule

"""Sharing a usage limit among the parties: by their usage, equally, or as they agreed.

AM 8(8) asks for sharing rules, and leaves them to another methodology. The ones here are this project's.
"""

from collections.abc import Sequence
from datetime import date
from statistics import mean
from typing import Annotated, Any, Self

from dateutil.relativedelta import relativedelta
from pydantic import Field, model_validator
from sqlmodel import col, select

from couplingdesk.access.parties import find_party
from couplingdesk.core import audit
from couplingdesk.core.desk import Actor, Desk
from couplingdesk.core.paging import Page, Paging, slice_of
from couplingdesk.core.schemas import Code, Day, Input, Name, Output, RecordRead, Text, example
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance.inputs import check_order, past_day
from couplingdesk.governance.measure_rules.rules import MeasureAction
from couplingdesk.governance.measures.party_usage import daily_usage
from couplingdesk.governance.measures.schemas import UsageLimit
from couplingdesk.governance.measures.service import live_request
from couplingdesk.governance.measures.sharing import pro_rata
from couplingdesk.governance.parameters import in_force
from couplingdesk.scenarios.day_sets import Span, recent
from couplingdesk.wording import listed
from models.access import Role
from models.datasets import Dataset
from models.measures import CorrectiveMeasure, LimitSharing, SharingMethod

_BY_USAGE = (SharingMethod.PRO_RATA, SharingMethod.BEFORE_GROWTH)
# What to suggest when a method finds no usage to go by.
_INSTEAD = {
    SharingMethod.PRO_RATA: "record an agreement",
    SharingMethod.BEFORE_GROWTH: "give other days in usage_from and usage_to",
    SharingMethod.EQUAL: "name the parties",
}


class SharingCreate(Input):
    """How to share a usage limit: by a `method`, or as agreed, with `shares` and `agreement`."""

    model_config = example(dataset="production")

    dataset: Name = Field(description="Holds the parties' daily indicators, for the shares and for breaches.")
    method: SharingMethod | None = Field(
        default=None,
        description="`pro_rata` to recent usage by default. `before_growth` goes by earlier usage, so that "
        "a party that did not grow is not cut for the growth of others.",
    )
    usage_from: Day | None = Field(
        default=None, description="For `before_growth`: by default the recent set's months, a year earlier."
    )
    usage_to: Day | None = None
    parties: list[Code] | None = Field(
        default=None, max_length=1000, description="For `equal`: by default those with recent usage."
    )
    shares: dict[Code, Annotated[int, Field(ge=0)]] | None = Field(default=None, max_length=1000)
    agreement: Text | None = Field(default=None, description="Where and when the parties agreed on `shares`.")
    stop_on_warning: bool = Field(
        default=False,
        description="Refuse shares that come with a warning, such as that they give usage away.",
    )

    @property
    def chosen_method(self) -> SharingMethod:
        return self.method or (SharingMethod.PRO_RATA if self.shares is None else SharingMethod.AGREEMENT)

    @model_validator(mode="after")
    def _fits_its_method(self) -> Self:
        method = self.chosen_method
        if (self.shares is None) != (self.agreement is None):
            raise ValueError("give shares and agreement together, or neither to share pro rata")
        if (self.shares is None) == (method is SharingMethod.AGREEMENT):
            raise ValueError("the method agreement takes shares and agreement, and no other method does")
        if (self.usage_from is None) != (self.usage_to is None):
            raise ValueError("give usage_from and usage_to together")
        if self.usage_from and method is not SharingMethod.BEFORE_GROWTH:
            raise ValueError("usage_from and usage_to are for the method before_growth")
        if self.parties and method is not SharingMethod.EQUAL:
            raise ValueError("parties are for the method equal")
        return self


class SharingRead(RecordRead):
    """One division of a usage limit among the parties. It applies until the next."""

    method: SharingMethod
    applies_from: date
    dataset: str
    agreement: str | None
    usage_from: date | None = Field(description="The first day of the usage that the shares were taken from.")
    usage_to: date | None
    shares: dict[str, int] = Field(description="A member sees only its own. A party not named has none.")
    warnings: list[str] = Field(default=[], description="What to weigh before sharing so. Not for members.")

    @classmethod
    def shown_to(cls, actor: Actor, sharing: LimitSharing) -> "SharingRead":
        """The sharing as this caller may see it. A member gets its own share only, and no warnings."""
        shares = {party: share for party, share in sharing.shares.items() if sees_usage_of(actor, party)}
        warnings = [] if actor.role is Role.MEMBER else warnings_on(sharing)
        return cls.of(sharing, shares=shares, warnings=warnings)


class SharingPreview(Output):
    """The shares that a method would give. Nothing is stored."""

    method: SharingMethod
    usage_from: date | None
    usage_to: date | None
    shares: dict[str, int]
    warnings: list[str]


def sees_usage_of(actor: Actor, party: str) -> bool:
    """Whether the caller may see the party's usage, or its share. A member sees only its own."""
    return actor.role is not Role.MEMBER or actor.party_code == party


def plan_sharing(desk: Desk, measure: CorrectiveMeasure, body: SharingCreate) -> LimitSharing:
    """Work out the shares that the body asks for, without storing them."""
    live_request(desk, measure, MeasureAction.SHARE)
    limit = limit_of(measure)
    if not desk.session.exec(select(Dataset.id).filter_by(name=body.dataset)).first():
        raise InvalidInput.at("dataset", f"there is no dataset named {body.dataset}")
    return LimitSharing(
        measure_id=measure.id,
        applies_from=desk.today,
        dataset=body.dataset,
        agreement=body.agreement,
        method=body.chosen_method,
        **_work_out_shares(desk, body, limit),
    )


def share_limit(desk: Desk, measure: CorrectiveMeasure, body: SharingCreate) -> LimitSharing:
    """Store new shares, which apply from today. Earlier days stay under the shares of their time."""
    sharing = plan_sharing(desk, measure, body)
    if body.stop_on_warning and (warnings := warnings_on(sharing)):
        raise Conflict(
            " ".join(warnings),
            article="AM 8(8)",
            remedy="Share equally or as agreed, or share again without stopping on a warning.",
        )
    audit.created(desk, sharing)
    audit.note(desk, measure, "limit_shared", after={"sharing_id": sharing.id, "method": sharing.method})
    return sharing


def warnings_on(sharing: LimitSharing) -> list[str]:
    """Warn if shares by usage let a party work out another's usage, or leave a newcomer with nothing."""
    if sharing.method not in _BY_USAGE:
        return []
    warnings = []
    sharers = [party for party, share in sharing.shares.items() if share]
    if len(sharers) == 1:
        warnings.append(
            f"{sharers[0]} gets the whole limit, and can tell from it that no other party uses any."
        )
    if len(sharers) == 2:
        warnings.append(
            f"Only {listed(sharers)} get a share, so each can work out the other's usage from its own share "
            "and the limit. Equal or agreed shares give nothing away."
        )
    left_out = [party for party in sharing.shares if party not in sharers]
    if left_out and sharing.method is SharingMethod.BEFORE_GROWTH:
        warnings.append(f"For lack of usage before the growth, nothing goes to {listed(left_out)}.")
    return warnings


def limit_of(measure: CorrectiveMeasure) -> UsageLimit:
    """The measure's usage limit. Raises `Conflict` if it has none."""
    if measure.limit is None:
        raise Conflict(
            f"{measure.reference} sets no usage limit.",
            article="AM 8(8)",
            remedy="Shares and breaches are only for a measure of the kind usage_limit.",
        )
    return UsageLimit.model_validate(measure.limit)


def sharings_of(desk: Desk, measure: CorrectiveMeasure) -> Sequence[LimitSharing]:
    """The sharings of the measure's limit, oldest first. The last is in force."""
    sharings = select(LimitSharing).filter_by(measure_id=measure.id)
    return desk.session.exec(sharings.order_by(col(LimitSharing.id))).all()


def list_sharings(desk: Desk, measure: CorrectiveMeasure, paging: Paging) -> Page[SharingRead]:
    return slice_of([SharingRead.shown_to(desk.actor, each) for each in sharings_of(desk, measure)], paging)


def _work_out_shares(desk: Desk, body: SharingCreate, limit: UsageLimit) -> dict[str, Any]:
    """Return the sharing's `shares` and, for shares by usage, the days that they were taken from."""
    if body.shares is not None:
        return {"shares": _check_agreed_shares(desk, body.shares, limit)}
    if body.parties:
        named = [find_party(desk, code, field="parties").code for code in body.parties]
        return {"shares": pro_rata(limit.value, dict.fromkeys(named, 1))}
    months = in_force(desk).values.assessment.recent_months
    span = recent(desk.today, months)
    usage = _mean_usage(desk, body.dataset, limit, span)
    users = [party for party, used in usage.items() if used]
    if body.chosen_method is SharingMethod.BEFORE_GROWTH:
        span = _named_span(desk, body) or recent(desk.today - relativedelta(years=1), months)
        # A newcomer is listed with nothing, so that the committee sees it.
        usage = dict.fromkeys(users, 0.0) | _mean_usage(desk, body.dataset, limit, span)
    if not any(usage.values()):
        raise Conflict(
            f"{body.dataset} shows no party using {limit.indicator} in {limit.zone or 'the market'} "
            f"from {span.first} to {span.last}.",
            article="AM 8(8)",
            remedy=f"Post daily indicators with a party for those days, or {_INSTEAD[body.chosen_method]}.",
        )
    if body.chosen_method is SharingMethod.EQUAL:
        return {"shares": pro_rata(limit.value, dict.fromkeys(users, 1))}
    return {"shares": pro_rata(limit.value, usage), "usage_from": span.first, "usage_to": span.last}


def _named_span(desk: Desk, body: SharingCreate) -> Span | None:
    if not (body.usage_from and body.usage_to):
        return None
    check_order(body.usage_from, body.usage_to, first_field="usage_from", last_field="usage_to")
    return Span(body.usage_from, past_day(desk, body.usage_to, "usage_to"))


def _mean_usage(desk: Desk, dataset: str, limit: UsageLimit, span: Span) -> dict[str, float]:
    """Each party's mean over the days it reported, so that a missing report does not cost it its share."""
    daily = daily_usage(desk, dataset=dataset, limit=limit, first=span.first, last=span.last)
    return {party: mean(values.values()) for party, values in daily.items()}


def _check_agreed_shares(desk: Desk, agreed: dict[str, int], limit: UsageLimit) -> dict[str, int]:
    """Return the shares under the parties' own codes, if they name each party once and sum to the limit."""
    shares = {find_party(desk, code, field=f"shares.{code}").code: share for code, share in agreed.items()}
    if len(shares) < len(agreed):
        raise InvalidInput.at("shares", "name a party twice")
    if (total := sum(shares.values())) != limit.value:
        raise Conflict(
            f"The shares sum to {total}, and the limit is {limit.value}.",
            article="AM 8(8)",
            remedy="Give shares that sum to the limit exactly.",
        )
    return dict(sorted(shares.items()))

"""Sharing a usage limit among the parties (AM 8(8))."""

from collections.abc import Sequence
from datetime import date
from statistics import mean
from typing import Annotated, Any, Self

from pydantic import Field, model_validator
from sqlmodel import col, select

from couplingdesk.access.parties import find_party
from couplingdesk.core import audit
from couplingdesk.core.desk import Actor, Desk
from couplingdesk.core.paging import Page, Paging, slice_of
from couplingdesk.core.schemas import Code, Input, Name, RecordRead, Text, example
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance.measure_rules.rules import MeasureAction
from couplingdesk.governance.measures.party_usage import daily_usage
from couplingdesk.governance.measures.schemas import UsageLimit
from couplingdesk.governance.measures.service import live_request
from couplingdesk.governance.measures.sharing import pro_rata
from couplingdesk.governance.parameters import in_force
from couplingdesk.scenarios.day_sets import recent
from models.access import Role
from models.datasets import Dataset
from models.measures import CorrectiveMeasure, LimitSharing, SharingMethod


class SharingCreate(Input):
    """With `shares` and `agreement` it records an agreement; without them it shares pro rata."""

    model_config = example(dataset="production")

    dataset: Name = Field(description="Holds the parties' daily indicators, for the shares and for breaches.")
    shares: dict[Code, Annotated[int, Field(ge=0)]] | None = Field(default=None, max_length=1000)
    agreement: Text | None = Field(default=None, description="Where and when the parties agreed on `shares`.")

    @model_validator(mode="after")
    def _has_both_or_neither(self) -> Self:
        if (self.shares is None) != (self.agreement is None):
            raise ValueError("give shares and agreement together, or neither to share pro rata")
        return self


class SharingRead(RecordRead):
    method: SharingMethod
    applies_from: date
    dataset: str
    agreement: str | None
    usage_from: date | None = Field(description="The recent set that pro rata shares were taken from.")
    usage_to: date | None
    shares: dict[str, int] = Field(description="A member sees only its own. A party not named has none.")

    @classmethod
    def shown_to(cls, actor: Actor, sharing: LimitSharing) -> "SharingRead":
        shares = {party: share for party, share in sharing.shares.items() if sees_usage_of(actor, party)}
        return cls.of(sharing, shares=shares)


def sees_usage_of(actor: Actor, party: str) -> bool:
    return actor.role is not Role.MEMBER or actor.party_code == party


def share_limit(desk: Desk, measure: CorrectiveMeasure, body: SharingCreate) -> LimitSharing:
    """New shares apply from today. Earlier days stay under the shares of their time."""
    live_request(desk, measure, MeasureAction.SHARE)
    limit = limit_of(measure)
    if not desk.session.exec(select(Dataset.id).filter_by(name=body.dataset)).first():
        raise InvalidInput.at("dataset", f"there is no dataset named {body.dataset}")
    terms = _pro_rata(desk, body.dataset, limit) if body.shares is None else _agreed(desk, body.shares, limit)
    sharing = LimitSharing(
        measure_id=measure.id,
        applies_from=desk.today,
        dataset=body.dataset,
        agreement=body.agreement,
        **terms,
    )
    audit.created(desk, sharing)
    audit.note(desk, measure, "limit_shared", after={"sharing_id": sharing.id, "method": sharing.method})
    return sharing


def limit_of(measure: CorrectiveMeasure) -> UsageLimit:
    if measure.limit is None:
        raise Conflict(
            f"{measure.reference} sets no usage limit.",
            article="AM 8(8)",
            remedy="Shares and breaches are only for a measure of the kind usage_limit.",
        )
    return UsageLimit.model_validate(measure.limit)


def sharings_of(desk: Desk, measure: CorrectiveMeasure) -> Sequence[LimitSharing]:
    """Oldest first; the last is in force."""
    sharings = select(LimitSharing).filter_by(measure_id=measure.id)
    return desk.session.exec(sharings.order_by(col(LimitSharing.id))).all()


def list_sharings(desk: Desk, measure: CorrectiveMeasure, paging: Paging) -> Page[SharingRead]:
    return slice_of([SharingRead.shown_to(desk.actor, each) for each in sharings_of(desk, measure)], paging)


def _pro_rata(desk: Desk, dataset: str, limit: UsageLimit) -> dict[str, Any]:
    """Usage is a party's mean over the days it reported, so a missing report does not cost it its share."""
    span = recent(desk.today, in_force(desk).values.assessment.recent_months)
    daily = daily_usage(desk, dataset=dataset, limit=limit, first=span.first, last=span.last)
    usage = {party: mean(values.values()) for party, values in daily.items()}
    if not any(usage.values()):
        raise Conflict(
            f"{dataset} shows no party using {limit.indicator} in {limit.zone or 'the market'} "
            f"from {span.first} to {span.last}.",
            article="AM 8(8)",
            remedy="Post daily indicators with a party for those days, or record an agreement.",
        )
    shares = pro_rata(limit.value, usage)
    return {
        "method": SharingMethod.PRO_RATA,
        "shares": shares,
        "usage_from": span.first,
        "usage_to": span.last,
    }


def _agreed(desk: Desk, agreed: dict[str, int], limit: UsageLimit) -> dict[str, Any]:
    shares = {find_party(desk, code, field=f"shares.{code}").code: share for code, share in agreed.items()}
    if len(shares) < len(agreed):
        raise InvalidInput.at("shares", "name a party twice")
    if (total := sum(shares.values())) != limit.value:
        raise Conflict(
            f"The shares sum to {total}, and the limit is {limit.value}.",
            article="AM 8(8)",
            remedy="Give shares that sum to the limit exactly.",
        )
    return {"method": SharingMethod.AGREEMENT, "shares": dict(sorted(shares.items()))}

"""Listing and filtering the requests that a caller may see."""

from typing import Any

from pydantic import Field
from sqlalchemy import Text, cast
from sqlmodel import col, func, or_, select

from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, page_of
from couplingdesk.core.schemas import Code, Name
from couplingdesk.governance.inputs import PeriodFilter, Region, equal_to
from couplingdesk.governance.rfcs.schemas import RfcRead
from couplingdesk.governance.rfcs.visibility import visible_to
from models.rfcs import Requirement, Rfc, RfcKind, RfcStatus, RfcType

_EXACT = ("reference", "type", "kind", "requirement", "algorithm", "region", "go_live_window", "historical")


class RfcFilter(PeriodFilter):
    """`from` and `to` bound the go-live date: the real one, where there is one."""

    q: str | None = Field(
        default=None,
        max_length=200,
        description="Words, each found in the reference, name, description or details.",
    )
    status: list[RfcStatus] = Field(default=[], description="May be repeated.")
    reference: Name | None = None
    type: RfcType | None = None
    kind: RfcKind | None = None
    requirement: Requirement | None = None
    region: Region | None = None
    go_live_window: Name | None = None
    originator: Code | None = None
    party: Code | None = Field(default=None, description="The originator, or a party that joined.")
    historical: bool | None = None
    newest_first: bool = False


def list_rfcs(desk: Desk, query: RfcFilter) -> Page[RfcRead]:
    order = col(Rfc.id).desc() if query.newest_first else col(Rfc.id)
    rfcs = select(Rfc).where(visible_to(desk.actor), *_conditions(query)).order_by(order)
    return page_of(desk, rfcs, query, lambda rfc: RfcRead.shown_to(desk.actor, rfc))


def _conditions(query: RfcFilter) -> list[Any]:
    conditions = equal_to(Rfc, query, "originator", *_EXACT)
    conditions += query.on(func.coalesce(Rfc.implemented_on, Rfc.go_live_date))
    conditions += [col(Rfc.search_text).contains(word, autoescape=True) for word in _words(query.q)]
    if query.status:
        conditions.append(col(Rfc.status).in_(query.status))
    if query.party:
        joined = cast(col(Rfc.joined_by), Text).contains(f'"{query.party}"', autoescape=True)
        conditions.append(or_(Rfc.originator == query.party, joined))
    return conditions


def _words(text: str | None) -> list[str]:
    return (text or "").casefold().split()

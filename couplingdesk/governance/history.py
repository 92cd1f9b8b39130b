"""Entering past requests, measures and incidents, so that reports can cover earlier years.

A row is matched by its reference, or else by its key. Only the fields it gives are compared and stored.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from pydantic import Field
from sqlmodel import select

from couplingdesk.access.parties import find_party
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Code, Day, Input, Name, Text, example
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance.incidents import IncidentCreate, check_trading_date
from couplingdesk.governance.inputs import Region, check_order, differences, given, past_day, update
from couplingdesk.governance.measure_rules.checks import against_dates
from couplingdesk.governance.obstacles import refuse
from couplingdesk.governance.references import given_reference, next_reference
from couplingdesk.governance.rfcs.revisions import search_text
from couplingdesk.governance.rfcs.schemas import Reasons
from models.incidents import Incident
from models.measures import CorrectiveMeasure, MeasureKind
from models.rfcs import Algorithm, CostSharing, Initiator, Referenced, Requirement, Rfc, RfcStatus, RfcType

R = TypeVar("R", bound=Referenced)

_REFERENCE = "Its own reference, if it has one. Posting it again with this corrects the record."


class PastRfc(Input):
    """A request that went live before the service was used.

    The fields are the columns of the quarterly report's table (AMP 6.2), and whatever else is known.
    """

    model_config = example(
        name="Flow-based coupling in a new region",
        go_live_date="2022-06-08",
        requirement="flow_based",
        reasons=["a"],
        initiator="nemos_tsos",
    )

    name: Name
    go_live_date: Day = Field(description="The day it went live.")
    reference: Name | None = Field(default=None, description=_REFERENCE)
    requirement: Requirement | None = None
    reasons: Reasons | None = None
    initiator: Initiator | None = None
    details: Text | None = None
    algorithm: Algorithm = Algorithm.SDAC
    region: Region | None = None
    description: Text | None = None
    type: RfcType | None = None
    cost_sharing: CostSharing | None = None
    originator: Code | None = None


class PastMeasure(Input):
    """A corrective measure that began before the service was used.

    If it still runs, it may last six months at most and may not extend another (AM 8(5)).
    """

    model_config = example(
        name="Limit on block orders", kind="usage_limit", starts_on="2022-01-10", ends_on="2022-04-30"
    )

    name: Name
    starts_on: Day
    ends_on: Day
    reference: Name | None = Field(default=None, description=_REFERENCE)
    kind: MeasureKind | None = None
    reason: Text | None = None
    future_plans: Text | None = None
    algorithm: Algorithm = Algorithm.SDAC
    region: Region | None = None


@dataclass(frozen=True)
class Upserted(Generic[R]):
    """The record that a row was matched to or became, and what entering the row did to it."""

    record: R
    effect: Literal["created", "updated", "unchanged"]


def upsert_incident(desk: Desk, incident: IncidentCreate, reference: str | None = None) -> Upserted[Incident]:
    """Enter an incident, or correct the one that it matches."""
    key = incident.model_dump(include={"algorithm", "region", "trading_date", "affected_process", "summary"})
    known = _find_match(desk, Incident, reference, key)
    check_trading_date(desk, incident.trading_date, known)
    if known:
        return _correct(desk, known, given(incident))
    return _create(desk, Incident, reference, incident.trading_date.year, given(incident))


def upsert_past_rfc(desk: Desk, past: PastRfc, reference: str | None = None) -> Upserted[Rfc]:
    """Enter a request that went live, or correct such an entry. One that was decided here must not differ."""
    reference = reference or past.reference
    values = _without_reference(past)
    values["implemented_on"] = past_day(desk, values.pop("go_live_date"), "go_live_date")
    if past.originator:
        values["originator"] = find_party(desk, past.originator, field="originator").code
    key = past.model_dump(include={"algorithm", "region", "name"}) | {"implemented_on": past.go_live_date}
    known = _find_match(desk, Rfc, reference, key)
    if known and not known.historical:
        return _require_unchanged(known, values, is_finished=known.status is RfcStatus.IMPLEMENTED)
    values |= {"go_live_date": past.go_live_date, "status": RfcStatus.IMPLEMENTED, "disclosed": True}
    if known is None:
        _require_no_request_for_it(desk, past)
        values["historical"] = True
        return _create(desk, Rfc, reference, past.go_live_date.year, values, _update_search_text)
    corrected = _correct(desk, known, values)
    _update_search_text(known)
    return corrected


def upsert_past_measure(
    desk: Desk, past: PastMeasure, reference: str | None = None
) -> Upserted[CorrectiveMeasure]:
    """Enter a measure that was applied, or correct such an entry.

    One that was decided here must not differ.
    """
    reference = reference or past.reference
    values = _without_reference(past)
    check_order(past.starts_on, past.ends_on, first_field="starts_on", last_field="ends_on")
    key = past.model_dump(include={"algorithm", "region", "name", "starts_on"})
    known = _find_match(desk, CorrectiveMeasure, reference, key)
    if known and known.rfc_id is not None:
        return _require_unchanged(
            known, values, is_finished=desk.load(Rfc, known.rfc_id).status is RfcStatus.IMPLEMENTED
        )
    past_day(desk, past.starts_on, "starts_on")
    if past.ends_on >= desk.today and (known is None or differences(known, values)):
        _check_running_measure(desk, known, values)
    if known is None:
        return _create(desk, CorrectiveMeasure, reference, past.starts_on.year, values | {"historical": True})
    return _correct(desk, known, values)


def _require_no_request_for_it(desk: Desk, past: PastRfc) -> None:
    """Refuse to enter as live a request that was submitted here and did not go live."""
    same = select(Rfc).filter_by(name=past.name, algorithm=past.algorithm, region=past.region, disclosed=True)
    for rfc in desk.session.exec(same.where(Rfc.status != RfcStatus.IMPLEMENTED)):
        if rfc.submitted_on and rfc.submitted_on <= past.go_live_date:
            raise Conflict(
                f"{rfc.reference} has this name, was submitted on {rfc.submitted_on}, and is {rfc.status}.",
                article="AM 9(1)",
                remedy="Take it through its own steps. If this is another change, give it another name.",
            )


def _check_running_measure(desk: Desk, known: CorrectiveMeasure | None, values: Mapping[str, Any]) -> None:
    """Refuse a running measure that is too long, extends another, or is given a later end (AM 8(5))."""
    # No stored measure has the id 0, so a new one is compared with them all.
    stored = known.model_dump() if known else {"id": 0, "reference": ""}
    entered = CorrectiveMeasure(**stored | dict(values))
    refuse(against_dates(desk, entered, None))
    if known and entered.ends_on > known.ends_on:
        raise Conflict(
            f"{known.reference} is on record until {known.ends_on}, and cannot be extended.",
            article="AM 8(5)",
            remedy="Keep its last day, or bring that forward.",
        )


def _without_reference(past: Input) -> dict[str, Any]:
    return {name: value for name, value in given(past).items() if name != "reference"}


def _find_match(desk: Desk, table: type[R], reference: str | None, key: Mapping[str, Any]) -> R | None:
    """The record with this reference or, if none is given, with this key.

    A key that fits several is refused.
    """
    found = desk.session.exec(
        select(table).filter_by(**({"reference": reference} if reference else key))
    ).all()
    if len(found) > 1:
        references = " and ".join(sorted(record.reference for record in found))
        raise InvalidInput.at("reference", f"is needed, because both {references} match")
    return found[0] if found else None


def _create(
    desk: Desk,
    table: type[R],
    reference: str | None,
    year: int,
    values: Mapping[str, Any],
    complete: Callable[[R], None] | None = None,
) -> Upserted[R]:
    """Store a new record under the given reference, or the year's next.

    `complete` fills in derived fields.
    """
    identity = given_reference(table, reference) if reference else next_reference(desk, table, year)
    record = table(**identity, **values)
    if complete:
        complete(record)
    return Upserted(audit.created(desk, record, "entered"), "created")


def _correct(desk: Desk, known: R, values: Mapping[str, Any]) -> Upserted[R]:
    changed = update(desk, known, values)
    return Upserted(known, "updated" if changed else "unchanged")


def _require_unchanged(live: R, values: Mapping[str, Any], *, is_finished: bool) -> Upserted[R]:
    """Accept a row that only repeats a record kept here, and refuse any other.

    So the service's own reports can be imported again, and history is still no way round the lifecycle.
    """
    different = sorted(differences(live, values)) if is_finished else ["status"]
    if different:
        raise Conflict(
            f"{live.reference} is kept here, not as history, and differs in {', '.join(different)}.",
            article="AM 9(1)",
            remedy="Change it through its own steps, or give this row another reference.",
        )
    return Upserted(live, "unchanged")


def _update_search_text(rfc: Rfc) -> None:
    rfc.search_text = search_text(rfc)

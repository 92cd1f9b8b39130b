"""Drafting a request, and changing it."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from sqlalchemy import bindparam, true
from sqlalchemy import select as select_columns
from sqlmodel import col, func, select

from couplingdesk.algorithms.flow_based_tables import check_tables
from couplingdesk.core import audit
from couplingdesk.core.desk import SYSTEM, Desk
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance import references
from couplingdesk.governance.inputs import differences, given
from couplingdesk.governance.obstacles import refuse
from couplingdesk.governance.rfcs.lifecycle import permit
from couplingdesk.governance.rfcs.notifying import notify_of_draft
from couplingdesk.governance.rfcs.revisions import apply_changes, search_text
from couplingdesk.governance.rfcs.schemas import RfcCreate, RfcUpdate, Schedule
from couplingdesk.governance.rfcs.signatories import (
    acting_party,
    initiator_of,
    no_such_party,
    require_sole_signatory,
)
from couplingdesk.governance.rfcs.simulation import check_terms
from couplingdesk.governance.rfcs.transitions import Action
from couplingdesk.governance.rfcs.warnings import ZONE_FACTS, find_warnings, zones_to_check
from couplingdesk.governance.windows import lookup
from couplingdesk.market.calendar import market_date
from models.access import Party
from models.datasets import Dataset
from models.rfcs import Rfc, RfcKind, RfcStatus, RfcType

SCHEDULE_FIELDS = {"go_live_date", "go_live_window"}
_OPEN_AFTER_APPROVAL = SCHEDULE_FIELDS | {"details", "region"}
_SET_BY_MEASURE = SCHEDULE_FIELDS | {"name", "description", "algorithm", "region", "alterations"}

_IS_ORIGINATOR = func.lower(Party.code) == bindparam("originator")
# Other writers wait while a draft is made, so all that it needs is fetched in one round trip.
# It has a row for each dataset, and one with no dataset's id if there is none.
_DRAFT_FACTS = select_columns(
    references.last_number(Rfc).scalar_subquery(),
    select(Party.code).where(_IS_ORIGINATOR).scalar_subquery(),
    select(Party.kind).where(_IS_ORIGINATOR).scalar_subquery(),
    lookup.HOLDING.scalar_subquery(),
    col(Dataset.id),
    *ZONE_FACTS,
).outerjoin_from(select(true()).subquery(), Dataset, true())


def draft_rfc(desk: Desk, body: RfcCreate, *, kind: RfcKind = RfcKind.CHANGE) -> Rfc:
    """Store a draft, as any party may at any time (AM 10(1)). What the service drafts has no originator."""
    check_type(body.type, research=body.research, amends_methodology=body.amends_methodology)
    check_tables(desk, body.alterations)
    check_terms(body.algorithm, anticipated_usage=body.anticipated_usage, alterations=body.alterations)
    is_common = desk.actor == SYSTEM and body.originator is None
    wanted = "" if is_common else acting_party(desk, body.originator, field="originator")
    # Built before the first query, while no other writer waits.
    rfc = Rfc(**given(body), kind=kind, proposed_type=body.type)
    rfc.alterations_author_id = desk.actor.user_id if body.alterations else None
    facts = {"year": desk.today.year, "today": desk.today, "day": body.go_live_date}
    facts |= {"originator": wanted.lower(), "algorithm": body.algorithm, "zones": sorted(zones_to_check(rfc))}

    desk.session.flush()
    rows = desk.session.connection().execute(_DRAFT_FACTS, facts).all()
    last_number, originator, party_kind, window, dataset_id, *_ = rows[0]
    if wanted and originator is None:
        raise no_such_party(wanted, field="originator")
    if body.go_live_window:
        window = body.go_live_window
        lookup.require_holds(lookup.find_window(desk, window), body.go_live_date, body.algorithm)

    rfc.sqlmodel_update(references.numbered(Rfc, desk.today.year, last_number + 1))
    rfc.originator = originator
    rfc.go_live_window = window if kind is RfcKind.CHANGE else None
    rfc.initiator = initiator_of([party_kind] if originator else [])
    rfc.search_text = search_text(rfc)
    rfc.warnings = find_warnings(desk, rfc, zone_facts=[row[-2:] for row in rows] if dataset_id else [])
    notify_of_draft(desk, audit.created(desk, rfc, "drafted"))
    return rfc


def revise_rfc(desk: Desk, rfc: Rfc, body: RfcUpdate, *, agreed: bool = False) -> Rfc:
    """Change a request, which makes a new revision once it is submitted.

    After approval only its schedule, details and region can change. `agreed` says that all who signed it have
    agreed to the changes.
    """
    permit(desk, rfc, Action.REVISE)
    changes = _with_window(desk, rfc, _with_type(rfc, given(body)))
    if changes and not agreed:
        require_sole_signatory(desk, rfc)
    if rfc.status is RfcStatus.APPROVED and (frozen := changes.keys() - _OPEN_AFTER_APPROVAL):
        raise Conflict(
            f"The approval covers the request as it was, so {', '.join(sorted(frozen))} cannot change.",
            article="AM 12(3)",
            remedy="Submit a new request for the difference.",
        )
    if rfc.disclosed:
        refuse(lookup.against_entering(desk, changes.get("go_live_window")))
    return _apply_if_changed(desk, rfc, changes, Action.REVISE)


def reschedule_rfc(desk: Desk, rfc: Rfc, body: Schedule) -> Rfc:
    """Move a go-live for the committee, also into a window that has closed for submissions."""
    permit(desk, rfc, Action.RESCHEDULE)
    if not body.model_fields_set:
        raise InvalidInput.at("go_live_date", "give this, go_live_window or both")
    changes = _with_window(desk, rfc, given(body))
    # A price limit's day follows from its prices, which may be loaded long afterwards.
    if "go_live_date" in changes and rfc.kind is RfcKind.CHANGE:
        check_request_existed(rfc, changes["go_live_date"], field="go_live_date")
    return _apply_if_changed(desk, rfc, changes, Action.RESCHEDULE)


def check_request_existed(rfc: Rfc, day: date, *, field: str) -> None:
    """Refuse a day from before the request was drafted."""
    if day < (drafted_on := market_date(rfc.created_at)):
        raise InvalidInput.at(field, f"{day} is before {rfc.reference} was drafted, on {drafted_on}")


def check_type(rfc_type: RfcType | None, *, research: bool, amends_methodology: bool) -> None:
    """Refuse type IV without one of its two flags, and either flag on another type.

    Type IV is research in AMP 5.1 and an amendment in AM 11(3)(d), so a request says which it means.
    """
    flagged = research or amends_methodology
    if rfc_type is RfcType.RESEARCH_OR_AMENDMENT and not flagged:
        raise InvalidInput.at("type", "IV needs research, amends_methodology or both to be true")
    if rfc_type is not RfcType.RESEARCH_OR_AMENDMENT and flagged:
        raise InvalidInput.at("research" if research else "amends_methodology", "is only for type IV")


def type_flags(rfc: Rfc, rfc_type: RfcType | None, values: Mapping[str, Any]) -> dict[str, bool]:
    """The request's `research` and `amends_methodology` under this type.

    A flag that is not given stays as it is while the type stays IV, and is dropped otherwise.
    """
    kept = rfc_type is RfcType.RESEARCH_OR_AMENDMENT
    flags = {
        name: values.get(name, kept and getattr(rfc, name)) for name in ("research", "amends_methodology")
    }
    check_type(rfc_type, **flags)
    return flags


def new_schedule(desk: Desk, rfc: Rfc, values: Mapping[str, Any]) -> dict[str, Any]:
    """The date and window that follow from a new date, window or algorithm."""
    day = values.get("go_live_date", rfc.go_live_date)
    algorithm = values.get("algorithm", rfc.algorithm)
    if rfc.kind is not RfcKind.CHANGE:
        if values.get("go_live_window"):
            raise InvalidInput.at("go_live_window", f"a {rfc.kind} request does not wait for a window")
        return {"go_live_date": day}
    if name := values.get("go_live_window"):
        window = lookup.find_window(desk, name)
        if "go_live_date" not in values and not lookup.holds(window, day, algorithm):
            day = window.starts_on
        lookup.require_holds(window, day, algorithm)
    elif (current := lookup.window_of(desk, rfc)) and lookup.holds(current, day, algorithm):
        name = current.name
    else:
        name = lookup.name_of_window_holding(desk, day, algorithm)
    return {"go_live_date": day, "go_live_window": name}


def _with_type(rfc: Rfc, values: dict[str, Any]) -> dict[str, Any]:
    """The values, with the proposed type and the flags that follow from them."""
    # A form sends back the type it showed. That is no new proposal.
    rfc_type = values.get("type", rfc.type)
    proposal = {} if rfc_type is rfc.type else {"proposed_type": rfc_type}
    return values | proposal | type_flags(rfc, rfc_type, values)


def _with_window(desk: Desk, rfc: Rfc, values: dict[str, Any]) -> dict[str, Any]:
    """Those of the values that change the request, with the date and window that follow from them."""
    changes = differences(rfc, values)
    if changes.keys() & {"algorithm", *SCHEDULE_FIELDS}:
        return differences(rfc, values | new_schedule(desk, rfc, values))
    return changes


def _apply_if_changed(desk: Desk, rfc: Rfc, changes: Mapping[str, Any], action: Action) -> Rfc:
    """Apply the changes, if there are any. What a request mirrors of its measure cannot be changed here."""
    if rfc.kind is RfcKind.CORRECTIVE_MEASURE and (owned := changes.keys() & _SET_BY_MEASURE):
        raise Conflict(
            f"This request takes its {', '.join(sorted(owned))} from its corrective measure.",
            article="AM 8(2)",
            remedy="Change the measure instead.",
        )
    if changes:
        apply_changes(desk, rfc, changes, action)
    return rfc

"""The RfCs that an assessment simulates, each as its current revision stands."""

from collections.abc import Sequence
from datetime import date
from typing import Literal

from sqlmodel import col, select

from couplingdesk.assessments.planning.inputs import FrozenRfc
from couplingdesk.assessments.planning.request import AssessmentCreate
from couplingdesk.core.desk import Desk
from couplingdesk.errors import Conflict
from couplingdesk.governance.evaluations import assessable
from couplingdesk.governance.rfcs.coverage import Coverage, is_approved
from couplingdesk.governance.validations import is_validated
from couplingdesk.scenarios.day_sets import distant_future_year
from couplingdesk.scenarios.kinds import (
    TOPOLOGY,
    AddHub,
    AddZone,
    Alteration,
    AnticipatedUsage,
    Grow,
    added_usage,
)
from models.rfcs import Algorithm, Requirement, Rfc, RfcKind, RfcStatus

# AM 11(6)(a): extending the coupling to all bidding zones and all NEMOs comes first.
_FIRST_PRIORITY = (Requirement.GEOGRAPHICAL_EXTENSION, Requirement.MNA_IMPLEMENTATION)
_EXTENDING = ("bidding_zones", "nemo_trading_hubs", "nemos")
_COPIED = {"id", "reference", "name", "revision", "go_live_date", "anticipated_usage", "alterations"}


def assessed(
    desk: Desk, request: AssessmentCreate, *, required: bool, algorithm: Algorithm = Algorithm.SDAC
) -> list[FrozenRfc]:
    """Freeze the RfCs that the request names, in order of submission, which is that of their references."""
    rfcs = assessable(desk, ids=request.rfcs, window=request.go_live_window, algorithm=algorithm)
    if required and request.go_live_window and not rfcs:
        raise Conflict(f"The window {request.go_live_window} has no submitted RfC that is still to go live")
    rfcs.sort(key=lambda rfc: (rfc.submitted_on or date.max, rfc.reference_number or 0, rfc.id))
    return [_freeze(desk, rfc, "assessed") for rfc in rfcs]


def approved(
    desk: Desk, beside: Sequence[FrozenRfc], *, algorithm: Algorithm, first_day: date
) -> list[FrozenRfc]:
    """AM 11(5): what is approved for these RfCs' windows or earlier, and the measures that will apply.

    What went live before `first_day` is in every day already. What went live later is added to the days
    before its go-live.
    """
    if not beside:
        return []
    coverage = Coverage(desk, algorithm)
    named = {rfc.id for rfc in beside}
    found = [other for rfc_id in named for other in coverage.required_beside(desk.load(Rfc, rfc_id))]
    # A measure must show what it does by itself, so it is not helped by another one.
    if not all(rfc.corrective_measure for rfc in beside):
        found += coverage.measures_in_force([rfc.go_live_date for rfc in beside if rfc.go_live_date])
    by_id = {rfc.id: rfc for rfc in found if (rfc.implemented_on or date.max) > first_day}
    return [_freeze(desk, by_id[rfc_id], "approved") for rfc_id in sorted(by_id.keys() - named)]


def roadmap(
    desk: Desk,
    statuses: Sequence[RfcStatus],
    as_of: date,
    *,
    without: Sequence[FrozenRfc],
    algorithm: Algorithm = Algorithm.SDAC,
) -> list[FrozenRfc]:
    """AMP 4.4: what will be live in the future scenarios. A corrective measure will have ended by then."""
    listed = select(Rfc).filter_by(algorithm=algorithm, kind=RfcKind.CHANGE)
    listed = listed.where(col(Rfc.status).in_(statuses), col(Rfc.id).not_in([rfc.id for rfc in without]))
    last_year = distant_future_year(as_of)
    return [
        _freeze(desk, rfc, "went_live" if rfc.implemented_on else "roadmap")
        for rfc in desk.session.exec(listed.order_by(col(Rfc.id)))
        if (rfc.anticipated_usage or rfc.alterations) and (rfc.go_live_date or date.max).year <= last_year
    ]


def has_mixed_priority(
    priority: int, usage: Sequence[AnticipatedUsage], alterations: Sequence[Alteration]
) -> bool:
    """AM 11(7): whether an RfC both extends the coupling and adds products.

    Orders in a zone that the RfC itself founds are part of the extension, not more products.
    """
    usage = [*usage, *added_usage(alterations)]
    if priority == 2:
        founds = any(isinstance(each, AddZone | AddHub) for each in alterations)
        return founds or any(entry.indicator in _EXTENDING and entry.added for entry in usage)
    founded: set[str | None] = {each.zone for each in alterations if isinstance(each, AddZone)}
    founded |= {entry.zone for entry in usage if entry.indicator == "bidding_zones" and entry.zone}
    more_used = [entry.zone for entry in usage if entry.indicator not in TOPOLOGY and entry.added > 0]
    more_used += [each.zone for each in alterations if isinstance(each, Grow)]
    return any(zone not in founded for zone in more_used)


def _freeze(desk: Desk, rfc: Rfc, role: Literal["assessed", "roadmap", "went_live", "approved"]) -> FrozenRfc:
    frozen = FrozenRfc.model_validate(
        {
            "role": role,
            "validated": is_validated(desk, rfc.alterations),
            "priority": 1 if rfc.requirement in _FIRST_PRIORITY else 2,
            "corrective_measure": rfc.kind is RfcKind.CORRECTIVE_MEASURE,
            "already_approved": is_approved(rfc),
            "live_since": rfc.implemented_on,
        }
        | rfc.model_dump(include=_COPIED)
    )
    mixed = has_mixed_priority(frozen.priority, frozen.anticipated_usage, frozen.alterations)
    return frozen.model_copy(update={"mixed_priority": mixed})

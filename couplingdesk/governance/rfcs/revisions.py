"""What a change does to a request: a new revision, and perhaps a stale evaluation.

An evaluation is for one request on one go-live date (AMP 5.1), so new usage or a delay outdates it.
"""

from collections.abc import Mapping
from typing import Any

from pydantic_core import to_jsonable_python
from sqlmodel import col, select

from couplingdesk.algorithms.flow_based_tables import check_tables
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.governance.inputs import assign
from couplingdesk.governance.rfcs.cases import standing_evaluation
from couplingdesk.governance.rfcs.lifecycle import settle, step
from couplingdesk.governance.rfcs.schemas import RevisionRead, RfcUpdate
from couplingdesk.governance.rfcs.simulation import check_terms
from couplingdesk.governance.rfcs.staleness import review_evaluations
from couplingdesk.governance.rfcs.transitions import Action
from couplingdesk.governance.rfcs.warnings import find_warnings
from models.rfcs import EvaluationMethod, EvaluationState, Rfc, RfcRevision

# The fields that a simulation depends on, and those that a classification settles.
_SIMULATED = {"algorithm", "anticipated_usage", "alterations"}
_TYPE = {"type", "research", "amends_methodology"}


def apply_changes(
    desk: Desk, rfc: Rfc, changes: Mapping[str, Any], action: Action, *, changes_effect: bool = False
) -> None:
    """Change a request as one audited step, and void the classification or evaluation that no longer fits.

    `changes_effect` tells of a change outside the request's own fields, such as a measure's limit.
    """
    with step(desk, rfc, action, "rescheduled" if action is Action.RESCHEDULE else "revised"):
        changes_effect = changes_effect or not _evaluated_fields(desk, rfc).isdisjoint(changes)
        if changes_effect:
            # AMP 4.2.3: the finding was about the request as it was, and must not shield a larger one.
            rfc.cannot_be_rejected_because = None
        if changes_effect or not _TYPE.isdisjoint(changes):
            rfc.classified = False
        if not _SIMULATED.isdisjoint(changes):
            check_terms(**{name: changes.get(name, getattr(rfc, name)) for name in _SIMULATED})
        if "alterations" in changes:
            check_tables(desk, changes["alterations"])
            rfc.alterations_author_id = desk.actor.user_id
        revise(desk, rfc, changes, outdates_evaluation=changes_effect or _moves_go_live(rfc, changes))
        settle(rfc)
    if rfc.disclosed:
        review_evaluations(desk)


def revise(desk: Desk, rfc: Rfc, changes: Mapping[str, Any], *, outdates_evaluation: bool) -> None:
    """Assign the changes, within the caller's step. On a submitted request they make a new revision."""
    if "go_live_date" in changes or "go_live_window" in changes:
        rfc.awaits_later_window = False
    assign(rfc, changes)
    rfc.search_text = search_text(rfc)
    rfc.warnings = find_warnings(desk, rfc)
    if not rfc.disclosed:
        return
    rfc.revision += 1
    # The signatories agreed to change the revision before this one.
    rfc.proposed_revision = None
    keep_revision(desk, rfc)
    if outdates_evaluation:
        rfc.basis_revision = rfc.revision
        if rfc.evaluation_id is not None:
            rfc.evaluation_state = EvaluationState.STALE
            rfc.stale_because = None


def keep_revision(desk: Desk, rfc: Rfc) -> None:
    """Store a copy of the request as its current revision."""
    content = {name: getattr(rfc, name) for name in RfcUpdate.model_fields} | {"type": rfc.proposed_type}
    desk.session.add(
        RfcRevision(
            rfc_id=rfc.id, revision=rfc.revision, author=desk.actor.name, content=to_jsonable_python(content)
        )
    )


def list_revisions(desk: Desk, rfc: Rfc, paging: Paging) -> Page[RevisionRead]:
    revisions = select(RfcRevision).filter_by(rfc_id=rfc.id).order_by(col(RfcRevision.revision))
    return page_of(desk, revisions, paging, RevisionRead.of)


def search_text(rfc: Rfc) -> str:
    """The text that a search looks in. Its case is folded here, since SQLite can fold only ASCII."""
    parts = [rfc.reference, rfc.name, rfc.description, rfc.details, rfc.originator]
    return "\n".join(filter(None, parts)).casefold()


def _evaluated_fields(desk: Desk, rfc: Rfc) -> set[str]:
    """The fields that the standing evaluation depends on. A written one also goes by the description."""
    evaluation = standing_evaluation(desk, rfc)
    written = evaluation is not None and evaluation.method is EvaluationMethod.WRITTEN
    return _SIMULATED | {"description"} if written else _SIMULATED


def _moves_go_live(rfc: Rfc, changes: Mapping[str, Any]) -> bool:
    """Whether the changes delay the go-live, or put it in another window."""
    new_date = changes.get("go_live_date")
    return "go_live_window" in changes or bool(new_date and rfc.go_live_date and new_date > rfc.go_live_date)

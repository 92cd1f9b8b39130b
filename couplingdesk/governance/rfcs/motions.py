"""The votes on a decision or ruling, where the parameters ask for several approvers (AM 12(1))."""

from collections.abc import Iterable, Mapping
from typing import Any

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.governance.approvals import add_approver, approvals_needed, emit_approval
from couplingdesk.governance.rfcs.notifying import notify_of_vote
from couplingdesk.governance.rfcs.schemas import Vote
from models.rfcs import Rfc

_TEXTS = ("reason", "waiver", "nemo_position", "tso_position")


def cast_vote(desk: Desk, rfc: Rfc, fields: Mapping[str, Any]) -> list[Vote]:
    """Record the caller's vote. Return the votes that carry the decision, or none while more are needed."""
    vote = Vote.model_validate({**fields, "by": desk.actor.name})
    votes = [Vote.model_validate(stored) for stored in rfc.votes]
    needed = approvals_needed(desk).decision
    alike = [each for each in votes if _is_alike(each, vote)]
    approvers = add_approver(desk, [each.by for each in alike], needed=needed, article="AM 12(1)")
    if len(approvers) >= needed:
        return [*(each for each in alike if each.by != vote.by), vote]
    # A person who changes their mind replaces their own vote.
    kept = [each for each in votes if each.by != vote.by]
    with audit.change(desk, rfc, "vote_recorded", outcome=vote.outcome, reason=vote.reason):
        rfc.votes = [each.model_dump(mode="json") for each in (*kept, vote)]
    emit_approval(desk, rfc, approvers, needed=needed)
    notify_of_vote(desk, rfc, vote.outcome)
    return []


def combine_texts(votes: Iterable[Vote]) -> dict[str, Any]:
    """Join the voters' reasons, waivers and positions for the decision.

    Words that several used stand once.
    """
    votes = list(votes)
    texts = {name: dict.fromkeys(getattr(vote, name) for vote in votes) for name in _TEXTS}
    return {name: "\n\n".join(filter(None, distinct)) or None for name, distinct in texts.items()}


def _is_alike(one: Vote, other: Vote) -> bool:
    """Whether two votes are for the same decision, whatever their words."""
    compared = {"outcome", "postponed_until", "postponed_to", "waived"}
    return one.model_dump(include=compared) == other.model_dump(include=compared)

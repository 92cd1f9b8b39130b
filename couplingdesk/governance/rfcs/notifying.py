"""Who is told of what happens to a request. Only those who can see a draft hear of one."""

from collections.abc import Mapping
from typing import Any

from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.core.notifying import Audience, holders_of, notify, settle
from models.access import Role
from models.audit import AuditEntry
from models.notifications import NotificationKind as Kind
from models.rfcs import EvaluationMethod, Rfc, RfcStatus

# The steps after which a request needs an assessment that nobody has been asked for.
_CALL_FOR_ASSESSMENT = ("submitted", "submitted_again", "resumed", "revised", "rescheduled")


def signatories_audience(desk: Desk, rfc: Rfc) -> list[Audience]:
    """The members of the parties that signed it, and whoever drafted it for them."""
    return [*_signers(rfc), *_those_who(desk, rfc, "drafted")]


def notify_of_draft(desk: Desk, rfc: Rfc) -> None:
    """Ask the committee to submit or withdraw what the service drafted, as a common proposal (AM 10(7))."""
    if rfc.originator is None:
        title = f"{_named(rfc)} is drafted, and awaits submission"
        committee = holders_of(Role.COMMITTEE)
        notify(desk, Kind.TASK, title, about=rfc, to=committee, awaits=_next_step_key(rfc))


def notify_of_comment(desk: Desk, rfc: Rfc, text: str) -> None:
    """Tell the signatories of a comment, and those who commented before, since it may answer them."""
    audience = [*_signers(rfc), *_those_who(desk, rfc, "drafted", "commented")]
    title = f"{desk.actor.name} commented on {_named(rfc)}"
    notify(desk, Kind.COMMENT, title, text=text, about=rfc, to=audience)


def notify_of_step(desk: Desk, rfc: Rfc, step: str, before: RfcStatus, facts: Mapping[str, Any]) -> None:
    """Tell of a step, and ask whoever must take the next. `step` and `facts` are as in the audit trail."""
    if rfc.status is not before:
        settle(desk, _next_step_key(rfc))
    if not rfc.disclosed:
        return
    if rfc.proposed_revision is None and (rfc.joined_by or step == "left"):
        settle(desk, _agreement_key(rfc))
    _tell_what_happened(desk, rfc, step, facts)
    _tell_whose_turn_it_is(desk, rfc, step, before)


def notify_of_vote(desk: Desk, rfc: Rfc, outcome: str) -> None:
    """Ask the rest of the committee to record the decision too."""
    notify(
        desk,
        Kind.APPROVAL,
        f"The decision on {_named(rfc)} awaits your approval",
        text=f"{desk.actor.name} has recorded it as {outcome}.",
        about=rfc,
        to=holders_of(Role.COMMITTEE),
        but=[vote["by"] for vote in rfc.votes],
        awaits=_next_step_key(rfc),
    )


def notify_of_proposed_revision(desk: Desk, rfc: Rfc) -> None:
    """Ask the signatories that have yet to agree to a revision, or stop asking once it has ended."""
    if rfc.proposed_revision is None:
        settle(desk, _agreement_key(rfc))
        return
    agreed = rfc.proposed_revision["agreed_by"]
    # The committee has no party, and signs as "(committee)".
    awaited = [each for each in _signers(rfc) if (each.party or f"({each.role})") not in agreed]
    title = f"A revision of {_named(rfc)} awaits your agreement"
    notify(desk, Kind.APPROVAL, title, about=rfc, to=awaited, awaits=_agreement_key(rfc))


def _tell_what_happened(desk: Desk, rfc: Rfc, step: str, facts: Mapping[str, Any]) -> None:
    def tell(kind: Kind, title: str, text: str | None, *others: Audience, awaits: str | None = None) -> None:
        audience = [*signatories_audience(desk, rfc), *others]
        notify(desk, kind, title, text=text, about=rfc, to=audience, awaits=awaits)

    name = _named(rfc)
    reason = facts.get("reason")
    match step:
        case "sent_back":
            title = f"{name} was sent back, to be answered by {rfc.answer_due_on}"
            tell(Kind.SENT_BACK, title, reason, awaits=_next_step_key(rfc))
        case "decided" | "ruled":
            others = holders_of(Role.ASSESSOR, Role.OPERATOR, Role.COMMITTEE, Role.REGULATOR)
            tell(Kind.DECISION, f"{name} was {rfc.outcome} by the {rfc.decided_by}", reason, *others)
        case "challenged" | "referred":
            tell(Kind.DECISION, f"{name} is before the tribunal", reason, *holders_of(Role.COMMITTEE))
        case "evaluation_outdated":
            tell(Kind.TASK, f"{name} must be evaluated again", reason, *holders_of(Role.ASSESSOR))
        case "evaluated" if facts["evaluation"].method is EvaluationMethod.WRITTEN:
            # A simulated evaluation is told with its assessment.
            result = "passed" if facts["evaluation"].passed else "failed"
            tell(Kind.ASSESSMENT, f"{name} {result} its written evaluation", facts["evaluation"].reasoning)


def _tell_whose_turn_it_is(desk: Desk, rfc: Rfc, step: str, before: RfcStatus) -> None:
    def ask(role: Role, kind: Kind, title: str, text: str | None = None) -> None:
        notify(desk, kind, title, text=text, about=rfc, to=holders_of(role), awaits=_next_step_key(rfc))

    moved = rfc.status is not before
    if moved and rfc.status is RfcStatus.ASSESSED:
        result = "passed" if rfc.evaluation_passed else "failed"
        ask(Role.COMMITTEE, Kind.APPROVAL, f"{_named(rfc)} awaits your decision", f"Its evaluation {result}.")
    elif moved and rfc.status is RfcStatus.SUBMITTED and step in _CALL_FOR_ASSESSMENT:
        text = "A second person must validate its alterations." if rfc.alterations else None
        ask(Role.ASSESSOR, Kind.TASK, f"{_named(rfc)} awaits its assessment", text)
    elif step == "evaluated" and rfc.status is RfcStatus.APPROVED and rfc.evaluation_passed is False:
        ask(Role.COMMITTEE, Kind.APPROVAL, f"{_named(rfc)} is approved, but has failed a new evaluation")


def _signers(rfc: Rfc) -> list[Audience]:
    originator = Audience(Role.MEMBER, rfc.originator) if rfc.originator else Audience(Role.COMMITTEE)
    return [originator, *(Audience(Role.MEMBER, party) for party in rfc.joined_by)]


def _those_who(desk: Desk, rfc: Rfc, *actions: str) -> list[Audience]:
    """The people who took any of these actions on the request.

    Each is addressed in the role and for the party that they had then, with which they could see it.
    """
    actors = select(AuditEntry.role, AuditEntry.party, AuditEntry.actor).distinct()
    did_so = actors.filter_by(record_type="rfcs", record_id=rfc.id).where(col(AuditEntry.action).in_(actions))
    return [Audience(Role(role), party, name) for role, party, name in desk.session.exec(did_so) if role]


def _named(rfc: Rfc) -> str:
    return f"{rfc.reference} ({rfc.name})"


def _next_step_key(rfc: Rfc) -> str:
    """What a notification awaits when it asks for the request's next step."""
    return f"rfc:{rfc.id}"


def _agreement_key(rfc: Rfc) -> str:
    """What a notification awaits when it asks for agreement to a revision."""
    return f"revision:{rfc.id}"

"""Deciding a request, and the public record of the decision.

NEMOs and TSOs decide jointly, within six months, on the evaluation (AM 12(1) to 12(3)). They then publish the
decision with its reason (AM 12(8)).
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, rows_of
from couplingdesk.core.schemas import Day, Input, Name, RecordId, RecordRead, Text, example
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance.calendar import add_months
from couplingdesk.governance.evaluations import EvaluationRead
from couplingdesk.governance.inputs import PeriodFilter, equal_to
from couplingdesk.governance.measure_rules import checks
from couplingdesk.governance.obstacles import Obstacle, refuse
from couplingdesk.governance.parameters import at_version, in_force
from couplingdesk.governance.rfcs import motions, positions, rules
from couplingdesk.governance.rfcs.cases import case_of
from couplingdesk.governance.rfcs.lifecycle import require_capacity, require_open, step
from couplingdesk.governance.rfcs.positions import PublicPosition
from couplingdesk.governance.rfcs.revisions import revise
from couplingdesk.governance.rfcs.service import SCHEDULE_FIELDS, new_schedule
from couplingdesk.governance.rfcs.staleness import review_evaluations
from couplingdesk.governance.rfcs.transitions import Action
from couplingdesk.governance.windows.lookup import first_window_after, window_of
from models.rfcs import (
    Algorithm,
    Decider,
    Decision,
    Evaluation,
    Outcome,
    Rfc,
    RfcKind,
    RfcStatus,
    RfcType,
    Side,
)


class Ruling(Input):
    """An outcome and its reason and, for a postponement, the new window or date."""

    model_config = example(outcome="approved", reason="The tribunal finds the rejection disproportionate.")

    outcome: Outcome
    reason: Text
    go_live_window: Name | None = Field(
        default=None, description="Where to postpone to; the next window by default."
    )
    go_live_date: Day | None = Field(
        default=None, description="The postponed date; the window's start by default."
    )


class DecisionCreate(Ruling):
    """The committee's decision: an outcome, its reason, each side's position, and any waiver."""

    model_config = example(
        outcome="approved",
        reason="The assessment passed in every scenario.",
        nemo_position="In favour",
        tso_position="In favour",
        waiver="No whole year of order books is available for this zone.",
    )

    nemo_position: Text | None = None
    tso_position: Text | None = None
    waiver: Text | None = Field(
        default=None,
        description="Why an evaluation will do although it falls short. AMP 5.1 asks for a whole year of "
        "real days, the release that will be live, and the agreed thresholds.",
    )


class DecisionFilter(PeriodFilter):
    rfc_id: RecordId | None = None
    outcome: Outcome | None = None


class DecisionRead(RecordRead):
    """A decision or ruling, with its reason and the evaluations behind it. All of it is public."""

    rfc_id: int
    rfc_reference: str
    rfc_name: str
    rfc_type: RfcType | None = Field(description="Null if the request was not classified.")
    algorithm: Algorithm
    revision: int
    outcome: Outcome
    reason: str
    decided_by: Decider
    decided_on: date
    nemo_position: str | None
    tso_position: str | None
    waiver: str | None
    waived: list[rules.Gap] = Field(description="Where the evaluation fell short of AMP 5.1.")
    postponed_to: str | None
    exception: rules.ApprovalException | None = Field(
        description="What allowed an approval although the evaluation failed."
    )
    positions: list[PublicPosition] = Field(description="Those that the sides recorded themselves.")
    approver_count: int = Field(description="How many people recorded it.")
    evaluation: EvaluationRead = Field(description="The one that it rests on.")
    evaluations: list[EvaluationRead] = Field(
        description="Every evaluation of the request, oldest first: failed ones, and later ones too."
    )
    parameter_version: int


def decide(desk: Desk, rfc: Rfc, body: DecisionCreate) -> Decision | None:
    """Record the committee's decision if the rules allow it.

    Return None while it waits for further approvers.
    """
    require_capacity(desk, rfc, Action.DECIDE)
    if rfc.status is RfcStatus.SUBMITTED:
        # Why it has no evaluation to go by says more than its status does.
        refuse(rules.against_any_decision(case_of(desk, rfc)))
    require_open(rfc, Action.DECIDE)
    refuse(against_deciding(desk, rfc, body.outcome, waived=body.waiver is not None))
    return enter_decision(desk, rfc, body, Decider.COMMITTEE)


def against_deciding(desk: Desk, rfc: Rfc, outcome: Outcome, *, waived: bool) -> Iterator[Obstacle]:
    """Yield all that forbids this outcome today. `waived` says that the decision comes with a waiver."""
    yield from rules.against_decision(outcome, case_of(desk, rfc), waived=waived)
    if outcome is Outcome.APPROVED:
        yield from checks.against_approving(desk, rfc)
    yield from positions.against_one_sided_decision(desk, rfc, outcome)


def enter_decision(desk: Desk, rfc: Rfc, body: Ruling, by: Decider) -> Decision | None:
    """Count the caller's vote, and with the last one that is needed, record the decision."""
    assert rfc.evaluation_id is not None, "no request reaches a decision without an evaluation"
    case = case_of(desk, rfc)
    moved = _postponement(desk, rfc, body, by)
    terms: dict[str, Any] = {
        "waived": rules.gaps_to_waive(body.outcome, case),
        "postponed_to": (moved or {}).get("go_live_window"),
    }
    vote = body.model_dump() | terms | {"postponed_until": (moved or {}).get("go_live_date")}
    if not (votes := motions.cast_vote(desk, rfc, vote)):
        return None
    texts = motions.combine_texts(votes)
    stated = positions.standing_positions(desk, rfc)
    for field, side in (("nemo_position", Side.NEMOS), ("tso_position", Side.TSOS)):
        # Nobody else puts words in the mouth of a side that has spoken for itself.
        texts[field] = positions.summarise_side(stated, side) or texts[field]
    decision = Decision(
        rfc_id=rfc.id,
        revision=rfc.revision,
        outcome=body.outcome,
        decided_by=by,
        decided_on=desk.today,
        recorded_by=desk.actor.name,
        approvers=[each.by for each in votes],
        positions=[PublicPosition.of(position).model_dump(mode="json") for position in stated],
        exception=rules.exception_for(body.outcome, case, by_tribunal=by is Decider.TRIBUNAL),
        rfc_type=rfc.type if rfc.classified else None,
        evaluation_id=rfc.evaluation_id,
        parameter_version=in_force(desk).version,
        **terms,
        **texts,
    )
    _take_effect(desk, rfc, desk.add(decision), moved)
    return decision


def list_decisions(desk: Desk, query: DecisionFilter) -> Page[DecisionRead]:
    decisions = select(Decision, Rfc).join(Rfc, col(Rfc.id) == Decision.rfc_id)
    decisions = decisions.where(
        *equal_to(Decision, query, "rfc_id", "outcome"),
        *equal_to(Rfc, query, "algorithm"),
        *query.on(Decision.decided_on),
    )
    rows, total = rows_of(desk, decisions.order_by(col(Decision.id)), query)
    return Page(items=_read_decisions(desk, rows), total=total)


def read_decision(desk: Desk, decision: Decision) -> DecisionRead:
    return _read_decisions(desk, [(decision, desk.load(Rfc, decision.rfc_id))])[0]


def _read_decisions(desk: Desk, rows: Sequence[tuple[Decision, Rfc]]) -> list[DecisionRead]:
    of_these = select(Evaluation).where(col(Evaluation.rfc_id).in_({rfc.id for _, rfc in rows}))
    evaluations: dict[int, dict[int, EvaluationRead]] = defaultdict(dict)
    for evaluation in desk.session.exec(of_these.order_by(col(Evaluation.id))):
        evaluations[evaluation.rfc_id][evaluation.id] = EvaluationRead.of(evaluation)
    return [
        DecisionRead.of(
            decision,
            rfc_reference=rfc.reference,
            rfc_name=rfc.name,
            algorithm=rfc.algorithm,
            approver_count=len(decision.approvers),
            evaluation=evaluations[rfc.id][decision.evaluation_id],
            evaluations=list(evaluations[rfc.id].values()),
        )
        for decision, rfc in rows
    ]


def _take_effect(desk: Desk, rfc: Rfc, decision: Decision, moved: dict[str, Any] | None) -> None:
    """Put the decision on the request, move it if it was postponed, and review the other evaluations."""
    by_committee = decision.decided_by is Decider.COMMITTEE
    action = Action.DECIDE if by_committee else Action.RECORD_RULING
    audited_as = "decided" if by_committee else "ruled"
    audited = ("outcome", "reason", "waiver", "waived", "nemo_position", "tso_position", "approvers")
    with step(desk, rfc, action, audited_as, **{name: getattr(decision, name) for name in audited}):
        rfc.status = RfcStatus(decision.outcome)
        rfc.outcome = decision.outcome
        rfc.new_evidence = False
        rfc.decision_id = decision.id
        rfc.decided_by = decision.decided_by
        rfc.decided_on = desk.today
        rfc.awaits_later_window = rfc.awaits_later_window and decision.outcome is Outcome.POSTPONED
        rfc.decision_due_on = _next_decision_due(desk, rfc)
        if moved is not None:
            revise(desk, rfc, moved, outdates_evaluation=True)
    review_evaluations(desk, rfc.algorithm)


def _next_decision_due(desk: Desk, rfc: Rfc) -> date | None:
    """When a postponed request must be decided again. None after any other outcome.

    AM 12(2) gives six months for a decision, and is silent on postponement. That is taken to start them
    again.
    """
    if rfc.outcome is not Outcome.POSTPONED:
        return None
    return add_months(desk.today, at_version(desk, rfc.parameter_version).values.periods.decision_months)


def _postponement(desk: Desk, rfc: Rfc, body: Ruling, by: Decider) -> dict[str, Any] | None:
    """The request's later schedule, or None if this decision does not move it."""
    asked = body.model_dump(include=SCHEDULE_FIELDS, exclude_none=True)
    if asked and (body.outcome is not Outcome.POSTPONED or rfc.kind is RfcKind.CORRECTIVE_MEASURE):
        raise InvalidInput.at(min(asked), "is only for postponing a request; a measure has its own dates")
    if body.outcome is not Outcome.POSTPONED:
        return None
    if asked:
        schedule = _require_later(rfc, new_schedule(desk, rfc, asked))
        if schedule["go_live_date"] < desk.today and "go_live_date" in asked:
            raise InvalidInput.at("go_live_date", f"{asked['go_live_date']} is past")
        return schedule
    # A ruling that upholds a postponement does not postpone a second time.
    upheld = by is Decider.TRIBUNAL and rfc.outcome is Outcome.POSTPONED and not rfc.new_evidence
    return None if upheld else _next_window(desk, rfc)


def _require_later(rfc: Rfc, schedule: dict[str, Any]) -> dict[str, Any]:
    """Return the schedule, or raise if it is not both a later date and another window."""
    same_window = rfc.go_live_window is not None and schedule.get("go_live_window") == rfc.go_live_window
    if same_window or schedule["go_live_date"] <= rfc.go_live_date:
        raise Conflict(
            "Postponing moves a request to a later date in a later window.",
            article="AM 11(4)",
            remedy=f"Name a window or a date after {rfc.go_live_window or rfc.go_live_date}.",
        )
    return schedule


def _next_window(desk: Desk, rfc: Rfc) -> dict[str, Any]:
    """The schedule for the start of the next window.

    With no later window yet, the request leaves its own and waits for the next one to be opened.
    """
    if rfc.kind is not RfcKind.CHANGE or rfc.go_live_date is None:
        return {}
    current = window_of(desk, rfc)
    later = first_window_after(desk, current.ends_on if current else rfc.go_live_date, rfc.algorithm)
    if later is None:
        return {"go_live_window": None, "awaits_later_window": True}
    return {"go_live_window": later.name, "go_live_date": later.starts_on}

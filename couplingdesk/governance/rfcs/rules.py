"""What must hold before a request is decided or goes live, as functions of plain values.

AM 11(3) sorts requests into four types:

- I affects neither market participants nor performance.
- II affects participants, who must hear of it a month ahead.
- III may harm performance, so stakeholders are consulted.
- IV amends the methodology or, in AMP 5.1, is research.
"""

from collections.abc import Iterator, Set
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from couplingdesk.governance.calendar import add_months
from couplingdesk.governance.obstacles import Obstacle
from models.rfcs import EvaluationState, Outcome, RfcType

# AM 11(3): the types that have no potential adverse impact on performance.
HARMLESS_TYPES = frozenset({RfcType.NON_NOTIFIABLE, RfcType.NOTIFIABLE})


class Gap(StrEnum):
    """A way in which an evaluation falls short of what AM 11 and AMP 5.1 ask. A decision has to waive it."""

    ALGORITHM_RELEASE = "algorithm_release"
    WHOLE_YEAR = "whole_year"
    AGREED_THRESHOLDS = "agreed_thresholds"
    SIMULATION = "simulation"
    REALISTIC_ORDERS = "realistic_orders"
    APPROVED_REQUESTS = "approved_requests"
    GO_LIVE_ORDER = "go_live_order"
    RESEARCH = "research"
    MARGINAL = "marginal"
    INHERITED_FAILURE = "inherited_failure"


class ApprovalException(StrEnum):
    """What lets a request be approved although its evaluation failed."""

    RESEARCH = "research"
    CORRECTIVE_MEASURE = "corrective_measure"
    RULING = "ruling"


GAP_LABELS = {
    Gap.ALGORITHM_RELEASE: "not on the algorithm release of the go-live window",
    Gap.WHOLE_YEAR: "not on the whole-year set of real days",
    Gap.AGREED_THRESHOLDS: "not against agreed thresholds",
    Gap.SIMULATION: "not a simulation of the change, although the change can be simulated",
    Gap.REALISTIC_ORDERS: "made with added orders that were shrunken below the size of real ones",
    Gap.APPROVED_REQUESTS: "made without an approved request that its days or engine could not hold",
    Gap.GO_LIVE_ORDER: "a pass beside a limit that is planned to go live later",
    Gap.RESEARCH: "a failure of a request that was called research only after its submission",
    Gap.MARGINAL: "a marginal pass, which timing noise or another seed could turn into a failure",
    Gap.INHERITED_FAILURE: "a pass that does not explain why another request for the same change failed",
}
EXCEPTION_LABELS = {
    ApprovalException.RESEARCH: "research may go ahead although it fails the thresholds (AMP 5.1)",
    ApprovalException.CORRECTIVE_MEASURE: "it cannot be rejected, and goes live only while a corrective "
    "measure is in force (AMP 4.2.3)",
    ApprovalException.RULING: "the tribunal's ruling binds (AM 12(4))",
}
# The other gaps can only flatter a request, so rejecting or postponing it needs no waiver for them.
_GAPS_OF_ANY_DECISION = frozenset({Gap.ALGORITHM_RELEASE, Gap.WHOLE_YEAR, Gap.AGREED_THRESHOLDS})

_NO_EVALUATION = {
    EvaluationState.MISSING: Obstacle(
        "The request has no evaluation report.",
        "AM 12(3)",
        "Run an impact assessment, or record a written evaluation if there is nothing to simulate.",
    ),
    EvaluationState.STALE: Obstacle(
        "The evaluation is stale: the request or its window changed, or the go-live was delayed.",
        "AMP 5.1",
        "Have the current revision evaluated.",
    ),
    EvaluationState.PRELIMINARY: Obstacle(
        "The evaluation is preliminary, because its alterations were not validated.",
        "AMP 3.1.2",
        "Have a second person validate the alterations, then run the assessment again.",
    ),
}

_UNCLASSIFIED = Obstacle(
    "The request's type is only proposed.", "AM 11(3)", "An assessor must classify it first."
)


@dataclass(frozen=True)
class Case:
    """A request as the rules see it."""

    type: RfcType | None
    classified: bool
    evaluation: EvaluationState
    failed: bool = False
    gaps: Set[Gap] = frozenset()
    research: bool = False
    awaits_amendment: bool = False
    consulted: bool = False
    cannot_be_rejected: bool = False
    measure_proposed: bool = False
    measure_approved: bool = False
    stale_because: str | None = None
    # Why the pass that stands cannot displace an earlier failure.
    overruled_because: str | None = None


@dataclass(frozen=True)
class Approval:
    """The decision that an implementation rests on."""

    decided_on: date
    type: RfcType | None
    waived: Set[Gap] = frozenset()
    by_tribunal: bool = False
    new_evidence: bool = False
    measure_in_force: bool = False

    @property
    def is_binding(self) -> bool:
        """Whether it is a ruling on the request as it still is, which no verdict can overturn."""
        return self.by_tribunal and not self.new_evidence


def is_release(release: str, *, engine: str, version: str) -> bool:
    """Whether a window's release is this engine's version, written with or without the engine's name."""
    return _normalise(release) in (_normalise(version), _normalise(f"{engine} {version}"))


def gaps_of(
    *, engine: str, version: str, release: str | None, whole_year: bool, agreed_thresholds: bool
) -> frozenset[Gap]:
    """Which of AMP 5.1's demands a simulation misses.

    It must run on the release that will be live, over the whole year, and against the agreed thresholds.
    """
    met = {
        Gap.ALGORITHM_RELEASE: release is not None and is_release(release, engine=engine, version=version),
        Gap.WHOLE_YEAR: whole_year,
        Gap.AGREED_THRESHOLDS: agreed_thresholds,
    }
    return frozenset(gap for gap, is_met in met.items() if not is_met)


def gaps_to_waive(outcome: Outcome, case: Case) -> list[Gap]:
    """The gaps that a decision with this outcome has to waive."""
    return sorted(case.gaps if outcome is Outcome.APPROVED else _GAPS_OF_ANY_DECISION & case.gaps)


def exception_for(outcome: Outcome, case: Case, *, by_tribunal: bool) -> ApprovalException | None:
    """What lets this decision approve a request that failed. None if it does no such thing."""
    if outcome is not Outcome.APPROVED or not case.failed:
        return None
    if by_tribunal:
        return ApprovalException.RULING
    return ApprovalException.RESEARCH if _is_research(case) else ApprovalException.CORRECTIVE_MEASURE


def against_classification(as_type: RfcType, case: Case) -> Iterator[Obstacle]:
    """Yield an obstacle if a request that failed is called type I or II, which cannot harm performance."""
    if as_type in HARMLESS_TYPES and case.failed and case.evaluation is not EvaluationState.STALE:
        yield Obstacle(
            f"The assessment failed, and type {as_type} is for changes that cannot harm performance.",
            "AM 11(3)",
            "Classify it as III or IV, or have the request changed and assessed again.",
        )


def against_any_decision(case: Case) -> Iterator[Obstacle]:
    """Yield what is missing for any decision, the committee's or the tribunal's.

    Each needs a current evaluation (AM 12(3)). An amendment of the methodology must be approved first
    (AM 11(8)), and stakeholders consulted on a type III change (AM 11(3)(c)).
    """
    if case.evaluation is EvaluationState.STALE and case.stale_because:
        yield Obstacle(f"The evaluation is stale. {case.stale_because}", "AM 11(5)", "Assess it again.")
    elif case.evaluation is not EvaluationState.CURRENT:
        yield _NO_EVALUATION[case.evaluation]
    if case.awaits_amendment:
        yield Obstacle(
            "The request amends the methodology, and the amendment is not recorded as approved.",
            "AM 11(8)",
            "Follow Article 9(13) of the CACM Regulation, then record the approved amendment.",
        )
    if case.type is RfcType.CONSULTED and not case.consulted:
        yield Obstacle(
            "Stakeholders have not been consulted on this type III change.",
            "AM 11(3)(c)",
            "Record the consultation.",
        )


def against_referral(case: Case) -> Iterator[Obstacle]:
    """Yield what is missing for a referral.

    The tribunal decides on the same file, type included (AM 12(6)).
    """
    yield from against_any_decision(case)
    if not case.classified:
        yield _UNCLASSIFIED


def against_decision(outcome: Outcome, case: Case, *, waived: bool) -> Iterator[Obstacle]:
    """Yield what forbids the committee this outcome.

    An approval needs a classification and a pass, or an excuse for the failure. A request that cannot be
    rejected (AMP 4.2.3) can only be approved. Gaps in the evaluation need a waiver (AMP 5.1).
    """
    current = case.evaluation is EvaluationState.CURRENT
    if outcome is Outcome.APPROVED and current and _failure_blocks(case):
        yield _failed_assessment(case)
    if outcome is Outcome.APPROVED and current and case.overruled_because:
        yield Obstacle(
            f"The evaluation cannot back an approval. {case.overruled_because}",
            "AMP 7.2.1",
            "Assess it again on the terms of that failure.",
        )
    yield from against_any_decision(case)
    if outcome is Outcome.APPROVED and not case.classified:
        yield _UNCLASSIFIED
    if outcome is not Outcome.APPROVED and case.cannot_be_rejected:
        yield Obstacle(
            "The request is classified as one that cannot be rejected or postponed.",
            "AMP 4.2.3",
            "Approve it, with a corrective measure if it fails, or have an assessor lift that finding.",
        )
    if current and not waived and (gaps := gaps_to_waive(outcome, case)):
        yield _unwaived(set(gaps), "Assess it on that basis, or give a waiver that says why this will do.")


def against_implementation(case: Case, approval: Approval, on: date) -> Iterator[Obstacle]:
    """Yield what forbids a go-live on this day (AM 12(9)).

    The approval must still stand on what is known now.
    """
    yield from against_referral(case)
    if on < approval.decided_on:
        yield Obstacle(
            f"The request was approved on {approval.decided_on}, so it cannot have gone live on {on}.",
            "AM 12(9)",
            "Give a date on or after the decision.",
        )
    if case.evaluation is EvaluationState.CURRENT and not approval.is_binding:
        yield from _against_relying_on(approval, case)


def against_notice(*, notified_on: date | None, live_on: date, months: int) -> Iterator[Obstacle]:
    """Yield an obstacle unless stakeholders heard of a type II change a month ahead (AM 11(3)(b))."""
    if notified_on is None:
        yield Obstacle(
            "Stakeholders have not been told of this type II change.",
            "AM 11(3)(b)",
            f"Record the notice; the change may go live {months} month(s) after it.",
        )
    elif live_on < (earliest := add_months(notified_on, months)):
        yield Obstacle(
            f"Stakeholders were told on {notified_on}, less than {months} month(s) before {live_on}.",
            "AM 11(3)(b)",
            f"Implement it on or after {earliest}.",
        )


def against_delay(*, evaluated_on: date, planned_on: date, live_on: date) -> Iterator[Obstacle]:
    """Yield an obstacle if the go-live slipped after the evaluation, which AMP 5.1 then wants renewed.

    This holds also if nobody moved the date.
    """
    if evaluated_on <= planned_on < live_on:
        yield Obstacle(
            f"The request was evaluated for a go-live on {planned_on}, and {live_on} is later.",
            "AMP 5.1",
            "Give implemented_on if it went live on time, or move the date and have it evaluated again.",
        )


def _against_relying_on(approval: Approval, case: Case) -> Iterator[Obstacle]:
    """Yield what has undermined the approval: a failure without its measure, another type, or a new gap."""
    decide_again = "The committee must decide again, on the new evaluation."
    if case.failed and approval.new_evidence:
        yield Obstacle("An evaluation made after the approval failed.", "AMP 7.2.1", decide_again)
    elif case.failed and not _is_research(case) and not case.measure_approved:
        yield Obstacle(
            "The assessment failed, and no corrective measure linked to the request is approved.",
            "AMP 4.2.3",
            "Have the corrective measure approved first.",
        )
    elif case.failed and not _is_research(case) and not approval.measure_in_force:
        yield Obstacle(
            "The assessment failed, and the corrective measure is not in force on the day of the go-live.",
            "AMP 4.2.3",
            "Announce the measure, and go live between its first and last day.",
        )
    if case.classified and case.type is not approval.type:
        yield Obstacle(f"The request was not approved as type {case.type}.", "AM 11(3)", decide_again)
    # The order of go-lives is held against what is live, where this only knows the plan.
    if unwaived := set(case.gaps) - set(approval.waived) - {Gap.GO_LIVE_ORDER}:
        yield _unwaived(unwaived, "Assess it again: on that basis, or for a new decision with a waiver.")


def _is_research(case: Case) -> bool:
    return case.classified and case.research


def _failure_blocks(case: Case) -> bool:
    """Whether a failure forbids approval.

    AMP 5.1 excuses research, and AMP 4.2.3 a change that has to go ahead and comes with a measure.
    """
    return case.failed and not _is_research(case) and not (case.cannot_be_rejected and case.measure_proposed)


def _failed_assessment(case: Case) -> Obstacle:
    if case.cannot_be_rejected:
        return Obstacle(
            "The assessment failed, and no corrective measure is linked to the request.",
            "AMP 4.2.3",
            "Submit a corrective measure with this request as its grounds.",
        )
    return Obstacle(
        "The assessment failed.",
        "AMP 7.2.1",
        "Reject or postpone the request, or have it changed and assessed again. Only research (AMP 5.1), or "
        "a request that cannot be rejected and has a corrective measure (AMP 4.2.3), can be approved.",
    )


def _unwaived(gaps: Set[Gap], remedy: str) -> Obstacle:
    shortfalls = ", ".join(GAP_LABELS[gap] for gap in Gap if gap in gaps)
    return Obstacle(f"The evaluation is {shortfalls}.", "AMP 5.1", remedy)


def _normalise(name: str) -> str:
    return " ".join(name.casefold().split())

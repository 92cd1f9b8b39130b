"""What follows from a verdict: one sentence for every reader, and the steps that are open to this one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from api.pages.lists import EVERYTHING
from api.routers.rfc_steps import list_rfc_evaluations
from couplingdesk.assessments.kinds import KINDS
from couplingdesk.assessments.schemas import AssessmentRead
from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.core.desk import Desk
from couplingdesk.governance.rfcs.schemas import RfcRead
from couplingdesk.governance.rfcs.transitions import PENDING
from couplingdesk.governance.rfcs.transitions import Action as RfcAction
from couplingdesk.governance.validations import is_validated
from couplingdesk.wording import listed
from models.assessments import AssessmentKind, AssessmentStatus, Verdict
from models.rfcs import EvaluationState, RfcKind, RfcStatus, RfcType


@dataclass(frozen=True)
class Move:
    """A form by its name, with the values that it opens with. A role that may not use it is not shown it."""

    title: str
    form: str
    values: dict[str, Any]


@dataclass(frozen=True)
class NextStep:
    advice: str
    moves: Sequence[Move] = ()
    # Pages that every role may open, by title.
    pages: dict[str, str] = field(default_factory=dict)


def find_next_step(
    desk: Desk, assessment: AssessmentRead, report: EvaluationReport | None, rfcs: Sequence[RfcRead]
) -> NextStep | None:
    """Say what follows from an assessment, or None while it runs.

    It goes by the records as they are today, since a verdict is also read long after its day.
    """
    if assessment.status in (AssessmentStatus.QUEUED, AssessmentStatus.RUNNING):
        return None
    remedy = report.remedy if report else None
    any_open = any(rfc.status in (*PENDING, RfcStatus.SENT_BACK) for rfc in rfcs)
    if rfcs and not any_open and not remedy:
        return _describe_standing(rfcs)
    again = _open_assessment_form(assessment.kind, "Assess again", assessment)
    if assessment.verdict is None:
        return NextStep("An assessor starts it again. The runs that it finished are reused.", [again])
    if assessment.preliminary:
        return _step_after_preliminary(desk, rfcs, again)
    if assessment.verdict is Verdict.INCONCLUSIVE:
        dataset = {"Open the dataset": f"/datasets/{assessment.dataset}"}
        return NextStep("An assessor supplies what it lacks, and assesses again.", [again], dataset)
    if remedy:
        return _step_after_remedy(assessment, remedy.outcome, rfcs)
    if rfcs and KINDS[assessment.kind].evaluates_rfcs:
        return _step_after_evaluation(desk, assessment, rfcs)
    return _step_after_study(assessment)


def _step_after_preliminary(desk: Desk, rfcs: Sequence[RfcRead], again: Move) -> NextStep:
    unvalidated = [rfc for rfc in rfcs if not is_validated(desk, rfc.alterations)]
    moves = [
        _open_form_on("Validate the alterations of", "validate_rfc_alterations", rfc) for rfc in unvalidated
    ]
    advice = (
        "It cannot back a decision. A second assessor validates its alterations, and then it is run again."
        if unvalidated or not any(rfc.alterations for rfc in rfcs)
        else "It cannot back a decision. The alterations have been validated since, so it is run again."
    )
    return NextStep(advice, [*moves, again])


def _step_after_remedy(assessment: AssessmentRead, outcome: str, rfcs: Sequence[RfcRead]) -> NextStep:
    if outcome == "found":
        draft = Move("Draft this measure", "draft_measure_from_remedy", {"assessment_id": assessment.id})
        return NextStep("The measure is drafted and submitted, and the committee decides on it.", [draft])
    if outcome == "nothing_fails":
        impact = _open_assessment_form(AssessmentKind.IMPACT, "Assess the impact", assessment)
        return NextStep("An impact assessment gives the evaluation that a decision needs.", [impact])
    advice = "The originator asks for less, or the committee rejects or postpones the request."
    return NextStep(advice, list(_moves_after_failure(rfcs)))


def _step_after_evaluation(desk: Desk, assessment: AssessmentRead, rfcs: Sequence[RfcRead]) -> NextStep:
    waiting = [rfc for rfc in rfcs if _awaits_decision_on(desk, rfc, assessment)]
    if not waiting:
        return _describe_standing(rfcs)
    if failed := [rfc for rfc in waiting if not rfc.evaluation_passed]:
        advice = (
            "An assessor searches for the mildest measure under which it passes. "
            "Or the originator asks for less, or the committee rejects or postpones the request."
        )
        remedy = _open_assessment_form(AssessmentKind.REMEDY, "Search for a remedy", assessment)
        passed = [rfc for rfc in waiting if rfc not in failed]
        return NextStep(advice, [remedy, *_moves_after_failure(failed), *_moves_after_pass(passed)])
    if not all(rfc.classified for rfc in waiting):
        advice = "An assessor settles the request's type, and then the committee decides."
    elif any(map(_awaits_consultation, waiting)):
        advice = "Stakeholders are consulted on a type III change, and then the committee decides."
    else:
        advice = "The committee decides. Until then, each party may record its position."
    return NextStep(advice, list(_moves_after_pass(waiting)))


def _moves_after_pass(rfcs: Sequence[RfcRead]) -> Iterator[Move]:
    for rfc in rfcs:
        if not rfc.classified and RfcAction.CLASSIFY in rfc.actions:
            yield _open_form_on("Classify", "classify_rfc", rfc)
        elif _awaits_consultation(rfc) and RfcAction.RECORD_CONSULTATION in rfc.actions:
            yield _open_form_on("Record the consultation on", "record_rfc_consultation", rfc)
        elif rfc.classified and RfcAction.DECIDE in rfc.actions:
            yield _open_form_on("Decide", "decide_rfc", rfc)
        elif RfcAction.RECORD_POSITION in rfc.further_actions:
            yield _open_form_on("Record your position on", "record_rfc_position", rfc)


def _awaits_consultation(rfc: RfcRead) -> bool:
    return rfc.classified and rfc.type is RfcType.CONSULTED and not rfc.consulted_on


def _moves_after_failure(rfcs: Sequence[RfcRead]) -> Iterator[Move]:
    for rfc in rfcs:
        if RfcAction.DECIDE in rfc.actions:
            yield _open_form_on("Decide", "decide_rfc", rfc)
        # A measure is revised on its own page.
        if rfc.kind is RfcKind.CORRECTIVE_MEASURE:
            continue
        if RfcAction.REVISE in rfc.actions:
            yield _open_form_on("Revise", "revise_rfc", rfc)
        elif RfcAction.PROPOSE_REVISION in rfc.further_actions:
            yield _open_form_on("Propose a revision of", "propose_rfc_revision", rfc)


def _step_after_study(assessment: AssessmentRead) -> NextStep:
    kind = assessment.kind
    failed = assessment.verdict is Verdict.FAIL
    monitoring = {"Usage against the envelope": f"/monitoring/{assessment.dataset}"}
    if kind is AssessmentKind.MONITORING and failed:
        advice = "An operator or assessor follows up the case, and the committee weighs a corrective measure."
        pages = {"Deteriorations": "/deteriorations", "Corrective measures": "/corrective-measures"}
        return NextStep(advice, pages=pages | monitoring)
    if kind is AssessmentKind.MONITORING:
        return NextStep("Nothing has to be done. Monitoring runs again each month.", pages=monitoring)
    if kind is AssessmentKind.SCALABILITY and failed:
        advice = "The committee weighs research or a corrective measure, before usage reaches what failed."
        return NextStep(advice, [Move("Propose a measure", "propose_corrective_measure", {})], monitoring)
    if kind is AssessmentKind.SCALABILITY:
        return NextStep("Usage is watched against the range that passed.", pages=monitoring)
    if failed:
        advice = "An assessor looks for the cause in the runs, and opens a case if production is affected."
        return NextStep(advice, [Move("Open a case", "create_deterioration", {})])
    publish = Move(
        "Draft it for publication", "draft_publication", {"kind": "evaluation", "subject": assessment.id}
    )
    return NextStep("It changes no request. An assessor or the committee may publish its report.", [publish])


def _awaits_decision_on(desk: Desk, rfc: RfcRead, assessment: AssessmentRead) -> bool:
    """Say whether the request waits for a decision that would rest on this assessment."""
    evaluations = list_rfc_evaluations(desk, rfc.id, EVERYTHING).items
    stands = any(each.id == rfc.evaluation_id and each.assessment_id == assessment.id for each in evaluations)
    reopened = rfc.status is RfcStatus.APPROVED and rfc.evaluation_passed is False
    is_current = stands and rfc.evaluation_state is EvaluationState.CURRENT
    return is_current and (rfc.status is RfcStatus.ASSESSED or reopened)


def _describe_standing(rfcs: Sequence[RfcRead]) -> NextStep:
    sentences = ["No decision waits on this assessment."]
    for status in dict.fromkeys(rfc.status for rfc in rfcs):
        references = [rfc.reference for rfc in rfcs if rfc.status is status]
        verb = "is" if len(references) == 1 else "are"
        sentences.append(f"{listed(references)} {verb} {status.replace('_', ' ')}.")
    return NextStep(" ".join(sentences))


def _open_form_on(verb: str, form: str, rfc: RfcRead) -> Move:
    return Move(f"{verb} {rfc.reference}", form, {"rfc_id": rfc.id})


def _open_assessment_form(kind: AssessmentKind, title: str, like: AssessmentRead) -> Move:
    """Lead to the form of a new assessment, on the same requests and data as `like`."""
    subject = {"go_live_window": like.go_live_window} if like.go_live_window else {"rfcs": like.rfcs}
    return Move(title, f"start_{kind}", {"dataset": like.dataset, "engine": like.engine, **subject})

"""The public report on a decision (AM 12(8)): the decision, its reason and principles, and the evaluation."""

from collections.abc import Iterator

from sqlmodel import col, select

from couplingdesk.assessments.verdicts.stored import report_of
from couplingdesk.columns import Column, spell
from couplingdesk.core.desk import Desk
from couplingdesk.governance.rfcs.cases import linked_measure_requests
from couplingdesk.governance.rfcs.coverage import relied_on
from couplingdesk.governance.rfcs.failures import inherited_failures
from couplingdesk.governance.rfcs.positions import SIDE_NAMES, PublicPosition
from couplingdesk.governance.rfcs.rules import EXCEPTION_LABELS, GAP_LABELS, ApprovalException, Gap
from couplingdesk.governance.rfcs.terms import companions_of, is_on_agreed_terms, terms_of
from couplingdesk.reports import wording
from couplingdesk.reports.content import Block, Cell, Chapter, Document, Heading, Paragraph, Row, Table
from couplingdesk.reports.evaluation.document import evaluation_chapters, notices_of
from couplingdesk.reports.evaluation.times import outcome
from couplingdesk.reports.operations import Scope
from couplingdesk.wording import listed
from models.assessments import Assessment
from models.rfcs import Decider, Decision, Evaluation, Rfc, RfcRevision, RfcType

_DECIDERS = {
    Decider.COMMITTEE: "all NEMOs in coordination with all TSOs",
    Decider.TRIBUNAL: "the arbitral tribunal, whose ruling is binding",
}
_TYPES = {
    RfcType.NON_NOTIFIABLE: "I, a non-notifiable change",
    RfcType.NOTIFIABLE: "II, a notifiable change",
    RfcType.CONSULTED: "III, a consulted change",
    RfcType.RESEARCH_OR_AMENDMENT: "IV, research or an amendment of the methodology",
}
_SHRUNKEN = "The orders that the evaluation added were shrunken below the size of real ones."
_EVALUATION_COLUMNS = (
    Column("evaluated_on", "Evaluated", "date"),
    Column("revision", "Revision", "integer"),
    Column("result", "Result"),
    Column("basis", "Basis"),
    Column("standing", "Standing"),
)
_POSITION_COLUMNS = (
    Column("side", "Side"),
    Column("party", "Party"),
    Column("outcome", "For the request to be"),
    Column("recorded_on", "Recorded", "date"),
)
PRINCIPLES = (
    "A request is evaluated objectively and without discrimination, by its effect on the algorithm at the "
    "anticipated usage (AM 11(1) and 11(2)). Requests for one go-live window are evaluated together first. "
    "If they cannot all go ahead, extending the coupling comes before extending products or requirements "
    "(AM 11(5) and 11(6)). The decision is justified by that evaluation and by the objectives of Articles 3 "
    "and 37 of the CACM Regulation (AM 12(3))."
)


def decision_report(desk: Desk, decision: Decision) -> Document:
    rfc, evaluation = desk.load(Rfc, decision.rfc_id), desk.load(Evaluation, decision.evaluation_id)
    request = as_decided(desk, rfc, decision)
    notices = [*wording.service_notices(), *_note_if_superseded(desk, decision)]
    chapters = [
        Chapter(
            key="decision",
            title="Decision",
            blocks=[*_report_decision(decision, rfc, request), *_report_positions(decision)],
        ),
        Chapter(
            key="principles",
            title="Principles and evaluation",
            blocks=[
                *_report_evaluation(evaluation),
                *_report_exception(desk, decision, rfc),
                _evaluation_table(desk, decision),
                *_report_inherited_failures(desk, decision, rfc),
            ],
        ),
    ]
    if evaluation.shrunken_orders:
        notices.append(_SHRUNKEN)
    if evaluation.assessment_id:
        report = report_of(desk, desk.load(Assessment, evaluation.assessment_id))
        notices += notices_of(report)
        chapters += [
            chapter.model_copy(update={"title": f"Evaluation report: {chapter.title.lower()}"})
            for chapter in evaluation_chapters(desk, report, public=True)
        ]
    return Document(
        name=f"decision-{decision.id}-{rfc.reference}",
        title="Decision report",
        subtitle=f"{rfc.reference}: {request['name']}",
        as_of=desk.today,
        notices=notices,
        chapters=chapters,
    )


def as_decided(desk: Desk, rfc: Rfc, decision: Decision) -> dict[str, str | None]:
    """Return the request's name, description and requirement in the revision that was decided.

    A postponed request may have been revised since.
    """
    query = select(RfcRevision.content).filter_by(rfc_id=rfc.id, revision=decision.revision)
    content = {**rfc.model_dump(mode="json"), **(desk.session.exec(query).first() or {})}
    return {name: content[name] for name in ("name", "description", "requirement")}


def _note_if_superseded(desk: Desk, decision: Decision) -> list[str]:
    later = select(Decision).where(Decision.rfc_id == decision.rfc_id, Decision.id > decision.id)
    latest = desk.session.exec(later.order_by(col(Decision.id).desc())).first()
    return [f"Superseded: the request was {latest.outcome} on {latest.decided_on}."] if latest else []


def _report_decision(decision: Decision, rfc: Rfc, request: dict[str, str | None]) -> list[Block]:
    facts: dict[str, Cell] = {
        "Request": f"{rfc.reference}, revision {decision.revision}",
        "Name": request["name"],
        "Description": request["description"],
        "Algorithm": Scope.of(rfc).title(),
        "Requirement": request["requirement"] and spell(request["requirement"]),
        "Type (AM 11(3))": _TYPES[decision.rfc_type] if decision.rfc_type else None,
        "Initiator/Owner": rfc.initiator and spell(rfc.initiator),
        "Received": rfc.submitted_on,
        "Decided": decision.decided_on,
        "Outcome": spell(decision.outcome),
        "People who recorded it": len(decision.approvers) if len(decision.approvers) > 1 else None,
        "Postponed to": decision.postponed_to,
        "Position of the NEMOs": decision.nemo_position or "Not recorded",
        "Position of the TSOs": decision.tso_position or "Not recorded",
    }
    who = _DECIDERS[decision.decided_by]
    blocks: list[Block] = [
        Paragraph(
            text=f"{rfc.reference} was {decision.outcome} on {decision.decided_on} by {who}.", tone="finding"
        ),
        Heading(text="Reason"),
        Paragraph(text=decision.reason),
    ]
    if decision.waiver:
        blocks += [Heading(text="Waiver"), Paragraph(text=decision.waiver)]
    # A ruling has no waiver, but it too says what its evaluation lacked.
    blocks += [
        Paragraph(text=f"Waived: the evaluation was {GAP_LABELS[Gap(gap)]} (AMP 5.1).", tone="caveat")
        for gap in decision.waived
    ]
    known = {item: value for item, value in facts.items() if value is not None}
    return [*blocks, Heading(text="The request"), Table.of_facts("Decision", "Request and decision", known)]


def _report_evaluation(evaluation: Evaluation) -> list[Block]:
    facts: dict[str, Cell] = {
        "Result for this request": outcome(evaluation.passed),
        "Evaluated": evaluation.evaluated_on,
        "Revision evaluated": evaluation.revision,
        "Method": "A reasoned written evaluation; nothing was simulated",
    }
    if evaluation.assessment_id:
        facts |= {
            "Method": f"Simulation, in assessment {evaluation.assessment_id}",
            "Engine": f"{evaluation.engine} {evaluation.engine_version}",
            "On the whole-year set": evaluation.whole_year,
            "On synthetic days": evaluation.synthetic,
            "Against agreed thresholds": is_on_agreed_terms(evaluation),
            "With shrunken orders": evaluation.shrunken_orders,
        }
        companions = companions_of(evaluation)
        lists = {
            "What-if values": evaluation.what_if,
            "Simulated together with": [each.reference for each in companions if each.simulated],
            "Holds only beside the limits of": [each.reference for each in relied_on(evaluation)],
            "Approved, but left out": [each.reference for each in companions if not each.simulated],
        }
        facts |= {item: listed(names) for item, names in lists.items() if names}
    if evaluation.reasoning:
        facts["Reasoning"] = evaluation.reasoning
    return [
        Paragraph(text=PRINCIPLES),
        Table.of_facts("Evaluation", "The evaluation behind the decision", facts),
    ]


def _report_positions(decision: Decision) -> list[Block]:
    rows: list[Row] = [
        position.model_dump(include={"party", "outcome", "recorded_on"}) | {"side": SIDE_NAMES[position.side]}
        for position in map(PublicPosition.model_validate, decision.positions)
    ]
    title = "The positions that the sides recorded themselves"
    return [Table(name="Positions", title=title, columns=_POSITION_COLUMNS, rows=rows)] if rows else []


def _report_exception(desk: Desk, decision: Decision, rfc: Rfc) -> list[Block]:
    """Say why the request was approved although its evaluation failed, if it was."""
    if decision.exception is None:
        return []
    exception = ApprovalException(decision.exception)
    text = f"It was approved although its evaluation failed: {EXCEPTION_LABELS[exception]}."
    measures = [request.reference for request in linked_measure_requests(desk, rfc) if request.disclosed]
    if exception is ApprovalException.CORRECTIVE_MEASURE and measures:
        text += f" {rfc.cannot_be_rejected_because} Measures were proposed in {listed(measures)}."
    return [Paragraph(text=text, tone="caveat")]


def _evaluation_table(desk: Desk, decision: Decision) -> Table:
    """List every evaluation of the request, so that a failed one cannot be hidden behind a later pass."""
    evaluations = select(Evaluation).filter_by(rfc_id=decision.rfc_id).order_by(col(Evaluation.id))
    rows: list[Row] = [
        {
            "evaluated_on": evaluation.evaluated_on,
            "revision": evaluation.revision,
            "result": outcome(evaluation.passed),
            "basis": "; ".join(_describe_basis(evaluation)),
            "standing": _describe_standing(evaluation, decision),
        }
        for evaluation in desk.session.exec(evaluations)
    ]
    title = "Every evaluation of the request"
    return Table(name="Evaluations", title=title, columns=_EVALUATION_COLUMNS, rows=rows)


def _report_inherited_failures(desk: Desk, decision: Decision, rfc: Rfc) -> list[Block]:
    """Name the earlier requests for the same change that had failed by the time of the decision."""
    return [
        Paragraph(
            text=f"{desk.load(Rfc, failure.rfc_id).reference} asked for the same change, and failed in "
            f"assessment {failure.assessment_id} on {failure.evaluated_on}.",
            tone="caveat",
        )
        for failure in inherited_failures(desk, rfc)
        if failure.created_at <= decision.created_at
    ]


def _describe_basis(evaluation: Evaluation) -> Iterator[str]:
    """Yield what an evaluation was made on, and then each way in which it falls short."""
    if evaluation.assessment_id is None:
        yield "Written, with no simulation"
        return
    yield f"Assessment {evaluation.assessment_id}, on {evaluation.engine} {evaluation.engine_version}"
    limits = [each.reference for each in relied_on(evaluation)]
    caveats = {
        f"a what-if that set {listed(evaluation.what_if)}": bool(evaluation.what_if),
        "not the whole year": not evaluation.whole_year,
        "synthetic days": evaluation.synthetic,
        "shrunken orders": evaluation.shrunken_orders,
        "preliminary": evaluation.preliminary,
        "marginal": evaluation.passed and terms_of(evaluation).marginal_pass,
        f"beside the limits of {listed(limits)}": bool(limits),
    }
    yield from (caveat for caveat, applies in caveats.items() if applies)


def _describe_standing(evaluation: Evaluation, decision: Decision) -> str:
    if evaluation.id == decision.evaluation_id:
        return "The decision rests on it."
    if evaluation.set_aside_because:
        return f"Set aside. {evaluation.set_aside_because}"
    if evaluation.created_at > decision.created_at:
        return "Made after the decision."
    if evaluation.id < decision.evaluation_id:
        return "Superseded."
    return "Not taken up, since it is preliminary or of an earlier revision."

"""The public report on a decision (AM 12(8)): the decision, its reason and principles, and the evaluation."""

from sqlmodel import col, select

from couplingdesk.assessments.verdicts.stored import report_of
from couplingdesk.columns import spell
from couplingdesk.core.desk import Desk
from couplingdesk.governance.rfcs.rules import GAP_LABELS, Gap
from couplingdesk.reports import wording
from couplingdesk.reports.content import Block, Cell, Chapter, Document, Heading, Paragraph, Table
from couplingdesk.reports.evaluation.document import evaluation_chapters, notices_of
from couplingdesk.reports.evaluation.times import outcome
from couplingdesk.reports.operations import Scope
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
    notices = [*wording.service_notices(), *_superseded(desk, decision)]
    chapters = [
        Chapter(key="decision", title="Decision", blocks=_decision(decision, rfc, request)),
        Chapter(key="principles", title="Principles and evaluation", blocks=_basis(evaluation)),
    ]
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
    """A postponed request may have been revised since."""
    query = select(RfcRevision.content).filter_by(rfc_id=rfc.id, revision=decision.revision)
    content = {**rfc.model_dump(mode="json"), **(desk.session.exec(query).first() or {})}
    return {name: content[name] for name in ("name", "description", "requirement")}


def _superseded(desk: Desk, decision: Decision) -> list[str]:
    later = select(Decision).where(Decision.rfc_id == decision.rfc_id, Decision.id > decision.id)
    latest = desk.session.exec(later.order_by(col(Decision.id).desc())).first()
    return [f"Superseded: the request was {latest.outcome} on {latest.decided_on}."] if latest else []


def _decision(decision: Decision, rfc: Rfc, request: dict[str, str | None]) -> list[Block]:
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
        blocks += [
            Paragraph(text=f"Waived: the evaluation was {GAP_LABELS[Gap(gap)]} (AMP 5.1).", tone="caveat")
            for gap in decision.waived
        ]
    known = {item: value for item, value in facts.items() if value is not None}
    return [*blocks, Heading(text="The request"), Table.of_facts("Decision", "Request and decision", known)]


def _basis(evaluation: Evaluation) -> list[Block]:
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
            "Against agreed thresholds": evaluation.agreed_thresholds,
        }
    if evaluation.reasoning:
        facts["Reasoning"] = evaluation.reasoning
    return [
        Paragraph(text=PRINCIPLES),
        Table.of_facts("Evaluation", "The evaluation behind the decision", facts),
    ]

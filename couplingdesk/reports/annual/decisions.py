"""The annual report's section on the decision on each Request for Change, and its basis (AMP 4.2.2)."""

from sqlmodel import col, select

from couplingdesk.columns import REFERENCE, Column, spell
from couplingdesk.core.desk import Desk
from couplingdesk.reports.content import Block, Paragraph, Row, Table
from couplingdesk.reports.decision import PRINCIPLES, as_decided
from couplingdesk.reports.evaluation.times import outcome
from couplingdesk.reports.periods import Period
from models.rfcs import Decision, Evaluation, Rfc

_COLUMNS = (
    Column("decided_on", "Decided", "date"),
    Column("name", "Request"),
    Column("outcome", "Decision"),
    Column("reason", "Reason"),
    Column("evaluation", "Evaluation"),
    Column("decision_id", "Decision report no.", "integer"),
    REFERENCE,
)


def decision_blocks(desk: Desk, year: Period) -> list[Block]:
    """Return the principles of deciding, and a table of the year's decisions."""
    day = col(Decision.decided_on)
    query = (
        select(Decision, Rfc, Evaluation)
        .join(Rfc, col(Rfc.id) == Decision.rfc_id)
        .join(Evaluation, col(Evaluation.id) == Decision.evaluation_id)
        .where(day.between(year.first, year.last))
    )
    rows: list[Row] = [
        {
            "decided_on": decision.decided_on,
            "name": as_decided(desk, rfc, decision)["name"],
            "outcome": spell(decision.outcome) + (", with a waiver" if decision.waiver else ""),
            "reason": decision.reason,
            "evaluation": _describe_evaluation(evaluation),
            "decision_id": decision.id,
            "reference": rfc.reference,
        }
        for decision, rfc, evaluation in desk.session.exec(query.order_by(day, col(Decision.id)))
    ]
    table = Table(
        name="Decisions",
        title=f"Decisions on Requests for Change in {year.name}",
        columns=_COLUMNS,
        rows=rows,
        note="Each decision's own report holds its evaluation in full (AM 12(8))." if rows else None,
        when_empty="No decision of this year is recorded.",
    )
    return [Paragraph(text=PRINCIPLES), table]


def _describe_evaluation(evaluation: Evaluation) -> str:
    basis = f"assessment no. {evaluation.assessment_id}" if evaluation.assessment_id else "written evaluation"
    return f"{outcome(evaluation.passed)} ({basis})"

"""The decisions and corrective measures that anyone may read, without a token."""

from typing import Annotated

from fastapi import Query

from api.operations import PUBLIC, Router
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance.measures import register
from couplingdesk.governance.measures.schemas import MeasureFilter, PublicMeasure
from couplingdesk.governance.rfcs import decisions
from couplingdesk.governance.rfcs.decisions import DecisionFilter, DecisionRead
from models.rfcs import Decision

router = Router("/public", tag="Public")


@router.get("/corrective-measures", roles=PUBLIC)
def list_public_corrective_measures(
    desk: Desk, query: Annotated[MeasureFilter, Query()]
) -> Page[PublicMeasure]:
    """The register of announced, current and past corrective measures (AM 8(10))."""
    return register.public_register(desk, query)


@router.get("/corrective-measures/{measure_id}", roles=PUBLIC)
def read_public_corrective_measure(desk: Desk, measure_id: RecordId) -> PublicMeasure:
    """One corrective measure of the public register."""
    return register.public_entry(desk, measure_id)


@router.get("/decisions", roles=PUBLIC)
def list_public_decisions(desk: Desk, query: Annotated[DecisionFilter, Query()]) -> Page[DecisionRead]:
    """Every decision and ruling on an RfC, with the reason and the evaluation that AM 12(8) makes public."""
    return decisions.list_decisions(desk, query)


@router.get("/decisions/{decision_id}", roles=PUBLIC)
def read_public_decision(desk: Desk, decision_id: RecordId) -> DecisionRead:
    """One decision or ruling, with its reason and its evaluation."""
    return decisions.read_decision(desk, desk.load(Decision, decision_id))

"""One day of an assessment, with its baseline beside a scenario."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Day, Output, RecordId, example
from couplingdesk.datasets.clearings import ClearingRequest
from couplingdesk.reports.evaluation import compared_day
from couplingdesk.reports.evaluation.compared_day import ComparedDay, ComparisonQuery, ScenarioPair
from models.access import Role

_PATH = "/assessments/{assessment_id}/days/{delivery_day}"

router = Router(_PATH, tag="Assessments")


class ComparedDayClearing(ScenarioPair, ClearingRequest):
    """The two scenarios whose day to clear, and for how long."""

    model_config = example(time_limit_s=60)


class ClearedPair(Output):
    """The scenarios whose days are cleared."""

    scenario: str
    against: str


@router.get("", roles=EVERYONE)
def read_compared_day(
    desk: Desk, assessment_id: RecordId, delivery_day: Day, query: Annotated[ComparisonQuery, Query()]
) -> ComparedDay:
    """One day of the evaluation report as baseline beside scenario: usage, time, welfare and prices."""
    return compared_day.compare_day(desk, assessment_id=assessment_id, delivery_day=delivery_day, query=query)


@router.post("/clear", roles=[Role.ASSESSOR, Role.COMMITTEE, Role.REGULATOR], status=202, location=_PATH)
def clear_compared_day(
    desk: Desk, assessment_id: RecordId, delivery_day: Day, body: ComparedDayClearing | None = None
) -> ClearedPair:
    """Clear both days again on a worker, for their prices by period. The report does not change."""
    request = body or ComparedDayClearing()
    against, scenario = compared_day.clear_compared_day(
        desk,
        assessment_id=assessment_id,
        delivery_day=delivery_day,
        pair=request,
        time_limit_s=request.time_limit_s,
    )
    return ClearedPair(scenario=scenario, against=against)

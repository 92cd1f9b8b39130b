"""Starts the monthly monitoring of operations (AMM 3) for each dataset that is due."""

from datetime import timedelta

from couplingdesk.assessments.planning.request import AssessmentCreate
from couplingdesk.assessments.service import request_assessment
from couplingdesk.monitoring.schedule import datasets_due
from models.assessments import AssessmentKind
from workers.claim import Claim
from workers.registry import every


@every(timedelta(hours=1), "monitoring.start_due")
def start_due_monitoring(claim: Claim) -> None:
    with claim.writing() as desk:
        for dataset in datasets_due(desk):
            request_assessment(
                desk, AssessmentCreate.parse({"kind": AssessmentKind.MONITORING, "dataset": dataset})
            )

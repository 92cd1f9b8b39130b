"""Monitoring in one transaction. An assessment now reads first, and acts in its turn to write."""

from couplingdesk.assessments.kinds.monitoring import act_on_findings, read_findings
from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.verdicts.report import Findings
from couplingdesk.core.desk import Desk
from models.assessments import Assessment


def observe(desk: Desk, assessment: Assessment, inputs: Inputs) -> Findings:
    """Judge what production recorded, and act on it."""
    return act_on_findings(desk, assessment, inputs, read_findings(desk, assessment, inputs))

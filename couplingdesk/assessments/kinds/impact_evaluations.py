"""AM 11(1): what an impact assessment records as the evaluation of each RfC."""

from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.verdicts.report import Findings
from couplingdesk.core.desk import Desk
from couplingdesk.governance.evaluations import record_evaluation
from models.assessments import Assessment


def record_evaluations(desk: Desk, assessment: Assessment, inputs: Inputs, findings: Findings) -> Findings:
    """Each RfC's evaluation passes if it is in the group that may go ahead."""
    outcomes = {outcome.id: outcome for outcome in findings.selection.rfcs} if findings.selection else {}
    placeholder = any(check.placeholder for result in findings.scenarios for check in result.thresholds)
    groups = findings.selection.groups if findings.selection else []
    marginal = findings.marginal or any(group.marginal for group in groups)
    caution = " The outcome is marginal: timing noise could change it." if marginal else ""
    for rfc in inputs.rfcs:
        record_evaluation(
            desk,
            assessment_id=assessment.id,
            rfc_id=rfc.id,
            revision=rfc.revision,
            passed=outcomes[rfc.id].recommendation == "proceed",
            engine=inputs.engine.name,
            engine_version=inputs.engine.version,
            whole_year=inputs.coverage is not None and inputs.coverage.complete,
            agreed_thresholds=not (placeholder or inputs.overrides),
            synthetic=inputs.synthetic,
            preliminary=assessment.preliminary,
            reasoning=outcomes[rfc.id].reason + caution,
        )
    return findings

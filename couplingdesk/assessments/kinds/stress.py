"""AMP 3.1.3: a new release under chosen, much harder conditions."""

from couplingdesk.assessments.kinds.spec import AssessmentKindSpec, Plan
from couplingdesk.assessments.planning.futures import FutureScenarios
from couplingdesk.assessments.planning.study import Study
from couplingdesk.assessments.verdicts.examination import Examination
from couplingdesk.scenarios.recipes import compose

_USUAL_MULTIPLE = 2


def plan(study: Study) -> Plan:
    """Judge the days with the request's alterations and RfCs, or else at twice their usage."""
    inputs = study.inputs
    notes = []
    if inputs.alterations or inputs.rfcs:
        chosen = FutureScenarios(study).historical(
            "stress", "The days with the chosen alterations", inputs.rfcs
        )
        stress = chosen.model_copy(update={"judged_as": None})
    else:
        notes.append(
            f"No alterations were chosen, so every product was used {_USUAL_MULTIPLE} times as much."
        )
        stress = study.scenario(
            "stress",
            f"The days at {_USUAL_MULTIPLE} times their usage",
            alterations=compose([], multiple=_USUAL_MULTIPLE, growing=inputs.spec.growing),
        )
    examination = Examination(study)
    results = yield from examination.decide([stress])
    return (yield from examination.findings(results, notes=notes))


KIND = AssessmentKindSpec(
    title="Stress test",
    article="AMP 3.1.3",
    plan=plan,
    options=("thresholds", "alterations", "adverse"),
    # So that a remedy's request can be posted again as it is.
    ignores=("growth_rates",),
    uses_rfcs=True,
)

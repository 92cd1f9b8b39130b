"""AMP 3.1.3: a new release under chosen, much harder conditions."""

from couplingdesk.assessments.kinds.spec import AssessmentKindSpec, Plan
from couplingdesk.assessments.planning.futures import FutureScenarios
from couplingdesk.assessments.planning.study import Study
from couplingdesk.assessments.verdicts.judging import Judge, baseline_of
from couplingdesk.scenarios.recipes import compose

_USUAL_MULTIPLE = 2


def plan(study: Study) -> Plan:
    inputs, baseline, notes = study.inputs, baseline_of(study), []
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
            alterations=compose([], multiple=_USUAL_MULTIPLE),
        )
    yield [baseline, stress]
    judge = Judge(study, baseline)
    return judge.findings([judge.result(stress, decisive=True)], notes=notes)


KIND = AssessmentKindSpec(
    title="Stress test", article="AMP 3.1.3", plan=plan, options=("thresholds", "alterations"), uses_rfcs=True
)

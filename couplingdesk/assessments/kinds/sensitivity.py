"""AMP 3.1.3: for how many years the thresholds hold if usage only goes on growing as it has."""

from itertools import takewhile

from couplingdesk.assessments.kinds.spec import AssessmentKindSpec, Plan
from couplingdesk.assessments.planning.study import Study
from couplingdesk.assessments.verdicts.examination import Examination
from couplingdesk.assessments.verdicts.judging import why_failed
from couplingdesk.scenarios.growth import known_rates
from couplingdesk.scenarios.recipes import compose
from couplingdesk.wording import counted
from models.assessments import Verdict


def plan(study: Study) -> Plan:
    """Judge the days grown to each coming year, with no RfC."""
    inputs = study.inputs
    examination = Examination(study)
    rates = known_rates(inputs.growth)
    # Without a rate for any product in use, every year would be the baseline again.
    horizon = inputs.parameters.sensitivity_years if any(inputs.usage.get(name) for name in rates) else 0
    years = [
        study.scenario(
            f"growth_plus_{ahead}",
            f"The days grown to Y+{ahead}, with no RfC",
            alterations=compose([], rates=rates, year=inputs.as_of.year + ahead),
            year=inputs.as_of.year + ahead,
        )
        for ahead in range(1, horizon + 1)
    ]
    results = yield from examination.decide(years)
    findings = yield from examination.findings(results)
    if not results:
        reason = "No growth rate is known for the products in use. Load more history, or give growth_rates."
        return findings.model_copy(update={"verdict": Verdict.INCONCLUSIVE, "reason": reason})
    held = len(list(takewhile(lambda result: result.passed, results)))
    if held == horizon:
        reason = f"The thresholds hold for at least {counted(held, 'year')} of growth."
    else:
        why = why_failed(results[held], study.inputs.spec.measure)
        reason = f"The thresholds hold for {counted(held, 'year')} of growth. {why}"
    return findings.model_copy(update={"reason": reason})


KIND = AssessmentKindSpec(
    title="Sensitivity test",
    article="AMP 3.1.3",
    plan=plan,
    options=("thresholds", "growth_rates", "sensitivity_years"),
    years_ahead=lambda inputs: inputs.parameters.sensitivity_years,
)

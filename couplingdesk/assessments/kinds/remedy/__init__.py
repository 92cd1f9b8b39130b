"""AM 8(6) and 8(7): the mildest corrective measure under which failing RfCs meet the thresholds."""

from collections.abc import Sequence

from couplingdesk.assessments.kinds import impact
from couplingdesk.assessments.kinds.remedy.search import RemedySearch, Trial, as_impact
from couplingdesk.assessments.kinds.remedy.welfare import WelfareCost, welfare_cost
from couplingdesk.assessments.kinds.spec import AssessmentKindSpec, Plan
from couplingdesk.assessments.planning.futures import FutureScenarios
from couplingdesk.assessments.planning.study import Study
from couplingdesk.assessments.verdicts.examination import Examination
from couplingdesk.assessments.verdicts.explanations import MeasureTried, Remedy
from couplingdesk.assessments.verdicts.report import Findings
from couplingdesk.wording import lower_first
from models.measures import MeasureKind

_ON_THE_EDGE = (
    "The remedy is at the edge of what passes, and noise or another seed of the added orders can fail it. "
    "Leave room below it, or search on more days."
)


def plan(study: Study) -> Plan:
    """Assess the RfCs and, if they fail, search for a remedy.

    The verdict is on the RfCs as they stand, so a failed one is the grounds for the measure.
    """
    futures = FutureScenarios(study)
    examination = Examination(study)
    scenarios = as_impact(impact.impact_scenarios(futures, study.inputs.rfcs))
    results = yield from examination.decide(scenarios)
    if all(result.passed for result in results):
        findings = yield from examination.findings(results, notes=futures.notes)
        summary = "Nothing fails, so no corrective measure is needed."
        return _with_remedy(findings, Remedy(outcome="nothing_fails", summary=summary))

    search = RemedySearch(study, examination, futures)
    found = yield from search.find(scenarios, results)
    if found is None:
        findings = yield from examination.findings(results, notes=futures.notes)
        summary = "No corrective measure that was tried restores the thresholds."
        return _with_remedy(findings, Remedy(outcome="nothing_helps", summary=summary, tried=search.tried))

    remedied = yield from examination.try_further_seeds(found.results)
    cost = yield from welfare_cost(study, examination, scenarios[0], found.scenarios[0])
    notes = [*futures.notes, *([_ON_THE_EDGE] if any(result.marginal for result in remedied) else [])]
    findings = yield from examination.findings([*results, *remedied], notes=notes)
    return _with_remedy(findings, _describe_remedy(found, search, cost))


def _describe_remedy(found: Trial, search: RemedySearch, cost: WelfareCost) -> Remedy:
    measure = found.candidate
    summary = f"The mildest measure that restores the thresholds: {lower_first(measure.description)}."
    is_limit = measure.kind is MeasureKind.USAGE_LIMIT
    return Remedy(
        outcome="found",
        summary=f"{summary} A limit of {search.fails_at:,} fails." if is_limit else summary,
        kind=measure.kind,
        alterations=measure.alterations,
        limit=measure.limit,
        fails_at=search.fails_at,
        tried=search.tried,
        why_no_other_measure=_why_no_other_measure(search.tried) if is_limit else None,
        welfare_cost=cost.euros_a_day,
        welfare_cost_basis=cost.basis,
    )


def _why_no_other_measure(tried: Sequence[MeasureTried]) -> str:
    """AM 8(7): each milder measure, and why it is infeasible or insufficient."""
    milder = (each for each in tried if each.kind is not MeasureKind.USAGE_LIMIT)
    return "\n".join(f"{each.description}: {lower_first(each.reason)}" for each in milder)


def _with_remedy(findings: Findings, remedy: Remedy) -> Findings:
    return findings.model_copy(update={"remedy": remedy, "reason": f"{findings.reason} {remedy.summary}"})


KIND = AssessmentKindSpec(
    title="Search for a remedy",
    article="AM 8(6)",
    plan=plan,
    options=impact.KIND.options,
    uses_rfcs=True,
    judges_rfcs=True,
    roadmap=impact.KIND.roadmap,
)

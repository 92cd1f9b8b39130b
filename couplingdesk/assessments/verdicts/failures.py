"""What drove a failure: which days, which RfC or product, and which phase of the engine."""

from collections.abc import Iterator, Sequence
from datetime import date
from statistics import fmean

from couplingdesk.assessments.planning.study import FinishedRun, Scenario, Stages
from couplingdesk.assessments.verdicts.clocks import limit_of
from couplingdesk.assessments.verdicts.explanations import Failure, PhaseWork, ProductGrowth
from couplingdesk.assessments.verdicts.judging import Judge
from couplingdesk.assessments.verdicts.sections import ScenarioResult
from couplingdesk.scenarios.kinds import CapProduct
from couplingdesk.wording import counted, listed

_DAYS_NAMED = 3


def explain_failure(
    scenario: Scenario, result: ScenarioResult, judge: Judge, culprits: Sequence[int]
) -> Stages[Failure]:
    """Find the days, RfCs, product and phase behind a failed scenario. It may ask for a few more runs."""
    inputs = judge.study.inputs
    limit = limit_of(next(check for check in result.thresholds if not check.passed))
    readings = judge.readings(scenario)
    worst_first = sorted(readings, key=readings.__getitem__, reverse=True)
    days = [day for day in worst_first if readings[day].unsolved or readings[day].value >= limit]
    days = days or worst_first[:1]

    products = yield from _products_that_rose(scenario, judge, days[0])
    product = _driving_product(products, limit)
    phases = _work_by_phase(scenario, judge, days)
    phase = max(phases, key=lambda each: each.scenario - each.baseline, default=None)
    assessed = [rfc.id for rfc in inputs.rfcs if rfc.id in scenario.rfcs]
    # What fails before anything is added is no RfC's doing.
    rfcs = list(culprits or assessed) if judge.result(judge.baseline).passed else []
    sentences = [
        _on_days(days, len(readings)),
        *_on_rfcs(scenario, judge, rfcs, alone=bool(culprits)),
        *_on_products(product, products),
        *_on_phase(phase, phases),
    ]
    return Failure(
        scenario=scenario.name,
        summary=" ".join(sentences),
        days=days,
        rfcs=rfcs,
        product=product,
        products=products,
        phase=phase.phase if phase else None,
        phases=phases,
    )


def _products_that_rose(scenario: Scenario, judge: Judge, day: date) -> Stages[list[ProductGrowth]]:
    """The products that the scenario uses more than the baseline does on this day.

    Where several rose, the day is run with each in turn back at its old count. That needs counted work.
    """
    study, spec = judge.study, judge.study.inputs.spec
    before, after = (study.runs(each)[day].usage for each in (judge.baseline, scenario))
    rose = [name for name in spec.range_indicators if after.get(name, 0) > before.get(name, 0)]
    trials = {}
    if len(rose) > 1 and judge.clock == "work" and "cap_product" in spec.alteration_kinds:
        for name in (name for name in rose if name in spec.products):
            cap = CapProduct.model_validate({"indicator": name, "limit": int(before.get(name, 0))})
            trials[name] = scenario.variant(
                f"{scenario.name}_capped_{name}",
                alterations=[*scenario.alterations, cap],
                days=[day],
                clock="work",
                work_limit=judge.running_time.work_limit,
            )
        yield list(trials.values())
    return [
        ProductGrowth(
            indicator=name,
            baseline=before.get(name, 0),
            scenario=after[name],
            work_without=study.runs(trials[name])[day].work_to_first_solution if name in trials else None,
        )
        for name in rose
    ]


def _driving_product(products: Sequence[ProductGrowth], limit: float) -> str | None:
    """The only product that rose, or else the one whose cap helps most, if any cap meets the limit."""
    if len(products) == 1:
        return products[0].indicator
    helped = [each for each in products if each.work_without is not None and each.work_without < limit]
    # Of products that help equally, one may be a part of the other, and says more.
    return min(helped, key=lambda each: (each.work_without or 0, each.scenario)).indicator if helped else None


def _work_by_phase(scenario: Scenario, judge: Judge, days: Sequence[date]) -> list[PhaseWork]:
    before, after = ([judge.study.runs(each)[day] for day in days] for each in (judge.baseline, scenario))
    titles = judge.study.inputs.spec.engine.phases
    names = dict.fromkeys(name for run in (*before, *after) for name in run.work_by_phase or ())

    def mean_work(runs: Sequence[FinishedRun], name: str) -> float:
        return fmean((run.work_by_phase or {}).get(name, 0) for run in runs)

    return [
        PhaseWork(
            phase=name,
            title=titles.get(name, name),
            baseline=mean_work(before, name),
            scenario=mean_work(after, name),
        )
        for name in names
    ]


def _on_days(days: Sequence[date], total: int) -> str:
    named = listed([str(day) for day in days[:_DAYS_NAMED]])
    if len(days) > _DAYS_NAMED:
        return f"{len(days):,} of {counted(total, 'day')} miss the limit, among them {named}."
    return f"{len(days)} of {counted(total, 'day')} miss{'es' if len(days) == 1 else ''} the limit: {named}."


def _on_rfcs(scenario: Scenario, judge: Judge, rfcs: Sequence[int], *, alone: bool) -> Iterator[str]:
    inputs = judge.study.inputs
    if not rfcs:
        return
    names = listed([rfc.reference for rfc in inputs.rfcs if rfc.id in rfcs])
    if len(rfcs) > 1:
        names += ", each by itself" if alone else " together"
    others = [
        rfc.reference for rfc in inputs.known_rfcs if rfc.id in scenario.rfcs and rfc.role != "assessed"
    ]
    beneath = [*others, *([f"growth to {scenario.year}"] if scenario.year else [])]
    yield f"The failure comes with {names}" + (f", on top of {listed(beneath)}." if beneath else ".")


def _on_products(product: str | None, products: Sequence[ProductGrowth]) -> Iterator[str]:
    if product and len(products) > 1:
        yield f"It is driven by {product}: back at their old count, the worst day meets the limit."
    elif product:
        yield f"Of the usage, only {product} rose."
    elif products:
        yield f"The usage of {listed([each.indicator for each in products])} rose, with none singled out."


def _on_phase(phase: PhaseWork | None, phases: Sequence[PhaseWork]) -> Iterator[str]:
    added = sum(max(each.scenario - each.baseline, 0) for each in phases)
    if phase and added:
        share = (phase.scenario - phase.baseline) / added
        yield f'{share:.0%} of the added work is in the phase "{phase.title}".'

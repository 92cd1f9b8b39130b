"""AMM 4 and AMP 5.1: the impact of RfCs on the algorithm's performance, together and, if need be, apart."""

from collections.abc import Iterator, Sequence

from couplingdesk.algorithms.measures import Measure
from couplingdesk.assessments.kinds.impact_evaluations import record_evaluations
from couplingdesk.assessments.kinds.spec import AssessmentKindSpec, Plan
from couplingdesk.assessments.planning.futures import FutureScenarios
from couplingdesk.assessments.planning.grouping import Choice, Group, best_group
from couplingdesk.assessments.planning.inputs import FrozenRfc
from couplingdesk.assessments.planning.study import Scenario, Stages, Study
from couplingdesk.assessments.verdicts.examination import Examination
from couplingdesk.assessments.verdicts.judging import any_could_flip, why_failed
from couplingdesk.assessments.verdicts.report import GroupTried, RfcOutcome, Selection
from couplingdesk.assessments.verdicts.sections import ScenarioResult
from couplingdesk.wording import listed
from models.assessments import Verdict
from models.rfcs import RfcStatus


def plan(study: Study) -> Plan:
    """Assess the RfCs together. If they fail, assess each alone and search for the best group."""
    rfcs = study.inputs.rfcs
    futures = FutureScenarios(study)
    examination = Examination(study)
    joint = yield from examination.decide(impact_scenarios(futures, rfcs))
    notes = [*futures.notes, *_nothing_to_simulate(rfcs)]
    if not rfcs:
        return (yield from examination.findings(joint, notes=notes))

    trials = _Trials(rfcs, futures, examination, joint, study.inputs.spec.measure)
    choice = yield from trials.choose(study.inputs.parameters.max_groups)
    selection = trials.selection(choice)
    findings = yield from examination.findings(
        trials.results(),
        notes=[*notes, *_search_notes(selection)],
        culprits=[rfc.id for rfc in selection.rfcs if rfc.passed_alone is False],
    )
    reason = findings.reason
    if findings.verdict is Verdict.FAIL and len(rfcs) > 1:
        reason = f"{reason} {_advice(selection)}"
    return findings.model_copy(update={"selection": selection, "reason": reason})


class _Trials:
    """The groups of RfCs tried so far. One that cannot be built, for want of another RfC, has no results."""

    def __init__(
        self,
        rfcs: Sequence[FrozenRfc],
        futures: FutureScenarios,
        examination: Examination,
        joint: list[ScenarioResult],
        measure: Measure,
    ) -> None:
        self._measure = measure
        self._rfcs = rfcs
        self._futures = futures
        self._examination = examination
        self._all = frozenset(rfc.id for rfc in rfcs)
        self._tried: dict[Group, list[ScenarioResult]] = {self._all: joint}

    def choose(self, max_groups: int) -> Stages[Choice]:
        """AM 11(6): try groups until the best one that passes is known."""
        if self._passed(self._all):
            return Choice(self._all, exhaustive=True)
        yield from self._try_groups([frozenset([rfc.id]) for rfc in self._rfcs])
        hopeful = [rfc for rfc in self._rfcs if self._passed_alone(rfc) is not False]
        tiers = [[rfc.id for rfc in hopeful if rfc.rank == rank] for rank in (0, 1, 2)]
        search = best_group(tiers, max_groups=max_groups)
        try:
            group = next(search)
            while True:
                yield from self._try_groups([group])
                group = search.send(bool(self._passed(group)))
        except StopIteration as end:
            choice: Choice = end.value
        # The RfCs of this group get a passing evaluation, so it is held to the same standard as the verdict.
        if choice.group:
            self._tried[choice.group] = yield from self._examination.try_further_seeds(
                self._tried[choice.group]
            )
        return choice

    def results(self) -> list[ScenarioResult]:
        return [result for results in self._tried.values() for result in results]

    def selection(self, choice: Choice) -> Selection:
        return Selection(
            best_group=[rfc.id for rfc in self._members(choice.group)],
            exhaustive=choice.exhaustive,
            rfcs=[self._outcome(rfc, choice.group) for rfc in self._rfcs],
            groups=[
                GroupTried(
                    rfcs=[rfc.id for rfc in self._members(group)],
                    passed=self._passed(group),
                    marginal=any_could_flip(results),
                    scenarios=[result.name for result in results],
                )
                for group, results in self._tried.items()
            ],
        )

    def _try_groups(self, groups: Sequence[Group]) -> Stages[None]:
        planned: dict[Group, list[Scenario]] = {}
        for group in (group for group in groups if group not in self._tried):
            suffix = f"_group_{len(self._tried) + len(planned)}"
            scenarios = impact_scenarios(self._futures, self._members(group), suffix=suffix)
            planned[group] = scenarios if all(map(self._futures.can_build, scenarios)) else []
        every = [scenario for scenarios in planned.values() for scenario in scenarios]
        results = {result.name: result for result in (yield from self._examination.examine(every))}
        for group, scenarios in planned.items():
            self._tried[group] = [results[scenario.name] for scenario in scenarios]

    def _members(self, group: Group) -> list[FrozenRfc]:
        return [rfc for rfc in self._rfcs if rfc.id in group]

    def _passed(self, group: Group) -> bool | None:
        results = self._tried.get(group)
        return all(result.passed for result in results) if results else None

    def _passed_alone(self, rfc: FrozenRfc) -> bool | None:
        return self._passed(frozenset([rfc.id]))

    def _outcome(self, rfc: FrozenRfc, chosen: Group) -> RfcOutcome:
        reason = self._why_in(rfc, chosen) if rfc.id in chosen else self._why_out(rfc, chosen)
        if rfc.mixed_priority and chosen != self._all and len(self._all) > 1:
            reason += " It involves both priorities, so AM 11(7) calls for a case-by-case decision."
        return RfcOutcome(
            id=rfc.id,
            reference=rfc.reference,
            name=rfc.name,
            priority=rfc.priority,
            passed_alone=self._passed_alone(rfc),
            recommendation="proceed" if rfc.id in chosen else "postpone",
            reason=reason,
            case_by_case=rfc.mixed_priority,
        )

    def _why_in(self, rfc: FrozenRfc, chosen: Group) -> str:
        others = self._members(chosen - {rfc.id})
        return f"It passes together with {_references(others)}." if others else "It passes alone."

    def _why_out(self, rfc: FrozenRfc, chosen: Group) -> str:
        alone = self._tried[frozenset([rfc.id])]
        if not alone:
            return "It cannot be simulated alone, and no group that holds the RfCs it builds on was chosen."
        if failed := [result for result in alone if not result.passed]:
            return f"It fails alone. {why_failed(failed[0], self._measure)}"
        rivals = [other for other in self._members(chosen) if other.rank <= rfc.rank]
        rule = ", and ".join(sorted({_why_it_gives_way(rfc, other) for other in rivals}))
        return f"It passes alone, but not together with {_references(rivals)}. Under AM 11(6), {rule}."


def impact_scenarios(
    futures: FutureScenarios, rfcs: Sequence[FrozenRfc], *, suffix: str = ""
) -> list[Scenario]:
    """AMM 4(2): the historical and the near future scenario of these RfCs."""
    added = f"the anticipated usage of {_references(rfcs)}" if rfcs else "no RfC"
    return [
        futures.historical(f"historical{suffix}", f"The days with {added}", rfcs),
        futures.near(f"near_future{suffix}", f"The days grown to Y+1, with the roadmap and {added}", rfcs),
    ]


def _why_it_gives_way(rfc: FrozenRfc, rival: FrozenRfc) -> str:
    if rival.rank == rfc.rank:
        return "within a priority the larger group wins, then the earlier submission"
    if rival.already_approved:
        return "what is already approved keeps its place"
    return "an extension of the coupling comes first"


def _references(rfcs: Sequence[FrozenRfc | RfcOutcome]) -> str:
    return listed([rfc.reference for rfc in rfcs])


def _advice(selection: Selection) -> str:
    ahead = [rfc for rfc in selection.rfcs if rfc.recommendation == "proceed"]
    postponed = [rfc for rfc in selection.rfcs if rfc.recommendation == "postpone"]
    if not ahead:
        return "None of the RfCs can go ahead."
    return f"{_references(ahead)} can go ahead; postpone {_references(postponed)}."


def _search_notes(selection: Selection) -> Iterator[str]:
    if not selection.exhaustive:
        yield (
            "There were too many groups to try them all, so RfCs were added one at a time in order of "
            "priority and submission. The group named passes, but a larger one may too."
        )
    if any(group.marginal for group in selection.groups[1:]):
        yield "The outcome of a group is marginal, so noise or another seed could change which RfCs go ahead."


def _nothing_to_simulate(rfcs: Sequence[FrozenRfc]) -> list[str]:
    return [
        f"{rfc.reference} has no anticipated usage and no alterations, so it changes no scenario."
        for rfc in rfcs
        if not (rfc.anticipated_usage or rfc.alterations)
    ]


KIND = AssessmentKindSpec(
    title="Request for Change impact assessment",
    article="AMM 4",
    plan=plan,
    conclude=record_evaluations,
    options=("thresholds", "growth_rates", "adverse"),
    uses_rfcs=True,
    evaluates_rfcs=True,
    judges_rfcs=True,
    # An RfC must not fail because of another that may never be approved.
    roadmap=(RfcStatus.APPROVED, RfcStatus.IMPLEMENTED),
)

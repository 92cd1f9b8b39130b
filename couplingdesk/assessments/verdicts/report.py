"""The evaluation report of an assessment of any kind. It is stored once and never changes."""

from datetime import date, datetime
from typing import Any, Literal

from pydantic import Field

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.measures import FIRST_SOLUTION
from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.assessments.planning.facts import Clock, Coverage, RfcIncluded, Section
from couplingdesk.assessments.verdicts.explanations import Failure as Failure
from couplingdesk.assessments.verdicts.explanations import Remedy as Remedy
from couplingdesk.assessments.verdicts.sections import Deciding, Rerun, RunningTime, ScenarioResult
from couplingdesk.governance.parameters.assessment import AssessmentParameters
from couplingdesk.monitoring.envelope import UsageTuple
from couplingdesk.monitoring.findings import Monitoring
from couplingdesk.monitoring.range_changes import RangeChanges
from couplingdesk.scenarios.alterations import Alteration
from couplingdesk.scenarios.growth import GrowthRate
from couplingdesk.scenarios.kinds import OPTIONAL_PRODUCTS
from models.assessments import AssessmentKind, Verdict
from models.rfcs import Algorithm


class EngineUsed(Section):
    """The engine that took the times, and where."""

    name: str
    version: str
    type: Literal["builtin", "command", "offline"]
    machines: list[str] = Field(default=[], description="The types of machine on which the times were taken.")
    reported_by: list[str] = Field(
        default=[], description="Who reported the times, if they were not measured here."
    )


class RfcOutcome(Section):
    """Whether one RfC can go ahead, and why."""

    id: int
    reference: str
    name: str
    priority: Literal[1, 2] = Field(description="AM 11(6): 1 extends the coupling, 2 is the rest.")
    passed_alone: bool | None = Field(description="Null if it was not, or could not be, run alone.")
    recommendation: Literal["proceed", "postpone"]
    reason: str
    case_by_case: bool = Field(description="AM 11(7): it involves both priorities.")


class GroupTried(Section):
    """A group of RfCs that was assessed together."""

    rfcs: list[int]
    passed: bool | None = Field(description="Null if the group depends on an RfC outside it.")
    marginal: bool
    scenarios: list[str]


class Selection(Section):
    """AMP 5.1: the best group of RfCs that passes together."""

    best_group: list[int]
    exhaustive: bool = Field(description="Every group ranked above the best one was tried.")
    rfcs: list[RfcOutcome]
    groups: list[GroupTried]


class Headroom(Section):
    """How many times the distant future's usage still passes (AMM 5(2)(b))."""

    factor: float | None = Field(description="Null if the distant future itself fails.")
    breaks_at: float | None
    lower_bound: bool = Field(description="The cap was reached before the thresholds broke.")
    cap: float
    scenario: str | None


class Envelope(Section):
    """AMP 5.2: the usage of the chosen scenarios that passed."""

    tuples: list[UsageTuple]
    usage_range_id: int | None = Field(
        default=None, description="Null if it was not stored as a usage range."
    )
    changes: RangeChanges | None = Field(
        default=None, description="How it differs from the range that was in force; null if there was none."
    )


class Figure(Section):
    """One quantity of a study, summed up over the days that have it."""

    name: str
    title: str
    unit: str
    minimum: float
    mean: float
    maximum: float


class DayFigures(Section):
    delivery_day: date
    values: dict[str, float] = Field(description="By figure name. One that does not apply is absent.")


class Comparison(Section):
    """What a study finds when it sets two results of each day side by side."""

    name: str
    title: str
    figures: list[Figure]
    days: list[DayFigures]


class Findings(Section):
    """The part of a report that depends on the kind."""

    summary: str | None = Field(
        default=None, description="The verdict in one sentence. Null in reports of release 0.1.0."
    )
    verdict: Verdict
    deciding: Deciding | None = None
    clock: Clock = Field(default="time", description="Whether thresholds go by time or by counted work.")
    reason: str
    marginal: bool = Field(default=False, description="Timing noise or another seed could flip the verdict.")
    notes: list[str] = Field(default=[], description="What a reader must know before relying on the verdict.")
    engine: EngineUsed | None = Field(default=None, description="Where it is not the one the request names.")
    running_time: RunningTime | None = None
    coverage: Coverage | None = None
    scenarios: list[ScenarioResult] = []
    selection: Selection | None = None
    headroom: Headroom | None = None
    envelope: Envelope | None = None
    comparisons: list[Comparison] = []
    monitoring: Monitoring | None = None
    failure: Failure | None = None
    remedy: Remedy | None = None
    headroom_marginal: bool = Field(default=False, description="Timing noise could change the headroom.")
    further_seeds: list[Rerun] = Field(default=[], description="Tried where the days are few.")
    repeats: list[Rerun] = Field(
        default=[], description="Every measurement of a scenario that was marginal. Its days are the medians."
    )
    paired_baselines: list[ScenarioResult] = Field(
        default=[], description="On the time clock: the baselines that were run beside later scenarios."
    )

    def shrank_orders(self, generator: int) -> bool:
        """Whether the first generator added orders to a scenario. It shrank all but curve steps."""
        if generator != 1 or self.monitoring or not self.scenarios:
            return False
        baseline, *others = (scenario.usage for scenario in self.scenarios)
        return any(
            usage.get(name, 0) > baseline.get(name, 0) for usage in others for name in OPTIONAL_PRODUCTS
        )

    def included_rfcs(self) -> set[int]:
        """The ids of the RfCs that any scenario includes."""
        return {rfc for scenario in self.scenarios for rfc in scenario.rfcs}


class EvaluationReport(Findings):
    """An assessment's findings, with the method and the inputs that they rest on."""

    assessment_id: int
    kind: AssessmentKind
    title: str
    article: str
    dataset: str
    algorithm: Algorithm = Algorithm.SDAC
    measure: str = Field(
        default=FIRST_SOLUTION.name(),
        description="What every time and amount of work in it is of, whatever the name of its field.",
    )
    synthetic: bool = Field(description="Some of the days are synthetic, not a real market's.")
    as_of: date
    requested_by: str
    completed_at: datetime
    preliminary: bool = Field(description="It rests on unvalidated alterations and cannot back a decision.")
    placeholder_thresholds: bool
    what_if: bool = Field(description="The request replaced agreed values with its own.")
    overrides: list[str] = Field(description="The fields of the request that did so.")
    engine: EngineUsed
    reference_engine: EngineUsed | None = None
    rfcs: list[RfcIncluded]
    go_live_window: str | None
    growth: list[GrowthRate]
    alterations: list[Alteration] = Field(description="Those written in the request, beside the RfCs' own.")
    parameters: AssessmentParameters = Field(description="As applied, with the request's own values.")
    parameters_version: int
    seed: int
    generator: int = Field(default=1, description="Of added orders: 1 shrank them, 2 keeps their real size.")
    day_hashes: dict[date, str] = Field(
        description="SHA-256 of each stored day that the scenarios start from."
    )

    @property
    def spec(self) -> AlgorithmSpec[Any, Any]:
        return spec_of(self.algorithm)

    @property
    def has_shrunken_orders(self) -> bool:
        return self.shrank_orders(self.generator)

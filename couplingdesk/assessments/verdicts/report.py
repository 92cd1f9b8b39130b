"""The evaluation report of an assessment of any kind. It is stored once and never changes."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from couplingdesk.assessments.planning.facts import Coverage, DayResult, RfcIncluded, Section
from couplingdesk.governance.parameters.assessment import AssessmentParameters
from couplingdesk.monitoring.envelope import UsageTuple
from couplingdesk.monitoring.findings import Monitoring
from couplingdesk.monitoring.range_changes import RangeChanges
from couplingdesk.scenarios.alterations import Alteration
from couplingdesk.scenarios.growth import GrowthRate
from models.assessments import AssessmentKind, Verdict
from models.rfcs import Algorithm


class EngineUsed(Section):
    name: str
    version: str
    type: Literal["builtin", "command", "offline"]
    machines: list[str] = Field(default=[], description="The types of machine on which the times were taken.")
    reported_by: list[str] = Field(
        default=[], description="Who reported the times, if they were not measured here."
    )


class RunningTime(Section):
    """RT (AMP 7.2), of which the thresholds are shares."""

    seconds: float
    source: Literal["parameter", "calibrated", "request", "placeholder"]
    hard_limit_s: float


class ThresholdCheck(Section):
    name: Literal["share_below_limit", "mean_below_limit"]
    description: str
    limit_s: float = Field(description="y or z, in seconds.")
    value: float
    threshold: float = Field(description="x for the share of days, z for the mean.")
    unit: Literal["%", "s"]
    margin: float = Field(description="The room left, in `unit`; negative where the check fails by it.")
    passed: bool
    marginal: bool = Field(description="Timing noise could flip this check.")
    placeholder: bool


class TimeSummary(Section):
    """A day with no solution enters these at the hard limit."""

    minimum_s: float
    mean_s: float
    maximum_s: float
    days_without_solution: int


class Slowdown(Section):
    """The geometric mean of each day's time over the same day's in `against`, with a 95% interval."""

    against: str
    ratio: float
    low: float | None
    high: float | None
    days: int


class ScenarioResult(Section):
    name: str
    description: str
    passed: bool | None = Field(description="Null where the scenario is not held against thresholds.")
    decisive: bool = Field(description="The verdict rests on this scenario.")
    marginal: bool = False
    engine: str | None = None
    year: int | None = Field(default=None, description="The year that usage is projected to.")
    rfcs: list[int] = []
    thresholds: list[ThresholdCheck] = []
    times: TimeSummary | None = None
    slowdown: Slowdown | None = None
    usage: dict[str, float] = Field(default={}, description="The mean over the days (AMM 2(1)(a)).")
    peak_usage: dict[str, float] = {}
    days: list[DayResult]


class RfcOutcome(Section):
    id: int
    reference: str
    name: str
    priority: Literal[1, 2] = Field(description="AM 11(6): 1 extends the coupling, 2 is the rest.")
    passed_alone: bool | None = Field(description="Null if it was not, or could not be, run alone.")
    recommendation: Literal["proceed", "postpone"]
    reason: str
    case_by_case: bool = Field(description="AM 11(7): it involves both priorities.")


class GroupTried(Section):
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

    verdict: Verdict
    reason: str
    marginal: bool = Field(default=False, description="Timing noise could flip the verdict.")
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

    def included_rfcs(self) -> set[int]:
        return {rfc for scenario in self.scenarios for rfc in scenario.rfcs}


class EvaluationReport(Findings):
    assessment_id: int
    kind: AssessmentKind
    title: str
    article: str
    dataset: str
    algorithm: Algorithm = Algorithm.SDAC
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
    day_hashes: dict[date, str] = Field(
        description="SHA-256 of each stored day that the scenarios start from."
    )

"""What a report says of one scenario: its days, its tests against the thresholds, and its effects."""

from datetime import date
from typing import Literal

from pydantic import Field

from couplingdesk.assessments.planning.facts import Clock, DayResult, Section


class RunningTime(Section):
    """RT (AMP 7.2), of which the thresholds are shares. On the work clock, `seconds` is information."""

    seconds: float = Field(description="For SIDC, per order.")
    source: Literal["parameter", "calibrated", "request", "placeholder"]
    hard_limit_s: float
    work: float | None = Field(default=None, description="RT in the engine's units, on the work clock.")
    work_limit: int | None = Field(
        default=None, description="A run is stopped here, unless more could change the verdict."
    )


class WorkCheck(Section):
    """A threshold on the work clock. Its fields mean what those in seconds do."""

    limit: float = Field(description="y or z, in units of work.")
    value: float
    threshold: float
    unit: Literal["%", "work"]
    margin: float


class ThresholdCheck(Section):
    """One test of AMM 4(3): the share of days below y, or the mean against z."""

    name: Literal["share_below_limit", "mean_below_limit"]
    description: str
    limit_s: float = Field(description="y or z, in seconds.")
    value: float
    threshold: float = Field(description="x for the share of days, z for the mean.")
    unit: Literal["%", "s"]
    margin: float = Field(description="The room left, in `unit`; negative where the check fails by it.")
    passed: bool = Field(description="By the clock in use.")
    marginal: bool = Field(description="Timing noise could flip this check.")
    placeholder: bool
    work: WorkCheck | None = Field(
        default=None, description="On the work clock this decides, and the seconds are information."
    )


class TimeSummary(Section):
    """A scenario's times. A day with no solution enters where it was stopped, or else at the hard limit."""

    minimum_s: float
    mean_s: float
    maximum_s: float
    days_without_solution: int


class WorkSummary(Section):
    """A scenario's work, in the engine's own units. A day with no solution enters at its work limit."""

    minimum: float
    mean: float
    maximum: float


class Slowdown(Section):
    """The geometric mean of each day's time or work over the same day's in `against`, with a 95% interval."""

    against: str
    ratio: float
    low: float | None
    high: float | None
    days: int
    clock: Clock = "time"
    lower_bound: bool = Field(default=False, description="Days were stopped, so the true ratio is larger.")


class Change(Section):
    """A daily mean, over the days on which both the scenario and the baseline have the figure."""

    baseline: float
    scenario: float
    change: float


class MarketImpact(Section):
    """What a scenario does to the market, against the baseline. It holds no party's figures."""

    solution: Literal["first", "last"] = Field(
        description="Measured on each day's first valid solution, or on the last that the engine gave."
    )
    days: int = Field(description="Days with a solution in both.")
    days_without_solution: list[date]
    welfare: Change | None = Field(description="EUR a day.")
    prices: dict[str, Change] = Field(description="By zone, the mean price in EUR/MWh.")
    paradoxically_rejected: Change | None = Field(description="Orders a day, in the whole market.")
    traded_volume: Change | None = Field(default=None, description="MWh a day, for SIDC.")


class ImplausibleVolume(Section):
    """A side of a zone to which the scenario adds more than the zone's own orders offer."""

    zone: str
    side: str
    days: int
    added_mwh: float = Field(description="A daily mean over those days.")
    zone_mwh: float


class ScenarioResult(Section):
    """One scenario: its days, its tests against the thresholds, and what it does to the market."""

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
    work: WorkSummary | None = None
    seeds_disagree: bool = Field(default=False, description="A further seed gives the other outcome.")
    same_as: str | None = Field(
        default=None, description="An earlier scenario with the very same days. This one is no more evidence."
    )
    market_impact: MarketImpact | None = None
    implausible_volumes: list[ImplausibleVolume] = []


class Deciding(Section):
    """The number that a verdict turns on, beside its limit."""

    scenario: str
    check: Literal["share_below_limit", "mean_below_limit"]
    value: float = Field(description="The mean, or the slowest of the days that must be below the limit.")
    limit: float
    unit: Literal["s", "work"]
    lower_bound: bool = Field(description="The value is of a day that was stopped, or includes one.")


class Rerun(Section):
    """A scenario run again, on another seed or at another moment."""

    scenario: str
    runs: str = Field(description="The scenario name under which its runs are listed.")
    seed: int
    passed: bool
    deciding: Deciding
    slowdown: Slowdown | None

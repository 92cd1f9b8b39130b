"""The parameters of assessments: thresholds, running times, and how far the studies go."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from models.rfcs import Algorithm

Seconds = Annotated[float, Field(gt=0, le=86_400)]
JudgedKind = Literal[
    "impact", "scalability", "monitoring", "sensitivity", "stress", "research", "product_impact"
]
JudgedScenario = Literal["baseline", "historical", "near_future", "distant_future", "recent"]


class Threshold(BaseModel):
    """A test of performance: on x% of days the time is below y, and its mean is below z (AMM 4(3)).

    y and z are shares of the running time (RT), which is the time that the algorithm is given in production.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    kind: JudgedKind | None = Field(
        default=None, description="The kind of assessment; every kind if left out."
    )
    scenario: JudgedScenario | None = Field(default=None, description="Every scenario if left out.")
    share_of_days_pct: float = Field(gt=0, le=100, description="x, in percent.")
    limit_rt: float = Field(gt=0, le=100, description="y, as a share of the running time.")
    mean_limit_rt: float | None = Field(
        gt=0, le=100, description="z, as a share of the running time; null where there is no mean test."
    )
    placeholder: bool = Field(
        default=False, description="The row stands in for values that are not yet agreed."
    )
    algorithm: Algorithm = Algorithm.SDAC


def check_threshold_table(rows: list[Threshold]) -> None:
    """Raise `ValueError` if two rows are for the same case, or an algorithm has no catch-all row."""
    places = [(row.algorithm, row.kind, row.scenario) for row in rows]
    if len(set(places)) < len(places):
        raise ValueError("two thresholds have the same kind and scenario")
    for algorithm in Algorithm:
        needs_rows = algorithm is Algorithm.SDAC or any(row.algorithm is algorithm for row in rows)
        if needs_rows and (algorithm, None, None) not in places:
            raise ValueError(
                f"one threshold must leave out kind and scenario, for the cases of {algorithm.name} "
                "that no other covers"
            )


# AMP 7.2 is published with its values blanked out.
PLACEHOLDER_THRESHOLDS = [
    Threshold(share_of_days_pct=97, limit_rt=1.0, mean_limit_rt=0.5, placeholder=True),
    Threshold(
        kind="impact",
        scenario="near_future",
        share_of_days_pct=97,
        limit_rt=1.0,
        mean_limit_rt=None,
        placeholder=True,
    ),
]


def thresholds_of(table: Sequence[Threshold], algorithm: Algorithm) -> list[Threshold]:
    """The algorithm's rows of the table or, for as long as it has none, placeholders."""
    placeholders = [row.model_copy(update={"algorithm": algorithm}) for row in PLACEHOLDER_THRESHOLDS]
    return [row for row in table if row.algorithm is algorithm] or placeholders


def running_time_key(algorithm: Algorithm, engine: str) -> str:
    """An engine's key in `running_time_s`. A bare name is a day-ahead engine's."""
    return engine if algorithm is Algorithm.SDAC else f"{algorithm}:{engine}"


class AssessmentParameters(BaseModel):
    """The thresholds that assessments judge by, how long a run may take, and how far the studies go."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    thresholds: list[Threshold] = Field(
        default=PLACEHOLDER_THRESHOLDS, description="By kind and scenario; the most specific row applies."
    )
    running_time_s: dict[str, Seconds] = Field(
        default={},
        description="The running time (RT, AMP 7.2) by engine name. An engine without one is calibrated from "
        "the baseline. An intraday engine is written as in sidc:builtin, and its RT is in seconds per order.",
    )
    calibration_factor: float = Field(
        default=5, gt=0, le=1000, description="A calibrated RT is this many times the baseline's mean time."
    )
    hard_limit_s: Seconds = Field(
        default=1800, description="No run goes on beyond this, or beyond `hard_limit_rt` if that is later."
    )
    hard_limit_rt: float = Field(
        default=2,
        ge=1,
        le=100,
        description="A run is stopped at this multiple of RT, unless more could change the verdict.",
    )
    min_search_s: Seconds = Field(
        default=3,
        description="Studies that search past the first solution get this long if a calibrated RT is less.",
    )
    timing_noise_pct: float = Field(
        default=10, ge=0, le=100, description="A verdict that times off by this much would flip is marginal."
    )
    timing_pause_s: float = Field(
        default=0.1,
        ge=0,
        le=3600,
        description="A verdict is marginal too if holding up the slowest runs for this long would flip it.",
    )
    recent_months: int = Field(
        default=3,
        ge=1,
        le=12,
        description="The months of the recent set, on which usage is measured (K, AMP 8.1).",
    )
    extra_minutes: float = Field(
        default=10,
        gt=0,
        le=1440,
        description="The further time that the optimality study gives (T, AMM 7(2)).",
    )
    max_usage_factor: float = Field(
        default=16,
        ge=1,
        le=1000,
        description="Scalability raises the distant future's usage at most this far.",
    )
    sensitivity_years: int = Field(
        default=5, ge=1, le=20, description="Sensitivity looks this many years ahead."
    )
    max_groups: int = Field(
        default=32, ge=1, le=1024, description="Groups of RfCs tried in order before the search turns greedy."
    )
    max_repeats: int = Field(
        default=4, ge=0, le=20, description="How often the runs of a marginal time are repeated at most."
    )
    further_seeds: int = Field(
        default=4, ge=0, le=20, description="How many other seeds are tried at most, where days are few."
    )
    enough_draws: int = Field(
        default=30,
        ge=1,
        le=1000,
        description="Further seeds are tried until days times seeds reach this many draws of added orders.",
    )

    @property
    def applied_thresholds(self) -> list[Threshold]:
        """The rows that apply to each algorithm, placeholders included."""
        return [row for algorithm in Algorithm for row in thresholds_of(self.thresholds, algorithm)]

    def running_time_of(self, algorithm: Algorithm, engine: str) -> float | None:
        """The engine's agreed running time in seconds, or None if it has to be calibrated."""
        return self.running_time_s.get(running_time_key(algorithm, engine))

    @model_validator(mode="after")
    def _has_a_threshold_for_every_case(self) -> Self:
        check_threshold_table(self.thresholds)
        return self

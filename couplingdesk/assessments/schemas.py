"""What callers send and get. The evaluation report has a module of its own."""

from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from couplingdesk.assessments.engines.contract import Capability
from couplingdesk.assessments.inputs import EnvelopeScenario
from couplingdesk.core.paging import Paging
from couplingdesk.core.schemas import (
    MAX_INTEGER,
    Code,
    Day,
    Input,
    Name,
    Output,
    RecordId,
    RecordRead,
    example,
)
from couplingdesk.governance.parameters.assessment import Seconds
from couplingdesk.scenarios.alterations import Alteration
from couplingdesk.scenarios.kinds import MAX_RATE, Growing
from models.assessments import AssessmentKind, AssessmentStatus, RunStatus, Verdict

_Version = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]


class ThresholdOverride(Input):
    """Replaces these values in every row of the agreed table. A row without a mean test stays without."""

    share_of_days_pct: float | None = Field(default=None, gt=0, le=100, description="x, in percent.")
    limit_rt: float | None = Field(
        default=None, gt=0, le=100, description="y, as a share of the running time."
    )
    mean_limit_rt: float | None = Field(
        default=None, gt=0, le=100, description="z, as a share of the running time."
    )


class CommonRequest(Input):
    """The fields that every kind takes."""

    kind: AssessmentKind
    dataset: Name
    engine: Code = "builtin"
    engine_version: _Version | None = Field(
        default=None,
        description="Names the version of an offline engine. For another, it must be the installed one.",
    )
    rfcs: list[RecordId] | None = Field(default=None, max_length=100)
    go_live_window: Name | None = Field(default=None, description="Assess the RfCs of this window.")
    as_of: Day | None = Field(
        default=None, description="The day of drafting, which fixes Y and M. Today by default."
    )
    from_day: Day | None = Field(
        default=None, alias="from", description="With `to`, replaces the regulation's set."
    )
    to_day: Day | None = Field(default=None, alias="to")
    exclude_clock_changes: bool = False
    exclude_decoupled_days: bool = False
    seed: int = Field(default=0, ge=0, le=MAX_INTEGER, description="Seeds the orders that scenarios add.")
    fresh: bool = Field(default=False, description="Run every day anew, even if an equal run exists.")
    running_time_s: Seconds | None = Field(default=None, description="What-if: in place of the engine's RT.")
    hard_limit_s: Seconds | None = Field(
        default=None, description="What-if: in place of the agreed hard limit."
    )


class AssessmentCreate(CommonRequest):
    model_config = example(kind="impact", dataset="italy", rfcs=[1])

    thresholds: ThresholdOverride | None = Field(
        default=None, description="What-if: in place of the agreed values."
    )
    growth_rates: dict[Growing, Annotated[float, Field(ge=-1, le=MAX_RATE)]] | None = Field(
        default=None, description="Annual rates (0.1 is 10%) in place of those fitted from the dataset."
    )
    alterations: list[Alteration] | None = Field(
        default=None,
        max_length=100,
        description="For stress, scalability and research. They need validating.",
    )
    max_usage_factor: float | None = Field(
        default=None, ge=1, le=1000, description="For scalability: the cap."
    )
    envelope_scenarios: list[EnvelopeScenario] | None = Field(
        default=None, description="For scalability: those that give a tuple if they pass. All by default."
    )
    sensitivity_years: int | None = Field(default=None, ge=1, le=20, description="For sensitivity.")
    extra_minutes: float | None = Field(
        default=None, gt=0, le=1440, description="For optimality: what-if for T."
    )
    reference_engine: Code | None = Field(default=None, description="For research. `builtin` by default.")
    reference_engine_version: _Version | None = None
    usage_range: RecordId | None = Field(default=None, description="For monitoring. The latest by default.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.rfcs and self.go_live_window:
            raise ValueError("give rfcs or go_live_window, not both")
        if self.from_day and self.to_day and self.from_day > self.to_day:
            raise ValueError("from must not be after to")
        return self


class AssessmentRead(RecordRead):
    kind: AssessmentKind
    status: AssessmentStatus
    progress: float = Field(description="From 0 to 1, of the runs planned so far. A new stage sets it back.")
    verdict: Verdict | None
    reason: str | None
    marginal: bool | None
    error: str | None = Field(description="Why it failed.")
    dataset: str
    engine: str
    engine_version: str
    rfcs: list[int]
    go_live_window: str | None
    as_of: date
    first_day: date | None
    last_day: date | None
    requested_by: str
    preliminary: bool
    what_if: bool
    stage: int
    runs_planned: int
    runs_finished: int
    runs_reused: int
    runs_waiting: int = Field(description="Runs whose results are to be uploaded.")
    started_at: datetime | None
    finished_at: datetime | None
    report_hash: str | None = Field(description="SHA-256 of the report as JSON.")


class AssessmentFilter(Paging):
    kind: AssessmentKind | None = None
    status: AssessmentStatus | None = None
    verdict: Verdict | None = None
    dataset: Name | None = None
    go_live_window: Name | None = None
    rfc: RecordId | None = None


class RunRead(RecordRead):
    assessment_id: int
    scenario: str
    delivery_day: date
    status: RunStatus
    time_limit_s: float
    first_solution: bool
    node_limit: int | None
    attempts: int
    input_hash: str | None
    reused: bool
    machine: str | None
    reported_by: str | None
    result_status: str | None
    time_to_first_solution_s: float | None
    welfare: float | None
    output: str = Field(description="The end of what a command engine printed.")
    error: str | None


class RunFilter(Paging):
    scenario: Name | None = None
    status: RunStatus | None = None
    delivery_day: Day | None = None


class ReportedMachine(Input):
    machine: Name | None = Field(
        default=None, description="The type of machine that the times were taken on."
    )


class EngineRead(Output):
    name: str
    version: str
    type: Literal["builtin", "command", "offline"]
    running_time_s: float | None = Field(description="RT; null if each assessment calibrates it.")
    capabilities: list[Capability]
    kinds: list[AssessmentKind] = Field(description="The kinds of assessment that it can serve.")

"""The request for an assessment, as callers send it."""

from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from couplingdesk.assessments.planning.inputs import EnvelopeScenario
from couplingdesk.core.schemas import (
    MAX_INTEGER,
    Code,
    Day,
    Input,
    Name,
    RecordId,
    example,
)
from couplingdesk.governance.parameters.assessment import Seconds
from couplingdesk.scenarios.alterations import Alteration
from couplingdesk.scenarios.kinds import MAX_RATE, Growing
from models.assessments import AssessmentKind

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
    adverse: bool | None = Field(
        default=None,
        description="Also show the adverse case, with every added order near the price. It never decides.",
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
    usage_range: RecordId | None = Field(
        default=None, description="For monitoring. By default the one in force."
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.rfcs and self.go_live_window:
            raise ValueError("give rfcs or go_live_window, not both")
        if self.from_day and self.to_day and self.from_day > self.to_day:
            raise ValueError("from must not be after to")
        return self

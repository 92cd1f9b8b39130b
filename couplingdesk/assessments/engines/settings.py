"""The server's own configuration of engines and runs. None of it can be set through the API."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

from couplingdesk.assessments.engines.contract import Capability
from models.settings import Environment

EngineName = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$")]


class CommandConfig(BaseModel):
    """A program that reads `{day}` and writes `{result}`, or its standard output, in `{time_limit_s}`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    version: str = Field(min_length=1, max_length=100)
    command: list[str] = Field(min_length=1)
    first_solution_args: list[str] = Field(
        default=[], description="Added when only the first solution is wanted."
    )
    node_limit_args: list[str] = Field(default=[], description="Added to stop at `{node_limit}` nodes.")
    parameter_args: dict[str, list[str]] = Field(
        default={}, description="By parameter; added to give it `{value}`."
    )
    gives: list[Capability] = Field(default=[], description="`welfare`, `prices`: what its results hold.")
    exit_codes: list[int] = Field(
        default=[0], description="Those with which it leaves a result to be trusted."
    )
    grace_s: float = Field(
        default=30, ge=0, description="How long past its time limit it may take to finish."
    )

    @model_validator(mode="after")
    def _has_its_placeholders(self) -> Self:
        if not any("{day}" in argument for argument in self.command):
            raise ValueError("command must pass {day} to the program")
        if self.node_limit_args and not any("{node_limit}" in argument for argument in self.node_limit_args):
            raise ValueError("node_limit_args must pass {node_limit} to the program")
        if "node_limit" in self.gives:
            raise ValueError("say how to pass a node limit in node_limit_args, not in gives")
        return self


class AssessmentSettings(Environment):
    engines: dict[EngineName, CommandConfig] = Field(default={})
    offline_engines: list[EngineName] = Field(default=["offline"])
    machine_type: str | None = Field(default=None, description="Replaces the detected type of this machine.")
    run_attempts: int = Field(default=3, ge=1)
    run_retry_pause_s: float = Field(default=1, ge=0)
    batch_s: float = Field(default=2, gt=0, description="Short runs are batched to take about this long.")
    batches_per_assessment: int = Field(
        default=8, ge=1, description="So many workers can serve one assessment."
    )
    max_assessment_days: int = Field(default=4_000, ge=1)

    @model_validator(mode="after")
    def _names_each_engine_once(self) -> Self:
        names = ["builtin", *self.engines, *self.offline_engines]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two engines are named {repeated[0]}")
        return self

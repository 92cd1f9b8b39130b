"""How a command engine is configured."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

Capability = Literal["welfare", "prices", "node_limit", "work"]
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
    gives: list[Capability] = Field(
        default=[], description="`welfare`, `prices`, `work`: what its results hold."
    )
    exit_codes: list[int] = Field(
        default=[0], description="Those with which it leaves a result to be trusted."
    )
    grace_s: float = Field(
        default=30, ge=0, description="How long past its time limit it may take to finish."
    )
    work_limit_args: list[str] = Field(
        default=[], description="Added to stop at `{work_limit}` units of work."
    )

    algorithm: Literal["sdac", "sidc"] = Field(default="sdac", description="The one whose days it reads.")

    @model_validator(mode="after")
    def _has_its_placeholders(self) -> Self:
        if not any("{day}" in argument for argument in self.command):
            raise ValueError("command must pass {day} to the program")
        if self.node_limit_args and not any("{node_limit}" in argument for argument in self.node_limit_args):
            raise ValueError("node_limit_args must pass {node_limit} to the program")
        if self.work_limit_args and not any("{work_limit}" in argument for argument in self.work_limit_args):
            raise ValueError("work_limit_args must pass {work_limit} to the program")
        if self.work_limit_args and "work" not in self.gives:
            raise ValueError("an engine with work_limit_args must list work in gives")
        if "node_limit" in self.gives:
            raise ValueError("say how to pass a node limit in node_limit_args, not in gives")
        return self

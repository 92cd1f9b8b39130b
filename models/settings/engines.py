"""How a command engine is configured."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

Capability = Literal["welfare", "prices", "node_limit", "work"]
EngineName = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$")]


class CommandConfig(BaseModel):
    """An engine that runs as a command: a program that reads a day and writes its result."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    version: str = Field(
        min_length=1,
        max_length=100,
        description="The program's version. Change it whenever the program changes, or its old runs will "
        "be reused.",
    )
    command: list[str] = Field(
        min_length=1,
        description="The program and its arguments, in which `{day}`, `{result}` and `{time_limit_s}` are "
        "filled in. Without `{result}`, the result is read from standard output.",
    )
    first_solution_args: list[str] = Field(
        default=[], description="Arguments that are added when the run may stop at its first solution."
    )
    node_limit_args: list[str] = Field(
        default=[], description="Arguments that are added when the run must stop after `{node_limit}` nodes."
    )
    parameter_args: dict[str, list[str]] = Field(
        default={},
        description="The arguments for each parameter that an `engine_parameter` alteration may set, such "
        'as `{"cuts": ["--cuts", "{value}"]}`.',
    )
    gives: list[Capability] = Field(
        default=[], description="Which of `welfare`, `prices` and `work` its results hold."
    )
    exit_codes: list[int] = Field(default=[0], description="The exit codes with which its result counts.")
    grace_s: float = Field(
        default=30, ge=0, description="How long past its time limit it may take to finish."
    )
    work_limit_args: list[str] = Field(
        default=[],
        description="Arguments that are added when the run may stop after `{work_limit}` units of work.",
    )
    algorithm: Literal["sdac", "sidc"] = Field(
        default="sdac",
        description="The algorithm whose days it reads: day-ahead or intraday.",
    )

    @model_validator(mode="after")
    def _check_placeholders(self) -> Self:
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

"""How callers list and read assessments, their runs and the engines."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from couplingdesk.core.paging import Paging
from couplingdesk.core.schemas import (
    Day,
    Input,
    Name,
    Output,
    RecordId,
    RecordRead,
)
from models.assessments import AssessmentKind, AssessmentStatus, RunStatus, Verdict
from models.rfcs import Algorithm
from models.settings.engines import Capability


class AssessmentRead(RecordRead):
    kind: AssessmentKind
    status: AssessmentStatus
    progress: float = Field(description="From 0 to 1, of the runs planned so far. A new stage sets it back.")
    verdict: Verdict | None
    reason: str | None
    marginal: bool | None
    error: str | None = Field(description="Why it failed.")
    dataset: str
    algorithm: Algorithm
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
    algorithm: Algorithm | None = None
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
    work_limit: int | None
    attempts: int
    input_hash: str | None
    reused: bool
    machine: str | None
    reported_by: str | None
    result_status: str | None
    time_to_first_solution_s: float | None = Field(description="For SIDC, the time per order.")
    work_to_first_solution: int | None = Field(description="In the engine's own units, if it counts them.")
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


class EngineFilter(Paging):
    algorithm: Algorithm = Algorithm.SDAC


class EngineRead(Output):
    name: str
    version: str
    type: Literal["builtin", "command", "offline"]
    algorithm: Algorithm
    running_time_s: float | None = Field(
        description="RT, for SIDC per order; null if each assessment calibrates it."
    )
    capabilities: list[Capability]
    kinds: list[AssessmentKind] = Field(description="The kinds of assessment that it can serve.")

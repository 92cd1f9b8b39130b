"""Facts about an assessment's days, RfCs and runs. Planning gathers them, and the report shows them."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from couplingdesk.scenarios.kinds import AnticipatedUsage

Clock = Literal["time", "work"]


class Section(BaseModel):
    """A part of a report. It cannot be changed."""

    model_config = ConfigDict(frozen=True)


class Coverage(Section):
    """The days assessed, against the set that the regulation asks for (AMM 2(3))."""

    day_set: str
    starts_on: date
    ends_on: date
    days_expected: int
    days_covered: int = Field(description="Days of the set that were assessed.")
    days_assessed: int = Field(description="All days assessed, in the set or not.")
    first_day: date | None
    last_day: date | None
    complete: bool = Field(description="The days assessed are exactly the set, less those excluded.")
    missing: list[date]
    excluded: list[date]


class RfcIncluded(Section):
    """The revision of an RfC that the scenarios include, and why they do."""

    id: int
    reference: str
    name: str
    revision: int
    role: Literal["assessed", "roadmap", "went_live", "approved"]
    go_live_date: date | None
    anticipated_usage: list[AnticipatedUsage] = Field(default=[], description="As that revision states it.")


class DayResult(Section):
    """One day of a scenario: what its run measured, or what production recorded."""

    delivery_day: date
    time_to_first_solution_s: float | None = Field(
        description="This and the other times and work are the report's `measure`: for SIDC, per order."
    )
    usage: dict[str, float]
    status: str | None = None
    welfare: float | None = None
    input_hash: str | None = Field(default=None, description="SHA-256 of the market day given to the engine.")
    run_id: int | None = None
    reused: bool = False
    reported_by: str | None = None
    work_to_first_solution: int | None = Field(
        default=None, description="In the engine's own units, if it counts them. They are not seconds."
    )
    stopped_at_s: float | None = Field(
        default=None, description="For a run that was stopped without a solution: after how long."
    )
    stopped_at_work: int | None = Field(
        default=None, description="For a run without a solution on the work clock: its limit."
    )

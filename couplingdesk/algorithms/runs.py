"""One run of an engine, in terms that hold for every algorithm: what is asked, and what was measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from pydantic import BaseModel, ConfigDict

MAX_TIME_S = 7 * 86_400
# Limits are multiples of work, and must still fit a 64-bit column.
MAX_WORK = 10**13

EngineParameters = Mapping[str, bool | int | float | str]


@dataclass(frozen=True)
class RunRequest:
    """One day to run, and the limits to keep."""

    day: bytes
    time_limit_s: float
    first_solution: bool = True
    node_limit: int | None = None
    parameters: EngineParameters = field(default_factory=dict)
    work_limit: int | None = None


@dataclass(frozen=True)
class Measurement:
    """What a result says of its run.

    `seconds` and `work` are the whole day's, on the two clocks. Both are None without a solution,
    and `work` also for an engine that does not count it.
    """

    status: str
    seconds: float | None
    work: int | None = None
    welfare: float | None = None
    work_done: int | None = None
    work_by_phase: Mapping[str, int] = field(default_factory=dict)
    stopped_by: str | None = None
    engine: str | None = None


class MarketOutcome(BaseModel):
    """What a run's result means for the market, as far as the result tells."""

    model_config = ConfigDict(frozen=True)

    solution: Literal["first", "last"] = "last"
    welfare_bound: float | None = None
    mean_prices: dict[str, float] = {}
    paradoxically_rejected: float | None = None
    traded_volume: float | None = None

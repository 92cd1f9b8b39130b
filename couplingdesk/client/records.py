"""The main fields of what the service answers, for type checkers. At run time these are plain dicts.

Dates and timestamps are ISO strings. /openapi.json lists every field.
"""

from typing import Any, Literal, NotRequired, TypedDict

Verdict = Literal["pass", "fail", "informative", "inconclusive"]


class Record(TypedDict):
    """What every stored record has."""

    id: int
    created_at: str
    updated_at: str


class Rfc(Record):
    """A Request for Change. `actions` and `further_actions` are the steps that the caller may take."""

    reference: str
    status: str
    actions: list[str]
    further_actions: list[str]
    warnings: list[str]
    revision: int
    name: str
    description: str | None
    algorithm: str
    type: str | None
    classified: bool
    requirement: str | None
    originator: str | None
    joined_by: list[str]
    proposed_revision: dict[str, Any] | None
    anticipated_usage: list[dict[str, Any]]
    alterations: list[dict[str, Any]]
    go_live_date: str | None
    go_live_window: str | None
    evaluation_state: str
    evaluation_passed: bool | None
    stale_because: str | None
    votes: list[dict[str, Any]]
    decision_due_on: str | None
    questions: str | None
    answer_due_on: str | None


class Assessment(Record):
    """An assessment's progress, and its verdict once it is completed."""

    kind: str
    status: Literal["queued", "running", "completed", "failed", "cancelled"]
    progress: float
    verdict: Verdict | None
    reason: str | None
    marginal: bool | None
    preliminary: bool
    error: str | None
    dataset: str
    engine: str
    rfcs: list[int]
    stage: int
    runs_planned: int
    runs_finished: int
    runs_waiting: int


class DayResult(TypedDict):
    """How one day of a scenario went."""

    delivery_day: str
    time_to_first_solution_s: float | None
    work_to_first_solution: NotRequired[int | None]
    usage: dict[str, float]


class ThresholdCheck(TypedDict):
    """One measured value against its threshold."""

    description: str
    value: float
    threshold: float
    unit: str
    margin: float
    passed: bool


class TimeSummary(TypedDict):
    """The times of a scenario's days."""

    mean_s: float
    maximum_s: float
    days_without_solution: int


class ScenarioResult(TypedDict):
    """One scenario's days, and whether they met the thresholds."""

    name: str
    passed: bool | None
    times: TimeSummary | None
    thresholds: list[ThresholdCheck]
    usage: dict[str, float]
    days: list[DayResult]
    slowdown: NotRequired[dict[str, Any] | None]
    work: NotRequired[dict[str, float] | None]
    same_as: NotRequired[str | None]
    market_impact: NotRequired[dict[str, Any] | None]


class EvaluationReport(TypedDict):
    """The report of a completed assessment."""

    assessment_id: int
    kind: str
    verdict: Verdict
    reason: str
    notes: list[str]
    synthetic: bool
    engine: dict[str, Any]
    scenarios: list[ScenarioResult]
    selection: dict[str, Any] | None
    # A report that release 0.1.0 stored lacks these.
    summary: NotRequired[str | None]
    measure: NotRequired[str]
    clock: NotRequired[Literal["time", "work"]]
    failure: NotRequired[dict[str, Any] | None]
    remedy: NotRequired[dict[str, Any] | None]


class Event(TypedDict):
    """Something that happened to a record, as the feed and webhooks give it."""

    id: int
    type: str
    timestamp: str
    record_type: str
    record_id: int
    data: dict[str, Any]

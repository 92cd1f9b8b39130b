"""Everything that an assessment rests on, frozen when it is posted. Later edits to records change nothing."""

from collections.abc import Collection
from datetime import date
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.assessments.planning.engines import EngineSpec
from couplingdesk.assessments.planning.facts import Clock, Coverage, RfcIncluded
from couplingdesk.governance.parameters.assessment import AssessmentParameters, thresholds_of
from couplingdesk.scenarios.alterations import Alteration, AnticipatedUsage
from couplingdesk.scenarios.growth import GrowthRate
from couplingdesk.scenarios.recipes import Change
from models.assessments import AssessmentKind
from models.rfcs import Algorithm

EnvelopeScenario = Literal["near_future", "distant_future", "headroom"]


class FrozenDay(BaseModel):
    """A stored day and its stored result, by their hashes."""

    model_config = ConfigDict(frozen=True)

    day_hash: str
    result_hash: str | None = None
    # What its runs' time and work are divided by. See `AlgorithmSpec.count_measured`.
    divisor: int = 1


class FrozenRfc(RfcIncluded):
    """One revision of an RfC, as far as a simulation needs it."""

    anticipated_usage: list[AnticipatedUsage]
    alterations: list[Alteration]
    validated: bool = True
    priority: Literal[1, 2] = 2
    mixed_priority: bool = False
    corrective_measure: bool = False
    already_approved: bool = False
    live_since: date | None = None

    @property
    def rank(self) -> int:
        """Its priority, or 0 if it is approved: no later request takes its place."""
        return 0 if self.already_approved else self.priority

    @property
    def change(self) -> Change:
        return Change(self.anticipated_usage, self.alterations, self.live_since)


class Inputs(BaseModel):
    """An assessment's request, days, engine, parameters and RfCs, as they stood when it was posted."""

    model_config = ConfigDict(frozen=True)

    kind: AssessmentKind
    dataset: str
    algorithm: Algorithm = Algorithm.SDAC
    as_of: date
    from_day: date | None = None
    to_day: date | None = None
    exclude_clock_changes: bool = False
    exclude_decoupled_days: bool = False
    days: dict[date, FrozenDay] = {}
    largest_day: date | None = None
    coverage: Coverage | None = None
    usage: dict[str, float] = {}
    synthetic: bool = False

    engine: EngineSpec
    reference_engine: EngineSpec | None = None
    parameters: AssessmentParameters
    parameters_version: int = 0
    overrides: list[str] = []
    ignored: list[str] = []
    seed: int = 0
    # The version of the generator of added orders. Inputs that were stored without one used the first.
    generator: int = 1
    fresh: bool = False
    adverse: bool = False

    rfcs: list[FrozenRfc] = []
    roadmap: list[FrozenRfc] = []
    # Approved for the same window or earlier. Every scenario that adds RfCs includes these (AM 11(6)).
    approved: list[FrozenRfc] = []
    # Those of them that these days or this engine cannot hold. An approval then needs a waiver.
    approved_left_out: list[FrozenRfc] = []
    go_live_window: str | None = None
    growth: list[GrowthRate] = []
    # The means of production's performance indicators over the rolling set.
    rolling_performance: dict[str, float] = {}
    alterations: list[Alteration] = []
    alterations_validated: bool = True
    envelope_scenarios: list[EnvelopeScenario] = ["near_future", "distant_future", "headroom"]
    usage_range: int | None = None

    @property
    def spec(self) -> AlgorithmSpec[Any, Any]:
        return spec_of(self.algorithm)

    @property
    def known_rfcs(self) -> list[FrozenRfc]:
        """Every RfC that a scenario may include, each once."""
        return list({rfc.id: rfc for rfc in (*self.rfcs, *self.roadmap, *self.approved)}.values())

    @property
    def set_running_time_s(self) -> float | None:
        """The engine's running time (RT), or None if it is left to calibration."""
        return self.parameters.running_time_of(self.algorithm, self.engine.name)

    @property
    def clock(self) -> Clock:
        """The clock that decides: work if RT is calibrated and all runs count work alike, or else time."""
        one_engine = self.reference_engine in (None, self.engine)
        counts = "work" in self.engine.capabilities and one_engine
        return "work" if counts and self.set_running_time_s is None else "time"

    @property
    def begun_by_first_release(self) -> bool:
        """Whether release 0.1.0 froze these inputs. No later one gives an assessment the first generator."""
        return self.generator == 1

    @property
    def runs_once(self) -> bool:
        """Whether each scenario gets one pass to the hard limit: no repeats, further seeds or baselines.

        With an offline engine each of those would be another round by hand. An assessment that release
        0.1.0 began goes on as it was planned.
        """
        engines = (self.engine, self.reference_engine or self.engine)
        return self.begun_by_first_release or any(engine.type == "offline" for engine in engines)

    @property
    def stop_rt(self) -> float:
        """The multiple of RT beyond which a day has missed every limit on single days."""
        rows = thresholds_of(self.parameters.thresholds, self.algorithm)
        return max(self.parameters.hard_limit_rt, *(row.limit_rt for row in rows))

    @property
    def divisor(self) -> int:
        """The largest divisor of any day. A limit on the measure times this is long enough for every run."""
        return max((day.divisor for day in self.days.values()), default=1)

    @property
    def hard_limit_s(self) -> float:
        """The seconds after which any run is stopped."""
        return max(self.parameters.hard_limit_s, self.stop_rt * (self.set_running_time_s or 0) * self.divisor)

    def unvalidated(self, rfc_ids: Collection[int]) -> list[str]:
        """AMP 3.1.2: whose alterations, in scenarios with these RfCs, still lack their second person."""
        rfcs = [rfc.reference for rfc in self.known_rfcs if rfc.id in rfc_ids and not rfc.validated]
        return rfcs if self.alterations_validated else [*rfcs, "the request"]

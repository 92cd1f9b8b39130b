"""What a kind of assessment works with: it asks for scenarios, then reads their finished runs."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.runs import MarketOutcome
from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.assessments.planning.engines import EngineSpec
from couplingdesk.assessments.planning.facts import Clock, DayResult
from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.scenarios.alterations import Alteration
from couplingdesk.scenarios.plausibility import VolumeExcess
from models.settings.engines import Capability

_Outcome = TypeVar("_Outcome")


class Scenario(BaseModel):
    """The stored days with some alterations, and how an engine is to clear them."""

    model_config = ConfigDict(frozen=True)

    name: str
    description: str
    engine: EngineSpec
    seed: int
    fresh: bool
    time_limit_s: float
    alterations: list[Alteration] = []
    first_solution: bool = True
    needs: tuple[Capability, ...] = ()
    # Null stands for all the days of the assessment.
    days: list[date] | None = None
    node_limits: dict[date, int] = {}
    # Its row in the table of thresholds, where that is not its name.
    judged_as: str | None = None
    year: int | None = None
    rfcs: list[int] = []
    # The kind of assessment whose thresholds apply, where that is not the assessment's own.
    judged_kind: str | None = None
    # Scenarios that were stored without a generator used the first.
    generator: int = 1
    adverse: bool = False
    # On the work clock a run must end by its work, so a stop by the wall clock is a breakdown.
    clock: Clock = "time"
    work_limit: int | None = None
    # Its times count only beside the other runs of the same day and stage.
    paired: bool = False

    def has_same_days(self, other: "Scenario") -> bool:
        """Whether both build the same day from each stored one."""
        if not self.alterations:
            return not other.alterations
        return (self.alterations, self.seed, self.adverse) == (other.alterations, other.seed, other.adverse)

    def variant(self, name: str, **changes: Any) -> "Scenario":
        """A copy under another name, which is held against the same thresholds."""
        return self.model_copy(update={"name": name, "judged_as": self.judged_as or self.name} | changes)

    @property
    def spec(self) -> AlgorithmSpec[Any, Any]:
        return spec_of(self.engine.algorithm)

    def build(self, day: Any) -> Any:
        """The scenario's version of a stored day."""
        return self.spec.alter_day(
            day, self.alterations, seed=self.seed, generator=self.generator, adverse=self.adverse
        )


Stages = Generator[list[Scenario], None, _Outcome]
"""Yields the scenarios of each stage, and goes on when they have all been run."""


class FinishedRun(DayResult):
    """A day's result, with the facts that judging needs and a report does not list."""

    machine: str | None = None
    result_hash: str | None = None
    engine_release: str | None = None
    work_by_phase: dict[str, int] | None = None
    market: MarketOutcome | None = None
    implausible_volumes: list[VolumeExcess] | None = None


@dataclass(frozen=True)
class Study:
    """An assessment's inputs and its finished runs, by scenario name. It needs no transaction."""

    inputs: Inputs
    finished: Mapping[str, Sequence[FinishedRun]]
    read_blob: Callable[[str], bytes]

    def scenario(self, name: str, description: str, **details: Any) -> Scenario:
        """Make a scenario. By default it runs every day to its first solution, on the assessment's engine."""
        inputs = self.inputs
        usual: dict[str, Any] = {
            "engine": inputs.engine,
            "seed": inputs.seed,
            "generator": inputs.generator,
            "fresh": inputs.fresh,
            "time_limit_s": inputs.hard_limit_s,
        }
        return Scenario(name=name, description=description, **(usual | details))

    def runs(self, scenario: Scenario) -> dict[date, FinishedRun]:
        return {run.delivery_day: run for run in self.finished.get(scenario.name, ())}

    def with_runs(self, runs: Mapping[str, Iterable[FinishedRun]]) -> "Study":
        """The same study, with these runs standing for the scenarios that they are given under."""
        return replace(self, finished={**self.finished, **{name: list(each) for name, each in runs.items()}})

    def times(self, scenario: Scenario) -> dict[date, float | None]:
        """Each day's measure in seconds, or None for a day without a solution."""
        return {day: run.time_to_first_solution_s for day, run in self.runs(scenario).items()}

    def day(self, delivery_day: date) -> Any:
        """Read the stored day."""
        return self.inputs.spec.decode_day(self.read_blob(self.inputs.days[delivery_day].day_hash))

    def build(self, scenario: Scenario, delivery_day: date) -> Any:
        """The day that the scenario gives the engine."""
        return scenario.build(self.day(delivery_day))

    def result(self, run: FinishedRun) -> Any:
        """The run's whole result, or None. Only a search past the first solution keeps one."""
        return self._read_result(run.result_hash)

    def stored_result(self, delivery_day: date) -> Any:
        """The result that the dataset holds for the day: as a rule, production's."""
        return self._read_result(self.inputs.days[delivery_day].result_hash)

    def _read_result(self, digest: str | None) -> Any:
        return None if digest is None else self.inputs.spec.read_result(self.read_blob(digest))

"""What a kind of assessment works with: it asks for scenarios, then reads their finished runs."""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.assessments.planning.engines import EngineSpec
from couplingdesk.assessments.planning.facts import DayResult
from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.scenarios.alterations import Alteration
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

    @property
    def spec(self) -> AlgorithmSpec[Any, Any]:
        return spec_of(self.engine.algorithm)

    def build(self, day: Any) -> Any:
        """The scenario's version of a stored day."""
        return self.spec.alter_day(day, self.alterations, seed=self.seed, generator=1)


Stages = Generator[list[Scenario], None, _Outcome]
"""Yields the scenarios of each stage, and goes on when they have all been run."""


class FinishedRun(DayResult):
    machine: str | None = None
    result_hash: str | None = None


@dataclass(frozen=True)
class Study:
    inputs: Inputs
    finished: Mapping[str, Sequence[FinishedRun]]
    read_blob: Callable[[str], bytes]

    def scenario(self, name: str, description: str, **details: Any) -> Scenario:
        """Unless `details` say otherwise: every day, on the assessment's engine, to the first solution."""
        inputs = self.inputs
        usual: dict[str, Any] = {
            "engine": inputs.engine,
            "seed": inputs.seed,
            "fresh": inputs.fresh,
            "time_limit_s": inputs.hard_limit_s,
        }
        return Scenario(name=name, description=description, **(usual | details))

    def runs(self, scenario: Scenario) -> dict[date, FinishedRun]:
        return {run.delivery_day: run for run in self.finished.get(scenario.name, ())}

    def times(self, scenario: Scenario) -> dict[date, float | None]:
        return {day: run.time_to_first_solution_s for day, run in self.runs(scenario).items()}

    def day(self, delivery_day: date) -> Any:
        return self.inputs.spec.decode_day(self.read_blob(self.inputs.days[delivery_day].day_hash))

    def result(self, run: FinishedRun) -> Any:
        """The whole result, which is kept for a run that searched beyond the first solution."""
        return (
            None if run.result_hash is None else self.inputs.spec.read_result(self.read_blob(run.result_hash))
        )

    def stored_result(self, delivery_day: date) -> Any:
        """The result that the dataset holds for the day: as a rule, production's."""
        digest = self.inputs.days[delivery_day].result_hash
        return None if digest is None else self.inputs.spec.read_result(self.read_blob(digest))

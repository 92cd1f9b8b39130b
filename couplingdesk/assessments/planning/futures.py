"""The scenarios that add RfCs, the roadmap and growth to the stored days (AMM 2(3), AMP 4.4)."""

from collections.abc import Iterable, Sequence
from copy import copy
from datetime import date
from functools import cached_property
from typing import Any

from couplingdesk.assessments.planning.inputs import FrozenRfc
from couplingdesk.assessments.planning.study import Scenario, Study
from couplingdesk.errors import DeskError, InvalidInput
from couplingdesk.scenarios.alterations import Alteration, engine_parameters
from couplingdesk.scenarios.day_sets import distant_future_year, near_future_year
from couplingdesk.scenarios.growth import known_rates
from couplingdesk.scenarios.recipes import Change, compose


class FutureScenarios:
    """Makes a study's historical, near future and distant future scenarios.

    A roadmap RfC that these days or this engine cannot simulate is left out, and `notes` says so.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        self._inputs = study.inputs
        self.notes: list[str] = []
        self._roadmap: list[FrozenRfc] = []
        first_day = min(study.inputs.days)
        # What was live before the first day is in every day already.
        self._approved = [rfc for rfc in study.inputs.approved if (rfc.live_since or date.max) > first_day]
        others = [rfc for rfc in study.inputs.roadmap if rfc.id not in {each.id for each in self._approved}]
        if due := [rfc for rfc in others if (rfc.live_since or date.max) > first_day]:
            self._admit(_in_order(due))

    def with_alterations(self, alterations: Sequence[Alteration]) -> "FutureScenarios":
        """The same futures and roadmap, as if the request had these alterations."""
        altered = copy(self)
        altered._inputs = self._inputs.model_copy(update={"alterations": list(alterations)})
        return altered

    def historical(self, name: str, description: str, rfcs: Sequence[FrozenRfc], **details: Any) -> Scenario:
        """AMM 4(2)(a): the usage as it was recorded, and the anticipated usage of these RfCs."""
        rfcs = [*self._approved, *rfcs]
        return self._study.scenario(
            name,
            description,
            alterations=compose([*changes_of(rfcs), *self._requested()]),
            rfcs=[rfc.id for rfc in rfcs],
            judged_as="historical",
            **details,
        )

    def near(self, name: str, description: str, rfcs: Sequence[FrozenRfc]) -> Scenario:
        """AMM 2(3)(d): the days grown to Y+1, with the roadmap and these RfCs."""
        year = near_future_year(self._inputs.as_of)
        return self._project(name, description, rfcs, year=year, multiple=1, judged_as="near_future")

    def distant(self, name: str, description: str, *, multiple: float = 1, **details: Any) -> Scenario:
        """AMM 2(3)(e): the days grown to Y+3, with the roadmap, at `multiple` times that usage."""
        year = distant_future_year(self._inputs.as_of)
        return self._project(
            name,
            description,
            self._inputs.rfcs,
            year=year,
            multiple=multiple,
            judged_as="distant_future",
            **details,
        )

    def can_build(self, scenario: Scenario) -> bool:
        """Whether the sample days can be altered so, and the engines take the result."""
        return self._find_obstacle(scenario.alterations) is None

    def too_large(self, scenario: Scenario) -> bool:
        """Whether a sample day would grow past the size that a scenario may have."""
        try:
            for day in self._samples:
                self._inputs.spec.estimate_size(day, scenario.alterations)
        except InvalidInput:
            return True
        return False

    def _admit(self, rfcs: Sequence[FrozenRfc]) -> None:
        """Take the RfCs that can be simulated into the roadmap.

        Every stage does this again, so a long roadmap is tried whole, and halved only to find a misfit.
        """
        obstacle = self._find_obstacle(compose(changes_of([*self._approved, *self._roadmap, *rfcs])))
        if obstacle is None:
            self._roadmap += rfcs
        elif len(rfcs) == 1:
            self.notes.append(f"{rfcs[0].reference} is on the roadmap but was left out: {obstacle}")
        else:
            self._admit(rfcs[: len(rfcs) // 2])
            self._admit(rfcs[len(rfcs) // 2 :])

    def _project(
        self,
        name: str,
        description: str,
        rfcs: Sequence[FrozenRfc],
        *,
        year: int,
        multiple: float,
        **details: Any,
    ) -> Scenario:
        included = [*self._approved, *(rfc for rfc in self._roadmap if _is_live_by(rfc, year)), *rfcs]
        alterations = compose(
            [*changes_of(included), *self._requested()],
            rates=known_rates(self._inputs.growth),
            year=year,
            multiple=multiple,
            growing=self._inputs.spec.growing,
        )
        return self._study.scenario(
            name,
            description,
            alterations=alterations,
            year=year,
            rfcs=[rfc.id for rfc in included],
            **details,
        )

    def _requested(self) -> list[Change]:
        return [Change([], self._inputs.alterations, None)] if self._inputs.alterations else []

    def _find_obstacle(self, alterations: Sequence[Alteration]) -> DeskError | None:
        inputs = self._inputs
        engines = [inputs.engine, inputs.reference_engine or inputs.engine]
        try:
            for day in self._samples:
                altered = inputs.spec.alter_day(
                    day, alterations, seed=inputs.seed, generator=inputs.generator
                )
                for engine in engines:
                    engine.check_parameters(engine_parameters(alterations))
                    engine.check_products(altered)
        except DeskError as refusal:
            return refusal
        return None

    @cached_property
    def _samples(self) -> list[Any]:
        """The days that scenarios are tried on: the first, the last and the largest."""
        inputs = self._inputs
        chosen = {min(inputs.days), max(inputs.days), inputs.largest_day or max(inputs.days)}
        return [self._study.day(day) for day in sorted(chosen)]


def _is_live_by(rfc: FrozenRfc, year: int) -> bool:
    live_on = rfc.live_since or rfc.go_live_date
    return live_on is not None and live_on.year <= year


def changes_of(rfcs: Iterable[FrozenRfc]) -> list[Change]:
    """What the RfCs do to the market, in the order in which a scenario applies them."""
    return [rfc.change for rfc in _in_order(rfcs)]


def _in_order(rfcs: Iterable[FrozenRfc]) -> list[FrozenRfc]:
    """Sort so that new zones come before the orders in them, and a measure limits what all have added."""
    return sorted(
        rfcs, key=lambda rfc: (rfc.corrective_measure, rfc.live_since is None, rfc.priority, rfc.id)
    )

"""AMP 3.1.2: the usage indicators before and after alterations, which show whether they do what was meant."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Self

from pydantic import Field, model_validator

from couplingdesk.algorithms import spec_of
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import MAX_INTEGER, Code, Day, Input, Output, RecordId, example
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.days import load_day, stored_days
from couplingdesk.errors import InvalidInput
from couplingdesk.governance.rfcs.visibility import load_rfc
from couplingdesk.governance.validations import is_validated
from couplingdesk.scenarios.alterations import (
    ALTERATION_LIST,
    Alteration,
    AnticipatedUsage,
    content_hash,
    engine_parameters,
)
from couplingdesk.scenarios.plausibility import VolumeExcess
from couplingdesk.scenarios.recipes import Change, compose
from models.datasets import Dataset
from models.rfcs import Rfc

# A preview is built while the caller waits; an assessment's workers take larger days.
MAX_PREVIEW_SIZE = 2_000_000


class OnDay(Input):
    """The stored day that a preview alters."""

    dataset: Code
    delivery_day: Day | None = Field(default=None, description="By default the latest that would be altered.")
    seed: int = Field(default=0, ge=0, le=MAX_INTEGER)


class PreviewRequest(OnDay):
    model_config = example(
        dataset="production",
        alterations=[{"kind": "change_mtu", "mtu_minutes": 15}],
        anticipated_usage=[{"indicator": "block_orders", "zone": "NORD", "added": 200}],
    )

    rfc: RecordId | None = Field(default=None, description="Preview this RfC's alterations and usage.")
    alterations: list[Alteration] = Field(default=[], max_length=100)
    anticipated_usage: list[AnticipatedUsage] = Field(default=[], max_length=1000)

    @model_validator(mode="after")
    def _has_one_subject(self) -> Self:
        if (self.rfc is None) != bool(self.alterations or self.anticipated_usage):
            raise ValueError("give either `rfc`, or `alterations` and `anticipated_usage` (one or both)")
        return self


class UsageChange(Output):
    indicator: str
    zone: str | None = Field(description="Null for the whole market.")
    before: float
    after: float


class Preview(Output):
    """One day's usage before and after the alterations."""

    dataset: str
    delivery_day: date
    seed: int
    synthetic: bool
    before: dict[str, float]
    after: dict[str, float]
    changes: list[UsageChange] = Field(description="Every figure that differs, the whole market's first.")
    implausible_volumes: list[VolumeExcess] = Field(
        default=[], description="The sides of zones whose offered energy would more than double."
    )
    engine_parameters: dict[str, bool | int | float | str]
    content_hash: str = Field(description="Of the alterations, without the anticipated usage.")
    validated: bool = Field(description="A second person has validated the alterations, or there are none.")


def preview_request(desk: Desk, *, body: PreviewRequest) -> Preview:
    """Preview the RfC that the request names, or else its own alterations and usage."""
    if body.rfc:
        return preview_rfc(desk, rfc=load_rfc(desk, body.rfc), on=body)
    return preview(desk, change=Change(body.anticipated_usage, body.alterations), on=body)


def preview_rfc(desk: Desk, *, rfc: Rfc, on: OnDay) -> Preview:
    held = find_dataset(desk, on.dataset, field="dataset").algorithm
    if held is not rfc.algorithm:
        raise InvalidInput.at(
            "dataset", f"holds {held.name}, and {rfc.reference} is for {rfc.algorithm.name}"
        )
    return preview(desk, change=change_of(rfc), on=on)


def change_of(rfc: Rfc) -> Change:
    """What the RfC, as it stands, does to the market."""
    usage = [AnticipatedUsage.model_validate(entry) for entry in rfc.anticipated_usage]
    return Change(usage, ALTERATION_LIST.validate_python(rfc.alterations))


def preview(desk: Desk, *, change: Change, on: OnDay) -> Preview:
    """Apply the change to one stored day, and compare the usage before and after."""
    dataset = find_dataset(desk, on.dataset, field="dataset")
    spec = spec_of(dataset.algorithm)
    recipe = compose([change])
    day = _day_to_alter(desk, dataset, on, change.alterations)
    if spec.estimate_size(day, recipe) > max(MAX_PREVIEW_SIZE, 5 * spec.estimate_size(day, [])):
        raise InvalidInput(
            f"The altered day would hold more than {MAX_PREVIEW_SIZE:,} values, too many for a preview",
            remedy="Preview it on a smaller market day.",
        )
    altered = spec.alter_day(day, recipe, seed=on.seed)
    spec.validate_day(altered)
    summary = spec.summarise_day(day)
    before = summary.usage
    after = spec.summarise_day(altered).usage
    changes = _compare_usage(None, before.total, after.total)
    for zone, usage in after.zones.items():
        changes += _compare_usage(zone, before.zones.get(zone, {}), usage)
    return Preview(
        dataset=on.dataset,
        delivery_day=summary.delivery_day,
        seed=on.seed,
        synthetic=summary.synthetic,
        before=before.total,
        after=after.total,
        changes=changes,
        implausible_volumes=spec.implausible_volumes(day, altered),
        engine_parameters=engine_parameters(recipe),
        content_hash=content_hash(change.alterations),
        validated=is_validated(desk, change.alterations),
    )


def _day_to_alter(desk: Desk, dataset: Dataset, on: OnDay, alterations: Sequence[Alteration]) -> Any:
    days = stored_days(desk, dataset=dataset, first=on.delivery_day, last=on.delivery_day)
    if not days and on.delivery_day:
        raise InvalidInput.at("delivery_day", f"{dataset.name} has no market day for {on.delivery_day}")
    if not days:
        raise InvalidInput.at("dataset", f"{dataset.name} has no market days")
    before = min((alteration.before for alteration in alterations if alteration.before), default=date.max)
    altered = [day for day in days if day.delivery_day < before]
    return load_day(desk, (altered or days)[-1].sha256, dataset.algorithm)


def _compare_usage(
    zone: str | None, before: Mapping[str, float], after: Mapping[str, float]
) -> list[UsageChange]:
    return [
        UsageChange(indicator=name, zone=zone, before=before.get(name, 0), after=value)
        for name, value in after.items()
        # Volumes that were only split or moved differ by their rounding.
        if abs(value - before.get(name, 0)) >= 0.05
    ]

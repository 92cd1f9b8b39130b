"""Sample orders that an originator attaches to anticipated usage, written as in `market-day/1`."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from couplingdesk.market.day import Block, Side
from couplingdesk.market.links import forbidden_cycle
from couplingdesk.market.usage import exclusive_groups, linked_families
from couplingdesk.scenarios.clock import DayClock
from couplingdesk.scenarios.fields import Megawatts, Name, StrictModel, optional

MAX_SAMPLES = 200
MAX_SAMPLE_ENTRIES = 20_000
MERIT_SIDES: dict[str, Side] = {
    "demand_merit_orders": "buy",
    "supply_merit_orders": "sell",
    "pun_orders": "buy",
}


def _covers_a_day(series: list[float]) -> list[float]:
    if DayClock.with_periods(len(series)) is None:
        raise ValueError(
            f"has {len(series)} values, but needs one for each period of a day, with 0 where the order "
            "offers nothing: 24, 48 or 96, or as many as a day with a clock change has"
        )
    return series


_Price = Annotated[float, Field(ge=-100_000, le=100_000)]
_Series = Annotated[list[Megawatts], Field(max_length=100), AfterValidator(_covers_a_day)]
_Period = Annotated[int, Field(ge=1, le=100)]


class _Sample(StrictModel):
    id: Name | None = optional()
    zone: Name | None = optional("Used only where the entry names no zone.")
    hub: Name | None = optional("Not used: a copy goes to any hub of its zone.")
    side: Side


_NOT_SUBMITTED = "Not used: copies come after the day's own orders."


class SampleBlock(_Sample):
    """A block order to copy."""

    price: _Price
    quantities: _Series
    min_acceptance_ratio: float | None = optional(ge=0, le=1)
    parents: list[Name] | None = optional("The ids of other samples.", max_length=MAX_SAMPLES)
    exclusive_group: Name | None = optional()
    submitted_at: Name | None = optional(_NOT_SUBMITTED)

    @property
    def entries(self) -> int:
        return len(self.quantities)

    @model_validator(mode="after")
    def _offers_something(self) -> Self:
        if not any(self.quantities):
            raise ValueError("offers nothing: all its quantities are 0")
        return self


class _ByPeriod(_Sample):
    mtu_minutes: Literal[15, 30, 60] | None = optional("The length of its periods: 60 unless given.")

    def clock(self, last_period: int) -> DayClock:
        """The clock of a 24-hour day, or of a 25-hour one if the periods run past that."""
        minutes = self.mtu_minutes or 60
        if last_period * minutes > 25 * 60:
            raise ValueError(f"a day has no period {last_period} of {minutes} minutes; give `mtu_minutes`")
        return DayClock(24 if last_period * minutes <= 24 * 60 else 25, minutes)


class SampleStep(StrictModel):
    period: _Period
    price: _Price
    quantity: Megawatts


class SampleComplexOrder(_ByPeriod):
    """A complex order to copy."""

    kind: Literal["classic", "scalable"]
    steps: list[SampleStep] = Field(min_length=1, max_length=2500)
    fixed_term: float | None = optional(ge=0, le=1e9)
    variable_term: _Price | None = optional()
    scheduled_stop_periods: int | None = optional(ge=0, le=100)
    min_quantities: _Series | None = optional()
    max_increase: Megawatts | None = optional()
    max_decrease: Megawatts | None = optional()
    submitted_at: Name | None = optional(_NOT_SUBMITTED)

    @property
    def entries(self) -> int:
        return len(self.steps)

    @model_validator(mode="after")
    def _has_the_terms_of_its_kind(self) -> Self:
        self.clock(max(step.period for step in self.steps))
        if not any(step.quantity for step in self.steps):
            raise ValueError("offers nothing: all its quantities are 0")
        if self.kind == "scalable" and self.variable_term:
            raise ValueError("only a classic order has a variable term")
        if self.kind == "classic" and self.min_quantities:
            raise ValueError("only a scalable order has minimum quantities")
        if self.side == "buy" and self.scheduled_stop_periods:
            raise ValueError("only a sell order has a scheduled stop")
        return self


class SampleMeritOrder(_ByPeriod):
    """A merit order to copy."""

    period: _Period
    price: _Price
    quantity: float = Field(gt=0, le=1_000_000)
    merit_number: int | None = optional(_NOT_SUBMITTED, ge=0, le=2**53)
    pun: bool | None = optional("Not used: the entry's indicator decides.")

    @property
    def entries(self) -> int:
        return 1

    @model_validator(mode="after")
    def _lies_within_a_day(self) -> Self:
        self.clock(self.period)
        return self


def _product_of(sample: Any) -> str | None:
    """Tell a sample's product from its fields, whether it is parsed yet or not."""
    fields = type(sample).model_fields if isinstance(sample, _Sample) else sample
    marks = {"steps": "complex_order", "quantities": "block", "period": "merit_order"}
    return next((marks[name] for name in marks if name in fields), None) if isinstance(fields, dict) else None


SampleOrder = Annotated[
    Annotated[SampleBlock, Tag("block")]
    | Annotated[SampleComplexOrder, Tag("complex_order")]
    | Annotated[SampleMeritOrder, Tag("merit_order")],
    Discriminator(
        _product_of,
        custom_error_type="sample_order",
        custom_error_message="must be a block with `quantities`, a complex order with `steps`, "
        "or a merit order with `period`",
    ),
]


def check_samples(indicator: str, samples: Sequence[SampleOrder]) -> None:
    """Raise `ValueError` unless orders of the indicator's product can be copied from the samples."""
    if sum(sample.entries for sample in samples) > MAX_SAMPLE_ENTRIES:
        raise ValueError(f"the samples may hold at most {MAX_SAMPLE_ENTRIES:,} quantities in all")
    if indicator == "complex_orders":
        wanted = "complex_order"
    else:
        wanted = "merit_order" if indicator in MERIT_SIDES else "block"
    for number, sample in enumerate(samples, 1):
        if (product := _product_of(sample)) != wanted:
            found = str(product).replace("_", " ")
            raise ValueError(f"sample {number} is a {found}, which does not count towards {indicator}")
        if sample.side != MERIT_SIDES.get(indicator, sample.side):
            raise ValueError(f"sample {number}: {indicator} cannot {sample.side}")
    blocks = sample_blocks(samples)
    _check_links(blocks)
    if indicator in ("exclusive_groups", "linked_families"):
        in_sets = {block.id for members in sample_sets(indicator, samples) for block in members}
        link = "an `exclusive_group`" if indicator == "exclusive_groups" else "a parent or a child"
        for number, block in enumerate(blocks, 1):
            if block.id not in in_sets:
                raise ValueError(f"sample {number} needs {link} to count towards {indicator}")


def sample_blocks(samples: Sequence[SampleOrder]) -> list[Block]:
    """The sample blocks, each with the periods that it was written with."""
    return [
        Block(
            # No name that a user can write holds a line break.
            sample.id or f"\n{number}",
            sample.zone or "",
            sample.side,
            sample.price,
            sample.quantities,
            1.0 if sample.min_acceptance_ratio is None else sample.min_acceptance_ratio,
            sample.parents or [],
            sample.exclusive_group,
        )
        for number, sample in enumerate(samples)
        if isinstance(sample, SampleBlock)
    ]


def sample_sets(indicator: str, samples: Sequence[SampleOrder]) -> list[list[Block]]:
    """The exclusive groups among the samples, or their linked families, as the indicator asks."""
    find = exclusive_groups if indicator == "exclusive_groups" else linked_families
    return find(sample_blocks(samples))


def _check_links(blocks: Sequence[Block]) -> None:
    ids: set[str] = set()
    for block in blocks:
        if block.id in ids:
            raise ValueError(f"two samples have the id {block.id!r}")
        ids.add(block.id)
    for number, block in enumerate(blocks, 1):
        if unknown := [parent for parent in block.parents if parent not in ids]:
            raise ValueError(f"the parent {unknown[0]!r} of sample {number} is not among the samples")
    if cycle := forbidden_cycle(blocks):
        raise ValueError(f"the samples' links form a cycle: {' > '.join(cycle[:8])}")

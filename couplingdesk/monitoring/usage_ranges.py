"""Usage ranges (AM 7, AMM 5(4)): envelopes kept in versions, and checks of usage against them."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field
from sqlmodel import col, func, or_, select

from couplingdesk.algorithms import spec_of
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Day, Input, Name, RecordRead, example
from couplingdesk.errors import InvalidInput
from couplingdesk.monitoring.envelope import DailyUsage, EnvelopeCheck, UsageTuple, check_envelope
from couplingdesk.monitoring.outlook import Outlook, Trend, outlook
from couplingdesk.monitoring.range_changes import RangeChanges, compare_ranges
from couplingdesk.scenarios.kinds import MAX_RATE, Growing
from models.rfcs import Algorithm
from models.scenarios import UsageRange


class UsageRangeCreate(Input):
    model_config = example(
        name="SDAC",
        tuples=[
            {"scenario": "many blocks", "usage": {"block_orders": 9000, "complex_orders": 100}},
            {"scenario": "many complex orders", "usage": {"block_orders": 5000, "complex_orders": 400}},
        ],
    )

    name: Name = Field(description="A name that is in use gets its next version.")
    tuples: list[UsageTuple] = Field(max_length=200)
    algorithm: Algorithm = Algorithm.SDAC


class UsageRangeFilter(Paging):
    name: Name | None = None


class UsageRangeRead(RecordRead):
    name: str
    version: int
    algorithm: Algorithm
    tuples: list[UsageTuple]
    author: str
    assessment_id: int | None = Field(description="Null for a range that was agreed elsewhere.")
    dataset: str | None
    synthetic: bool = Field(description="It was found on synthetic days.")


class UsageToCheck(Input):
    model_config = example(
        usage={"block_orders": 6000, "complex_orders": 90}, growth_rates={"block_orders": 0.15}
    )

    usage: DailyUsage
    growth_rates: dict[Growing, Annotated[float, Field(gt=-1, le=MAX_RATE)]] = Field(
        default={}, description="0.1 is 10% a year. With them, the answer says when the edge is reached."
    )
    as_of: Day | None = Field(default=None, description="The day that the usage is of; today by default.")


class UsageCheck(EnvelopeCheck):
    usage_range_id: int
    usage_range: str
    version: int
    outlook: Outlook


def create_range(desk: Desk, *, body: UsageRangeCreate) -> UsageRange:
    known = spec_of(body.algorithm).indicators
    if foreign := [name for each in body.tuples for name in each.usage if name not in known]:
        raise InvalidInput.at("tuples", f"{foreign[0]} is not an indicator of {body.algorithm.name}")
    record = _next_version(desk, body.name, body.tuples)
    record.algorithm = body.algorithm
    return audit.created(desk, record)


def store_range(
    desk: Desk,
    *,
    name: str,
    tuples: Sequence[UsageTuple],
    assessment_id: int,
    dataset: str | None = None,
    synthetic: bool = False,
    algorithm: Algorithm = Algorithm.SDAC,
) -> UsageRange:
    """Store the range that an assessment found. A tuple keeps the algorithm's `range_indicators` only."""
    covered = spec_of(algorithm).range_indicators
    of_products = [
        UsageTuple(scenario=each.scenario, usage={n: v for n, v in each.usage.items() if n in covered})
        for each in tuples
    ]
    record = _next_version(desk, name, of_products)
    record.algorithm = algorithm
    record.assessment_id, record.dataset, record.synthetic = assessment_id, dataset, synthetic
    return audit.created(desk, record)


def list_ranges(desk: Desk, *, query: UsageRangeFilter) -> Page[UsageRangeRead]:
    ranges = select(UsageRange).order_by(col(UsageRange.id))
    return page_of(
        desk, ranges.filter_by(name=query.name) if query.name else ranges, query, UsageRangeRead.of
    )


def current_range(desk: Desk, dataset: str, algorithm: Algorithm = Algorithm.SDAC) -> UsageRange | None:
    """The latest that was found on this dataset or agreed elsewhere.

    Production's indicators may have no order books beside them, so a dataset without a range of its own
    also takes one found on another's days, unless those were synthetic.
    """
    own = col(UsageRange.dataset) == dataset
    has_own = desk.session.exec(select(UsageRange.id).where(own).limit(1)).first() is not None
    foreign = col(UsageRange.dataset).is_(None) if has_own else ~col(UsageRange.synthetic)
    relevant = select(UsageRange).where(or_(own, foreign), UsageRange.algorithm == algorithm)
    return desk.session.exec(relevant.order_by(col(UsageRange.id).desc()).limit(1)).first()


def compare_with_range_in_force(
    desk: Desk, tuples: Sequence[UsageTuple], *, dataset: str, algorithm: Algorithm
) -> RangeChanges | None:
    """How these tuples differ from the dataset's range, if it has one. Ask before storing them."""
    in_force = current_range(desk, dataset, algorithm)
    return compare_ranges(in_force, tuples) if in_force else None


def tuples_of(usage_range: UsageRange | None) -> list[UsageTuple]:
    return [UsageTuple.model_validate(each) for each in usage_range.tuples] if usage_range else []


def check_usage(desk: Desk, *, usage_range: UsageRange, body: UsageToCheck) -> UsageCheck:
    tuples = tuples_of(usage_range)
    trends = [
        Trend(indicator=name, annual_rate=rate, basis="Given in the request.")
        for name, rate in body.growth_rates.items()
    ]
    return UsageCheck.of(
        check_envelope(tuples, body.usage),
        usage_range_id=usage_range.id,
        usage_range=usage_range.name,
        version=usage_range.version,
        outlook=outlook(tuples, body.usage, trends, measured_on=body.as_of or desk.today),
    )


def _next_version(desk: Desk, name: str, tuples: Sequence[UsageTuple]) -> UsageRange:
    latest = desk.session.exec(select(func.max(UsageRange.version)).where(UsageRange.name == name)).one()
    stored = [each.model_dump() for each in tuples]
    return UsageRange(name=name, version=(latest or 0) + 1, tuples=stored, author=desk.actor.name)

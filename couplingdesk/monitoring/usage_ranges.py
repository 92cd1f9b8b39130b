"""Usage ranges: envelopes kept in versions, and checks of usage against them.

A range is the usage that the NEMOs guarantee (AM 7). A scalability assessment finds it (AMM 5(4)), or it is
agreed elsewhere and recorded.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Code, Day, Input, Name, RecordRead, example
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.disclosure import traceable_growth
from couplingdesk.errors import Forbidden, InvalidInput
from couplingdesk.market.calendar import market_date
from couplingdesk.monitoring.assignments import AssignmentRead, assignments_of
from couplingdesk.monitoring.envelope import DailyUsage, EnvelopeCheck, UsageTuple, check_envelope
from couplingdesk.monitoring.in_force import range_in_force, range_replaced_by
from couplingdesk.monitoring.outlook import Outlook, Trend, outlook
from couplingdesk.monitoring.range_changes import RangeChanges, compare_ranges
from couplingdesk.scenarios.kinds import MAX_RATE, Growing
from models.access import Role
from models.datasets import Dataset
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
    dataset: Code | None = Field(
        default=None,
        description="The one that it was agreed for; by default that of its last agreed version. A range "
        "with none applies to the production dataset, or to all for as long as none is named.",
    )


class UsageRangeFilter(Paging):
    name: Name | None = None


class UsageRangeRead(RecordRead):
    """One version of a usage range: the usage that the algorithm is known to handle, as a set of tuples."""

    name: str
    version: int
    algorithm: Algorithm
    tuples: list[UsageTuple]
    author: str
    assessment_id: int | None = Field(description="Null for a range that was agreed elsewhere.")
    dataset: str | None
    synthetic: bool = Field(description="It was found on synthetic days.")
    assignments: list[AssignmentRead] = Field(default=[], description="The datasets it was assigned to.")
    in_force_for: list[str] = Field(default=[], description="The datasets whose usage is held against it.")
    changes: RangeChanges | None = Field(
        default=None, description="How it differs from the range in force when it was recorded, if any."
    )
    withheld: bool = Field(
        default=False, description="The tuples would give a member another party's growth, and are left out."
    )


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
    """Whether the usage sent is within a usage range, and when it would reach the edge."""

    usage_range_id: int
    usage_range: str
    version: int
    outlook: Outlook


def create_range(desk: Desk, *, body: UsageRangeCreate) -> UsageRange:
    """Record a range that was agreed elsewhere, as the next version of its name."""
    known = spec_of(body.algorithm).indicators
    if foreign := [name for each in body.tuples for name in each.usage if name not in known]:
        raise InvalidInput.at("tuples", f"{foreign[0]} is not an indicator of {body.algorithm.name}")
    dataset = body.dataset
    previous = _last_version(desk, body.name)
    if dataset is None and previous and previous.assessment_id is None:
        dataset = previous.dataset
    if dataset and (held := find_dataset(desk, dataset, field="dataset").algorithm) is not body.algorithm:
        raise InvalidInput.at("dataset", f"{dataset} holds {held.name}, not {body.algorithm.name}")
    record = _next_version(desk, body.name, body.tuples)
    record.algorithm = body.algorithm
    record.dataset = dataset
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
    record = _next_version(desk, name, [_keep_only(each, covered) for each in tuples])
    record.algorithm = algorithm
    record.assessment_id = assessment_id
    record.dataset = dataset
    record.synthetic = synthetic
    return audit.created(desk, record)


def list_ranges(desk: Desk, *, query: UsageRangeFilter) -> Page[UsageRangeRead]:
    ranges = select(UsageRange).order_by(col(UsageRange.id))
    named = ranges.filter_by(name=query.name) if query.name else ranges
    in_force = _in_force_by_dataset(desk)
    return page_of(desk, named, query, lambda usage_range: _read_range(desk, usage_range, in_force))


def read_range(desk: Desk, usage_range: UsageRange) -> UsageRangeRead:
    return _read_range(desk, usage_range, _in_force_by_dataset(desk))


def current_range(desk: Desk, dataset: str, algorithm: Algorithm = Algorithm.SDAC) -> UsageRange | None:
    """The range that the dataset's usage is held against now, if it has one."""
    return range_in_force(desk, dataset, algorithm)


def gives_away_growth(desk: Desk, usage_range: UsageRange) -> bool:
    """Whether its tuples were grown at a rate that was fitted from one or two parties' figures."""
    if usage_range.assessment_id is None or usage_range.dataset is None:
        return False
    return bool(traceable_growth(desk, usage_range.dataset, last=market_date(usage_range.created_at)))


def compare_with_range_in_force(
    desk: Desk, tuples: Sequence[UsageTuple], *, dataset: str, algorithm: Algorithm
) -> RangeChanges | None:
    """How these tuples differ from the dataset's range, if it has one. Ask before storing them."""
    in_force = current_range(desk, dataset, algorithm)
    return compare_ranges(in_force, tuples) if in_force else None


def changes_made_by(desk: Desk, usage_range: UsageRange) -> RangeChanges | None:
    """How the range differs from the one that was in force when it was recorded.

    None if there was none, or if the tuples of either are withheld from the caller.
    """
    replaced = range_replaced_by(desk, usage_range)
    if replaced is None or _is_withheld(desk, usage_range) or _is_withheld(desk, replaced):
        return None
    return compare_ranges(replaced, tuples_of(usage_range))


def tuples_of(usage_range: UsageRange | None) -> list[UsageTuple]:
    return [UsageTuple.model_validate(each) for each in usage_range.tuples] if usage_range else []


def check_usage(desk: Desk, *, usage_range: UsageRange, body: UsageToCheck) -> UsageCheck:
    """Hold the caller's usage against a range, and project it at the caller's growth rates."""
    if _is_withheld(desk, usage_range):
        raise Forbidden("The tuples of this range would give away how a party's usage has grown")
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


def _read_range(desk: Desk, usage_range: UsageRange, in_force: Mapping[str, int]) -> UsageRangeRead:
    withheld = _is_withheld(desk, usage_range)
    return UsageRangeRead.of(
        usage_range,
        tuples=[] if withheld else tuples_of(usage_range),
        withheld=withheld,
        assignments=assignments_of(desk, usage_range),
        in_force_for=[dataset for dataset, range_id in in_force.items() if range_id == usage_range.id],
        changes=changes_made_by(desk, usage_range),
    )


def _is_withheld(desk: Desk, usage_range: UsageRange) -> bool:
    """Whether the tuples are kept from the caller, because a member could work out a rival's growth."""
    return desk.actor.role is Role.MEMBER and gives_away_growth(desk, usage_range)


def _in_force_by_dataset(desk: Desk) -> dict[str, int]:
    """The id of the range in force for each dataset that has one."""
    datasets = desk.session.exec(select(Dataset).order_by(col(Dataset.id))).all()
    ranges = {each.name: range_in_force(desk, each.name, each.algorithm) for each in datasets}
    return {dataset: usage_range.id for dataset, usage_range in ranges.items() if usage_range}


def _keep_only(each: UsageTuple, indicators: Collection[str]) -> UsageTuple:
    usage = {name: value for name, value in each.usage.items() if name in indicators}
    return UsageTuple(scenario=each.scenario, usage=usage)


def _last_version(desk: Desk, name: str) -> UsageRange | None:
    versions = select(UsageRange).filter_by(name=name).order_by(col(UsageRange.version).desc())
    return desk.session.exec(versions.limit(1)).first()


def _next_version(desk: Desk, name: str, tuples: Sequence[UsageTuple]) -> UsageRange:
    previous = _last_version(desk, name)
    version = previous.version + 1 if previous else 1
    stored = [each.model_dump() for each in tuples]
    return UsageRange(name=name, version=version, tuples=stored, author=desk.actor.name)

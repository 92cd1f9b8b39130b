"""Which usage range a dataset's usage is held against. Every report and page asks here.

A range applies to a dataset if it was found on it, was agreed for it, or was assigned to it. One that was
agreed for no particular dataset is the algorithm's: it applies to the production dataset, and to every
dataset for as long as none is named. Of those that apply, the one recorded or assigned last is in force.
"""

from datetime import datetime
from typing import Any

from sqlmodel import and_, col, or_, select
from sqlmodel.sql.expression import SelectOfScalar

from couplingdesk.core.desk import Desk
from couplingdesk.datasets.production import production_name
from models.rfcs import Algorithm
from models.scenarios import RangeAssignment, UsageRange

NO_RANGE_YET = "There is no usage range yet: run a scalability assessment, or record an agreed range."

_AGREED_FOR_ALGORITHM = and_(col(UsageRange.dataset).is_(None), col(UsageRange.assessment_id).is_(None))


def range_in_force(
    desk: Desk, dataset: str | None, algorithm: Algorithm, *, at: datetime | None = None
) -> UsageRange | None:
    """The dataset's range, now or at an earlier moment. With no dataset, the algorithm's."""
    return _latest(desk, dataset, algorithm, at)


def range_replaced_by(desk: Desk, usage_range: UsageRange) -> UsageRange | None:
    """The range that was in force when this one was recorded."""
    algorithm = usage_range.algorithm
    at = usage_range.created_at
    dataset = usage_range.dataset or production_name(desk, algorithm, at=at)
    earlier = col(UsageRange.id) < usage_range.id
    same_name = select(UsageRange).filter_by(name=usage_range.name, algorithm=algorithm).where(earlier)
    return _latest(desk, dataset, algorithm, at, earlier) or _last(desk, same_name)


def applies_to(desk: Desk, usage_range: UsageRange, dataset: str, algorithm: Algorithm) -> bool:
    """Whether the range is one of the dataset's, even if a later one is in force."""
    return _latest(desk, dataset, algorithm, None, UsageRange.id == usage_range.id) is not None


def explain_no_range(desk: Desk, dataset: str, algorithm: Algorithm) -> str:
    """Why the dataset's usage is not judged, and what would change that."""
    if _last(desk, select(UsageRange).filter_by(algorithm=algorithm)) is None:
        return NO_RANGE_YET
    return (
        f"No usage range belongs to the dataset {dataset} or was assigned to it, and another dataset's may "
        "describe another market. Assign one that applies, or run a scalability assessment on this dataset."
    )


def standing_assignments(at: datetime | None = None) -> SelectOfScalar[RangeAssignment]:
    """The assignments that hold now, or held at an earlier moment."""
    withdrawn = col(RangeAssignment.withdrawn_at)
    if at is None:
        return select(RangeAssignment).where(withdrawn.is_(None))
    return select(RangeAssignment).where(
        RangeAssignment.created_at <= at, or_(withdrawn.is_(None), withdrawn > at)
    )


def _latest(
    desk: Desk, dataset: str | None, algorithm: Algorithm, at: datetime | None, *conditions: Any
) -> UsageRange | None:
    """Of the ranges that apply to the dataset and meet the conditions, the one recorded or assigned last."""
    belongs: list[Any] = [UsageRange.dataset == dataset] if dataset else []
    if dataset is None or production_name(desk, algorithm, at=at) in (None, dataset):
        belongs.append(_AGREED_FOR_ALGORITHM)
    recorded = select(UsageRange).where(UsageRange.algorithm == algorithm, or_(*belongs), *conditions)
    own = _last(desk, recorded.where(UsageRange.created_at <= at) if at else recorded)

    assigned = standing_assignments(at).filter_by(dataset=dataset).join(UsageRange).where(*conditions)
    assignment = desk.session.exec(assigned.order_by(col(RangeAssignment.id).desc()).limit(1)).first()
    if assignment and (own is None or assignment.created_at >= own.created_at):
        return desk.load(UsageRange, assignment.usage_range_id)
    return own


def _last(desk: Desk, ranges: SelectOfScalar[UsageRange]) -> UsageRange | None:
    return desk.session.exec(ranges.order_by(col(UsageRange.id).desc()).limit(1)).first()

"""Assigning a usage range to a dataset that it was not found on, and taking that back."""

from collections.abc import Sequence
from datetime import datetime

from pydantic import Field
from sqlmodel import col

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Code, Input, Output, Text, example
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.monitoring.in_force import range_in_force, standing_assignments
from models.scenarios import RangeAssignment, UsageRange


class AssignmentChange(Input):
    """The dataset to assign a usage range to, or to take it back from."""

    model_config = example(dataset="production", reason="The range was found on this market's order books.")

    dataset: Code
    reason: Text | None = Field(default=None, description="Kept in the audit trail.")


class AssignmentRead(Output):
    dataset: str
    author: str
    reason: str | None
    created_at: datetime


def assign_range(desk: Desk, *, usage_range: UsageRange, body: AssignmentChange) -> None:
    """Put the range in force for the dataset. Nothing happens if it already is."""
    dataset = find_dataset(desk, body.dataset, field="dataset")
    if dataset.algorithm is not usage_range.algorithm:
        raise InvalidInput.at(
            "dataset", f"holds {dataset.algorithm.name}, and the range is for {usage_range.algorithm.name}"
        )
    if usage_range.synthetic and not dataset.synthetic:
        raise Conflict(
            f"The range was found on synthetic days, so it says nothing of the real market in {dataset.name}",
            article="AMP 5.2",
            remedy="Run a scalability assessment on real order books, or record a range that was agreed.",
        )
    if range_in_force(desk, dataset.name, dataset.algorithm) is not usage_range:
        assignment = RangeAssignment(usage_range_id=usage_range.id, author=desk.actor.name, **dict(body))
        audit.created(desk, assignment, "assigned")
        usage_range.touch()


def unassign_range(desk: Desk, *, usage_range: UsageRange, body: AssignmentChange) -> None:
    """Take an assignment back. The dataset returns to the range it had before, or to none."""
    assignments = [each for each in assignments_of(desk, usage_range) if each.dataset == body.dataset]
    if not assignments:
        raise Conflict(
            f"The range is not assigned to {body.dataset}",
            remedy="A dataset's own range is replaced by recording or assigning another.",
        )
    for assignment in assignments:
        with audit.change(desk, assignment, "withdrawn", reason=body.reason):
            assignment.withdrawn_at = desk.now
    usage_range.touch()


def assignments_of(desk: Desk, usage_range: UsageRange) -> Sequence[RangeAssignment]:
    """The range's assignments that have not been taken back, oldest first."""
    standing = standing_assignments().filter_by(usage_range_id=usage_range.id)
    return desk.session.exec(standing.order_by(col(RangeAssignment.id))).all()

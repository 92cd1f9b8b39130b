"""The list of all deadlines. It is worked out from the records each time, so a duty that is done is gone."""

from datetime import date

from pydantic import Field

from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Paging
from couplingdesk.core.schemas import Day
from couplingdesk.governance.calendar import add_months
from couplingdesk.governance.deadlines.duties import Deadline, Duty
from couplingdesk.governance.deadlines.of_records import of_measures, of_operations, of_requests
from couplingdesk.governance.deadlines.recurring import recurring
from couplingdesk.governance.deadlines.trade_publications import of_trading_days
from models.access import Role


class DeadlineFilter(Paging):
    first_day: Day | None = Field(default=None, alias="from")
    last_day: Day | None = Field(
        default=None, alias="to", description="Without it, periodic reports are listed a year ahead."
    )
    overdue: bool | None = None
    duty: Duty | None = None
    role: Role | None = Field(default=None, description="Only those on which this role must act.")


def all_deadlines(desk: Desk, until: date | None = None) -> list[Deadline]:
    """The open duties that the caller may see, soonest first."""
    periodic = recurring(desk, until or add_months(desk.today, 12))
    found = [*of_requests(desk), *of_measures(desk), *of_operations(desk), *of_trading_days(desk), *periodic]
    due = [each for each in found if until is None or each.due_on <= until]
    return sorted(due, key=lambda each: (each.due_on, each.key))


def find_deadlines(desk: Desk, query: DeadlineFilter) -> list[Deadline]:
    """The caller's open duties that match the filter, soonest first."""
    return [each for each in all_deadlines(desk, query.last_day) if _matches(each, query)]


def _matches(deadline: Deadline, query: DeadlineFilter) -> bool:
    return (
        (query.first_day is None or deadline.due_on >= query.first_day)
        and query.overdue in (None, deadline.overdue)
        and query.duty in (None, deadline.duty)
        and query.role in (None, Role.ADMIN, *deadline.roles)
    )

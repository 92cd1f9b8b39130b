"""What the service needs to know of a kind of assessment. The kinds themselves are listed in `kinds`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from couplingdesk.assessments.engines.contract import Capability
from couplingdesk.assessments.inputs import Inputs
from couplingdesk.assessments.report import Findings
from couplingdesk.assessments.study import Plan, Study
from couplingdesk.core.desk import Desk
from couplingdesk.scenarios.day_sets import Span, whole_year
from models.assessments import Assessment
from models.rfcs import RfcStatus


@dataclass(frozen=True)
class WantedDays:
    """The set of days that the regulation asks a kind to use, as of the day of drafting."""

    name: str
    span: Callable[[date], Span]


WHOLE_YEAR = WantedDays("whole-year set", whole_year)

# AMP 4.4: the roadmap holds what is expected to go live, decided or not, and what lately did.
EXPECTED_RFCS = tuple(
    status for status in RfcStatus if status not in (RfcStatus.DRAFT, RfcStatus.REJECTED, RfcStatus.WITHDRAWN)
)


@dataclass(frozen=True)
class Kind:
    title: str
    article: str
    plan: Callable[[Study], Plan] | None = None
    """Plans the runs and judges them, without the database."""
    observe: Callable[[Desk, Assessment, Inputs], Findings] | None = None
    """In place of a plan, for a kind that runs nothing. Called in the transaction that stores the report."""
    conclude: Callable[[Desk, Assessment, Inputs, Findings], Findings] | None = None
    """Acts on the findings of a plan, in the transaction that stores the report."""
    days: WantedDays | None = WHOLE_YEAR
    """None for a kind that takes single days, not a set."""
    needs: tuple[Capability, ...] = ()
    options: tuple[str, ...] = ()
    """The fields of a request that it takes beyond the common ones."""
    years_ahead: Callable[[Inputs], int] = lambda _: 1
    """How far past Y it grows the days, which bounds the size of its scenarios."""
    uses_rfcs: bool = False
    evaluates_rfcs: bool = False
    roadmap: tuple[RfcStatus, ...] = ()
    """The other RfCs that its future scenarios include."""

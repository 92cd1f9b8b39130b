"""What a kind of assessment needs from a request, a dataset and an engine."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.scenarios.day_sets import Span, whole_year
from models.rfcs import RfcStatus
from models.settings.engines import Capability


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


@dataclass(frozen=True, kw_only=True)
class KindScope:
    """What a kind takes from a request, and which days and RfCs it runs."""

    title: str
    article: str
    simulates: bool = True
    """False for a kind that runs no engine, and so takes no market days."""
    days: WantedDays | None = WHOLE_YEAR
    """None for a kind that takes single days, not a set."""
    needs: tuple[Capability, ...] = ()
    options: tuple[str, ...] = ()
    """The fields of a request that it takes beyond the common ones."""
    ignores: tuple[str, ...] = ()
    """Fields that it accepts although they play no part in it. Its report says so."""
    years_ahead: Callable[[Inputs], int] = lambda _: 1
    """How far past Y it grows the days, which bounds the size of its scenarios."""
    uses_rfcs: bool = False
    evaluates_rfcs: bool = False
    judges_rfcs: bool = False
    """Its verdict is on the RfCs named, so it includes what is approved and is held to the agreed terms."""
    roadmap: tuple[RfcStatus, ...] = ()
    """The other RfCs that its future scenarios include."""

"""What monitoring finds of usage and of the indicators, as its report and its overview show it."""

from datetime import date

from pydantic import Field

from couplingdesk.core.schemas import Output
from couplingdesk.monitoring.envelope import EnvelopeCheck
from couplingdesk.monitoring.outlook import Outlook


class RangeUsed(Output):
    """The name and version of a usage range."""

    id: int
    name: str
    version: int


class UsageStanding(Output):
    """The real usage of the recent months, held against the usage range (AMM 3(3))."""

    starts_on: date
    ends_on: date
    usage: dict[str, float] = Field(description="The daily mean (AMM 2(1)(a)).")
    peak_usage: dict[str, float] = Field(description="For information; the check is of the mean.")
    usage_range: RangeUsed | None
    envelope: EnvelopeCheck
    outlook: Outlook


class AgainstRolling(Output):
    """An indicator's mean over the recent months, beside its mean over the last thirteen (AMM 3(2), 3(4))."""

    indicator: str
    title: str
    group: str
    unit: str
    recent_mean: float | None
    recent_days: int
    rolling_mean: float
    rolling_days: int
    change_pct: float | None
    worse: bool | None = Field(description="Null unless it is a performance indicator with a better side.")


class Monitoring(UsageStanding):
    """What one monitoring assessment found, and the deterioration and draft measure that it led to."""

    performance_adequate: bool | None = Field(description="Null where no time could be judged.")
    usage_warning: bool
    indicators: list[AgainstRolling]
    traceable_usage: list[str] = Field(
        default=[],
        description="Indicators whose total is made of just one or two parties' figures on some day. "
        "If there are any, members cannot read the report and it cannot be published.",
    )
    deterioration_id: int | None = None
    corrective_measure_id: int | None = None

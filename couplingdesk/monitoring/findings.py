"""What monitoring finds beyond the time to first solution, as its report and its overview show it."""

from datetime import date

from pydantic import Field

from couplingdesk.core.schemas import Output
from couplingdesk.monitoring.envelope import EnvelopeCheck
from couplingdesk.monitoring.outlook import Outlook


class RangeUsed(Output):
    id: int
    name: str
    version: int


class UsageStanding(Output):
    """AMM 3(3): the effective usage of the recent set against the usage range."""

    starts_on: date
    ends_on: date
    usage: dict[str, float] = Field(description="The daily mean (AMM 2(1)(a)).")
    peak_usage: dict[str, float] = Field(description="For information; the check is of the mean.")
    usage_range: RangeUsed | None
    envelope: EnvelopeCheck
    outlook: Outlook


class AgainstRolling(Output):
    """AMM 3(2) and 3(4): an indicator's mean over the recent set beside its mean over the rolling set."""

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

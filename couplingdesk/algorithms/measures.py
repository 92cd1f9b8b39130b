"""The daily figures that thresholds apply to, and the words in which verdicts speak of them."""

from dataclasses import dataclass

from couplingdesk.intraday.indicators import MATCHING_TIME, TIME_PER_ORDER
from couplingdesk.market.indicators import TIME_TO_FIRST_SOLUTION


@dataclass(frozen=True, kw_only=True)
class Measure:
    """A daily figure that thresholds apply to, read in seconds and, if that is counted, in work.

    In the phrases, `{}` stands for an amount.
    """

    indicator: str
    """What production records of it."""
    reported: str
    """The time that an engine gives for a run."""
    reported_work: str
    qualifier: str
    """What follows "time" or "work" in its name."""
    need: str
    """What follows "the day needs"."""
    within: str
    """What a day has that meets a limit."""
    stopped: str
    """What follows "the day", for one that did not come to its end."""
    unfinished: str
    """What follows "a day", for such a day."""
    gave_up: str
    """What precedes "in 3 runs", for such days."""
    method: str | None = None
    """What a reader must know of how a scenario is measured."""
    why_placeholders: str
    placeholder_running_time_s: float
    placeholder_source: str
    """Where that RT of production comes from, for as long as none is agreed."""

    def name(self, clock: str = "time") -> str:
        """Such as "time to first solution"."""
        return f"{clock} {self.qualifier}"


FIRST_SOLUTION = Measure(
    indicator=TIME_TO_FIRST_SOLUTION,
    reported=TIME_TO_FIRST_SOLUTION,
    reported_work="work_to_first_solution",
    qualifier="to first solution",
    need="{} for a first solution",
    within="a first solution in less than {}",
    stopped="has no first solution after {}",
    unfinished="without a solution",
    gave_up="No solution was found",
    why_placeholders="AMP 7.2 blanks out the agreed values",
    placeholder_running_time_s=1020.0,
    placeholder_source="EUPHEMIA's of 2021",
)

PER_ORDER = Measure(
    indicator=TIME_PER_ORDER,
    reported=MATCHING_TIME,
    reported_work="work",
    qualifier="per order",
    need="{} per order",
    within="less than {} per order",
    stopped="was stopped at {} per order",
    unfinished="stopped before its last event",
    gave_up="The last event was not reached",
    method="The time per order is a day's whole matching time over the orders and amendments of the day as "
    "it was traded, and so is the work per order. Orders that a scenario adds therefore raise it.",
    why_placeholders="the regulation gives none for continuous trading",
    placeholder_running_time_s=0.01,
    placeholder_source="about the time that a day leaves for each of ten million orders",
)

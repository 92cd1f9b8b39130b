"""What production recorded: its daily indicators, whether posted or taken from stored days and results."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from dateutil.relativedelta import relativedelta

from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.core.desk import Desk
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.days import stored_days
from couplingdesk.datasets.disclosure import traceable_totals
from couplingdesk.datasets.indicators import market_values
from couplingdesk.datasets.results import measure_stored
from couplingdesk.governance.incidents import decoupled_days
from couplingdesk.monitoring.overview import HISTORY
from couplingdesk.monitoring.standing import Daily, within
from couplingdesk.scenarios import day_sets
from couplingdesk.scenarios.day_sets import DaySet, Span, select_days
from models.datasets import DatasetDay

_UNSOLVED = ("no_solution", "infeasible")


@dataclass(frozen=True)
class Production:
    """The recorded values that monitoring judges. Excluded days are in neither `daily` nor `times`."""

    recent: DaySet
    rolling: DaySet
    daily: Daily
    # None for a day without a solution. A day whose time nobody recorded is absent.
    times: dict[date, float | None]
    # As the latest stored result names it.
    engine: str | None
    # Usage indicators whose totals would give away a party's own.
    traceable: list[str]


def read_production(desk: Desk, inputs: Inputs) -> Production:
    dataset = find_dataset(desk, inputs.dataset)
    recent, rolling = _spans(inputs)
    everything = Span(min(recent.first, recent.last - HISTORY), recent.last)
    daily = market_values(desk, dataset=dataset, first=everything.first, last=everything.last)
    decoupled = (
        decoupled_days(desk, everything.first, everything.last) if inputs.exclude_decoupled_days else ()
    )

    def select(span: Span) -> DaySet:
        return select_days(
            span, daily, exclude_clock_changes=inputs.exclude_clock_changes, decoupled=decoupled
        )

    kept = {day: daily[day] for day in select(everything).days}
    judged = Span(min(recent.first, rolling.first), recent.last)
    stored = stored_days(desk, dataset=dataset, first=judged.first, last=judged.last)
    solved = [day for day in stored if day.result_sha256 and day.delivery_day in kept]
    engine = measure_stored(desk, solved[-1]).engine if solved else None
    times = _times(desk, inputs.spec.measure.indicator, within(kept, judged), solved)
    traceable = list(traceable_totals(desk, dataset=dataset, first=judged.first, last=judged.last))
    return Production(select(recent), select(rolling), kept, times, engine, traceable)


def _spans(inputs: Inputs) -> tuple[Span, Span]:
    """The recent and the rolling set's spans.

    `from` and `to` replace the ends of the recent set, and the rolling set then ends with it.
    """
    months, first, last = inputs.parameters.recent_months, inputs.from_day, inputs.to_day
    if last is None:
        usual = day_sets.recent(inputs.as_of, months).last
        last = usual if first is None or first <= usual else max(first, inputs.as_of)
    next_month = last + relativedelta(months=1)
    recent = Span(first or day_sets.recent(next_month, months).first, last)
    return recent, Span(day_sets.rolling(next_month).first, last)


def _times(
    desk: Desk, measure: str, daily: Daily, with_results: Sequence[DatasetDay]
) -> dict[date, float | None]:
    """Each day's recorded time, and None for a day whose stored result has no solution."""
    times: dict[date, float | None] = {
        day: values[measure] for day, values in daily.items() if measure in values
    }
    for day in with_results:
        if day.delivery_day not in times and measure_stored(desk, day).status in _UNSOLVED:
            times[day.delivery_day] = None
    return dict(sorted(times.items()))

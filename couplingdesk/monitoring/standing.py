"""The two comparisons of AMM 3: recent usage with the usage range, and recent indicators with the year's."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from math import isclose
from statistics import fmean

from couplingdesk.algorithms import known_indicators
from couplingdesk.monitoring.envelope import NEARLY_ZERO, check_envelope, network_indicators
from couplingdesk.monitoring.findings import AgainstRolling, RangeUsed, UsageStanding
from couplingdesk.monitoring.in_force import NO_RANGE_YET
from couplingdesk.monitoring.outlook import fit_trend, outlook
from couplingdesk.monitoring.usage_ranges import tuples_of
from couplingdesk.scenarios.day_sets import Span
from models.scenarios import UsageRange

# Each day's indicators, by name.
Daily = Mapping[date, Mapping[str, float]]

# The sign of a change for the worse. A gain over the first solution is neither: AMM 7(1) calls it indicative.
_WORSE = {
    "surplus_gain_after_extra_time": 1,
    "repeatability_frequency": -1,
    "repeatability_impact": 1,
    "price_difference": 1,
    "net_position_difference": 1,
    "accepted_quantity_difference": 1,
    **{
        name: 1
        for name, each in known_indicators().items()
        if (each.group, each.unit) == ("performance", "s")
    },
}


def within(daily: Daily, span: Span) -> Daily:
    return {day: values for day, values in daily.items() if day in span}


def by_indicator(daily: Daily) -> dict[str, dict[date, float]]:
    """Turn each day's indicators into each indicator's days, in the order of the table of indicators."""
    series: dict[str, dict[date, float]] = defaultdict(dict)
    for day, values in daily.items():
        for name, value in values.items():
            series[name][day] = value
    return {name: series[name] for name in known_indicators() if name in series}


def usage_in(values: Mapping[str, float]) -> dict[str, float]:
    """Those of a day's indicators that count usage."""
    known = known_indicators()
    return {name: value for name, value in values.items() if known[name].group == "usage"}


def mean_and_peak_usage(daily: Daily) -> tuple[dict[str, float], dict[str, float]]:
    series = by_indicator({day: usage_in(values) for day, values in daily.items()})
    return (
        {name: fmean(values.values()) for name, values in series.items()},
        {name: max(values.values()) for name, values in series.items()},
    )


def usage_standing(
    history: Daily, recent: Span, usage_range: UsageRange | None, *, why_none: str = NO_RANGE_YET
) -> UsageStanding:
    """Hold the mean usage of the recent days against the range (AMM 3(3)), and project it.

    The trends come from all of `history`, and start from the middle of the days measured. `why_none` is the
    reason given if there is no range.
    """
    days = within(history, recent)
    usage, peak = mean_and_peak_usage(days)
    tuples = tuples_of(usage_range)
    past = by_indicator(history)
    check = check_envelope(tuples, usage)
    if usage_range is None:
        check.reason = why_none
    # The network changes in steps, by RfCs, so it has no trend.
    growing = {name for each in tuples for name in each.usage} - network_indicators()
    trends = [fit_trend(name, past[name]) for name in usage if name in growing]
    measured = [day.toordinal() for day, values in days.items() if usage_in(values)]
    middle = date.fromordinal(round(fmean(measured))) if measured else recent.last
    return UsageStanding(
        starts_on=recent.first,
        ends_on=recent.last,
        usage=usage,
        peak_usage=peak,
        usage_range=RangeUsed.of(usage_range) if usage_range else None,
        envelope=check,
        outlook=outlook(tuples, usage, trends, measured_on=middle),
    )


def against_rolling(recent: Daily, rolling: Daily) -> list[AgainstRolling]:
    """Set each indicator's recent mean beside its mean over the rolling set (AMM 3(4)(a) and (b)).

    AMP 7.3 and 7.4 blank out the thresholds, so a change is shown and not judged.
    """
    lately = by_indicator(recent)
    return [
        _compare_means(name, lately.get(name, {}), values) for name, values in by_indicator(rolling).items()
    ]


def _compare_means(name: str, recent: Mapping[date, float], rolling: Mapping[date, float]) -> AgainstRolling:
    usual = fmean(rolling.values())
    now = None
    change = None
    if recent:
        now = fmean(recent.values())
        change = 0.0 if isclose(now, usual) else now - usual
    return AgainstRolling.of(
        known_indicators()[name],
        indicator=name,
        recent_mean=now,
        recent_days=len(recent),
        rolling_mean=usual,
        rolling_days=len(rolling),
        change_pct=100 * change / abs(usual) if change is not None and abs(usual) > NEARLY_ZERO else None,
        worse=change * _WORSE[name] > 0 if change is not None and name in _WORSE else None,
    )

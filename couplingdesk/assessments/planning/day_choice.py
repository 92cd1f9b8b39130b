"""Which of a dataset's days an assessment runs, and how far they are the set that the regulation asks for."""

from collections.abc import Collection, Sequence
from datetime import date

from couplingdesk.assessments.planning.facts import Coverage
from couplingdesk.scenarios.day_sets import DaySet

# With less of the regulation's set than this, the dataset's latest days say more about the market.
_USABLE_SHARE = 0.5


def usual_days(wanted: DaySet, usable: Sequence[date], as_of: date) -> list[date]:
    """The regulation's set if the dataset has most of it, or else as many of its latest days."""
    if wanted.coverage >= _USABLE_SHARE:
        return wanted.days
    known_by_then = [day for day in usable if day <= as_of] or usable
    return list(known_by_then[-len(wanted.span.days()) :])


def latest_day(usable: Sequence[date], with_result: Collection[date]) -> list[date]:
    """One day to replay: the latest that has a stored result, if any has."""
    return [day for day in usable if day in with_result][-1:] or list(usable[-1:])


def coverage(name: str, wanted: DaySet, days: Sequence[date]) -> Coverage:
    """Compare the days assessed with `wanted`, the regulation's set of that name."""
    span = wanted.span
    assessed = set(days)
    missing = sorted(day for day in (*wanted.days, *wanted.missing) if day not in assessed)
    return Coverage(
        day_set=name,
        starts_on=span.first,
        ends_on=span.last,
        days_expected=wanted.expected,
        days_covered=wanted.expected - len(missing),
        days_assessed=len(days),
        first_day=min(days, default=None),
        last_day=max(days, default=None),
        complete=not missing and len(days) == wanted.expected,
        missing=missing,
        excluded=wanted.excluded,
    )

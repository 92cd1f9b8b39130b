"""The sets of delivery days of AMM 2(3). M and Y are the month and year of `as_of`, the day of drafting."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta

from dateutil.relativedelta import relativedelta

from couplingdesk.errors import InvalidInput
from couplingdesk.market.calendar import hours_in

_FIRST_YEAR, _LAST_YEAR = 1980, 2200


@dataclass(frozen=True)
class Span:
    """Consecutive delivery days, both ends included."""

    first: date
    last: date

    def __contains__(self, day: date) -> bool:
        return self.first <= day <= self.last

    def days(self) -> list[date]:
        return [self.first + timedelta(n) for n in range((self.last - self.first).days + 1)]


@dataclass(frozen=True)
class DaySet:
    """The days of a span, each in exactly one of `days`, `missing` and `excluded`."""

    span: Span
    days: list[date]
    missing: list[date]
    excluded: list[date]

    @property
    def expected(self) -> int:
        return len(self.days) + len(self.missing)

    @property
    def coverage(self) -> float:
        """The share of the expected days that are present."""
        return len(self.days) / self.expected if self.expected else 0.0

    @property
    def complete(self) -> bool:
        return bool(self.days) and not self.missing


def recent(as_of: date, months: int = 3) -> Span:
    """AMM 2(3)(a): the months M-K to M-1."""
    this_month = _checked(as_of).replace(day=1)
    return Span(this_month - relativedelta(months=months), this_month - timedelta(1))


def rolling(as_of: date) -> Span:
    """AMM 2(3)(b): M-13 to M-1, which is thirteen months although the text calls it a year."""
    return recent(as_of, 13)


def whole_year(as_of: date) -> Span:
    """AMM 2(3)(c): the last complete calendar year."""
    year = _checked(as_of).year - 1
    return Span(date(year, 1, 1), date(year, 12, 31))


def near_future_year(as_of: date) -> int:
    """AMM 2(3)(d) as AMP 4.4 reads it: a report drafted in 2021 simulates 2022."""
    return as_of.year + 1


def distant_future_year(as_of: date) -> int:
    """AMM 2(3)(e) as AMP 4.4 reads it: a report drafted in 2021 simulates 2024."""
    return as_of.year + 3


def select_days(
    span: Span,
    available: Collection[date],
    *,
    exclude_clock_changes: bool = False,
    decoupled: Collection[date] = (),
) -> DaySet:
    """Sort the span's days into present, missing and excluded.

    AMM 2(3) allows clock-change and decoupled days to be left out. One left out is not missing.
    """
    present, left_out = set(available), set(decoupled)
    chosen = DaySet(span, [], [], [])
    for day in span.days():
        if day in left_out or (exclude_clock_changes and hours_in(day) != 24):
            chosen.excluded.append(day)
        elif day in present:
            chosen.days.append(day)
        else:
            chosen.missing.append(day)
    return chosen


def _checked(as_of: date) -> date:
    if not _FIRST_YEAR <= as_of.year <= _LAST_YEAR:
        raise InvalidInput.at("as_of", f"must be in the years {_FIRST_YEAR} to {_LAST_YEAR}")
    return as_of

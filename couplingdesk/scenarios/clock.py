"""Matching the periods of two days by the clock, whatever their unit and their number of hours."""

from typing import NamedTuple, Self

from couplingdesk.market.calendar import hours_in
from couplingdesk.market.day import MarketDay

# The hour from 02:00 is skipped in spring and comes twice in autumn.
_CHANGING_HOUR = 2


class DayClock(NamedTuple):
    """The length of a day, and of its periods."""

    hours: int
    mtu_minutes: int

    @classmethod
    def of(cls, day: MarketDay) -> Self:
        return cls(hours_in(day.delivery_day), day.mtu_minutes)

    @classmethod
    def with_periods(cls, periods: int) -> Self | None:
        """The only clock with so many periods, if there is one."""
        clocks = (cls(hours, minutes) for hours in (23, 24, 25) for minutes in (15, 30, 60))
        return next((clock for clock in clocks if clock.periods == periods), None)

    @property
    def periods(self) -> int:
        return self.hours * 60 // self.mtu_minutes

    def periods_from(self, source: "DayClock") -> list[range]:
        """For each period of this day, the periods of `source` at the same time. Both count from 0.

        A day that lacks the hour from 02:00 gives the hour before it. One that has it twice gives the first.
        """
        matched = []
        for period in range(self.periods):
            hour, minute = divmod(period * self.mtu_minutes, 60)
            start = self._hour_in(source, hour) * 60 + minute
            last = start + self.mtu_minutes - 1
            matched.append(range(start // source.mtu_minutes, last // source.mtu_minutes + 1))
        return matched

    def _hour_in(self, source: "DayClock", hour: int) -> int:
        if source.hours == self.hours:
            return hour
        on_the_clock = self._clock_hours()[hour]
        theirs = source._clock_hours()
        return theirs.index(on_the_clock if on_the_clock in theirs else on_the_clock - 1)

    def _clock_hours(self) -> list[int]:
        changing = [_CHANGING_HOUR] * (self.hours - 23)
        return [*range(_CHANGING_HOUR), *changing, *range(_CHANGING_HOUR + 1, 24)]

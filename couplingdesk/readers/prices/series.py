"""A zone's prices for one delivery day, and how they are gathered from a file's rows."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

from couplingdesk.market.calendar import hours_in, periods_in
from couplingdesk.readers.tables.findings import Findings, list_briefly

MTU_MINUTES = (60, 30, 15)


@dataclass(frozen=True)
class DayPrices:
    """EUR/MWh by period, from 1. The day's traded energy is known only from OMIE's reports."""

    delivery_day: date
    zone: str
    mtu_minutes: int
    prices: dict[int, float]
    bought_mwh: float | None = None
    sold_mwh: float | None = None

    @property
    def complete(self) -> bool:
        return len(self.prices) == periods_in(self.delivery_day, self.mtu_minutes)


@dataclass(frozen=True)
class PriceFile:
    days: list[DayPrices]
    notes: list[str]


@dataclass(frozen=True, slots=True)
class Quote:
    """One price, and where it stands in the file. `mtu_minutes` is None if the file does not say."""

    period: int
    price: float
    mtu_minutes: int | None
    row: int
    sheet: str


@dataclass
class PriceCollector:
    """Gathers quotes, then checks each zone's day against the calendar."""

    findings: Findings
    quotes: dict[tuple[date, str], list[Quote]] = field(default_factory=lambda: defaultdict(list))
    energy: dict[tuple[date, str], dict[str, float]] = field(default_factory=lambda: defaultdict(dict))
    whole_days: set[tuple[date, str]] = field(default_factory=set)

    def days(self) -> list[DayPrices]:
        self.findings.refuse_if_faulty()  # A row with a fault would be reported again, as a gap.
        days = [found for place in sorted(self.quotes) if (found := self._day(*place))]
        if partial := [f"{day.zone} on {day.delivery_day}" for day in days if not day.complete]:
            self.findings.note(f"Days with prices for only some periods: {list_briefly(partial)}.")
        return days

    def _day(self, day: date, zone: str) -> DayPrices | None:
        quotes = self.quotes[day, zone]
        mtu_minutes = self._mtu_minutes(day, zone, quotes)
        if mtu_minutes is None:
            return None
        periods, first = periods_in(day, mtu_minutes), dict[int, Quote]()
        for quote in quotes:
            if not 1 <= quote.period <= periods:
                self._fault(
                    quote, f"{day} has {periods} periods of {mtu_minutes} minutes, so no {quote.period}"
                )
            elif (other := first.setdefault(quote.period, quote)).price != quote.price:
                self._fault(quote, f"{zone} has another price for period {quote.period} in row {other.row}")
        if (day, zone) in self.whole_days and len(first) < periods:
            self._fault(quotes[-1], f"{day} has {periods} periods, but {zone} has prices for {len(first)}")
        prices = {period: first[period].price for period in sorted(first)}
        return DayPrices(day, zone, mtu_minutes, prices, **self.energy.get((day, zone), {}))

    def _mtu_minutes(self, day: date, zone: str, quotes: list[Quote]) -> int | None:
        stated = {quote.mtu_minutes for quote in quotes if quote.mtu_minutes}
        if len(stated) > 1:
            self._fault(quotes[-1], f"{zone} on {day} has periods of {list_briefly(sorted(stated))} minutes")
            return None
        if stated:
            return stated.pop()
        last = max(quotes, key=lambda quote: quote.period)
        inferred = infer_mtu_minutes(day, {quote.period for quote in quotes})
        if inferred is None:
            self._fault(
                last, f"{day} has {hours_in(day)} hours, which {last.period} periods for {zone} do not fit"
            )
        return inferred

    def _fault(self, quote: Quote, message: str) -> None:
        self.findings.fault(message, row=quote.row, sheet=quote.sheet)


def infer_mtu_minutes(day: date, periods: set[int]) -> int | None:
    """The period length that the numbers fit. None if they are a full day of another length."""
    hours, last = hours_in(day), max(periods)
    if exact := [minutes for minutes in MTU_MINUTES if last == periods_in(day, minutes)]:
        return exact[0]
    if hours != 24 and len(periods) > 22 and last in (24, 48, 96):
        return None
    if last < hours:
        return 60
    return 15 if 2 * hours + 2 < last < 4 * hours else None

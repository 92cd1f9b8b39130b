"""A zone's prices for one delivery day, and how they are gathered from a file's rows."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date

from couplingdesk.market.calendar import hours_in, periods_in
from couplingdesk.readers.tables.findings import Findings, list_briefly

MTU_MINUTES = (60, 30, 15)

# Until the coupled auction had quarter-hours, ENTSO-E showed those of EXAA's own auction for these zones.
_EXAA_ZONES = ("DE-LU", "AT", "DE-AT-LU")
_QUARTER_HOURS_FROM = date(2025, 10, 1)


@dataclass(frozen=True)
class DayPrices:
    """A zone's prices on one day, in EUR/MWh by period, from 1.

    The day's traded energy is known only from OMIE's reports.
    """

    delivery_day: date
    zone: str
    mtu_minutes: int
    prices: dict[int, float]
    bought_mwh: float | None = None
    sold_mwh: float | None = None
    # A few numbered periods of no stated length: they are taken for hours, but may be shorter.
    length_assumed: bool = field(default=False, compare=False)

    @property
    def complete(self) -> bool:
        """Whether every period of the day has a price."""
        return len(self.prices) == periods_in(self.delivery_day, self.mtu_minutes)


@dataclass(frozen=True)
class PriceFile:
    """The prices in a file, and notes on what was assumed or left out."""

    days: list[DayPrices]
    notes: list[str]
    # What the file was recognised as, and the unit that it gives its prices in.
    layout: str = ""
    unit: str = ""


@dataclass(frozen=True, slots=True)
class Quote:
    """One price, and where it stands in the file. `mtu_minutes` is None if the file does not say."""

    period: int
    price: float
    mtu_minutes: int | None
    row: int
    sheet: str
    # Its column is titled as hours, which states the length too.
    counts_hours: bool = False


@dataclass
class PriceCollector:
    """Gathers quotes, then checks each zone's day against the calendar."""

    findings: Findings
    quotes: dict[tuple[date, str], list[Quote]] = field(default_factory=lambda: defaultdict(list))
    energy: dict[tuple[date, str], dict[str, float]] = field(default_factory=lambda: defaultdict(dict))
    # Their publisher gives only whole days, so a gap is a fault.
    whole_days: set[tuple[date, str]] = field(default_factory=set)
    # The caller vouches for these, whatever the table of bidding zones says.
    own_zones: set[str] = field(default_factory=set)
    layouts: set[str] = field(default_factory=set)
    units: set[str] = field(default_factory=set)

    def days(self) -> list[DayPrices]:
        """Each zone's day, by date and zone. One that does not fit the calendar is a fault."""
        self.findings.refuse_if_faulty()  # A row with a fault would be reported again, as a gap.
        self._leave_out_exaa()
        return [found for place in sorted(self.quotes) if (found := self._build_day(*place))]

    def _leave_out_exaa(self) -> None:
        """Drop the quarter-hours of EXAA, the Austrian exchange, where the coupled hours stand beside them.

        Alone, they are refused if they differ within an hour.
        """
        left_out, refused = [], []
        for (day, zone), quotes in sorted(self.quotes.items()):
            if zone not in _EXAA_ZONES or day >= _QUARTER_HOURS_FROM:
                continue
            inferred = infer_mtu_minutes(day, {quote.period for quote in quotes})
            quarters = [quote for quote in quotes if (quote.mtu_minutes or inferred) == 15]
            hours = [quote for quote in quotes if quote.mtu_minutes == 60]
            by_period = {quote.period: quote.price for quote in quarters}
            prices = {((period - 1) // 4, price) for period, price in by_period.items()}
            if quarters and hours and {hour + 1 for hour, _ in prices} <= {quote.period for quote in hours}:
                self.quotes[day, zone] = hours
                left_out.append(f"{zone} on {day}")
            elif len(prices) > len({hour for hour, _ in prices}):
                refused.append((f"{zone} on {day}", quarters[0]))
        if left_out:
            self.findings.note(
                f"Quarter-hours beside the hours are EXAA's, and left out: {list_briefly(left_out)}."
            )
        if refused:
            self._fault(
                refused[0][1],
                f"quarter-hour prices of {', '.join(_EXAA_ZONES[:-1])} or {_EXAA_ZONES[-1]} that differ "
                "within an hour before 1 October 2025 are not the coupled auction's, but EXAA's "
                f"({list_briefly([place for place, _ in refused], 3)}); export the prices of 60 minutes",
            )
            self.findings.refuse_if_faulty()

    def _build_day(self, day: date, zone: str) -> DayPrices | None:
        mtu_minutes = self._find_mtu_minutes(day, zone, self.quotes[day, zone])
        if mtu_minutes is None:
            return None
        quotes = [part for quote in self.quotes[day, zone] for part in _split_quote(quote, mtu_minutes)]
        periods = periods_in(day, mtu_minutes)
        first: dict[int, Quote] = {}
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
        is_stated = any(quote.mtu_minutes or quote.counts_hours for quote in quotes)
        assumed = mtu_minutes == 60 and len(prices) < periods and not is_stated
        energy = self.energy.get((day, zone), {})
        return DayPrices(
            day, zone, mtu_minutes, prices, energy.get("bought_mwh"), energy.get("sold_mwh"), assumed
        )

    def _find_mtu_minutes(self, day: date, zone: str, quotes: list[Quote]) -> int | None:
        """The shortest length that a quote states, or else the one that their numbers fit."""
        stated = {quote.mtu_minutes for quote in quotes if quote.mtu_minutes}
        if stated:
            return min(stated)
        last = max(quotes, key=lambda quote: quote.period)
        inferred = infer_mtu_minutes(day, {quote.period for quote in quotes})
        if inferred is None:
            self._fault(
                last, f"{day} has {hours_in(day)} hours, which {last.period} periods for {zone} do not fit"
            )
        return inferred

    def _fault(self, quote: Quote, message: str) -> None:
        self.findings.fault(message, row=quote.row, sheet=quote.sheet)


def shorter_periods(period: int, minutes: int, shorter_minutes: int) -> range:
    """The periods of `shorter_minutes` that one period of `minutes` is made of."""
    parts = minutes // shorter_minutes
    return range((period - 1) * parts + 1, period * parts + 1)


def _split_quote(quote: Quote, mtu_minutes: int) -> list[Quote]:
    """Repeat the quote of a longer period for each of its parts."""
    if quote.mtu_minutes is None or quote.mtu_minutes == mtu_minutes:
        return [quote]
    return [
        replace(quote, period=each) for each in shorter_periods(quote.period, quote.mtu_minutes, mtu_minutes)
    ]


def infer_mtu_minutes(day: date, periods: set[int]) -> int | None:
    """The length of period that these periods' numbers fit, or None if they leave it in doubt.

    A full day is known by its last number. Part of a day is taken for hours if it ends before the day's last
    hour, and for quarter-hours if it goes well past the last half-hour.
    """
    hours = hours_in(day)
    last = max(periods)
    if exact := [minutes for minutes in MTU_MINUTES if last == periods_in(day, minutes)]:
        return exact[0]
    # An ordinary day's periods, on a day on which the clocks change.
    if hours != 24 and len(periods) > 22 and last in (24, 48, 96):
        return None
    if last < hours:
        return 60
    return 15 if 2 * hours + 2 < last < 4 * hours else None

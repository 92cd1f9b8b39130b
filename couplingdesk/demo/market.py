"""The synthetic market's order books, and two years of its operation."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import Any

from couplingdesk import clearing
from couplingdesk.demo.cast import Cast
from couplingdesk.market.day import MarketDay
from couplingdesk.market.files import encode_day, encode_result
from couplingdesk.market.indicators import INDICATORS, TIME_TO_FIRST_SOLUTION
from couplingdesk.market.result import Result
from couplingdesk.market.synthetic import synthetic_day
from couplingdesk.market.usage import count_usage
from couplingdesk.scenarios.day_sets import Span, recent, rolling

DATASET = "synthetic"
# RfCs are assessed on days that do not move with today, so the demonstration always gives the same verdicts.
STUDY = "synthetic-study"
STUDY_DAYS = Span(date(2025, 6, 2), date(2025, 6, 5))
ANNUAL_GROWTH = 0.15

_HISTORY_MONTHS = 24
# Before the recent set only a sample is cleared, to keep the start short. It meets each weekday in turn.
_CLEARED_EVERY = 8

_Row = tuple[date, str, str, float]


def last_days(today: date, count: int) -> dict[str, Any]:
    """Return `from` and `to` of an assessment on the last `count` days of last month."""
    last = recent(today).last
    return {"from": last - timedelta(count - 1), "to": last}


def store_study(cast: Cast) -> None:
    """Store the fixed days on which the requests are assessed."""
    description = "Four days of four invented zones. No order in them is real."
    cast.assessor.post("/datasets", {"name": STUDY, "description": description, "synthetic": True})
    for day in STUDY_DAYS.days():
        cast.assessor.store_day(STUDY, day, encode_day(synthetic_day(day)))


def store_order_books(cast: Cast, *, days: int) -> None:
    """Make the production dataset, and store the last days of last month in it."""
    description = "Four invented zones. No order in them is real."
    cast.assessor.post("/datasets", {"name": DATASET, "description": description, "synthetic": True})
    cast.assessor.name_production_dataset(DATASET)
    for day in Span(*last_days(cast.today, days).values()).days():
        cast.assessor.store_day(DATASET, day, encode_day(_make_order_book(day, cast.today)))


def record_history(cast: Cast) -> None:
    """Store the daily indicators that production would have recorded. Only a cleared day has a time."""
    rows: list[_Row] = []
    stored = {day["delivery_day"] for day in cast.assessor.items(f"/datasets/{DATASET}/days")}
    for day in recent(cast.today, _HISTORY_MONTHS).days():
        kept = day.isoformat() in stored or day.day == 1
        cleared = day in recent(cast.today) or day.toordinal() % _CLEARED_EVERY == 0
        if not (kept or cleared or day in rolling(cast.today)):
            continue
        book = _make_order_book(day, cast.today)
        rows += _count_blocks_by_party(book)
        if kept:
            _store_with_result(cast, book)
            continue
        values = count_usage(book).total
        if cleared:
            values = values | _read_indicators(_clear(book))
        rows += ((day, "", name, value) for name, value in values.items())
    cast.operator.upload(f"/datasets/{DATASET}/indicators", _as_csv(rows))


def _make_order_book(day: date, today: date) -> MarketDay:
    """Return a synthetic day of the size that the market had grown to by then."""
    return synthetic_day(day, scale=(1 + ANNUAL_GROWTH) ** ((day - today).days / 365.25))


def _clear(book: MarketDay) -> Result:
    return clearing.clear(encode_day(book), clearing.Options(node_limit=5))


def _store_with_result(cast: Cast, book: MarketDay) -> None:
    cast.assessor.store_day(DATASET, book.delivery_day, encode_day(book))
    cast.operator.put(f"/datasets/{DATASET}/days/{book.delivery_day}/result", encode_result(_clear(book)))


def _read_indicators(result: Result) -> dict[str, float]:
    measured = result.indicators | {TIME_TO_FIRST_SOLUTION: result.time_to_first_solution_s}
    return {name: value for name, value in measured.items() if name in INDICATORS and value is not None}


def _count_blocks_by_party(book: MarketDay) -> Iterator[_Row]:
    nemo_of = {hub.id: hub.nemo for hub in book.hubs}
    counts = Counter(nemo_of[block.hub] for block in book.blocks if block.hub)
    return ((book.delivery_day, nemo, "block_orders", count) for nemo, count in counts.items())


def _as_csv(rows: Iterable[_Row]) -> bytes:
    table = io.StringIO()
    csv.writer(table).writerows([("delivery_day", "party", "indicator", "value"), *rows])
    return table.getvalue().encode()

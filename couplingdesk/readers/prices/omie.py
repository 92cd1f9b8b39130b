"""OMIE's two price files: `marginalpdbc`, and the daily report with a row for each series."""

import re
from contextlib import suppress
from datetime import date, timedelta
from typing import get_args

from couplingdesk.market.calendar import hours_in
from couplingdesk.readers.options import DateOrder, ReadOptions
from couplingdesk.readers.prices.series import PriceCollector, Quote, infer_mtu_minutes
from couplingdesk.readers.tables import dates, parsers, units
from couplingdesk.readers.tables.cells import Cell, Unreadable, key, shown
from couplingdesk.readers.tables.headers import Heading
from couplingdesk.readers.tables.sheets import HEADER_DEPTH, Sheet
from couplingdesk.readers.tables.table import Column, Row, Table

# The Portuguese price comes first in marginalpdbc, and second in the report.
_MARGINAL_COLUMNS = ("year", "month", "day", "period", "PT", "ES")
_SYSTEMS = {"espa": "ES", "spanish": "ES", "portugu": "PT"}
_PRICE_ROW = ("preciomarginal", "marginalprice")
_ENERGY_ROWS = {"totaldecompra": "bought_mwh", "totaldeventa": "sold_mwh"}


def is_marginal(sheet: Sheet) -> bool:
    """Whether the sheet is a `marginalpdbc` file, which begins with that word."""
    return any(
        _first_key(row).startswith("marginalpdbc") for row in sheet.rows[:HEADER_DEPTH] if len(row) < 9
    )


def is_report(sheet: Sheet) -> bool:
    """Whether the sheet is a daily report, which has a row of periods and a row of prices."""
    top = sheet.rows[:HEADER_DEPTH]
    has_prices = any(_first_key(row).startswith(_PRICE_ROW) and _unit(row) for row in top)
    return has_prices and any(_is_period_row(row) for row in top)


def read_marginal(sheet: Sheet, place: str, options: ReadOptions, collector: PriceCollector) -> None:
    """Add the prices of `marginalpdbc`, which has no header, to the collector."""
    table = Table(sheet, place, 1, options, collector.findings)
    for position, name in enumerate(_MARGINAL_COLUMNS):
        table.columns[name] = Column(table, Heading(name, name), position)
    for number, cells in enumerate(sheet.rows, 1):
        if not _first_key(cells)[:1].isdigit():
            continue
        if any(cell != "" for cell in cells[len(_MARGINAL_COLUMNS) :]):
            table.fault(f"has more than the {len(_MARGINAL_COLUMNS)} cells of marginalpdbc", row=number)
        table.cells.append(cells + [""] * len(_MARGINAL_COLUMNS))
        table.row_numbers.append(number)
    collector.units.add("EUR/MWh")
    for row in table:
        _read_marginal_row(row, collector)


def _read_marginal_row(row: Row, collector: PriceCollector) -> None:
    year, month, day, period = (
        row.get(name, parsers.integer, required=True) for name in _MARGINAL_COLUMNS[:4]
    )
    prices = {zone: row.get(zone, parsers.number, required=True) for zone in ("PT", "ES")}
    if row.faulty or period is None:
        return
    try:
        delivery_day = dates.read_moment(f"{year}-{month}-{day}", "ymd").date()
    except Unreadable as error:
        row.fault(f"{year}-{month}-{day} {error}")
        return
    for zone, price in prices.items():
        if price is not None:
            collector.quotes[delivery_day, zone].append(
                Quote(period, price, None, row.number, row.table.place)
            )
            collector.whole_days.add((delivery_day, zone))


def read_report(sheet: Sheet, place: str, options: ReadOptions, collector: PriceCollector) -> None:
    """Add a report's prices and energy to the collector.

    Reports pasted one below the other are read too: each row of periods starts a day.
    """
    starts = [at for at, row in enumerate(sheet.rows) if _is_period_row(row)]
    for previous, start, end in zip([0, *starts], starts, [*starts[1:], len(sheet.rows)], strict=False):
        table = Table(sheet, place, start + 1, options, collector.findings)
        above = [cell for row in sheet.rows[previous:start] for cell in row]
        if any("intradiario" in key(shown(cell)) or "intraday" in key(shown(cell)) for cell in above):
            table.fault("these are prices of the intraday market, not of the day-ahead one")
        elif (day := _find_report_day(above)) is None:
            table.fault("the report's title row, which holds the delivery day, is missing")
        else:
            _read_day(table, day, range(start + 1, end), collector)


def _read_day(table: Table, day: date, span: range, collector: PriceCollector) -> None:
    """Read the rows in `span`, which follow a day's row of periods."""
    labels = [shown(cell) for cell in table.sheet.rows[span.start - 1][1:] if cell != ""]
    periods = [period_number(label) for label in labels]
    mtu_minutes = infer_mtu_minutes(day, set(periods))
    if mtu_minutes is None or periods != list(range(1, hours_in(day) * 60 // mtu_minutes + 1)):
        table.fault(f"{day} has {hours_in(day)} hours, which these {len(periods)} periods do not fit")
        return
    for at in span:
        cells = table.sheet.rows[at]
        label = _first_key(cells)
        named = [zone for word, zone in _SYSTEMS.items() if word in label]
        if label.startswith(_PRICE_ROW):
            # Before Portugal joined in 2007 the one price was Spain's, and its row named no system.
            zone = named[0] if named else "ES"
            collector.units.add(_unit(cells))
            collector.whole_days.add((day, zone))
            for period, price in _read_series(table, at, len(periods), "EUR/MWh").items():
                collector.quotes[day, zone].append(Quote(period, price, mtu_minutes, at + 1, table.place))
        elif named and (total := next((name for word, name in _ENERGY_ROWS.items() if word in label), None)):
            is_power = not _unit(cells).lower().endswith("h")
            series = _read_series(table, at, len(periods), "MW" if is_power else "MWh")
            hours = mtu_minutes / 60 if is_power else 1
            collector.energy[day, named[0]][total] = round(sum(series.values()) * hours, 3)


def _read_series(report: Table, at: int, periods: int, unit: str) -> dict[int, float]:
    """One row of the report, read as a column so that its numbers are settled together."""
    label, *cells = report.sheet.rows[at]
    if any(cell != "" for cell in cells[periods:]):
        report.fault(f"has more values than the day's {periods} periods", shown(label), at + 1)
    table = Table(report.sheet, report.place, at + 1, report.options, report.findings)
    table.columns["value"] = Column(table, Heading(shown(label), "value", _unit([label])), 0)
    table.cells = [[cell] for cell in (cells + [""] * periods)[:periods]]
    table.row_numbers = [at + 1] * periods
    values = table.values("value", units.measured_in(unit), required=True)
    return {period: value for period, value in enumerate(values, 1) if value is not None}


def _find_report_day(cells: list[Cell]) -> date | None:
    """Find the delivery day: the cell that holds a date alone. The day of issue has a label with it."""
    alone = [cell for cell in cells if not re.fullmatch(r"[\d,.]{1,7}", shown(cell)) and dates.is_date(cell)]
    if not alone:
        return None
    days = _in_either_order(alone[-1])
    labelled = re.findall(r": ?(\d\d?[-/.]\d\d?[-/.]\d{4}) - ", " ".join(map(shown, cells)))
    # A month-first spreadsheet swaps the lone date, but leaves the labelled one, which is the day before.
    for issued in _in_either_order(labelled[-1]) if labelled else ():
        following = issued + timedelta(1)
        same_numbers = {following.day, following.month} == {days[0].day, days[0].month}
        if following.year == days[0].year and same_numbers:
            return following
    return days[0]


def _in_either_order(cell: Cell) -> list[date]:
    """The dates that a cell can stand for: day first, as OMIE writes it, and then month first."""
    days = []
    for order in get_args(DateOrder):
        with suppress(Unreadable):
            days.append(dates.read_moment(cell, order).date())
    return days


def _is_period_row(row: list[Cell]) -> bool:
    labels = [shown(cell) for cell in row[1:3]]
    return labels in (["1", "2"], ["H1Q1", "H1Q2"]) and row[0] == ""


def period_number(label: str) -> int:
    """The period of a label: `7` and `H2Q3` are both 7. Any other label gives 0."""
    if quarter := re.fullmatch(r"H([0-9]{1,2})Q([1-4])", label):
        return (int(quarter[1]) - 1) * 4 + int(quarter[2])
    return int(label) if re.fullmatch(r"[0-9]{1,3}", label) else 0


def _first_key(row: list[Cell]) -> str:
    return key(shown(row[0])) if row else ""


def _unit(row: list[Cell]) -> str:
    """The unit in brackets that ends the row's label."""
    found = re.search(r"\(([^()]*)\)$", shown(row[0]))
    return found[1] if found else ""

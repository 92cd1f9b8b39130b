"""Steps that turn an unusual sheet into a table with one header, and a row for each period."""

import re
from dataclasses import replace
from itertools import pairwise, zip_longest

from couplingdesk.readers.prices.columns import is_price_title
from couplingdesk.readers.prices.tabular import LAYOUT
from couplingdesk.readers.tables import Layout, Table, dates
from couplingdesk.readers.tables.cells import NO_VALUE, Cell, key, shown
from couplingdesk.readers.tables.headers import Heading, is_unit
from couplingdesk.readers.tables.sheets import HEADER_DEPTH, Sheet
from couplingdesk.readers.tables.unpivot import unpivot

DAY_ROWS = Layout(
    "prices with a row for each day",
    {
        **{name: LAYOUT.columns[name] for name in ("delivery_day", "zone", "currency", "unit", "market")},
        "first_hour": ("hour 1", "hour 01", "h1", "h01", "1", "hour 1 q1", "h1q1"),
    },
    required=["delivery_day", "first_hour"],
    open_ended=True,
)

_HOUR = re.compile(r"(?:hour|h)?(?P<hour>\d\d?)(?P<half>[ab])?(?:q(?P<quarter>[1-4]))?", re.ASCII)
_RANGE = re.compile(r"(?P<first>.+?)\s+\d\d?:\d\d.* - .* - (?P<time_zone>[A-Z/]+).*")


def flatten_day_sections(sheet: Sheet) -> Sheet:
    """Give each row of ENTSO-E's older workbook its date, under a header of one row.

    The workbook has a header of three rows, and each day's date above that day's times. The first day, and
    the time zone, stand only in the title's range of dates.
    """
    top = [[shown(cell) for cell in row] for row in sheet.rows[:HEADER_DEPTH]]
    start = next((at for at, row in enumerate(top) if "mtu" in map(key, row)), len(top))
    ranges = [found for row in top[:start] for cell in row if (found := _RANGE.fullmatch(cell[:100]))]
    if not ranges or start == len(top):
        return sheet
    times = list(map(key, top[start])).index("mtu")
    end = start + 1
    while end < len(top) and not any(top[end][times : times + 1]):
        end += 1
    titles = [" ".join(parts).strip() for parts in zip_longest(*top[start:end], fillvalue="")]
    titles[times] = f"MTU ({ranges[0]['time_zone']})"
    rows: list[list[Cell]] = [[] for _ in range(end - 1)]
    rows.append(["delivery_day", *titles])
    day: Cell = ranges[0]["first"]
    for row in sheet.rows[end:]:
        when = row[times] if times < len(row) else ""
        if dates.is_date(when) and ":" not in shown(when):
            day, row = when, []
        is_period = when != "" or any(not isinstance(cell, str) or cell[:1].isdigit() for cell in row)
        rows.append([day, *row] if row and is_period else [])
    return replace(sheet, rows=rows)


def title_date_column(sheet: Sheet) -> Sheet:
    """Give a title to the column of dates, which Nord Pool leaves blank."""
    rows = [["Date", *row[1:]] if row[:2] == ["", "Hours"] else row for row in sheet.rows]
    return replace(sheet, rows=rows)


def mark_utc(sheet: Sheet) -> Sheet:
    """Mark the File Library's times as UTC, which its older files do not say."""
    top = [
        ["DateTime (UTC)" if key(shown(cell)) == "datetime" else cell for cell in row]
        for row in sheet.rows[:HEADER_DEPTH]
    ]
    return replace(sheet, rows=top + sheet.rows[HEADER_DEPTH:])


def title_start_column(sheet: Sheet) -> Sheet:
    """Title the column of dates as the periods' starts, for a sheet that has no other time.

    A data frame gives that column no title at all.
    """
    for at, (row, below) in enumerate(pairwise(sheet.rows[:HEADER_DEPTH])):
        headings = [LAYOUT.heading(shown(cell)) for cell in row]
        dated = [(x, each.unit) for x, each in enumerate(headings) if each and each.column == "delivery_day"]
        if at == 0 and not dated and row[:1] == [""] and below and dates.is_date(below[0]):
            dated = [(0, "")]
        if len(dated) == 1 and any(is_price_title(shown(cell)) for cell in row):
            [(position, unit)] = dated
            header = [*row[:position], f"start ({unit})" if unit else "start", *row[position + 1 :]]
            return replace(sheet, rows=[*sheet.rows[:at], header, *sheet.rows[at + 1 :]])
    return sheet


def reduce_labels_to_units(sheet: Sheet) -> Sheet:
    """Reduce Energy-Charts' axis labels to units: `Preis (EUR/MWh, EUR/tCO2)` becomes EUR/MWh."""
    rows = list(sheet.rows)
    for at, row in enumerate(rows[:HEADER_DEPTH]):
        labels = [re.fullmatch(r"[^()]+\(([^,()]+).*\)", shown(cell)[:200]) for cell in row]
        units: list[Cell] = [label[1] if label and is_unit(label[1]) else "" for label in labels]
        if "" in row and any(units) and not any(LAYOUT.is_title(shown(cell)) for cell in row[:1]):
            rows[at] = units
    return replace(sheet, rows=rows)


def unpivot_hours(table: Table) -> Table:
    """A row for each day becomes a row for each period.

    Where autumn's repeated hour has a column of its own, such as 3B, the titles are hours of the clock.
    Otherwise they count the day's periods.
    """
    table.others.insert(0, table.columns.pop("first_hour"))
    hours = {c: found for c in table.others if (found := _HOUR.fullmatch(key(c.heading.title)))}
    by_clock = any(found["half"] or found["quarter"] for found in hours.values())
    labels: dict[int, Cell] = {}
    for column, found in sorted(
        hours.items(), key=lambda entry: (int(entry[1]["hour"]), entry[1].groups(""))
    ):
        hour, quarter = int(found["hour"]), int(found["quarter"] or 1)
        labels[column.position] = f"{hour - 1:02}:{(quarter - 1) * 15:02}" if by_clock else hour
    repeated = {column.position for column, found in hours.items() if found["half"] == "b"}
    long = unpivot(table, labels, "mtu" if by_clock else "period", "price")
    if by_clock:
        long.columns["mtu"].heading = Heading("hour", "mtu", "CET")
    positions = list(labels) * len(table.cells)
    cells = zip(positions, long.columns["price"].cells, strict=True)
    long.keep([position not in repeated or price not in NO_VALUE for position, price in cells])
    return long

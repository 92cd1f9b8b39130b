"""Daily indicators, with a row for each value, a column for each indicator, or a column for each day."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import msgspec

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday import indicators as intraday
from couplingdesk.market import indicators as day_ahead
from couplingdesk.market import memory
from couplingdesk.market.indicators import TIME_TO_FIRST_SOLUTION, Indicator
from couplingdesk.readers.archives import unpack
from couplingdesk.readers.options import FROM_THE_FILE, ReadOptions
from couplingdesk.readers.tables import Findings, Layout, Row, Table, dates, parsers, units
from couplingdesk.readers.tables.cells import NO_VALUE, Cell, Unreadable, key, shown
from couplingdesk.readers.tables.finder import find_tables, leave_out_others, tables_in
from couplingdesk.readers.tables.headers import Heading
from couplingdesk.readers.tables.sheets import HEADER_DEPTH, Sheet, read_sheets
from couplingdesk.readers.tables.table import Column
from couplingdesk.readers.tables.unpivot import unpivot
from couplingdesk.readers.titles import DAY_TITLES, UNIT_TITLES, ZONE_TITLES
from couplingdesk.readers.zones import read_zone, zone_name

# A table may be of either algorithm. The dataset refuses what is not of its own.
INDICATORS = day_ahead.INDICATORS | intraday.INDICATORS

_SHORT_TITLES = {
    TIME_TO_FIRST_SOLUTION: ("TTFS",),
    intraday.TIME_PER_ORDER: ("time per order",),
    intraday.MATCHING_TIME: ("matching time",),
    "block_orders": ("blocks",),
    "curve_steps": ("steps",),
}
_WHOLE_MARKET = {"all", "allzones", "total", "market", "wholemarket", "sdac", "sidc"}
# The memory that a value takes on its way into the database.
_BYTES_A_VALUE = 280
_NEVER_NEGATIVE = ("count", "s", "MWh")


def titles_of(indicator: Indicator) -> list[str]:
    """AMP's title, also without its "Total number of", and our name without its unit."""
    short = re.sub(
        r"^(Total number|Number) of | at bidding zone level$| in the final solution$", "", indicator.title
    )
    stems = [short, indicator.name.removesuffix("_s"), *_SHORT_TITLES.get(indicator.name, ())]
    counted = [f"{total}number of {stem}" for stem in stems for total in ("", "total ")]
    return [indicator.title, *stems, *(counted if indicator.unit == "count" else ())]


_NAMES = Layout("indicators", {name: titles_of(indicator) for name, indicator in INDICATORS.items()})
LAYOUT = Layout(
    "daily indicators",
    {
        "delivery_day": DAY_TITLES,
        "zone": ZONE_TITLES,
        "party": ("nemo", "party code", "member"),
        "indicator": ("indicator name", "metric", "kpi", "indikator", "indicateur", "indicador", "wskaźnik"),
        "value": ("indicator value", "wert", "valeur", "valor", "wartość"),
        "unit": UNIT_TITLES,
        **_NAMES.columns,
    },
    required=["delivery_day", ("indicator", TIME_TO_FIRST_SOLUTION, *INDICATORS)],
)
_DATES_ACROSS = Layout(
    "indicators with a column for each day",
    {name: LAYOUT.columns[name] for name in ("zone", "party", "indicator", "unit")},
    required=["indicator"],
    open_ended=True,
)


class IndicatorReading(msgspec.Struct, frozen=True, gc=False):
    """One value in our unit. No zone means the whole market, and no party all parties."""

    delivery_day: date
    zone: str | None
    party: str | None
    indicator: str
    value: float
    row: int
    sheet: str


@dataclass(frozen=True)
class IndicatorFile:
    readings: list[IndicatorReading]
    notes: list[str]


def read_indicators(data: bytes, options: ReadOptions = FROM_THE_FILE) -> IndicatorFile:
    """A blank cell is a value that is not known, and is passed over; it is never zero."""
    findings = Findings()
    readings: list[IndicatorReading] = []
    # By series and then by day, which needs no key for each value.
    seen: dict[tuple[str | None, ...], dict[date, IndicatorReading]] = defaultdict(dict)
    for table in _find_tables(data, options, findings):
        for new in _readings(table):
            old = seen[new.zone, new.party, new.indicator].setdefault(new.delivery_day, new)
            if old is new:
                readings.append(new)
            elif old.value != new.value:
                where = f"row {old.row}" + (f" of {old.sheet}" if old.sheet != new.sheet else "")
                table.fault(
                    f"{new.indicator} has another value for this day and zone in {where}", row=new.row
                )
    findings.refuse_if_faulty()
    if not readings:
        raise InvalidInput(" ".join(["The table holds no values.", *findings.notes]))
    return IndicatorFile(readings, findings.notes)


def _find_tables(data: bytes, options: ReadOptions, findings: Findings) -> list[Table]:
    sheets = read_sheets(unpack(data), LAYOUT.is_title, options)
    tables: list[Table] = []
    usual = []
    for sheet in sheets:
        if across := _with_dates_across(sheet):
            found = tables_in(across, _DATES_ACROSS, options, findings, several=len(sheets) > 1)
            tables += map(_unpivot_days, found)
        else:
            usual.append(sheet)
    return tables + find_tables(usual, LAYOUT, options, findings, besides=len(sheets) - len(usual))


def _with_dates_across(sheet: Sheet) -> Sheet | None:
    """The sheet, if a row of dates heads rows that name indicators. Their column may have any title."""
    top = [(at, row) for at, row in enumerate(sheet.rows[:HEADER_DEPTH]) if any(row)]
    for index, (at, row) in enumerate(top):
        if not LAYOUT.missing(each.column for cell in row if (each := LAYOUT.heading(shown(cell)))):
            return None
        first = next((x for x, cell in enumerate(row) if dates.is_date(cell)), 0)
        for position in range(first):
            names = (
                shown(cell)
                for _, below in top[index + 1 : index + 4]
                for cell in below[position : position + 1]
            )
            if any(map(_NAMES.is_title, names)):
                header = [*row[:position], "indicator", *row[position + 1 :]]
                return replace(sheet, rows=[*sheet.rows[:at], header, *sheet.rows[at + 1 :]])
    return None


def _unpivot_days(table: Table) -> Table:
    header = table.sheet.rows[table.header_row - 1]
    days = {position: cell for position, cell in enumerate(header) if dates.is_date(cell)}
    for column in table.others:
        if column.position not in days and re.fullmatch(r"[\d\W]+", column.heading.title):
            table.fault("is not a date, as the titles beside it are", column.heading.title)
    long = unpivot(table, days, "delivery_day", "value")
    leave_out_others(long, _DATES_ACROSS)
    return long


def _readings(table: Table) -> Iterator[IndicatorReading]:
    if ("indicator" in table) != ("value" in table):
        table.fault(
            "the columns indicator and value go together", "value" if "indicator" in table else "indicator"
        )
        return
    columns = sum(name in INDICATORS or name == "value" for name in table.columns)
    memory.spend(_BYTES_A_VALUE * columns * len(table.cells))
    days = table.values("delivery_day", parsers.day, required=True)
    zones = [zone or _stated_zone(table) for zone in table.values("zone", _zone)]
    parties = table.values("party", parsers.code)
    series = [([name] * len(days), _wide_values(table, name)) for name in table.columns if name in INDICATORS]
    for names, values in [*series, *([_long_values(table)] if "indicator" in table else [])]:
        for day, zone, party, name, value, row in zip(
            days, zones, parties, names, values, table.row_numbers, strict=True
        ):
            if day and name and value is not None:
                if value < 0 and INDICATORS[name].unit in _NEVER_NEGATIVE:
                    table.fault(f"{name} cannot be negative", name if name in table else "value", row)
                yield IndicatorReading(day, zone, party, name, value, row, table.place)


def _stated_zone(table: Table) -> str | None:
    return zone_name(table.options.zone) if table.options.zone and "zone" not in table else None


def _zone(cell: Cell, column: Column) -> str | None:
    name = read_zone(cell, column)
    return name if name and key(name) not in _WHOLE_MARKET else None


def _wide_values(table: Table, name: str) -> list[float | None]:
    values = units.column_in(table, name, INDICATORS[name].unit)
    if None in values:
        table.note(f"{values.count(None):,} of {len(values):,} rows have no value for {name}.")
    return values


def _long_values(table: Table) -> tuple[list[str], list[float | None]]:
    headings = table.values("indicator", _indicator, required=True)
    values = [
        _long_value(row, heading) if heading else None for row, heading in zip(table, headings, strict=True)
    ]
    if blanks := sum(cell in NO_VALUE for cell in table.columns["value"].cells):
        table.note(f"{blanks:,} rows have no value, and are left out.")
    return [heading.column if heading else "" for heading in headings], values


def _long_value(row: Row, heading: Heading) -> float | None:
    parse = units.measured_in(INDICATORS[heading.column].unit, row.get("unit", parsers.code), heading.unit)
    return row.get("value", parse)


def _indicator(cell: Cell, column: Column) -> Heading | None:
    if heading := _NAMES.heading(shown(cell)):
        return heading
    meant = _NAMES.resembled(shown(cell))
    raise Unreadable(f"is not an indicator; is it {meant}?" if meant else "is not an indicator")

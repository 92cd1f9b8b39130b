"""Daily indicators, with a row for each value, a column for each indicator, or a column for each day."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from operator import attrgetter
from typing import Any, TypeVar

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

K = TypeVar("K")
# A zone and a party. "" stands for the whole market, and for all parties.
Place = tuple[str, str]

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
    """Return the titles that name an indicator: AMP's, its short forms, and our name without its unit."""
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
class _ValueColumn:
    """A column of values. `groups` has the positions of those that are known, by day and indicator."""

    values: list[Any]
    groups: dict[tuple[date, str], list[int]]
    places: list[Place]
    row_numbers: list[int]
    sheet: str

    def list_readings(self) -> list[IndicatorReading]:
        """Return the column's values in the order of their rows."""
        readings = []
        for (day, indicator), positions in self.groups.items():
            for at in positions:
                zone, party = self.places[at]
                value, row = self.values[at], self.row_numbers[at]
                readings.append(
                    IndicatorReading(day, zone or None, party or None, indicator, value, row, self.sheet)
                )
        return sorted(readings, key=attrgetter("row"))


@dataclass(frozen=True)
class IndicatorFile:
    """A file's values, by delivery day, then by indicator, then by zone and party."""

    values: dict[date, dict[str, dict[Place, float]]]
    notes: list[str]
    _columns: list[_ValueColumn]

    @property
    def readings(self) -> list[IndicatorReading]:
        """Each value once, with the row that first gives it. This is slow for a large file."""
        return [new for first, new in _pair_with_first(self._columns) if first is new]


def read_indicators(data: bytes, options: ReadOptions = FROM_THE_FILE) -> IndicatorFile:
    """Read a table of daily indicators. A blank cell is a value that is not known; it is never zero."""
    findings = Findings()
    columns = [column for table in _find_tables(data, options, findings) for column in _read_columns(table)]
    values: dict[date, dict[str, dict[Place, float]]] = defaultdict(dict)
    has_repeats = False
    for column in columns:
        place_at, value_at = column.places.__getitem__, column.values.__getitem__
        for (day, indicator), positions in column.groups.items():
            places = values[day].setdefault(indicator, {})
            expected = len(places) + len(positions)
            places.update(zip(map(place_at, positions), map(value_at, positions), strict=True))
            has_repeats |= len(places) < expected
    if has_repeats:
        _check_repeats(columns, findings)
    findings.refuse_if_faulty()
    if not values:
        raise InvalidInput(" ".join(["The table holds no values.", *findings.notes]))
    return IndicatorFile(dict(sorted(values.items())), findings.notes, columns)


def _check_repeats(columns: list[_ValueColumn], findings: Findings) -> None:
    for first, new in _pair_with_first(columns):
        if first.value != new.value:
            where = f"row {first.row}" + (f" of {first.sheet}" if first.sheet != new.sheet else "")
            message = f"{new.indicator} has another value for this day and zone in {where}"
            findings.fault(message, None, new.row, new.sheet)


def _pair_with_first(columns: list[_ValueColumn]) -> Iterator[tuple[IndicatorReading, IndicatorReading]]:
    """Yield each reading after the first one of its day, zone, party and indicator, which may be itself."""
    # By series and then by day, which needs no key for each value.
    seen: dict[tuple[str | None, ...], dict[date, IndicatorReading]] = defaultdict(dict)
    for column in columns:
        for new in column.list_readings():
            yield seen[new.zone, new.party, new.indicator].setdefault(new.delivery_day, new), new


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
    """Return the sheet if a row of dates heads rows that name indicators, under whatever title."""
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


def _read_columns(table: Table) -> Iterator[_ValueColumn]:
    if ("indicator" in table) != ("value" in table):
        table.fault(
            "the columns indicator and value go together", "value" if "indicator" in table else "indicator"
        )
        return
    wide = [name for name in table.columns if name in INDICATORS]
    memory.spend(_BYTES_A_VALUE * (len(wide) + ("value" in table)) * len(table.cells))
    days = table.values("delivery_day", parsers.day, required=True)
    places = _read_places(table)
    by_day = _group_positions(days)
    for name in wide:
        groups = {(day, name): positions for day, positions in by_day.items() if day}
        yield _make_column(table, _read_wide_values(table, name), groups, places)
    if "indicator" in table:
        names, values = _read_long_values(table)
        found = _group_positions(zip(days, names, strict=True))
        groups = {(day, name): positions for (day, name), positions in found.items() if day and name}
        yield _make_column(table, values, groups, places)


def _read_places(table: Table) -> list[Place]:
    zones = [zone or _stated_zone(table) or "" for zone in table.values("zone", _read_zone)]
    parties = [party or "" for party in table.values("party", parsers.code)]
    shared: dict[Place, Place] = {}
    return [shared.setdefault(place, place) for place in zip(zones, parties, strict=True)]


def _group_positions(keys: Iterable[K]) -> dict[K, list[int]]:
    positions = defaultdict(list)
    for at, each in enumerate(keys):
        positions[each].append(at)
    return positions


def _make_column(
    table: Table, values: list[Any], groups: dict[tuple[date, str], list[int]], places: list[Place]
) -> _ValueColumn:
    """Leave the blanks out of the groups, and refuse negative values where the unit has none."""
    if None in values:
        known = {each: [at for at in group if values[at] is not None] for each, group in groups.items()}
        groups = {each: group for each, group in known.items() if group}
    column = _ValueColumn(values, groups, places, table.row_numbers, table.place)
    if min(filter(None, values), default=0) < 0:
        for one in column.list_readings():
            if one.value < 0 and INDICATORS[one.indicator].unit in _NEVER_NEGATIVE:
                title = one.indicator if one.indicator in table else "value"
                table.fault(f"{one.indicator} cannot be negative", title, one.row)
    return column


def _stated_zone(table: Table) -> str | None:
    return zone_name(table.options.zone) if table.options.zone and "zone" not in table else None


def _read_zone(cell: Cell, column: Column) -> str | None:
    name = read_zone(cell, column)
    return name if name and key(name) not in _WHOLE_MARKET else None


def _read_wide_values(table: Table, name: str) -> list[float | None]:
    values = units.column_in(table, name, INDICATORS[name].unit)
    if None in values:
        table.note(f"{values.count(None):,} of {len(values):,} rows have no value for {name}.")
    return values


def _read_long_values(table: Table) -> tuple[list[str], list[float | None]]:
    headings = table.values("indicator", _read_indicator, required=True)
    values = [
        _read_long_value(row, heading) if heading else None
        for row, heading in zip(table, headings, strict=True)
    ]
    if blanks := sum(cell in NO_VALUE for cell in table.columns["value"].cells):
        table.note(f"{blanks:,} rows have no value, and are left out.")
    return [heading.column if heading else "" for heading in headings], values


def _read_long_value(row: Row, heading: Heading) -> float | None:
    parse = units.measured_in(INDICATORS[heading.column].unit, row.get("unit", parsers.code), heading.unit)
    return row.get("value", parse)


def _read_indicator(cell: Cell, column: Column) -> Heading | None:
    if heading := _NAMES.heading(shown(cell)):
        return heading
    meant = _NAMES.resembled(shown(cell))
    raise Unreadable(f"is not an indicator; is it {meant}?" if meant else "is not an indicator")

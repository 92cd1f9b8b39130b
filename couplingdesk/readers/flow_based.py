"""A flow-based domain: a row for each day, period and constraint, with its RAM and a PTDF for each zone.

A constraint limits one element of the grid: the sum, over the zones, of power transfer distribution factor
(PTDF) times net position is at most the remaining available margin (RAM).
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from couplingdesk.errors import InvalidInput, TooLarge
from couplingdesk.market.calendar import hours_in, periods_in
from couplingdesk.market.flow_table import FlowTable, TableDay, TableRow
from couplingdesk.readers.options import FROM_THE_FILE, ReadOptions
from couplingdesk.readers.prices import tabular
from couplingdesk.readers.prices.periods import Slot, read_slots
from couplingdesk.readers.prices.series import infer_mtu_minutes
from couplingdesk.readers.tables import Findings, Layout, Table, read_tables, units
from couplingdesk.readers.tables.cells import NO_VALUE, Cell, Unreadable
from couplingdesk.readers.tables.finder import leave_out_others
from couplingdesk.readers.tables.findings import list_briefly
from couplingdesk.readers.tables.table import Column
from couplingdesk.readers.zones import is_usual_zone, read_zone, zone_name

LAYOUT = Layout(
    "PTDFs and RAMs",
    {
        **{name: tabular.LAYOUT.columns[name] for name in ("delivery_day", "period", "mtu", "mtu_minutes")},
        "ram": ("remaining available margin", "margin"),
        "id": ("constraint", "constraint id"),
    },
    required=[("delivery_day", "mtu"), "ram"],
    open_ended=True,
)
MAX_PTDFS = 10_000_000

_MAX_ZONES = 200
_LARGEST_PTDF = 2
_LARGEST_RAM = 1e6
_YEARS = range(1980, 2201)
_PTDF_TITLE = re.compile(r"ptdf[\W_]+(.+)|(.+?)[ _-]+ptdf", re.IGNORECASE)
_IN_PERCENT = re.compile(r"\s*[(\[]%[)\]]$")


@dataclass(frozen=True)
class FlowBasedFile:
    table: FlowTable
    notes: list[str]


@dataclass(frozen=True)
class _Constraint:
    slot: Slot
    ptdf: tuple[float, ...]
    ram: float
    row: int
    sheet: str


def read_flow_based(data: bytes, options: ReadOptions = FROM_THE_FILE) -> FlowBasedFile:
    """Read a table of constraints.

    Every period of a day needs one, since the zones could otherwise trade without limit.
    """
    findings = Findings()
    tables = read_tables(data, LAYOUT, options, findings)
    zones, *others = [_adopt_zone_columns(table) for table in tables]
    for table, own in zip(tables[1:], others, strict=True):
        if own != zones:
            table.fault(
                f"has the zones {list_briefly(own, 20)}, but the first table has {list_briefly(zones, 20)}"
            )
    findings.refuse_if_faulty()
    if len(zones) * sum(len(table.cells) for table in tables) > MAX_PTDFS:
        raise TooLarge(
            f"The table has more than {MAX_PTDFS:,} PTDFs", remedy="Send fewer days or constraints."
        )
    by_day: dict[date, list[_Constraint]] = defaultdict(list)
    for table in tables:
        for constraint in _read_constraints(table, zones):
            by_day[constraint.slot.day].append(constraint)
    findings.refuse_if_faulty()
    if not by_day:
        raise InvalidInput("The table has a header, but no constraints")
    days = [_read_day(day, by_day[day], findings) for day in sorted(by_day)]
    findings.refuse_if_faulty()
    return FlowBasedFile(FlowTable("flow-based-table/1", zones, list(filter(None, days))), findings.notes)


def _adopt_zone_columns(table: Table) -> list[str]:
    """Name the columns of PTDFs, and return their zones in alphabetical order.

    They are those titled `ptdf_ZONE` or, without any, those that have a zone's name or hold PTDFs.
    """
    titles = {column: _IN_PERCENT.sub("", column.heading.title) for column in table.others}
    marked = {
        c: found[1] or found[2] for c, title in titles.items() if (found := _PTDF_TITLE.fullmatch(title))
    }
    unmarked = {c: title for c, title in titles.items() if not marked and title and _may_hold_ptdfs(c, title)}
    zones = set()
    for column, title in (marked or unmarked).items():
        if column.cells and set(column.cells) <= NO_VALUE:
            table.note(f"The column {column.heading.title[:60]!r} is empty, and its zone is left out.")
            continue
        try:
            if zone := read_zone(title, column):
                table.adopt(column, f"ptdf {zone}")
                zones.add(zone)
        except Unreadable as error:
            table.fault(str(error), column.heading.title)
    leave_out_others(table, LAYOUT)
    if not 2 <= len(zones) <= _MAX_ZONES:
        table.fault(f"needs a column of PTDFs for each of 2 to {_MAX_ZONES} zones, titled like ptdf_FR")
    return sorted(zones)


def _may_hold_ptdfs(column: Column, title: str) -> bool:
    if is_usual_zone(zone_name(title)):
        return True
    cells = set(column.cells) - NO_VALUE
    try:
        return bool(cells) and all(_read_ptdf(cell, column) is not None for cell in cells)
    except Unreadable:
        return False


def _read_ptdf(cell: Cell, column: Column) -> float | None:
    unit = "%" if _IN_PERCENT.search(column.heading.title) else None
    value = units.measured_in("share", unit)(cell, column)
    if value is not None and abs(value) > _LARGEST_PTDF:
        raise Unreadable("is too large for a PTDF, which is a share; for percentages add (%) to the title")
    return value


def _read_ram(cell: Cell, column: Column) -> float | None:
    value = units.measured_in("MW")(cell, column)
    if value is not None and abs(value) > _LARGEST_RAM:
        raise Unreadable(f"is beyond {_LARGEST_RAM:,.0f} MW")
    return value


def _read_constraints(table: Table, zones: list[str]) -> list[_Constraint]:
    rams = table.values("ram", _read_ram, required=True)
    columns = [table.values(f"ptdf {zone}", _read_ptdf, required=True) for zone in zones]
    slots = read_slots(table, [None] * len(rams), [rams])
    _check_repeated_hour(table, slots)
    # Adding 0.0 turns -0.0 into 0.0, which the hash would tell apart.
    return [
        _Constraint(slot, tuple((value or 0.0) + 0.0 for value in ptdf), ram + 0.0, row, table.place)
        for slot, ram, row, *ptdf in zip(slots, rams, table.row_numbers, *columns, strict=True)
        if slot and ram is not None
    ]


def _check_repeated_hour(table: Table, slots: list[Slot | None]) -> None:
    """Refuse a local time that autumn has twice. Many rows share a period, so order cannot tell."""
    periods: dict[tuple[Cell, ...], int] = {}
    for row, slot in zip(table, slots, strict=True):
        written = tuple(row.cell(name) for name in ("delivery_day", "period", "mtu"))
        if slot and periods.setdefault(written, slot.period) != slot.period:
            row.fault(f"this time comes twice on {slot.day}; give times in UTC, or number the periods")
            return


def _read_day(day: date, constraints: list[_Constraint], findings: Findings) -> TableDay | None:
    """Make one day of the table, or record why its periods do not fit the calendar."""
    last = max(constraints, key=lambda constraint: constraint.slot.period)
    periods = {constraint.slot.period for constraint in constraints}
    stated = {constraint.slot.mtu_minutes for constraint in constraints} - {None}
    if day.year not in _YEARS:
        fault = f"{day} is not in the years {_YEARS[0]} to {_YEARS[-1]}"
    elif len(stated) > 1:
        fault = f"{day} has periods of several lengths"
    elif min(periods) < 1:
        fault = f"{day} has a period {min(periods)}, but periods count from 1"
    elif not (minutes := next(iter(stated), None) or infer_mtu_minutes(day, periods)) or (
        last.slot.period > periods_in(day, minutes)
    ):
        fault = f"{day} has {hours_in(day)} hours, which {last.slot.period} periods do not fit"
    elif missing := sorted(set(range(1, periods_in(day, minutes) + 1)) - periods):
        fault = (
            f"{day} has no constraint in period {list_briefly(missing)}; complete the day, or leave it out"
        )
    else:
        return TableDay.of(day, minutes, (TableRow(c.slot.period, c.ptdf, c.ram) for c in constraints))
    findings.fault(fault, row=last.row, sheet=last.sheet)
    return None

"""A market day given as tables: a workbook, or a zip of files, as a database dump yields."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from typing import Any

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import MarketDay, Zone
from couplingdesk.readers.archives import File
from couplingdesk.readers.day_tables import layouts, network, orders
from couplingdesk.readers.day_tables.frame import Frame, minutes, price, refuse_energy_of_longer_units
from couplingdesk.readers.day_tables.items import Item, Parsers, records
from couplingdesk.readers.harmonised_limits import price_limits_on
from couplingdesk.readers.options import ReadOptions
from couplingdesk.readers.prices.series import infer_mtu_minutes
from couplingdesk.readers.tables import Findings, Layout, Table, parsers
from couplingdesk.readers.tables.cells import shown
from couplingdesk.readers.tables.finder import explain_missing_header, tables_in
from couplingdesk.readers.tables.findings import list_briefly
from couplingdesk.readers.tables.sheets import Sheet, read_sheets

__all__ = ["read_day_tables"]

# The tables found, by the name of their layout.
Tables = dict[str, list[Table]]

_SETTINGS: Parsers = {
    "mtu_minutes": minutes,
    "min_price": price,
    "max_price": price,
    "synthetic": parsers.flag,
}


def read_day_tables(files: list[File], delivery_day: date | None, options: ReadOptions) -> MarketDay:
    """Read a day, without validating it as a whole. A bad cell is refused by table, row and column."""
    findings = Findings()
    tables = _find_tables(read_sheets(files, layouts.is_title, options), options, findings)
    day = _keep_one_day(tables, delivery_day, findings)
    settings = _read_settings(tables, day, findings)
    listed = frozenset(fields["id"] for fields in records(tables["zones"], {"id": parsers.code}, {}))
    frame = Frame(day, settings["mtu_minutes"], listed or None, set())
    refuse_energy_of_longer_units(_all_of(tables), frame)
    zones = network.read_zones(tables["zones"], frame)
    lists: dict[str, Any] = {
        "curves": orders.read_curves(tables["curves"], frame),
        "blocks": orders.read_blocks(tables["blocks"], frame),
        "complex_orders": orders.read_complex_orders(tables["complex_orders"], frame),
        "merit_orders": orders.read_merit_orders(tables["merit_orders"], frame),
        "lines": network.read_lines(tables["lines"], frame),
        "line_sets": network.read_line_sets(tables["line_sets"], frame),
        "boundaries": network.read_boundaries(tables["boundaries"], frame),
        "hubs": network.read_hubs(tables["hubs"], frame),
        "hub_lines": network.read_links(tables["hub_lines"]),
        "scheduling_area_lines": network.read_links(tables["scheduling_area_lines"]),
        "flow_based": network.read_regions(tables["flow_based"], frame, tables["region_borders"]),
    }
    findings.refuse_if_faulty()
    if not any(lists[name] for name in ("curves", "blocks", "complex_orders", "merit_orders")):
        raise InvalidInput(f"The tables hold no orders for {day}")
    zones = zones or [Zone(name) for name in sorted(frame.mentioned_zones)]
    return MarketDay("market-day/1", day, zones=zones, notes=findings.notes, **settings, **lists)


def _find_tables(sheets: list[Sheet], options: ReadOptions, findings: Findings) -> Tables:
    """Sort the sheets by layout, going by their names or else their headers.

    A sheet that has several of a day's titles but no layout is refused, since it may hold orders.
    """
    tables: Tables = defaultdict(list)
    for sheet in sheets:
        headers = [
            [shown(cell) for cell in row] for row in sheet.rows[:20] if any(cell != "" for cell in row)
        ]
        layout = layouts.named(sheet) or next(filter(None, map(layouts.recognised, headers)), None)
        if layout and not headers:
            findings.note(f"Left out, being empty: {sheet.name}.")
        elif layout:
            tables[layout.name] += _tables_of(sheet, layout, options, findings)
        elif any(sum(map(layouts.is_title, header)) > 2 for header in headers):
            names = ", ".join(layout.name for layout in layouts.LAYOUTS)
            findings.fault(f"the table is not one of a market day; name it one of {names}", sheet=sheet.name)
        elif headers:
            findings.note(f"Left out, being no table of a market day: {sheet.name}.")
    findings.refuse_if_faulty()
    if not any(tables.values()):
        raise InvalidInput(
            "The file is not a market day",
            remedy="Send market-day/1 JSON, a zip of OMIE's files, or a workbook or zip of tables.",
        )
    return tables


def _all_of(tables: Tables) -> list[Table]:
    return [table for found in tables.values() for table in found]


def _tables_of(sheet: Sheet, layout: Layout, options: ReadOptions, findings: Findings) -> list[Table]:
    if layout is layouts.DAY:
        sheet = _turn_settings_across(sheet)
    found = tables_in(sheet, layout, options, findings, several=bool(sheet.name))
    if not found:
        for fault in explain_missing_header([sheet], layout).faults:
            findings.fault(fault.message, fault.field, fault.row, sheet.name)
    return found


def _turn_settings_across(sheet: Sheet) -> Sheet:
    """Turn settings that are listed downwards, a name and a value to a row, into a header and a row."""
    pairs = [row[:2] for row in sheet.rows if len(row) > 1 and layouts.DAY.is_title(shown(row[0]))]
    if not pairs or any(layouts.DAY.is_title(shown(value)) for _, value in pairs):
        return sheet
    return replace(sheet, rows=[list(cells) for cells in zip(*pairs, strict=True)])


def _keep_one_day(tables: Tables, wanted: date | None, findings: Findings) -> date:
    """Choose the delivery day, and drop the rows of any other. A dump may hold several."""
    dated = {
        table: table.values("delivery_day", parsers.day, required=True)
        for table in _all_of(tables)
        if "delivery_day" in table
    }
    findings.refuse_if_faulty()
    days = sorted({day for column in dated.values() for day in column if day})
    if wanted and days and wanted not in days:
        raise InvalidInput.at("delivery_day", f"the tables are for {list_briefly(days)}, not for {wanted}")
    if wanted is None and len(days) != 1:
        raise InvalidInput.at(
            "delivery_day", f"the tables are for {list_briefly(days) or 'no stated day'}; say which to read"
        )
    day = wanted or days[0]
    for table, column in dated.items():
        if others := sum(other != day for other in column):
            table.note(f"{others:,} rows of other days are left out.")
            table.keep([other == day for other in column])
    return day


def _read_settings(tables: Tables, day: date, findings: Findings) -> dict[str, Any]:
    """The day's time unit, price limits and `synthetic`. A note tells of those that were assumed."""
    stated = Item("the day")
    for table in tables["day"]:
        for row in table:
            for name, parse in _SETTINGS.items():
                stated.set_field(row, name, row.get(name, parse))
    findings.refuse_if_faulty()
    limits = zip(("min_price", "max_price"), price_limits_on(day), strict=True)
    assumed: dict[str, Any] = {name: value for name, value in limits if name not in stated.fields}
    if "mtu_minutes" not in stated.fields:
        assumed["mtu_minutes"] = _infer_day_mtu_minutes(tables, day, findings)
    if assumed:
        values = list_briefly([f"{name} is {value:g}" for name, value in assumed.items()])
        findings.note(f"No table named day gives them, so {values}.")
    return stated.fields | assumed


def _infer_day_mtu_minutes(tables: Tables, day: date, findings: Findings) -> int:
    """The time unit that the tables' periods fit, or a finer one that a row states."""
    every = _all_of(tables)
    periods = {period for table in every for period in table.values("period", parsers.integer) if period}
    periods = periods or {1}
    stated = [length for table in every for length in table.values("mtu_minutes", minutes)]
    findings.refuse_if_faulty()
    if inferred := infer_mtu_minutes(day, periods):
        return min([inferred, *filter(None, stated)])
    raise InvalidInput.at(
        "mtu_minutes", f"{max(periods)} periods do not fit {day}; state it in a table named day"
    )

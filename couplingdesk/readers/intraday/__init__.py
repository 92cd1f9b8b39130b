"""An intraday day in any of its forms, recognised by content."""

from collections.abc import Sequence
from datetime import date

from msgspec import structs

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday import Border, IntradayDay, Market, Zone, read_day
from couplingdesk.intraday.stored import MAGIC
from couplingdesk.market import memory
from couplingdesk.readers.archives import File, unpack
from couplingdesk.readers.intraday import epex, event_table
from couplingdesk.readers.intraday.entries import Entry, assemble_day
from couplingdesk.readers.market_days import is_json
from couplingdesk.readers.options import FROM_THE_FILE, ReadOptions
from couplingdesk.readers.tables import Findings, Layout, Table
from couplingdesk.readers.tables.finder import explain_missing_header, tables_in
from couplingdesk.readers.tables.findings import list_briefly
from couplingdesk.readers.tables.sheets import Sheet, read_sheets

_LAYOUTS = (epex.LAYOUT, event_table.LAYOUT, event_table.BORDERS)

# The memory that a row takes as the fields of an event.
_BYTES_A_ROW = 1000


def read_intraday_day(
    data: bytes, *, delivery_day: date | None = None, options: ReadOptions = FROM_THE_FILE
) -> IntradayDay:
    """Read and validate a day: JSON, the stored form, EPEX's order log or a table of events.

    Any may be packed. `delivery_day` is the day that the caller expects. It picks the day from tables that
    hold several or name none, and a file for another day is refused. What was left out is told in the
    market's `notes`.
    """
    return read_intraday_files(unpack(data), delivery_day=delivery_day, options=options)


def read_intraday_files(
    files: Sequence[File], *, delivery_day: date | None = None, options: ReadOptions = FROM_THE_FILE
) -> IntradayDay:
    """Read a day from unpacked files. Beside tables, a JSON day without events gives the network."""
    documents = [file for file in files if is_json(file) or file.data.startswith(MAGIC)]
    if len(documents) > 1:
        raise InvalidInput(f"The archive holds {len(documents)} days", remedy="Send one day at a time.")
    day = read_day(documents[0].data) if documents else None
    if day and delivery_day and day.delivery_day != delivery_day:
        raise InvalidInput.at("delivery_day", f"the file is for {day.delivery_day}, not for {delivery_day}")
    tables = [file for file in files if file not in documents]
    if day and not tables:
        return day
    if day and day.events.rows:
        raise InvalidInput(
            f"{documents[0].name} has events of its own, and there are tables beside it",
            remedy="Send the day alone, or empty its events so that it gives only the network.",
        )
    network = day.market if day else None
    return _read_tables(tables, network, day.delivery_day if day else delivery_day, options)


def _read_tables(
    files: Sequence[File], network: Market | None, wanted: date | None, options: ReadOptions
) -> IntradayDay:
    findings = Findings()
    sheets = read_sheets(files, lambda title: any(layout.is_title(title) for layout in _LAYOUTS), options)
    memory.spend(_BYTES_A_ROW * sum(len(sheet.rows) for sheet in sheets))
    logs, plain, border_tables = _find_tables(sheets, options, findings)
    named = {day for table in logs for day in epex.list_days(table)}
    named |= {day for table in plain for day in event_table.list_days(table)}
    findings.refuse_if_faulty()
    day = _choose_day(named, wanted)
    entries = [entry for table in plain for entry in event_table.read_events(table, day)]
    borders = [border for table in border_tables for border in event_table.read_borders(table, day)]
    entries += epex.read_events(logs, day, findings) if logs else []
    findings.refuse_if_faulty()
    if not entries:
        raise InvalidInput(" ".join([f"The file has no event for {day}.", *findings.notes]))
    if network is None:
        network = Market("intraday-day/1", day, _list_zones(entries, borders))
    market = structs.replace(network, borders=[*network.borders, *borders])
    if len(market.zones) > 1 and not market.borders:
        findings.note("No borders are given, so each zone trades by itself.")
    return assemble_day(structs.replace(market, notes=[*market.notes, *findings.notes]), entries)


def _find_tables(sheets: Sequence[Sheet], options: ReadOptions, findings: Findings) -> list[list[Table]]:
    """The tables of each layout. A sheet that nearly has one is refused, since it may hold orders."""
    found: dict[str, list[Table]] = {layout.name: [] for layout in _LAYOUTS}
    for sheet in (sheet for sheet in sheets if any(map(any, sheet.rows))):
        for layout in _LAYOUTS:
            if tables := tables_in(sheet, layout, options, findings, several=len(sheets) > 1):
                found[layout.name] += tables
                break
        else:
            nearest = max(reversed(_LAYOUTS), key=lambda layout: _count_titles(sheet, layout))
            if len(sheets) == 1 or _count_titles(sheet, nearest) > 2:
                has_titles = _count_titles(sheet, nearest) > 0
                raise explain_missing_header([sheet], nearest if has_titles else event_table.LAYOUT)
            findings.note(f"Left out, having no table of events or borders: {sheet.name}.")
    return list(found.values())


def _count_titles(sheet: Sheet, layout: Layout) -> int:
    """The most titles of the layout that one of the sheet's first rows has."""
    return max(sum(layout.is_title(str(cell)) for cell in row) for row in sheet.rows[:10])


def _choose_day(named: set[date], wanted: date | None) -> date:
    days = list_briefly(sorted(named))
    if wanted and named and wanted not in named:
        raise InvalidInput.at("delivery_day", f"the file is for {days}, not for {wanted}")
    if wanted is None and len(named) != 1:
        cause = f"the file is for {days}" if named else "the file names none"
        raise InvalidInput.at("delivery_day", f"{cause}; say which day to read")
    return wanted or min(named)


def _list_zones(entries: Sequence[Entry], borders: Sequence[Border]) -> list[Zone]:
    names = {entry.fields["zone"] for entry in entries if "zone" in entry.fields}
    names |= {zone for border in borders for zone in (border.from_zone, border.to_zone)}
    return [Zone(name) for name in sorted(names)]

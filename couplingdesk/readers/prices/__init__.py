"""Price files, recognised by content.

`publishers` describes each layout. `documents` and `reshaping` bring the unusual ones into the form of a
table, `tabular` reads any such table, and `series` and `screening` check each zone's day.
"""

from collections.abc import Collection

from couplingdesk.errors import InvalidInput
from couplingdesk.market import memory
from couplingdesk.readers.archives import unpack
from couplingdesk.readers.options import FROM_THE_FILE, ReadOptions
from couplingdesk.readers.prices import omie, reshaping, tabular
from couplingdesk.readers.prices.documents import read_document
from couplingdesk.readers.prices.publishers import recognise_publisher
from couplingdesk.readers.prices.screening import screen_days
from couplingdesk.readers.prices.series import DayPrices, PriceCollector, PriceFile
from couplingdesk.readers.tables import Table
from couplingdesk.readers.tables.finder import explain_missing_header, tables_in
from couplingdesk.readers.tables.findings import Findings, list_briefly
from couplingdesk.readers.tables.sheets import Sheet, read_sheets
from couplingdesk.readers.zones import zone_name

__all__ = ["DayPrices", "PriceFile", "read_prices"]

# The memory that a price takes. A row's first cells name its time and zone, and the others are prices.
_BYTES_A_PRICE = 200
_NAMING_CELLS = 3


def read_prices(
    data: bytes, options: ReadOptions = FROM_THE_FILE, *, own_zones: Collection[str] = ()
) -> PriceFile:
    """Read day-ahead prices in EUR/MWh, by delivery day and zone. A file that holds none is refused.

    A column is a zone's if its title names a real bidding zone, one of `own_zones`, or one in the options.
    """
    sheets = read_sheets(unpack(data), tabular.is_title, options, read_document)
    memory.spend(
        _BYTES_A_PRICE * sum(max(len(row) - _NAMING_CELLS, 1) for sheet in sheets for row in sheet.rows)
    )
    findings = Findings()
    stated = [zone_name(name) for name in [options.zone or "", *(options.zones or "").split(",")]]
    collector = PriceCollector(findings, own_zones={*own_zones, *filter(None, stated)})
    unread = [
        sheet for sheet in sheets if not _read_sheet(sheet, options, collector, several=len(sheets) > 1)
    ]
    if len(unread) == len(sheets):
        raise explain_missing_header(sheets, tabular.LAYOUT)
    if names := [sheet.name for sheet in unread if sheet.rows]:
        findings.note(f"Left out, having no prices: {list_briefly(names, 20)}.")
    days = screen_days(collector.days(), collector)
    findings.refuse_if_faulty()
    if not days:
        raise InvalidInput(" ".join(["The file holds no day-ahead prices.", *findings.notes]))
    layout = list_briefly(sorted(collector.layouts))
    unit = list_briefly(sorted(collector.units))
    return PriceFile(days, findings.notes, layout, unit)


def _read_sheet(sheet: Sheet, options: ReadOptions, collector: PriceCollector, *, several: bool) -> bool:
    """Add a sheet's prices to the collector, and return whether it is a sheet of prices."""
    place = sheet.name if several else ""
    publisher = recognise_publisher(sheet)
    if several and not publisher.may_hold_prices(sheet):
        return False
    sheet, options = publisher.prepare(sheet, options)
    if omie.is_marginal(sheet):
        omie.read_marginal(sheet, place, options, collector)
    elif omie.is_report(sheet):
        omie.read_report(sheet, place, options, collector)
    else:
        tables = _find_tables(sheet, options, collector.findings, several=several)
        if not tables:
            return False
        for table in tables:
            tabular.read_table(table, collector)
    collector.layouts.add(publisher.name)
    return True


def _find_tables(sheet: Sheet, options: ReadOptions, findings: Findings, *, several: bool) -> list[Table]:
    """Find tables whose rows are periods, or else days, or else dates with a time beside zones."""
    if tables := tables_in(sheet, tabular.LAYOUT, options, findings, several=several):
        return tables
    if tables := tables_in(sheet, reshaping.DAY_ROWS, options, findings, several=several):
        return [reshaping.unpivot_hours(table) for table in tables]
    return tables_in(reshaping.title_start_column(sheet), tabular.LAYOUT, options, findings, several=several)

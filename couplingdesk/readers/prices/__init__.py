"""Price files, recognised by content: ENTSO-E's exports, OMIE's files, and plain tables."""

from couplingdesk.errors import InvalidInput
from couplingdesk.readers.archives import unpack
from couplingdesk.readers.options import FROM_THE_FILE, ReadOptions
from couplingdesk.readers.prices import omie, tabular
from couplingdesk.readers.prices.series import DayPrices, PriceCollector, PriceFile
from couplingdesk.readers.tables.finder import explain_missing_header, tables_in
from couplingdesk.readers.tables.findings import Findings, list_briefly
from couplingdesk.readers.tables.sheets import Sheet, read_sheets

__all__ = ["DayPrices", "PriceFile", "read_prices"]


def read_prices(data: bytes, options: ReadOptions = FROM_THE_FILE) -> PriceFile:
    """Day-ahead prices in EUR/MWh, by delivery day and zone. A file that holds none is refused."""
    sheets = read_sheets(unpack(data), tabular.LAYOUT.is_title, options)
    findings = Findings()
    collector = PriceCollector(findings)
    unread = [
        sheet for sheet in sheets if not _read_sheet(sheet, options, collector, several=len(sheets) > 1)
    ]
    if len(unread) == len(sheets):
        raise explain_missing_header(sheets, tabular.LAYOUT)
    if names := [sheet.name for sheet in unread if sheet.rows]:
        findings.note(f"Left out, having no prices: {list_briefly(names, 20)}.")
    days = collector.days()
    findings.refuse_if_faulty()
    if not days:
        raise InvalidInput(" ".join(["The file holds no day-ahead prices.", *findings.notes]))
    return PriceFile(days, findings.notes)


def _read_sheet(sheet: Sheet, options: ReadOptions, collector: PriceCollector, *, several: bool) -> bool:
    place = sheet.name if several else ""
    if omie.is_marginal(sheet):
        omie.read_marginal(sheet, place, options, collector)
    elif omie.is_report(sheet):
        omie.read_report(sheet, place, options, collector)
    elif tables := tables_in(sheet, tabular.LAYOUT, options, collector.findings, several=several):
        for table in tables:
            tabular.read_table(table, collector)
    else:
        return False
    return True

"""The publishers' layouts. Each says how it is recognised, and what the shared steps cannot see."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from couplingdesk.readers.options import DateOrder, DecimalMark, ReadOptions
from couplingdesk.readers.prices import reshaping
from couplingdesk.readers.tables import numbers
from couplingdesk.readers.tables.cells import key
from couplingdesk.readers.tables.sheets import Sheet

_MARK_DEPTH = 12
_NOT_PRICES = re.compile(r"volum|quantit|acquisti|vendite|purchases|intraday")


@dataclass(frozen=True)
class Publisher:
    """One publisher's layout of prices.

    It is recognised by `marks`: patterns, each of which must match the `key` of a cell at the top of the
    sheet. `reshape` turns such a sheet into a plain table.
    """

    name: str
    marks: tuple[str, ...] = ()
    reshape: Callable[[Sheet], Sheet] | None = None
    # For dates that could be read either way.
    date_order: DateOrder | None = None
    # Its prices always have decimals, so the one mark in `5,125` is the decimal mark.
    has_decimals: bool = False
    # A pattern for the names of the sheets with prices, where others have the same columns.
    sheets: str = ""

    def may_hold_prices(self, sheet: Sheet) -> bool:
        """Whether a sheet's name allows it to hold prices, where a file has several sheets."""
        name = key(sheet.title)
        if self.sheets and sheet.delimiter is None and not sheet.form:
            return re.search(self.sheets, name) is not None
        return "price" in name or not _NOT_PRICES.search(name)

    def prepare(self, sheet: Sheet, options: ReadOptions) -> tuple[Sheet, ReadOptions]:
        """Reshape the sheet, and settle how its dates and numbers are written."""
        if self.has_decimals and not options.decimal:
            options = replace(options, decimal=_find_decimal_mark(sheet))
        sheet = replace(sheet, date_order=self.date_order)
        return self.reshape(sheet) if self.reshape else sheet, options


PLAIN_TABLE = Publisher("A table of prices")
PUBLISHERS = (
    Publisher("OMIE's marginalpdbc", ("marginalpdbc.*",), has_decimals=True),
    Publisher("OMIE's accumulated file", ("fecha", "preciomarginal.*"), date_order="dmy", has_decimals=True),
    Publisher("OMIE's daily report", ("(preciomarginal|marginalprice).+[mk]wh",), has_decimals=True),
    Publisher("ENTSO-E's File Library", ("resolutioncode", "(area)?mapcode"), reshaping.mark_utc),
    Publisher("ENTSO-E's export", ("mtu.+", "sequence")),
    Publisher("ENTSO-E's older workbook", ("mtu", "bzn.+"), reshaping.flatten_day_sections, "dmy"),
    Publisher("ENTSO-E's older export", ("mtu.+", "bzn.+")),
    Publisher("GME's workbook", ("datadate.*", "orahour"), sheets="prezz|price"),
    Publisher("Nord Pool's data portal", ("deliverystart.*", "deliveryend.*", ".+price.+")),
    Publisher("Nord Pool's Elspot file", ("elspotprices.*", "hours"), reshaping.title_date_column, "dmy"),
    Publisher("SMARD", (".+mwh.*(auflosungen|resolutions)",)),
    Publisher("Energinet", ("(hour|time)utc", "pricearea")),
    Publisher("Ember", ("iso3code", "price.*")),
    Publisher("Energy-Charts", ("dayaheadau[kc]tion.*",), reshaping.reduce_labels_to_units),
    Publisher("EPEX's day rows", ("deliveryday", "hour3a.*"), date_order="dmy"),
)


def recognise_publisher(sheet: Sheet) -> Publisher:
    """The first publisher whose marks the sheet has. XML and JSON have named theirs already."""
    if sheet.form:
        return Publisher(sheet.form)
    keys = {key(cell[:200]) for row in sheet.rows[:_MARK_DEPTH] for cell in row if isinstance(cell, str)}
    for publisher in PUBLISHERS:
        if all(any(re.fullmatch(mark, each) for each in keys) for mark in publisher.marks):
            return publisher
    return PLAIN_TABLE


def _find_decimal_mark(sheet: Sheet) -> DecimalMark | None:
    """The decimal mark of a sheet whose numbers have decimals. None if it shows both."""
    texts = {
        cell
        for row in sheet.rows
        for cell in row
        if isinstance(cell, str) and numbers.read_with_each_mark(cell)
    }
    marks = numbers.find_decimal_marks(texts)
    if not marks:
        return "comma" if any("," in text for text in texts) else "point"
    return marks.pop() if len(marks) == 1 else None

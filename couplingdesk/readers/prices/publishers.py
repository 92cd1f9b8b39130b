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
    """`marks` are patterns, each of which the key of some cell at the top of a sheet must match."""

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
        name = key(sheet.title)
        if self.sheets and sheet.delimiter is None and not sheet.form:
            return re.search(self.sheets, name) is not None
        return "price" in name or not _NOT_PRICES.search(name)

    def prepare(self, sheet: Sheet, options: ReadOptions) -> tuple[Sheet, ReadOptions]:
        if self.has_decimals and not options.decimal:
            options = replace(options, decimal=_decimal_mark(sheet))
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
    Publisher("Nord Pool's Elspot file", ("elspotprices.*", "hours"), reshaping.title_the_dates, "dmy"),
    Publisher("SMARD", (".+mwh.*(auflosungen|resolutions)",)),
    Publisher("Energinet", ("(hour|time)utc", "pricearea")),
    Publisher("Ember", ("iso3code", "price.*")),
    Publisher("Energy-Charts", ("dayaheadau[kc]tion.*",), reshaping.bare_units),
    Publisher("EPEX's day rows", ("deliveryday", "hour3a.*"), date_order="dmy"),
)


def publisher_of(sheet: Sheet) -> Publisher:
    if sheet.form:
        return Publisher(sheet.form)
    keys = {key(cell[:200]) for row in sheet.rows[:_MARK_DEPTH] for cell in row if isinstance(cell, str)}
    for publisher in PUBLISHERS:
        if all(any(re.fullmatch(mark, each) for each in keys) for mark in publisher.marks):
            return publisher
    return PLAIN_TABLE


def _decimal_mark(sheet: Sheet) -> DecimalMark | None:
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

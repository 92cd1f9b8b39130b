"""Prices in a table: ENTSO-E's exports, old and new, and tables of day, period, zone and price."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date

from couplingdesk.readers.prices.periods import read_slots
from couplingdesk.readers.prices.series import PriceCollector, Quote
from couplingdesk.readers.tables import Layout, Table, parsers, units
from couplingdesk.readers.tables.cells import NO_VALUE, Unreadable, key
from couplingdesk.readers.tables.finder import leave_out_others
from couplingdesk.readers.tables.sheets import HEADER_DEPTH
from couplingdesk.readers.titles import DAY_TITLES, UNIT_TITLES, ZONE_TITLES
from couplingdesk.readers.zones import is_usual_zone, read_zone, zone_name

LAYOUT = Layout(
    "prices",
    {
        "delivery_day": DAY_TITLES,
        "period": (
            "hour",
            "stunde",
            "heure",
            "hora",
            "ora",
            "godzina",
            "periodo",
            "period number",
            "delivery period",
        ),
        "mtu": ("time", "start", "start time", "delivery start", "datetime", "timestamp", "interval"),
        "mtu_minutes": ("resolution", "resolution code"),
        "zone": ZONE_TITLES,
        "price": (
            *("day-ahead price", "day-ahead prices", "clearing price", "market price", "spot price"),
            *("preis", "prix", "precio", "prezzo", "cena"),
        ),
        "sequence": (),
        "currency": ("ccy", "währung", "devise", "moneda", "valuta", "waluta"),
        "unit": UNIT_TITLES,
    },
    required=[("delivery_day", "mtu"), ("period", "mtu", "price")],
    open_ended=True,
)

_DAY_AHEAD_SEQUENCES = {"", "withoutsequence", "1", "sequence1", "sequencesequence1"}
_TITLE_AND_UNIT = re.compile(r"(.*?)(?: ?[(\[](.+)[)\]]| (\S+/\S+))?", re.DOTALL)
_UNIT_IN_TEXT = re.compile(r"(?i:[a-z€£$]{1,6}(?:/| per )[km]wh)")
_OTHER_CURRENCY = re.compile(r"[£$]|\b(?:GBP|USD|CHF|NOK|SEK|DKK|PLN|CZK|HUF|RON|BGN)\b")


def read_table(table: Table, collector: PriceCollector) -> None:
    _drop_other_sequences(table)
    priced = _price_columns(table)
    leave_out_others(table, LAYOUT)
    series = [(zones, _prices(table, column)) for column, zones in priced.items()]
    slots = read_slots(table, table.values("zone", read_zone), [prices for _, prices in series])
    blanks: dict[date, int] = defaultdict(int)
    for zones, prices in series:
        for zone, price, slot, row in zip(zones, prices, slots, table.row_numbers, strict=True):
            if slot and zone and price is not None:
                quote = Quote(slot.period, price, slot.mtu_minutes, row, table.place)
                collector.quotes[slot.day, zone].append(quote)
            elif slot and price is None:
                blanks[slot.day] += 1
    if blanks:
        table.note(f"{sum(blanks.values()):,} periods from {min(blanks)} to {max(blanks)} have no price.")


def _drop_other_sequences(table: Table) -> None:
    """A second sequence is another auction in the same zone, not the coupled day-ahead one."""
    if "sequence" not in table:
        return
    names = [name or "" for name in table.values("sequence", parsers.code)]
    others = {name: rows for name, rows in Counter(names).items() if key(name) not in _DAY_AHEAD_SEQUENCES}
    table.keep([name not in others for name in names])
    for name, rows in sorted(others.items())[:10]:
        table.note(f"{rows:,} rows of {name!r} are left out: they are not the day-ahead auction.")


def _price_columns(table: Table) -> dict[str, list[str | None]]:
    """Each column of prices, with the zone of each of its rows."""
    rows = len(table.cells)
    if "price" in table:
        return {"price": _zones(table)}
    columns: dict[str, list[str | None]] = {}
    for column in table.others if "zone" not in table else ():
        parts = _TITLE_AND_UNIT.fullmatch(column.heading.title[:100])
        if parts and is_usual_zone(zone := zone_name(parts[1])) and not NO_VALUE.issuperset(column.cells):
            column.heading = replace(column.heading, unit=parts[2] or parts[3] or "")
            table.adopt(column, zone)
            columns[zone] = [zone] * rows
    if not columns:
        titles = ", ".join(repr(column.heading.title[:60]) for column in table.others[:12]) or "none"
        table.fault(f"there is no column of day-ahead prices; the titles not known are {titles}", "price")
    return columns


def _zones(table: Table) -> list[str | None]:
    stated = zone_name(table.options.zone or "")
    if "zone" in table:
        zones = table.values("zone", read_zone, required=True)
    else:
        # ENTSO-E's older export names the zone in the header, or in a title row above it.
        above = (cell for row in table.sheet.rows[: table.header_row] for cell in row)
        named = {
            zone_name(found[1])
            for cell in above
            if (found := re.search(r"BZN\|([\w-]+)", str(cell), re.IGNORECASE))
        }
        zone = named.pop() if len(named) == 1 else stated
        if not zone:
            table.fault("the file does not name its zone; add this column, or set `zone`", "zone")
        zones = [zone or None] * len(table.cells)
    if stated and (other := next((zone for zone in zones if zone and zone != stated), None)):
        table.fault(f"the file has prices of {other}, but `zone` says {stated}", "zone")
    return zones


def _unit_in_title_rows(table: Table) -> str | None:
    above = " ".join(
        str(cell)[:200] for row in table.sheet.rows[: table.header_row - 1][:HEADER_DEPTH] for cell in row
    )
    found = _UNIT_IN_TEXT.search(above) or _OTHER_CURRENCY.search(above)
    return found[0] if found else None


def _prices(table: Table, column: str) -> list[float | None]:
    currencies = table.values("currency", parsers.code)
    for row, currency in zip(table, currencies, strict=True):
        if currency and currency != "€" and key(currency) not in ("eur", "euro"):
            row.fault(f"prices in {currency} cannot be converted to EUR/MWh", "currency")
    priced = table.columns[column]
    unit = priced.heading.unit or _unit_in_title_rows(table) or ""
    if any(currencies):  # The older export then heads the column "[Currency/MWh]".
        unit = unit.replace("Currency", "EUR")
    priced.heading = replace(priced.heading, unit=unit)
    try:
        units.factor(unit or "EUR/MWh", "EUR/MWh")
    except Unreadable as error:
        table.fault(str(error), column)
        return [None] * len(table.cells)
    return units.column_in(table, column, "EUR/MWh")

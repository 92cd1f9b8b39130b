"""Prices in a table with a row for each period, whoever published it."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import date

from couplingdesk.readers.bidding_zones import zone_code
from couplingdesk.readers.prices import auctions
from couplingdesk.readers.prices.columns import OTHER_CURRENCY, adopt_price_columns, is_price_title
from couplingdesk.readers.prices.periods import read_slots
from couplingdesk.readers.prices.series import PriceCollector, Quote
from couplingdesk.readers.tables import Layout, Table, parsers, units
from couplingdesk.readers.tables.cells import Unreadable, key
from couplingdesk.readers.tables.finder import leave_out_others
from couplingdesk.readers.tables.sheets import HEADER_DEPTH
from couplingdesk.readers.titles import DAY_TITLES, UNIT_TITLES, ZONE_TITLES
from couplingdesk.readers.zones import read_zone, zone_name

_HOUR_TITLES = ("hour", "hours", "stunde", "heure", "hora", "ora", "ora/hour", "godzina")
LAYOUT = Layout(
    "prices",
    {
        "delivery_day": (*DAY_TITLES, "data/date"),
        "period": (*_HOUR_TITLES, "periodo", "periodo/period", "period number", "delivery period"),
        "mtu": (
            *("time", "start", "start time", "delivery start", "datetime", "timestamp", "interval"),
            *("start date", "time of day", "datum von", "anfang", "uhrzeit", "datum und uhrzeit"),
            *("HourUTC", "TimeUTC", "HourDK", "TimeDK", "utc timestamp"),
        ),
        "end": ("delivery end", "end date", "end time", "datum bis", "ende"),
        "mtu_minutes": ("resolution", "resolution code", "granularity"),
        "zone": (*ZONE_TITLES, "area map code", "delivery area"),
        "country": (),
        "area_type": ("area type code",),
        "price": (
            *("day-ahead price", "day-ahead prices", "clearing price", "market price", "spot price"),
            *("preis", "prix", "precio", "prezzo", "cena"),
        ),
        "contract": ("contract type",),
        "market": ("mercato", "auction", "market type"),
        "sequence": (),
        "currency": ("ccy", "währung", "devise", "moneda", "valuta", "waluta"),
        "unit": UNIT_TITLES,
    },
    required=[("delivery_day", "mtu"), ("period", "mtu", "price")],
    open_ended=True,
    repeatable=("mtu", "period", "price", "end", "market", "currency"),
)

_UNIT_IN_TEXT = re.compile(r"(?i:[a-z€£$]{1,6}(?:/| per )[km]wh)")


def is_title(title: str) -> bool:
    """Whether a table of prices can have a column with this title."""
    return LAYOUT.is_title(title) or is_price_title(title)


def read_table(table: Table, collector: PriceCollector) -> None:
    """Add a table's prices to the collector: a column for each zone, or one beside a column of zones."""
    _choose_among_rivals(table)
    auctions.keep_day_ahead_rows(table)
    if not table.cells:
        return
    auctions.check_title(table, _text_above(table))
    if "country" in table:
        table.columns["zone"] = table.columns.pop("country")
    columns = adopt_price_columns(table, collector.own_zones)
    leave_out_others(table, LAYOUT)
    series = [
        (
            [zone] * len(table.cells) if zone else _read_row_zones(table),
            _read_price_column(table, column, collector),
        )
        for column, zone in columns.items()
    ]
    if not series:
        return
    _check_stated_zone(table, {zone for zones, _ in series for zone in zones if zone}, wide=len(series) > 1)
    slots = read_slots(table, table.values("zone", read_zone), [prices for _, prices in series])
    by_hour = "period" in table and key(table.columns["period"].heading.title) in map(key, _HOUR_TITLES)
    blanks: dict[date, int] = defaultdict(int)
    for zones, prices in series:
        for zone, price, slot, row in zip(zones, prices, slots, table.row_numbers, strict=True):
            if slot and zone and price is not None:
                quote = Quote(slot.period, price, slot.mtu_minutes, row, table.place, by_hour)
                collector.quotes[slot.day, zone_code(zone, slot.day)].append(quote)
            elif slot and price is None:
                blanks[slot.day] += 1
    if blanks:
        table.note(f"{sum(blanks.values()):,} periods from {min(blanks)} to {max(blanks)} have no price.")


def _choose_among_rivals(table: Table) -> None:
    """Choose between columns that say the same. UTC outranks local time, and a period its hour."""
    is_better: dict[str, Callable[[str], bool]] = {
        "mtu": lambda title: "utc" in key(title),
        "period": lambda title: key(title) not in map(key, _HOUR_TITLES),
    }
    for name, prefers in is_better.items():
        rivals = [column for column in table.others if column.heading.column == name]
        if not rivals or key(table.columns[name].heading.title) == name:
            continue
        table.others.insert(0, table.columns.pop(name))
        rivals.insert(0, table.others[0])
        for column in [column for column in rivals if prefers(column.heading.title)] or rivals:
            table.adopt(column, name)
    if "zone" in table and "country" in table:
        table.note(f"Columns left out: {table.columns.pop('country').heading.title!r}.")


def _read_row_zones(table: Table) -> list[str | None]:
    """The zone of each row: from its column, or else from the title, or else from the options."""
    if "zone" in table:
        return table.values("zone", read_zone, required=True)
    # ENTSO-E's older export names the zone in the header, or in a title row above it.
    above = (str(cell) for row in table.sheet.rows[: table.header_row] for cell in row)
    named = {zone_name(found[1]) for cell in above if (found := re.search(r"(?i)BZN\|([\w-]+)", cell))}
    zone = named.pop() if len(named) == 1 else zone_name(table.options.zone or "")
    if not zone:
        table.fault("the file does not name its zone; add this column, or set `zone`", "zone")
    return [zone or None] * len(table.cells)


def _check_stated_zone(table: Table, zones: set[str], *, wide: bool) -> None:
    """Refuse a `zone` option that contradicts the file. It can name a zone, but never renames one."""
    stated = zone_name(table.options.zone or "")
    others = sorted(zone for zone in zones if zone_code(zone) != zone_code(stated))
    if stated and others and not wide:
        table.fault(f"the file has prices of {others[0]}, but `zone` says {stated}", "zone")


def _text_above(table: Table) -> str:
    above = table.sheet.rows[: table.header_row - 1][:HEADER_DEPTH]
    return " ".join(str(cell)[:200] for row in above for cell in row)


def _read_price_column(table: Table, column: str, collector: PriceCollector) -> list[float | None]:
    """Read a column in EUR/MWh, from the unit in its title, above the table or in each row."""
    priced = table.columns[column]
    above = _text_above(table)
    in_title = _UNIT_IN_TEXT.search(above) or OTHER_CURRENCY.search(above)
    unit = priced.heading.unit or (in_title[0] if in_title else "")
    if "currency" in table:  # ENTSO-E then heads the column "[Currency/MWh]".
        unit = re.sub("(?i)currency", "EUR", unit)
    priced.heading = replace(priced.heading, unit=unit)
    try:
        units.factor(unit or "EUR/MWh", "EUR/MWh")
    except Unreadable as error:
        table.fault(str(error), column)
        return [None] * len(table.cells)
    stated = {unit, *table.values("unit", parsers.code)}
    collector.units.update([each for each in stated if each] or ["EUR/MWh (not stated)"])
    return units.column_in(table, column, "EUR/MWh")

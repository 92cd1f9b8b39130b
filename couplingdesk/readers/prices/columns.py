"""Which columns of a table hold prices, for which zone, and in what unit."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from couplingdesk.readers.bidding_zones import find_zone
from couplingdesk.readers.tables import Table
from couplingdesk.readers.tables.cells import NO_VALUE, key, shown
from couplingdesk.readers.tables.findings import list_briefly
from couplingdesk.readers.tables.table import Column

_CURRENCIES = "GBP|USD|CHF|NOK|SEK|DKK|PLN|CZK|HUF|RON|BGN|HRK|RSD|UAH|MDL"
OTHER_CURRENCY = re.compile(rf"[£$]|(?<![A-Za-z])(?:{_CURRENCIES})(?![A-Za-z])")

_UNIT = re.compile(
    rf"(?<![a-z])(?:[a-z€£$]{{1,8}}(?: ?/ ?|[ _]per[ _]|_)[kmg]whe?"
    rf"|euros?|eur|[€£$]|{_CURRENCIES})(?![a-z])",
    re.IGNORECASE,
)
_PRICE_WORDS = {"price", "prices", "preis", "prix", "precio", "prezzo", "cena", "auction", "auktion"}
# What a title may say besides its zone. Any other word, such as load or EXAA, makes it another series.
_PLAIN_WORDS = _PRICE_WORDS | {
    *("day", "ahead", "dayahead", "da", "sdac", "spot", "clearing", "market", "marginal", "bzn"),
    *("and", "in", "the", "system", "en", "el", "sistema"),
    *("originalauflosungen", "berechnete", "auflosungen", "original", "calculated", "resolutions"),
}


class _Title(NamedTuple):
    """A column's title, taken apart. `subject` is what remains without its unit and its plain words."""

    subject: str
    unit: str
    says_price: bool


def adopt_price_columns(table: Table, own_zones: Collection[str]) -> dict[str, str | None]:
    """Name each column of prices, and give its zone: None where the rows or the file must say which.

    Columns in another currency are taken only if there is none in euros, so that the refusal names it.
    """
    if "price" in table:
        table.others.insert(0, table.columns.pop("price"))
    titles = {column: _read_title(column.heading.title) for column in table.others}
    zones: dict[Column, str | None] = {}
    if "zone" not in table:
        zones = {c: zone for c, title in titles.items() if (zone := _zone_of(c, title, own_zones))}
    # A column of prices that names no zone outranks the zones' columns, unless only those are in euros.
    general = [column for column, title in titles.items() if title.says_price and not title.subject]
    in_euros = {column for column, title in titles.items() if not OTHER_CURRENCY.search(title.unit.upper())}
    if chosen := [column for column in general if column in in_euros or in_euros.isdisjoint(zones)]:
        zones = dict.fromkeys(
            _choose_plainest([column for column in chosen if column in in_euros] or chosen[:1])
        )
    elif not in_euros.isdisjoint(zones):
        zones = {column: zone for column, zone in zones.items() if column in in_euros}
    names = {}
    for column, zone in zones.items():
        column.heading = replace(column.heading, unit=titles[column].unit)
        name = f"price {column.position}" if zone else "price"
        table.adopt(column, name)
        names[name] = zone
    if not names:
        unknown = list_briefly([repr(column.heading.title[:60]) for column in table.others], 12) or "none"
        table.fault(
            f"there is no column of day-ahead prices; the titles not known are {unknown}. "
            "If one is a zone, name it in `zones`",
            "price",
        )
    return names


def is_price_title(title: str) -> bool:
    """Whether a title names a real zone, or says no more than that it heads prices."""
    read = _read_title(title)
    return find_zone(read.subject) is not None if read.subject else read.says_price


def _read_title(title: str) -> _Title:
    # `SpotPriceEUR` is three words, and `kWh` one.
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", title[:200])
    spaced = re.sub(r"(?i)price(s(?!ek))?", r" \g<0> ", spaced)
    units = _UNIT.findall(spaced)
    # `(EUR)` adds nothing to `EUR/MWh` in the row below.
    units = [unit for unit in units if not any(other.startswith(f"{unit}/") for other in units)]
    words = re.findall(r"[^\W_]+", _UNIT.sub(" ", spaced))
    subject = " ".join(word for word in words if key(word) not in _PLAIN_WORDS)
    says_price = any(key(word) in _PRICE_WORDS for word in words) or any("/" in unit for unit in units)
    return _Title(subject, " and ".join(dict.fromkeys(units)), says_price)


def _choose_plainest(columns: list[Column]) -> list[Column]:
    """Prefer the title `price`, then the other titles known for it, and then any."""
    own_name = [column for column in columns if key(column.heading.title) == "price"]
    return own_name or [column for column in columns if column.heading.column == "price"] or columns


def _zone_of(column: Column, title: _Title, own_zones: Collection[str]) -> str | None:
    """The zone that a column's title names: one of the caller's, a real one, or one marked `BZN|`."""
    written = column.heading.title
    if NO_VALUE.issuperset(column.cells) or _is_counter(column):
        return None
    if own := [zone for zone in own_zones if key(zone) and key(zone) in (key(written), key(title.subject))]:
        return min(own)
    if real := find_zone(title.subject):
        return real.code
    marked = re.match(r"BZN\|([\w-]+)", written)
    return marked[1] if marked else None


def _is_counter(column: Column) -> bool:
    """Whether a column only counts, as `No.` does rows and `Hr` hours, although each spells a country."""
    if re.match(r"no\.", column.heading.title, re.IGNORECASE):
        return True
    cells = [shown(cell) for cell in column.cells[:20]]
    return (
        key(column.heading.title) in ("no", "hr")
        and all(re.fullmatch(r"[0-9]{1,9}", cell) for cell in cells)
        and all(int(after) in (int(before) + 1, int(before), 0, 1) for before, after in pairwise(cells))
    )

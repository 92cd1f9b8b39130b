"""Which rows of a table are the coupled day-ahead auction's, in euros."""

import re
from collections import Counter
from collections.abc import Callable

from couplingdesk.readers.bidding_zones import find_zone
from couplingdesk.readers.prices.columns import OTHER_CURRENCY
from couplingdesk.readers.tables import Table, parsers
from couplingdesk.readers.tables.cells import key

_OTHER_AUCTION = re.compile(
    r"intra-?day|intradiario|exaa|xbid|sidc|balancing|imbalance|continuous|\b(ida? ?\d|ida|mi-?a?\d)\b",
    re.IGNORECASE,
)
_OTHER_QUANTITY = re.compile(r"\b(volumes?|consumption|production|capacities|flows?|load)\b", re.IGNORECASE)
_FIRST_SEQUENCE = {"withoutsequence", "1", "sequence1", "sequencesequence1"}
_NOT_DAY_AHEAD = "they are not the day-ahead auction"
_NOT_EUROS = "prices in {} cannot be converted to EUR/MWh"

# A column, whether a row with this word in it is kept, and why another is not. A blank keeps its row.
_FILTERS: tuple[tuple[str, Callable[[str], bool], str], ...] = (
    ("contract", lambda word: key(word) in ("dayahead", "daily", "a01", "da", "spot"), _NOT_DAY_AHEAD),
    ("market", lambda word: not _OTHER_AUCTION.search(word), _NOT_DAY_AHEAD),
    # A second sequence is another auction in the same zone.
    ("sequence", lambda word: key(word.removesuffix(".0")) in _FIRST_SEQUENCE, _NOT_DAY_AHEAD),
    ("area_type", lambda word: "bzn" in key(word), "they are not a bidding zone's"),
    ("country", lambda word: find_zone(word) is not None, "that country is not one bidding zone"),
    ("currency", lambda word: word == "€" or key(word) in ("eur", "euro"), _NOT_EUROS),
    ("unit", lambda word: not OTHER_CURRENCY.search(word.upper()), _NOT_EUROS),
)


def keep_day_ahead_rows(table: Table) -> None:
    """Drop the rows of other auctions, areas and currencies, with a note that counts them."""
    for column, is_kept, reason in _FILTERS:
        if column not in table:
            continue
        words = table.values(column, parsers.code)
        others = {word: rows for word, rows in Counter(words).items() if word and not is_kept(word)}
        if not others:
            continue
        zones = table.values("zone", parsers.code)
        for word, rows in sorted(others.items())[:10]:
            named = sorted({zone for zone, each in zip(zones, words, strict=True) if zone and each == word})
            where = f" ({', '.join(named)})" if 0 < len(named) <= 8 else ""
            table.note(f"{rows:,} rows of {word!r}{where} are left out: {reason.format(word)}.")
        table.keep([word not in others for word in words])


def check_title(table: Table, title: str) -> None:
    """Refuse a table whose title says that it is of another auction, or not of prices.

    Exchanges publish those with the very columns of their day-ahead prices.
    """
    words = key(title)
    if (found := _OTHER_AUCTION.search(title)) and ("dayahead" not in words or "exaa" in words):
        table.fault(f"the title says {found[0]!r}, so these are not the coupled day-ahead auction's prices")
    elif (found := _OTHER_QUANTITY.search(title)) and not re.search("price|preis|prix|eur", words):
        table.fault(f"the title says {found[0]!r}, so these are not prices")

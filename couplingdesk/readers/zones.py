"""Bidding zones as files name them."""

import re
import unicodedata

from couplingdesk.readers.tables import parsers
from couplingdesk.readers.tables.cells import Cell, Unreadable
from couplingdesk.readers.tables.table import Column

_COUNTRIES = "AT BE BG CH CZ DE DK EE ES FI FR GB GR HR HU IE IT LT LU LV ME MK NL NO PL PT RO RS SE SI SK"
_ITALY = "NORD CNOR CSUD SUD CALA SICI SARD"
_USUAL = re.compile(rf"({_COUNTRIES.replace(' ', '|')})(\d|[-_][\w-]+)?|{_ITALY.replace(' ', '|')}")
_NOT_A_PRICE = re.compile(r"[-_](vol(ume)?|load|demand|flow|export|import|[mg]wh?)s?\b", re.IGNORECASE)
_AREA_PREFIX = re.compile(r"^(BZN|BZA|CTA|CTY|MBA|SCA)\s*\|\s*", re.IGNORECASE)


def zone_name(written: str) -> str:
    """Tidy a zone's name: `BZN|FR` and `fr` become FR. Any other name stays as it is written."""
    name = _AREA_PREFIX.sub("", unicodedata.normalize("NFKC", written).strip()).rstrip(".")
    return name.upper() if len(name) <= 5 and is_usual_zone(name.upper()) else name


def is_usual_zone(name: str) -> bool:
    """Whether a column with this title can be taken for a zone's prices, which `FR_volume` cannot."""
    return _USUAL.fullmatch(name) is not None and not _NOT_A_PRICE.search(name)


def read_zone(cell: Cell, column: Column) -> str | None:
    """Parse a cell that names a zone."""
    written = parsers.code(cell, column)
    name = written and zone_name(written)
    if name is not None and not re.fullmatch(r"\w[\w .+/&()-]*", name):
        raise Unreadable("is not the name of a zone")
    return name

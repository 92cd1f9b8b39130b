"""What the caller can say about a file when the file itself leaves it open."""

from dataclasses import dataclass
from typing import Literal

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
TimeUnit = Literal["seconds", "minutes"]


@dataclass(frozen=True)
class ReadOptions:
    """None means: settle it from the file, or refuse and name the option."""

    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None
    encoding: str | None = None
    sheet: str | None = None
    zone: str | None = None
    # Titles of columns that are zones, separated by commas.
    zones: str | None = None


FROM_THE_FILE = ReadOptions()

"""What the caller can say about a file when the file itself leaves it open."""

from dataclasses import dataclass
from typing import Literal

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
TimeUnit = Literal["seconds", "minutes"]


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. An option that is None is settled from the file, or asked for in a refusal."""

    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None
    encoding: str | None = None
    sheet: str | None = None
    zone: str | None = None
    # Titles of columns that are zones, separated by commas.
    zones: str | None = None


FROM_THE_FILE = ReadOptions()

"""The quarter or year that a report covers."""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Self

from pydantic import Field

from couplingdesk.core.schemas import FIRST_YEAR, LAST_YEAR
from couplingdesk.errors import InvalidInput

Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@dataclass(frozen=True)
class Period:
    """A named span of days. Both ends are included."""

    name: str
    first: date
    last: date

    @classmethod
    def of_year(cls, year: int) -> Self:
        return cls(str(year), date(year, 1, 1), date(year, 12, 31))

    @classmethod
    def of_quarter(cls, name: str, *, field: str = "quarter") -> Self:
        """Read a name such as "2025-Q2". A refusal names `field` as the one at fault."""
        found = re.fullmatch(r"([0-9]{4})-[Qq]([1-4])", name)
        if not found or not FIRST_YEAR <= int(found[1]) <= LAST_YEAR:
            raise InvalidInput.at(field, f"must be a quarter of {FIRST_YEAR} to {LAST_YEAR}, such as 2025-Q2")
        year = int(found[1])
        last_month = 3 * int(found[2])
        _, last_day = monthrange(year, last_month)
        return cls(name.upper(), date(year, last_month - 2, 1), date(year, last_month, last_day))

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"

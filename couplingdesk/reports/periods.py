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
    """Both ends are included."""

    name: str
    first: date
    last: date

    @classmethod
    def of_year(cls, year: int) -> Self:
        return cls(str(year), date(year, 1, 1), date(year, 12, 31))

    @classmethod
    def of_quarter(cls, name: str, *, field: str = "quarter") -> Self:
        found = re.fullmatch(r"([0-9]{4})-[Qq]([1-4])", name)
        if not found or not FIRST_YEAR <= int(found[1]) <= LAST_YEAR:
            raise InvalidInput.at(field, f"must be a quarter of {FIRST_YEAR} to {LAST_YEAR}, such as 2025-Q2")
        year, month = int(found[1]), 3 * int(found[2])
        return cls(name.upper(), date(year, month - 2, 1), date(year, month, monthrange(year, month)[1]))

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"

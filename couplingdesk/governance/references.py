"""The references by which people cite records, such as RFC-2027-0001."""

import re
from functools import cache
from typing import Any

from sqlalchemy import bindparam
from sqlmodel import func, select
from sqlmodel.sql.expression import SelectOfScalar

from couplingdesk.core.desk import Desk
from models.incidents import Deterioration, Incident
from models.measures import CorrectiveMeasure
from models.rfcs import Referenced, Rfc

_PREFIXES: dict[type[Referenced], str] = {
    Rfc: "RFC",
    CorrectiveMeasure: "CM",
    Incident: "INC",
    Deterioration: "DET",
}


@cache
def last_number(table: type[Referenced]) -> SelectOfScalar[Any]:
    """A query for the highest number given out in the bound `year`.

    Writers take turns, so the next is free.
    """
    highest = func.coalesce(func.max(table.reference_number), 0)
    return select(highest).where(table.reference_year == bindparam("year"))


def numbered(table: type[Referenced], year: int, number: int) -> dict[str, Any]:
    """The reference columns of the record with this number in this year."""
    reference = f"{_PREFIXES[table]}-{year}-{number:04}"
    return {"reference": reference, "reference_year": year, "reference_number": number}


def next_reference(desk: Desk, table: type[Referenced], year: int) -> dict[str, Any]:
    """The reference columns for the year's next record."""
    return numbered(table, year, desk.session.exec(last_number(table), params={"year": year}).one() + 1)


def given_reference(table: type[Referenced], reference: str) -> dict[str, Any]:
    """The reference columns for an imported reference.

    One in the service's own form takes its number, so that the number is not given out again.
    """
    ours = re.fullmatch(rf"{_PREFIXES[table]}-([1-9][0-9]{{3}})-([0-9]{{4}}|[1-9][0-9]{{4,8}})", reference)
    return numbered(table, int(ours[1]), int(ours[2])) if ours else {"reference": reference}

"""Base classes and helpers for callers' input: patches, filters by period, and checks of dates."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, ClassVar

from pydantic import Field, StringConstraints, ValidationInfo, field_validator

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Paging
from couplingdesk.core.schemas import Day, Input
from couplingdesk.errors import InvalidInput
from models.base import Record
from models.rfcs import Algorithm

Region = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=64)]
# Pages and reports show it as a link, so no other scheme will do.
WebAddress = Annotated[
    str, StringConstraints(strip_whitespace=True, pattern=r"^[Hh][Tt][Tt][Pp][Ss]?://\S+$", max_length=2000)
]


class Patch(Input):
    """A partial update. A field left out stays as it is, and null empties one that is `clearable`."""

    clearable: ClassVar[frozenset[str]] = frozenset()

    @field_validator("*")
    @classmethod
    def _is_clearable_if_null(cls, value: object, info: ValidationInfo) -> object:
        if value is None and info.field_name not in cls.clearable:
            raise ValueError("cannot be emptied; leave it out to keep its value")
        return value


class PeriodFilter(Paging):
    """A page of records, narrowed to an algorithm and to the days `from` and `to`."""

    algorithm: Algorithm | None = None
    first_day: Day | None = Field(default=None, alias="from")
    last_day: Day | None = Field(default=None, alias="to")

    def on(self, day: Any) -> list[Any]:
        """The conditions that keep a date column between `from` and `to`."""
        return self.overlapping(day, day)

    def overlapping(self, start: Any, end: Any) -> list[Any]:
        """The conditions that keep the rows whose span, `start` to `end`, touches the one asked for."""
        conditions = []
        if self.first_day:
            conditions.append(end >= self.first_day)
        if self.last_day:
            conditions.append(start <= self.last_day)
        return conditions


def equal_to(table: type[Record], query: Paging, *names: str) -> list[Any]:
    """For each of these filters that was given, the condition that the column of its name equals it."""
    given = {name: getattr(query, name) for name in names}
    return [getattr(table, name) == value for name, value in given.items() if value is not None]


def given(body: Input) -> dict[str, Any]:
    """The fields that the caller set, as a table stores them: nested models become JSON."""
    plain = body.model_dump()
    as_json = body.model_dump(mode="json")
    return {
        name: as_json[name] if isinstance(value, list | dict) else value
        for name, value in plain.items()
        if name in body.model_fields_set
    }


def differences(record: Record, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the values that differ from the record's."""
    return {name: value for name, value in values.items() if getattr(record, name) != value}


def assign(record: Record, values: Mapping[str, Any]) -> None:
    """Set the record's fields. The caller audits the change."""
    for name, value in values.items():
        setattr(record, name, value)


def update(desk: Desk, record: Record, values: Mapping[str, Any]) -> bool:
    """Store and audit the values that differ from the record's. Return whether any did."""
    changes = differences(record, values)
    if changes:
        with audit.change(desk, record, "changed"):
            assign(record, changes)
    return bool(changes)


def past_day(desk: Desk, day: date | None, field: str) -> date:
    """The day on which something was done: the one given, or else today. A future day is refused."""
    if day and day > desk.today:
        raise InvalidInput.at(field, f"{day} is in the future; record it once it has happened")
    return day or desk.today


def check_order(first: date, last: date, *, first_field: str, last_field: str) -> None:
    """Refuse a `last` day that is before the `first`, naming both fields."""
    if last < first:
        raise InvalidInput.at(last_field, f"{last} is before {first_field}, {first}")

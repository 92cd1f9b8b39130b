"""The bases of what callers send and get, and the field types they share."""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, field_validator
from pydantic import ValidationError as PydanticError

from couplingdesk.errors import Fault, InvalidInput

MAX_INTEGER = 2**31 - 1
FIRST_YEAR = 1990
LAST_YEAR = 2199

_ABSENT = object()
_MAX_NESTING = 32
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def _read_iso_day(value: object) -> date:
    """Read a date that is written as YYYY-MM-DD, within the years that the service knows.

    Pydantic alone would read the number 0, or "86400", as a day in 1970.
    """
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        value = date.fromisoformat(value)
    if not isinstance(value, date):
        raise ValueError("must be a date written as YYYY-MM-DD")
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise ValueError(f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}")
    return value


Day = Annotated[date, BeforeValidator(_read_iso_day)]
RecordId = Annotated[int, Field(ge=1, le=MAX_INTEGER)]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=300)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=20_000)]
# Safe in a URL's path and in a file's name.
Code = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]*$", max_length=64)]


def check_storable(value: object, depth: int = 0) -> None:
    """Refuse what JSON can carry but a database or an answer cannot."""
    if isinstance(value, str):
        if found := _UNSTORABLE.search(value):
            raise ValueError(f"holds the character U+{ord(found.group()):04X}, which is not text")
    elif isinstance(value, float) and not math.isfinite(value):
        raise ValueError("must be a finite number")
    elif isinstance(value, dict | list):
        if depth > _MAX_NESTING:
            raise ValueError(f"is nested more than {_MAX_NESTING} levels deep")
        for item in (*value, *value.values()) if isinstance(value, dict) else value:
            check_storable(item, depth + 1)


class Input(BaseModel):
    """The base of what callers send. It refuses unknown fields, and values that cannot be stored."""

    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, validate_by_name=True, serialize_by_alias=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _check_storable(cls, value: object) -> object:
        check_storable(value)
        return value

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Validate values that did not come as a request body, such as a form's or a table row's."""
        try:
            return cls.model_validate(values)
        except PydanticError as error:
            raise InvalidInput.of(faults_of(error.errors())) from None


def example(**body: Any) -> ConfigDict:
    """`model_config = example(...)` shows this body in the OpenAPI document."""
    return ConfigDict(json_schema_extra={"examples": [body]})


class Output(BaseModel):
    """The base of what callers get."""

    model_config = ConfigDict(
        from_attributes=True,
        validate_by_name=True,
        serialize_by_alias=True,
        json_schema_serialization_defaults_required=True,
    )

    @classmethod
    def of(cls, source: object, **more: Any) -> Self:
        """Take each field from `more`, or else from the attribute of `source` with its name."""
        values = {
            name: value
            for name in cls.model_fields
            if name not in more and (value := getattr(source, name, _ABSENT)) is not _ABSENT
        }
        return cls.model_validate(values | more)


class RecordRead(Output):
    """The base of an answer that shows one stored record, and so has an ETag."""

    id: int
    created_at: datetime
    updated_at: datetime

    @property
    def etag(self) -> str:
        return f'"{self.id}-{self.updated_at:%Y%m%d%H%M%S%f}"'


def faults_of(errors: Iterable[Mapping[str, Any]]) -> list[Fault]:
    """Turn Pydantic's errors into faults, with paths such as `anticipated_usage[0].added`."""
    faults = []
    for error in errors:
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error["loc"])
        message = "is not a known field" if error["type"] == "extra_forbidden" else error["msg"]
        faults.append(Fault(message.removeprefix("Value error, "), path.removeprefix(".") or None))
    return faults

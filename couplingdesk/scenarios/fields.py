"""The plain values that alterations and anticipated usage are written with."""

from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, Strict, StringConstraints


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError("must be printable characters")
    return text


def _written_as_a_date(value: object) -> object:
    """Read text as an ISO date. Pydantic alone would also take a number, as seconds since 1970."""
    return date.fromisoformat(value) if isinstance(value, str) else value


Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200), AfterValidator(_printable)
]
Day = Annotated[date, Strict(), BeforeValidator(_written_as_a_date)]
Megawatts = Annotated[float, Field(ge=0, le=1_000_000)]


class StrictModel(BaseModel):
    """A frozen model that refuses unknown fields, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def optional(description: str | None = None, **limits: Any) -> Any:
    """A field that is written out only when it has a value, so that earlier JSON reads back the same."""
    return Field(default=None, description=description, exclude_if=lambda value: value is None, **limits)

"""Every refusal the product makes. The API turns them into problem documents, the CLI into messages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input, and where it is."""

    message: str
    field: str | None = None
    row: int | None = None

    def __str__(self) -> str:
        place = ", ".join(filter(None, [None if self.row is None else f"row {self.row}", self.field]))
        return f"{place}: {self.message}" if place else self.message


class DeskError(Exception):
    """A refusal that the caller can act on. `remedy` says what would make the request allowed."""

    status: ClassVar[int]
    title: ClassVar[str]

    def __init__(
        self,
        detail: str,
        *,
        article: str | None = None,
        remedy: str | None = None,
        faults: Sequence[Fault] = (),
    ) -> None:
        super().__init__(detail)
        self.detail, self.article, self.remedy, self.faults = detail, article, remedy, tuple(faults)

    def __str__(self) -> str:
        rule = f"{self.article}: {self.detail}" if self.article else self.detail
        return f"{rule.rstrip('.')}. {self.remedy}" if self.remedy else rule


class InvalidInput(DeskError):
    status, title = 422, "The input is not valid"

    @classmethod
    def at(cls, field: str, message: str) -> "InvalidInput":
        return cls.of([Fault(message, field)])

    @classmethod
    def of(cls, faults: Sequence[Fault]) -> "InvalidInput":
        shown = "; ".join(map(str, faults[:3]))
        return cls(f"{shown}; and {len(faults) - 3} more" if len(faults) > 3 else shown, faults=faults)


class Unauthenticated(DeskError):
    status, title = 401, "A valid token is needed"


class Forbidden(DeskError):
    status, title = 403, "The caller may not do this"


class NotFound(DeskError):
    status, title = 404, "There is no such record"


class Conflict(DeskError):
    status, title = 409, "A rule or the record's state forbids this"


class Stale(DeskError):
    status, title = 412, "The record has changed"


class TooLarge(DeskError):
    status, title = 413, "The request is too large"


class RateLimited(DeskError):
    status, title = 429, "Too many requests"

    def __init__(self, detail: str, *, retry_after_s: float) -> None:
        self.retry_after_s = math.ceil(retry_after_s)
        super().__init__(detail, remedy=f"Try again in {self.retry_after_s} s.")


class Unavailable(DeskError):
    status, title = 503, "The service cannot do this now"


class StorageFull(DeskError):
    status, title = 507, "The disk is full"

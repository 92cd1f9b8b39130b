"""Every refusal the product makes. The API turns them into problem documents, the CLI into messages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

_FAULTS_SHOWN = 3


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with the input, and the row and field where it is."""

    message: str
    field: str | None = None
    row: int | None = None

    def __str__(self) -> str:
        row = None if self.row is None else f"row {self.row}"
        place = ", ".join(filter(None, [row, self.field]))
        return f"{place}: {self.message}" if place else self.message


class DeskError(Exception):
    """A refusal that the caller can act on.

    `detail` says what is wrong, `article` cites the rule that forbids it, and `remedy` says what would make
    it allowed. Each subclass gives the HTTP `status` and the `title` of its problem document.
    """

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
        self.detail = detail
        self.article = article
        self.remedy = remedy
        self.faults = tuple(faults)

    def __str__(self) -> str:
        rule = f"{self.article}: {self.detail}" if self.article else self.detail
        return f"{rule.rstrip('.')}. {self.remedy}" if self.remedy else rule


class InvalidInput(DeskError):
    status = 422
    title = "The input is not valid"

    @classmethod
    def at(cls, field: str, message: str) -> "InvalidInput":
        """The error for one fault in one field."""
        return cls.of([Fault(message, field)])

    @classmethod
    def of(cls, faults: Sequence[Fault]) -> "InvalidInput":
        """The error for several faults. Its message shows the first few, and `faults` has them all."""
        detail = "; ".join(map(str, faults[:_FAULTS_SHOWN]))
        if further := faults[_FAULTS_SHOWN:]:
            detail += f"; and {len(further)} more"
        return cls(detail, faults=faults)


class Unauthenticated(DeskError):
    status = 401
    title = "A valid token is needed"


class Forbidden(DeskError):
    status = 403
    title = "The caller may not do this"


class NotFound(DeskError):
    status = 404
    title = "There is no such record"


class Conflict(DeskError):
    status = 409
    title = "A rule or the record's state forbids this"


class Stale(DeskError):
    """The record has changed since the caller read the version that it names in `If-Match`."""

    status = 412
    title = "The record has changed"


class TooLarge(DeskError):
    status = 413
    title = "The request is too large"


class RateLimited(DeskError):
    status = 429
    title = "Too many requests"

    def __init__(self, detail: str, *, retry_after_s: float) -> None:
        self.retry_after_s = math.ceil(retry_after_s)
        super().__init__(detail, remedy=f"Try again in {self.retry_after_s} s.")


class Unavailable(DeskError):
    status = 503
    title = "The service cannot do this now"


class StorageFull(DeskError):
    status = 507
    title = "The disk is full"

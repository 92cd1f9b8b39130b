"""ETags, `If-Match` and `If-None-Match`, as RFC 9110 section 13 has them.

A record's ETag has two parts: its version, and a digest of the answer. An answer also holds values that
change while the record does not, such as progress or being overdue. So a read is 304 only if the digest
matches too, while a write is 412 only if the version differs.
"""

import hashlib
import inspect
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from fastapi import Request, Response
from pydantic_core import to_json

from api.operations import Operation
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import RecordRead
from couplingdesk.errors import NotFound, Stale

_DIGEST = re.compile(r'\.[0-9a-f]{12}"$')


def etag_of(result: object, body: bytes | None = None) -> str | None:
    """Return the ETag of an operation's result, if it has one. `body` is its JSON, if that is at hand."""
    if isinstance(result, Response):
        return result.headers.get("ETag")
    if not isinstance(result, RecordRead):
        return None
    digest = hashlib.sha256(body or to_json(result, inf_nan_mode="null")).hexdigest()[:12]
    return f'{result.etag[:-1]}.{digest}"'


def answer_read(request: Request, response: Response) -> Response:
    """Return the answer, or 304 if the caller already has it. Raise `Stale` if `If-Match` fails."""
    current = response.headers.get("ETag")
    if current and (expected := _read_etags(request, "If-Match")):
        _check_version(current, expected)
    if _read_etags(request, "If-None-Match") & {"*", current}:
        return Response(status_code=304, headers={"ETag": current} if current else None)
    return response


@dataclass(frozen=True)
class Precondition:
    """What a write asks of the record that it changes."""

    operation: Operation
    # The GETs of the records that the write's path is at or under, nearest first.
    readers: Sequence[Operation]
    arguments: Mapping[str, Any]
    # The ETags of `If-Match`, and those of `If-None-Match`.
    expected: set[str]
    unwanted: set[str]

    @classmethod
    def of(
        cls,
        request: Request,
        operation: Operation,
        readers: Sequence[Operation],
        arguments: Mapping[str, Any],
    ) -> Self | None:
        """Return the request's precondition, or None if it sends neither header."""
        expected = _read_etags(request, "If-Match")
        unwanted = _read_etags(request, "If-None-Match")
        return cls(operation, readers, arguments, expected, unwanted) if expected or unwanted else None

    def check(self, desk: Desk) -> None:
        """Raise `Stale` unless the stored record is as the headers ask."""
        if self.expected:
            self._check_match(desk)
        if self.unwanted:
            self._check_none_match(desk)

    def _check_match(self, desk: Desk) -> None:
        # Files have no ETag, and stand or fall with the record above them.
        records = [reader for reader in self.readers if reader.path.endswith("}")]
        for reader in records:
            try:
                record = reader.function(desk, **self._arguments_of(reader))
            except NotFound:
                if reader is records[-1]:
                    raise
                raise Stale("If-Match was sent, but the record does not exist") from None
            if current := etag_of(record):
                _check_version(current, self.expected)
                return

    def _check_none_match(self, desk: Desk) -> None:
        if self.operation.method == "POST" or not self.readers or self.readers[0].path != self.operation.path:
            return
        reader = self.readers[0]
        try:
            # Without its role check: an operator may store a result, though not download one.
            record = inspect.unwrap(reader.function)(desk, **self._arguments_of(reader))
        except NotFound:
            return
        current = etag_of(record)
        if "*" in self.unwanted or (current and _version(current) in map(_version, self.unwanted)):
            raise Stale(
                "If-None-Match was sent, but the record exists", remedy="Leave the header out to replace it."
            )

    def _arguments_of(self, reader: Operation) -> dict[str, Any]:
        names = inspect.signature(reader.function).parameters
        return {name: self.arguments[name] for name in names if f"{{{name}}}" in reader.path}


def _check_version(current: str, expected: set[str]) -> None:
    if "*" not in expected and _version(current) not in map(_version, expected):
        raise Stale(f"The record's ETag is now {current}", remedy="Read it again, then try again.")


def _version(etag: str) -> str:
    """Return the ETag without its digest."""
    return _DIGEST.sub('"', etag)


def _read_etags(request: Request, header: str) -> set[str]:
    """Return the ETags that a header lists.

    The mark of a weak one is dropped, since a proxy that compresses answers adds it.
    """
    listed = ",".join(request.headers.getlist(header)).split(",")
    return {tag.strip().removeprefix("W/") for tag in listed} - {""}

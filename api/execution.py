"""Runs one operation in one transaction, and words its answer."""

import inspect
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from fastapi import Request, Response
from pydantic_core import to_json

from api.idempotency import Retry
from api.operations import PREFIX, Operation
from couplingdesk.core.desk import Desk, reading, writing
from couplingdesk.core.schemas import RecordRead
from couplingdesk.errors import DeskError, NotFound, Stale


def execute(
    operation: Operation,
    readers: Sequence[Operation],
    request: Request,
    body: bytes,
    arguments: dict[str, Any],
) -> Response:
    actor = request.state.actor
    if not operation.writes:
        with reading(actor) as desk:
            return _answer(desk, operation, request, operation.function(desk, **arguments))

    retry = Retry.of(request, body, actor)
    if retry and (first := retry.first_answer()):
        return first
    try:
        with writing(actor) as desk:
            if expected := request.headers.get("If-Match"):
                _check_precondition(desk, readers, arguments, expected)
            result = operation.function(desk, **arguments)
            response = _answer(desk, operation, request, result)
            if retry:
                retry.remember(desk, response, without=operation.secrets)
    except DeskError:
        # The refusal may only mean that a twin of this request got there first.
        if retry and (first := retry.first_answer()):
            return first
        raise
    return response


def _check_precondition(
    desk: Desk, readers: Sequence[Operation], arguments: dict[str, Any], expected: str
) -> None:
    """Compare with the ETag that a GET of the record would give now."""
    for reader in readers:
        names = inspect.signature(reader.function).parameters
        try:
            record = reader.function(desk, **{n: arguments[n] for n in names if f"{{{n}}}" in reader.path})
        except NotFound:
            if reader is readers[-1]:
                raise
            raise Stale("If-Match was sent, but the record does not exist") from None
        if current := _etag(record):
            tags = {tag.strip().removeprefix("W/") for tag in expected.split(",")}
            if tags.isdisjoint({"*", current}):
                raise Stale(f"The record's ETag is now {current}", remedy="Read it again, then try again.")
            return


def _etag(result: object) -> str | None:
    if isinstance(result, Response):
        return result.headers.get("ETag")
    return result.etag if isinstance(result, RecordRead) else None


def _answer(desk: Desk, operation: Operation, request: Request, result: Any) -> Response:
    if isinstance(result, Response):
        return result
    if result is None:
        return Response(status_code=204)
    status, headers = operation.status, {}
    if etag := _etag(result):
        headers["ETag"] = etag
    if operation.method == "PUT" and isinstance(result, RecordRead) and result.created_at >= desk.now:
        status = 201
    if desk.discarded:
        status, headers = 200, {}
    if status in (201, 202):
        template = operation.location or operation.path + ("" if operation.method == "PUT" else "/{id}")
        values = {**request.path_params, **dict(result)}
        headers["Location"] = request.scope.get("root_path", "") + PREFIX + quote(template.format(**values))
    return Response(to_json(result, inf_nan_mode="null"), status, headers, "application/json")

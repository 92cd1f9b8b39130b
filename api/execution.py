"""Runs one operation in one transaction, and words its answer."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any
from urllib.parse import quote

from fastapi import Request, Response
from pydantic_core import to_json

from api.conditions import Precondition, answer_read, etag_of
from api.idempotency import Retry
from api.operations import PREFIX, Operation
from couplingdesk.core.desk import Desk, reading, writing
from couplingdesk.core.schemas import RecordRead
from couplingdesk.errors import DeskError
from couplingdesk.market.files import collector_paused


def execute(
    operation: Operation,
    readers: Sequence[Operation],
    request: Request,
    body: bytes,
    arguments: dict[str, Any],
) -> Response:
    """Run the operation for the request's actor, and return its answer.

    `readers` are the GETs by which a write's precondition finds its record.
    """
    if operation.writes:
        return _write(operation, readers, request, body, arguments)
    return _read(operation, request, arguments)


def _read(operation: Operation, request: Request, arguments: dict[str, Any]) -> Response:
    # A large export sets off full collections, which find no garbage and make its time outgrow its size.
    collector = collector_paused() if operation.produces else nullcontext()
    with collector, reading(request.state.actor) as desk:
        response = _build_response(desk, operation, request, operation.function(desk, **arguments))
    return answer_read(request, response) if operation.method == "GET" else response


def _write(
    operation: Operation,
    readers: Sequence[Operation],
    request: Request,
    body: bytes,
    arguments: dict[str, Any],
) -> Response:
    actor = request.state.actor
    retry = Retry.of(request, body, actor)
    if retry and (first := retry.first_answer()):
        return first
    precondition = Precondition.of(request, operation, readers, arguments)
    try:
        if precondition:
            # Early too, so that no file is read in vain.
            with reading(actor) as desk:
                precondition.check(desk)
        with writing(actor) as desk:
            if precondition:
                desk.check_first(precondition.check)
            result = operation.function(desk, **arguments)
            if retry:
                response = _build_response(desk, operation, request, result)
                retry.remember(desk, response, without=operation.secrets)
    except DeskError:
        # The refusal may only mean that a twin of this request got there first.
        if retry and (first := retry.first_answer()):
            return first
        raise
    # An answer that is not stored is worded after the commit, while nobody waits for it.
    return response if retry else _build_response(desk, operation, request, result)


def _build_response(desk: Desk, operation: Operation, request: Request, result: Any) -> Response:
    """Turn an operation's result into a response, with its status, `ETag` and `Location`."""
    if isinstance(result, Response):
        return result
    if result is None:
        return Response(status_code=204)
    status = operation.status
    headers = {}
    body = to_json(result, inf_nan_mode="null")
    if etag := etag_of(result, body):
        headers["ETag"] = etag
    if operation.method == "PUT" and isinstance(result, RecordRead) and result.created_at >= desk.now:
        status = 201
    if desk.discarded:
        # A dry run has made nothing that could be located or changed.
        status = 200
        headers = {}
    if status in (201, 202):
        template = operation.location or operation.path + ("" if operation.method == "PUT" else "/{id}")
        values = {**request.path_params, **dict(result)}
        headers["Location"] = request.scope.get("root_path", "") + PREFIX + quote(template.format(**values))
    return Response(body, status, headers, "application/json")

"""Every error as an RFC 9457 problem document."""

import json
import logging
from collections.abc import Iterable
from dataclasses import asdict
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from sqlalchemy import exc
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from couplingdesk.core import logs
from couplingdesk.core.schemas import faults_of
from couplingdesk.errors import (
    DeskError,
    InvalidInput,
    RateLimited,
    StorageFull,
    Unauthenticated,
    Unavailable,
)

MEDIA_TYPE = "application/problem+json"

log = logging.getLogger(__name__)


class ProblemFault(BaseModel):
    message: str
    field: str | None = None
    row: int | None = None


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    article: str | None = Field(default=None, description="The rule that forbids the request.")
    remedy: str | None = Field(default=None, description="What would make the request allowed.")
    errors: list[ProblemFault] = Field(default=[], description="Each faulty field or row.")
    request_id: str | None = None


def describe_responses(statuses: Iterable[int]) -> dict[int | str, dict[str, Any]]:
    """These errors, for OpenAPI."""
    titles = {error.status: error.title for error in DeskError.__subclasses__()}
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": titles[status], "content": content} for status in statuses}


def as_refusal(error: Exception) -> DeskError | None:
    """What to tell the caller about an error, unless it is a fault of ours."""
    if isinstance(error, DeskError):
        return error
    if isinstance(error, RequestValidationError):
        return _invalid_request(error)
    if isinstance(error, ClientDisconnect):
        return InvalidInput("The connection closed before the whole body had arrived")
    if isinstance(error, exc.OperationalError | exc.TimeoutError):
        log.error("The database failed: %s", getattr(error, "orig", error))
        if _is_disk_full(error):
            return StorageFull(
                "The database's disk is full, and nothing was stored", remedy="Free some space."
            )
        return Unavailable("The database did not answer", remedy="Try again, with the same Idempotency-Key.")
    return None


def install(app: FastAPI) -> None:
    known = (DeskError, RequestValidationError, ClientDisconnect, exc.OperationalError, exc.TimeoutError)
    for kind in (*known, HTTPException):
        app.add_exception_handler(kind, _handle)


async def _handle(_: Request, error: Exception) -> Response:
    return respond(error)


def respond(error: Exception) -> Response:
    if isinstance(error, HTTPException) and error.status_code == HTTPStatus.BAD_REQUEST:
        error = InvalidInput("The body is not JSON in UTF-8, or is nested too deeply")
    headers: dict[str, str] = {}
    if refusal := as_refusal(error):
        problem = Problem(
            title=refusal.title,
            status=refusal.status,
            detail=str(refusal),
            article=refusal.article,
            remedy=refusal.remedy,
            errors=[ProblemFault(**asdict(fault)) for fault in refusal.faults],
        )
        if isinstance(refusal, Unauthenticated):
            headers["WWW-Authenticate"] = "Bearer"
        if isinstance(refusal, RateLimited):
            headers["Retry-After"] = str(refusal.retry_after_s)
    elif isinstance(error, HTTPException):
        problem = Problem(
            title=HTTPStatus(error.status_code).phrase, status=error.status_code, detail=error.detail
        )
        headers.update(error.headers or {})
    else:
        problem = Problem(
            title="Internal error", status=500, detail="The log has the cause, under request_id"
        )
    problem.request_id = logs.request_id.get()
    # The standard encoder escapes whatever a caller's bad text is quoted with.
    return Response(json.dumps(problem.model_dump(exclude_none=True)), problem.status, headers, MEDIA_TYPE)


def _invalid_request(error: RequestValidationError) -> InvalidInput:
    errors = error.errors()
    if errors[0]["type"] == "json_invalid":
        return InvalidInput(
            f"The body is not JSON: {errors[0]['ctx']['error']} at character {errors[0]['loc'][1]}"
        )
    return InvalidInput.of(faults_of({**each, "loc": each["loc"][1:] or each["loc"]} for each in errors))


def _is_disk_full(error: Exception) -> bool:
    cause = getattr(error, "orig", None)
    sqlite = getattr(cause, "sqlite_errorname", None) in ("SQLITE_FULL", "SQLITE_IOERR_WRITE")
    return sqlite or getattr(cause, "sqlstate", None) == "53100"

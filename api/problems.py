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

from api.lanes import Busy
from api.methods import list_allowed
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
from models.outages import Outage, describe, outage_of

MEDIA_TYPE = "application/problem+json"
_RETRY_UNAVAILABLE_S = 2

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
    """Describe the errors with these statuses, for OpenAPI."""
    titles = {error.status: error.title for error in DeskError.__subclasses__()}
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": titles[status], "content": content} for status in statuses}


def as_refusal(error: Exception) -> DeskError | None:
    """Return what to tell the caller about an error, or None if it is a fault of ours."""
    if isinstance(error, DeskError):
        return error
    if isinstance(error, RequestValidationError):
        return _invalid_request(error)
    if isinstance(error, ClientDisconnect):
        return InvalidInput("The connection closed before the whole body had arrived")
    if outage := outage_of(error):
        log.error("The database failed: %s", describe(error))
        return _explain_outage(outage)
    return None


def _explain_outage(outage: Outage) -> DeskError:
    remedy = "Try again, with the same Idempotency-Key."
    match outage:
        case Outage.DISK_FULL:
            return StorageFull(
                "The database's disk is full, and nothing was stored", remedy="Free some space."
            )
        case Outage.BUSY:
            return Busy()
        case Outage.READ_ONLY:
            return Unavailable("The database is read-only, and nothing was stored", remedy=remedy)
        case Outage.DOWN:
            return Unavailable("The database did not answer", remedy=remedy)


def retry_after(refusal: DeskError | None) -> dict[str, str]:
    """Return the `Retry-After` header for a refusal that will pass."""
    if isinstance(refusal, RateLimited):
        return {"Retry-After": str(refusal.retry_after_s)}
    return {"Retry-After": str(_RETRY_UNAVAILABLE_S)} if isinstance(refusal, Unavailable) else {}


def install(app: FastAPI) -> None:
    """Make the app answer refusals, invalid requests and database outages with problem documents."""
    for kind in (DeskError, RequestValidationError, ClientDisconnect, exc.SQLAlchemyError, HTTPException):
        app.add_exception_handler(kind, _handle)


async def _handle(request: Request, error: Exception) -> Response:
    if isinstance(error, exc.SQLAlchemyError) and outage_of(error) is None:
        raise error
    response = respond(error)
    if response.status_code == HTTPStatus.METHOD_NOT_ALLOWED:
        response.headers["Allow"] = list_allowed(request, response.headers.get("Allow", ""))
    return response


def respond(error: Exception) -> Response:
    """Return the problem document for any error. One that is no refusal gives 500, and no detail."""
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
        headers |= retry_after(refusal)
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

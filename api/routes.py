"""Turns operations into FastAPI routes: who is let in, how much they may send, and what OpenAPI says."""

import inspect
from collections.abc import Callable, Coroutine, Sequence
from functools import partial, reduce
from operator import or_
from types import UnionType
from typing import Any, Union, get_args, get_origin

from fastapi import FastAPI, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.routing import Match
from starlette.types import Scope

from api import gate, lanes, problems
from api.execution import execute
from api.operations import PREFIX, Operation, Upload
from couplingdesk.core.desk import ANONYMOUS
from couplingdesk.core.schemas import RecordRead, check_storable
from couplingdesk.errors import InvalidInput
from models.settings import get_settings

_FILE = {"schema": {"type": "string", "format": "binary"}}


def mount(app: FastAPI, operations: Sequence[Operation]) -> None:
    """Add a route for each operation, under the API's prefix."""
    readers = {operation.path: operation for operation in operations if operation.method == "GET"}
    # Fixed segments go first, so that /incidents/import is not taken for /incidents/{id}.
    for operation in sorted(operations, key=lambda o: [part.startswith("{") for part in o.path.split("/")]):
        signature = inspect.signature(operation.function, eval_str=True)
        is_upload = any(parameter.annotation == Upload for parameter in signature.parameters.values())
        name = operation.function.__name__
        app.router.add_api_route(
            PREFIX + operation.path,
            _make_endpoint(operation, signature, _readers_above(operation, readers), is_upload),
            methods=[operation.method],
            name=name,
            operation_id=name,
            tags=[operation.tag],
            description=_description(operation),
            status_code=operation.status,
            response_model=_answer_model(signature),
            responses=_responses(operation, signature),
            openapi_extra=_openapi_extra(operation, signature, is_upload),
            route_class_override=_make_route_class(operation, is_upload),
        )


def _make_endpoint(
    operation: Operation, signature: inspect.Signature, readers: list[Operation], is_upload: bool
) -> Callable[..., Coroutine[Any, Any, Response]]:
    """Return a coroutine that runs the operation in a thread, and shows FastAPI its parameters."""

    async def endpoint(http_request: Request, **arguments: Any) -> Response:
        # One thread does the whole transaction, so a writer never holds its turn while it waits for one.
        body = await http_request.body()
        run = partial(execute, operation, readers, http_request, body, arguments)
        if operation.writes or is_upload:
            return await lanes.run_write(run, upload_bytes=len(body) if is_upload else None)
        return await run_in_threadpool(run)

    keyword = inspect.Parameter.KEYWORD_ONLY
    inputs = [parameter.replace(kind=keyword) for parameter in list(signature.parameters.values())[1:]]
    request = inspect.Parameter("http_request", keyword, annotation=Request)
    endpoint.__signature__ = inspect.Signature([request, *inputs])  # type: ignore[attr-defined]
    return endpoint


def _readers_above(operation: Operation, readers: dict[str, Operation]) -> list[Operation]:
    """Return the GETs of the records that this path is at or under, nearest first, for preconditions."""
    parts = operation.path.split("/")
    paths = ["/".join(parts[:end]) for end in range(len(parts), 0, -1) if parts[end - 1].startswith("{")]
    if operation.method == "PUT" and operation.path not in paths:
        paths.insert(0, operation.path)
    return [readers[path] for path in paths if path in readers]


def _make_route_class(operation: Operation, is_upload: bool) -> type[APIRoute]:
    """Return a route class that checks the caller, the URL and the body's size before FastAPI parses."""
    fixed_part = PREFIX + operation.path.partition("{")[0]

    class Route(APIRoute):
        def matches(self, scope: Scope) -> tuple[Match, Scope]:
            # The router asks every route in turn, and this rules most of them out far sooner.
            return super().matches(scope) if fixed_part in scope["path"] else (Match.NONE, {})

        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            parse_and_run = super().get_route_handler()
            known = _query_names(self)

            async def handle(request: Request) -> Response:
                # The caller is known before a byte of the body is read.
                actor = ANONYMOUS
                if operation.roles:
                    actor = await gate.admit(request)
                    actor.require(*operation.roles)
                _check_url(request, known)
                settings = get_settings()
                limit = settings.max_upload_bytes if is_upload else settings.max_json_bytes
                request = gate.limit_body(_label_as_json(request), min(limit, operation.max_bytes or limit))
                await request.body()
                request.state.actor = actor
                return await parse_and_run(request)

            return handle

    return Route


def _label_as_json(request: Request) -> Request:
    """Label the body as JSON, whatever the caller said. `curl -d` calls JSON a form."""
    MutableHeaders(scope=request.scope)["Content-Type"] = "application/json"
    return request


def _query_names(route: APIRoute) -> set[str]:
    names = set()
    for parameter in route.dependant.query_params:
        model = parameter.field_info.annotation
        if inspect.isclass(model) and issubclass(model, BaseModel):
            names |= {field.alias or name for name, field in model.model_fields.items()}
        else:
            names.add(parameter.alias)
    return names


def _check_url(request: Request, known: set[str]) -> None:
    """Refuse unknown query parameters, and text that cannot be stored.

    A misspelt filter must not answer as if nothing had been asked.
    """
    if unknown := request.query_params.keys() - known:
        listed = ", ".join(sorted(known)) or "none"
        raise InvalidInput.at(min(unknown), f"is not a parameter here; known are: {listed}")
    for name, value in (*request.query_params.multi_items(), *request.path_params.items()):
        try:
            check_storable(value)
        except ValueError as error:
            raise InvalidInput.at(name, str(error)) from None


def _answer_model(signature: inspect.Signature) -> Any:
    """Return the return annotation, less the `Response` by which an operation answers with a file."""
    returned = signature.return_annotation
    choices = get_args(returned) if get_origin(returned) in (Union, UnionType) else [returned]
    models = [choice for choice in choices if choice not in (Response, None)]
    return reduce(or_, models) if models else None


def _answers_with_record(signature: inspect.Signature) -> bool:
    model = _answer_model(signature)
    return inspect.isclass(model) and issubclass(model, RecordRead)


def _description(operation: Operation) -> str:
    roles = ", ".join(dict.fromkeys([*operation.roles, "admin"]))
    access = f"Roles: {roles}." if operation.roles else "Open to everyone, without a token."
    return f"{inspect.getdoc(operation.function) or ''}\n\n{access}"


def _responses(operation: Operation, signature: inspect.Signature) -> dict[int | str, dict[str, Any]]:
    statuses = {404, 409, 422, 503}
    statuses |= {401, 403, 429} if operation.roles else set()
    statuses |= {412, 413, 507} if operation.method != "GET" else set()
    responses = problems.describe_responses(sorted(statuses))
    if operation.produces:
        responses[operation.status] = {"content": dict.fromkeys(operation.produces, _FILE)}
    if operation.method == "GET" and _answers_with_record(signature):
        responses[304] = {"description": "Not changed since the answer that had this ETag"}
    if operation.method == "PUT":
        responses[201] = {"model": _answer_model(signature), "description": "Created"}
    return responses


def _openapi_extra(operation: Operation, signature: inspect.Signature, is_upload: bool) -> dict[str, Any]:
    """Describe what FastAPI cannot see: the token, the headers of the conventions, and a file as body."""
    headers = {}
    if operation.writes and operation.method == "POST":
        headers["Idempotency-Key"] = "Any text unique to this request. A retry with it gets the first answer."
    if operation.writes and "{" in operation.path:
        headers["If-Match"] = "The record's ETag. The answer is 412 if the record has changed since."
    if operation.method == "PUT":
        headers["If-None-Match"] = "`*` stores only what is not there yet. Otherwise the answer is 412."
    if operation.method == "GET" and _answers_with_record(signature):
        headers["If-None-Match"] = "An ETag of the record. The answer is 304 if it would be the same."
    extra: dict[str, Any] = {"security": [{"bearer": []}] if operation.roles else []}
    if headers:
        extra["parameters"] = [
            {"name": name, "in": "header", "description": text, "schema": {"type": "string"}}
            for name, text in headers.items()
        ]
    if is_upload:
        extra["requestBody"] = {"required": True, "content": {"application/octet-stream": _FILE}}
    return extra

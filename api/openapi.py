"""What the OpenAPI document needs beyond what FastAPI reads off the routes.

A body's example stands beside its schema. Those of answers and uploads are in `examples.json`, which
`python -m tests.api.record_examples` records from a running service.
"""

import json
import re
from importlib.resources import files
from typing import Any

from fastapi import FastAPI

from api.problems import MEDIA_TYPE, Problem

_Json = dict[str, Any]

_SCHEMAS = "#/components/schemas/"
_TEXT = {"type": "string"}

_INTRODUCTION = """\
Send `Authorization: Bearer TOKEN`; only `/public/...` needs none. Each operation names the roles it admits.

- Errors are RFC 9457 problem documents that name the field, row or article.
- Lists have `items` and `total`, and take `limit` and `offset`. Unknown fields and filters are refused.
- An `Idempotency-Key` makes a retry safe. Send a record's `ETag` as `If-Match` to change only what you read.
- A file is sent as the raw request body, and recognised by its content.

The examples show synthetic data.
"""

# Status: the name of its shared response, and an example's detail.
_ERRORS = {
    "401": ("Unauthenticated", "Send the header `Authorization: Bearer TOKEN`"),
    "403": ("Forbidden", "This needs the role committee, and yours is member"),
    "404": ("NotFound", "There is no RfC with id 7"),
    "409": ("Conflict", "AM 11(3)(c): Stakeholders have not been consulted on this type III change."),
    "412": ("Stale", 'The record\'s ETag is now "7-20270203093000000000". Read it again, then try again.'),
    "413": ("TooLarge", "The body may be at most 4,194,304 bytes here"),
    "422": ("InvalidInput", "go_live_date: must be a date written as YYYY-MM-DD"),
    "429": ("RateLimited", "More than 6000 requests with this token a minute. Try again in 1 s."),
    "503": ("Unavailable", "The database did not answer. Try again, with the same Idempotency-Key."),
    "507": ("StorageFull", "The database's disk is full, and nothing was stored. Free some space."),
}
_ERROR_DETAILS: dict[str, _Json] = {
    "409": {"article": "AM 11(3)(c)", "remedy": "Record the consultation."},
    "422": {"errors": [{"field": "go_live_date", "message": "must be a date written as YYYY-MM-DD"}]},
}

# For required parameters other than ids.
_PARAMETER_EXAMPLES = {
    "chapter": "executive_summary",
    "delivery_day": "2026-12-01",
    "filename": "minutes.txt",
    "key": "the-key-of-your-subscription",
    "name": "synthetic",
    "quarter": "2026-Q4",
    "template": "incidents",
    "view": "prices",
    "version": 0,
    "year": 2026,
}

_SIGNATURE_HEADERS = {
    "webhook-id": "The same in every attempt, so a repeat can be dropped.",
    "webhook-timestamp": "The time of this attempt, in Unix seconds.",
    "webhook-signature": "`v1,` and the HMAC-SHA256 that Standard Webhooks specifies, in base64.",
}


def install(app: FastAPI) -> None:
    """Make the app complete its OpenAPI document when that is first asked for."""
    generate = app.openapi

    def openapi() -> _Json:
        app.openapi_schema = app.openapi_schema or _complete(generate())
        return app.openapi_schema

    app.openapi = openapi  # type: ignore[method-assign]


def _complete(generated: _Json) -> _Json:
    document = _with_plain_names(generated)
    document["info"]["description"] = _INTRODUCTION
    document["webhooks"] = {"event": {"post": _describe_webhook()}}

    components = document["components"]
    problem = Problem.model_json_schema(ref_template=_SCHEMAS + "{model}")
    components["schemas"] |= {**problem.pop("$defs"), "Problem": problem}
    components["securitySchemes"] = {"bearer": {"type": "http", "scheme": "bearer"}}
    components["responses"] = {}

    examples = json.loads(files("api").joinpath("examples.json").read_bytes())
    _add_answer_examples(components["schemas"], examples["answers"])
    operations = [(path, *each) for path, methods in document["paths"].items() for each in methods.items()]
    for path, method, operation in operations:
        operation["summary"] = _summary(operation["operationId"])
        _drop_impossible_errors(path, method, operation["responses"])
        _share_errors(operation["responses"], components["responses"])
        _describe_success(operation["responses"], components["schemas"])
        _add_request_examples(operation, examples["uploads"])
    tags = {tag for _, _, operation in operations for tag in operation["tags"]}
    document["tags"] = [{"name": tag} for tag in sorted(tags)]
    return document


def _with_plain_names(document: _Json) -> _Json:
    """Rename schemas such as `Page_RfcRead_` to `RfcReadPage`, since generated clients use the names."""
    plain: _Json = json.loads(re.sub(r'(?<=["/])Page_(\w+)_(?=")', r"\1Page", json.dumps(document)))
    for name, schema in plain["components"]["schemas"].items():
        schema["title"] = name
    return plain


def _summary(operation_id: str) -> str:
    return re.sub(r"\b[Rr]fc", "RfC", operation_id.replace("_", " ").capitalize())


def _drop_impossible_errors(path: str, method: str, responses: _Json) -> None:
    """Where the path names no record, drop 409 from a read and 412 from a write."""
    if "{" not in path:
        responses.pop("409" if method == "get" else "412", None)


def _share_errors(responses: _Json, shared: _Json) -> None:
    """Move each error response to the shared components, with an example, and refer to it there."""
    for status in sorted(responses.keys() & _ERRORS.keys()):
        name, detail = _ERRORS[status]
        response = responses[status]
        if MEDIA_TYPE in response.get("content", {}):
            problem = {"type": "about:blank", "title": response["description"], "status": int(status)}
            response["content"][MEDIA_TYPE]["example"] = (
                problem | {"detail": detail} | _ERROR_DETAILS.get(status, {})
            )
            shared[name] = response
            responses[status] = {"$ref": f"#/components/responses/{name}"}


def _describe_success(responses: _Json, schemas: _Json) -> None:
    """Give each successful response its meaning and its headers."""
    meanings = {"200": "Done", "201": "Created", "202": "Queued", "204": "Done, with nothing to show"}
    for status in responses.keys() & meanings.keys():
        response = responses[status]
        headers = {}
        response["description"] = meanings[status]
        answer = response.get("content", {}).get("application/json", {}).get("schema")
        if answer == {}:
            # FastAPI lists JSON of any shape also where the answer is always a file.
            del response["content"]["application/json"]
        elif answer and answer.get("format") == "binary":
            response["content"]["application/json"]["schema"] = {"type": "object", "description": "A file."}
        elif answer and _is_record(answer, schemas):
            headers["ETag"] = "The record's version, for `If-Match`."
        if status in ("201", "202"):
            headers["Location"] = "Where to read it."
        if headers:
            response["headers"] = {
                name: {"description": text, "schema": _TEXT} for name, text in headers.items()
            }


def _is_record(answer: _Json, schemas: _Json) -> bool:
    return "$ref" in answer and "updated_at" in schemas[answer["$ref"].removeprefix(_SCHEMAS)]["properties"]


def _add_answer_examples(schemas: _Json, answers: _Json) -> None:
    for name, answer in answers.items():
        for shown, example in ((name, answer), (f"{name}Page", {"items": [answer], "total": 1})):
            if shown in schemas:
                schemas[shown].setdefault("examples", [example])


def _add_request_examples(operation: _Json, uploads: _Json) -> None:
    for parameter in operation.get("parameters", []):
        name = parameter["name"]
        if parameter.get("required") and (name in _PARAMETER_EXAMPLES or name.endswith("_id")):
            parameter["example"] = _PARAMETER_EXAMPLES.get(name, 1)
    if file := uploads.get(operation["operationId"]):
        operation["requestBody"]["content"]["application/octet-stream"]["example"] = file


def _describe_webhook() -> _Json:
    """Describe the request that a webhook's receiver gets."""
    return {
        "operationId": "receive_event",
        "summary": "An event, posted to a webhook",
        "tags": ["Events"],
        "parameters": [
            {
                "name": name,
                "in": "header",
                "required": True,
                "description": text,
                "schema": _TEXT,
            }
            for name, text in _SIGNATURE_HEADERS.items()
        ],
        "requestBody": {
            "required": True,
            "content": {"application/json": {"schema": {"$ref": _SCHEMAS + "EventRead"}}},
        },
        "responses": {
            "2XX": {"description": "The message is taken. After any other answer it is sent again."},
            "410": {"description": "Ends the subscription."},
        },
    }

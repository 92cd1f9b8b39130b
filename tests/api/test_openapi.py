"""The OpenAPI document is complete enough to learn from, and to generate a client from."""

import re
from collections import Counter
from typing import get_type_hints

import jsonschema_rs
import pytest
import schemathesis
from pydantic import BaseModel

from api.routers import all_operations
from couplingdesk.client import records
from tests.support.crawl import examples_of, operations, resolved

RECORD_AGAIN = "run `python -m tests.api.record_examples`; a new kind of answer needs a record in world.py"


@pytest.fixture
def document(app):
    return app.openapi()


def faults(document, schema, value):
    validator = jsonschema_rs.Draft202012Validator(schema | {"components": document["components"]})
    return [f"{error.instance_path}: {error.message[:200]}" for error in validator.iter_errors(value)]


def unexplained(document, name, holder):
    examples = examples_of(document, holder)
    wrong = [f"{name}: {fault}" for each in examples for fault in faults(document, holder["schema"], each)]
    return wrong if examples else [f"{name} has no example"]


def test_the_document_is_valid_openapi(document):
    schemathesis.openapi.from_dict(document).validate()


def test_operations_have_distinct_names_of_verb_and_noun_and_a_description(app):
    names = Counter(operation["operationId"] for _, operation in operations(app))
    assert [
        name for name, count in names.items() if count > 1 or not re.fullmatch("[a-z]+(_[a-z]+)+", name)
    ] == []
    assert [each.function.__name__ for each in all_operations() if not each.function.__doc__] == []


def test_schemas_have_names_fit_for_classes(document):
    """Two classes of one name get their modules as a prefix: rename one."""
    assert [name for name in document["components"]["schemas"] if not name.isalnum()] == []


def test_every_request_has_an_example_that_fits_its_schema(app, document):
    wrong = []
    for _, operation in operations(app):
        required = [each for each in operation.get("parameters", []) if each.get("required")]
        for holder in (*required, *operation.get("requestBody", {}).get("content", {}).values()):
            wrong += unexplained(document, f"{operation['operationId']} {holder.get('name', 'body')}", holder)
    assert wrong == []


def test_the_service_itself_accepts_the_example_of_every_body():
    """Its validators check more than a JSON schema can say."""
    hints = (get_type_hints(each.function).get("body") for each in all_operations())
    choices = {choice for hint in hints for choice in getattr(hint, "__args__", [hint])}
    models = [each for each in choices if isinstance(each, type) and issubclass(each, BaseModel)]
    assert len(models) > 30
    for model in models:
        for example in model.model_json_schema()["examples"]:
            model.model_validate(example)


def test_every_json_answer_has_an_example_that_fits_its_schema(app, document):
    bodies = {
        str(body): (f"{operation['operationId']} {status}", body)
        for _, operation in operations(app)
        for status, response in operation["responses"].items()
        for media_type, body in resolved(document, response).get("content", {}).items()
        if media_type.endswith("json") and body["schema"].get("description") != "A file."
    }
    assert [fault for each in bodies.values() for fault in unexplained(document, *each)] == [], RECORD_AGAIN


def test_no_example_shows_a_field_that_is_gone(document):
    gone = [
        f"{name}.{field}"
        for name, schema in document["components"]["schemas"].items()
        for example in schema.get("examples", [])
        for field in example.keys() - schema["properties"].keys()
    ]
    assert gone == [], RECORD_AGAIN


def test_every_operation_lists_its_errors_as_problem_documents(document):
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            expected = {"422", "503"} if path.startswith("/api/") else set()
            expected |= {"401", "403", "429"} if operation.get("security") else set()
            expected |= {"404"} if "{" in path else set()
            expected |= {"409", "413"} if method != "get" else set()
            for status in expected:
                response = resolved(document, operation["responses"][status])
                assert list(response["content"]) == ["application/problem+json"], (method, path, status)


@pytest.mark.parametrize(
    ("typed", "schema"),
    [
        (records.Rfc, "RfcRead"),
        (records.Assessment, "AssessmentRead"),
        (records.EvaluationReport, "EvaluationReport"),
        (records.ScenarioResult, "ScenarioResult"),
        (records.DayResult, "DayResult"),
        (records.ThresholdCheck, "ThresholdCheck"),
        (records.TimeSummary, "TimeSummary"),
        (records.Event, "EventRead"),
    ],
)
def test_the_clients_types_promise_only_fields_that_the_service_gives(document, typed, schema):
    fields = document["components"]["schemas"][schema]["properties"]
    for name, hint in get_type_hints(typed).items():
        nullable = {"type": "null"} in fields[name].get("anyOf", [])
        assert nullable == (type(None) in getattr(hint, "__args__", ())), name

"""Generated requests, valid and not, to every operation: no 500, and no answer outside the document.

No job is run, and the allow-list refuses the webhooks that are made up, so nothing is contacted.
"""

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from api.routers import all_operations
from tests.support.crawl import addresses, known_values, operation_of
from tests.support.world import NAMES, undo_each_write

pytestmark = pytest.mark.slow

CONFORMANCE = [status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = 30


@pytest.fixture(scope="module")
def schema(app):
    return schemathesis.openapi.from_asgi("/openapi.json", app)


def aim_at_records(case, draw):
    """Random values would hardly ever name a record, and the request would end at its 404 or 412."""
    for name in case.path_parameters or ():
        case.path_parameters[name] = draw(st.sampled_from(known_values(name)))
    for fields in (case.query, case.body):
        if isinstance(fields, dict):
            fields.update({name: NAMES[name] for name in fields.keys() & NAMES.keys()})
    case.headers = {}


def makes_records(operation):
    return operation.method == "POST" and "{" not in operation.path


def test_every_answer_about_a_real_record_is_within_its_schema(world, schema):
    for response in [*world.answers, *(world.admin.get(url) for url, _ in addresses(world))]:
        path, _ = operation_of(world.app, response.request)
        schema[path][response.request.method].Case().validate_response(response, checks=CONFORMANCE)


@pytest.mark.parametrize(
    "operation",
    sorted(all_operations(), key=makes_records, reverse=True),
    ids=lambda operation: operation.function.__name__,
)
def test_an_operation_answers_within_its_schema(world, schema, monkeypatch, operation):
    """New records stay, for the lists and reports to show. Steps are undone, so that each is open again."""
    if not makes_records(operation):
        undo_each_write(monkeypatch)
    described = schema[f"/api/v1{operation.path}"][operation.method]
    valid, invalid = (
        described.as_strategy(generation_mode=mode)
        for mode in (GenerationMode.POSITIVE, GenerationMode.NEGATIVE)
    )
    headers = {"Authorization": world.admin.headers["Authorization"]}

    @seed(1)
    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(valid | invalid, st.data())
    def check(case, data):
        if data.draw(st.sampled_from([True, True, True, False])):
            aim_at_records(case, data.draw)
        case.call_and_validate(headers=headers, checks=[not_a_server_error, *CONFORMANCE])

    check()

"""Each operation's example, with one field at a time at an edge, where random values seldom get."""

import re
from itertools import product

import pytest

from api.routers import all_operations
from tests.support.crawl import examples_of, known_values, parameters, resolved
from tests.support.world import NAMES, undo_each_write

pytestmark = pytest.mark.slow

EDGES = {
    "date": ["1990-01-01", "2199-12-31", "2028-02-29"],
    "integer": [0, 2**31 - 1, 2**63],
    "number": [0, 1e-320, 1e308],
    "string": ["%_\\'\"{0}{x}<b>\r\n\u2028\U0001f50c", "ß" * 300],
    "boolean": [True, False],
    "array": [[]],
    "object": [{}, {"": {}}],
    "null": [None],
}


def edges_of(document, schema):
    schema = resolved(document, schema)
    if "anyOf" in schema:
        return [edge for choice in schema["anyOf"] for edge in edges_of(document, choice)]
    limits = [schema[name] for name in ("minimum", "maximum") if name in schema]
    if schema.get("type") == "integer":
        limits = list(map(int, limits))
    return schema.get("enum") or [
        *EDGES.get(schema.get("format"), EDGES.get(schema.get("type"), [])),
        *limits,
    ]


def variations(document, operation):
    """As the keywords of a request."""
    for name, parameter in parameters(operation, "query").items():
        for edge in edges_of(document, parameter["schema"]):
            if name != "format" and edge not in (None, []):
                yield {"params": {name: edge}}
    if body := operation.get("requestBody", {}).get("content", {}).get("application/json"):
        fields = resolved(document, body["schema"].get("anyOf", [body["schema"]])[0])["properties"]
        for name, schema in fields.items():
            yield from ({"json": {name: edge}} for edge in edges_of(document, schema))


def usual_request(document, operation):
    required = {
        name: each["example"] for name, each in parameters(operation, "query").items() if each["required"]
    }
    content = operation.get("requestBody", {}).get("content", {})
    if "application/json" in content:
        body = examples_of(document, content["application/json"])[0]
        return {"params": required, "json": {name: NAMES.get(name, value) for name, value in body.items()}}
    return {"params": required, "content": next((each["example"] for each in content.values()), None)}


def most_willing_record(admin, operation, usual):
    """The path at which the usual request gets furthest."""
    names = re.findall(r"\{(\w+)\}", operation.path)
    choices = (dict(zip(names, values, strict=True)) for values in product(*map(known_values, names)))

    def resistance(path):
        status = admin.request(operation.method, path, **usual).status_code
        return {422: 1, 409: 2, 404: 3}.get(status, 0)

    return min((operation.path.format(**choice) for choice in choices), key=resistance)


def test_no_edge_value_gives_a_server_error(world, monkeypatch):
    undo_each_write(monkeypatch)
    document, statuses = world.app.openapi(), {}
    with world.admin as admin:
        for operation in all_operations():
            described = document["paths"][f"/api/v1{operation.path}"][operation.method.lower()]
            usual = usual_request(document, described)
            path = most_willing_record(admin, operation, usual)
            for variation in variations(document, described):
                request = usual | {part: usual[part] | change for part, change in variation.items()}
                answer = admin.request(operation.method, path, **request)
                statuses[f"{operation.method} {path} {str(variation)[:100]}"] = answer.status_code
    assert sum(status < 300 for status in statuses.values()) > 500
    assert [request for request, status in statuses.items() if status >= 500] == []

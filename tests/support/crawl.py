"""Walks the OpenAPI document, with values that find the records of `world`."""

import re
from itertools import product

from tests.support.world import DATASET, DAY

_VALUES = {
    "name": [DATASET],
    "delivery_day": [DAY],
    "year": [2026, 2027],
    "quarter": ["2026-Q4", "2027-Q1"],
    "chapter": ["executive_summary"],
    "template": ["day"],
    "view": ["prices", "curves", "flows", "blocks"],
    "version": [0],
    "rfc_id": range(1, 12),
    "assessment_id": range(1, 6),
    "measure_id": range(1, 4),
}


def known_values(parameter):
    return _VALUES.get(parameter, (1, 2))


def operations(app, method=None):
    for path, methods in app.openapi()["paths"].items():
        yield from ((path, operation) for name, operation in methods.items() if method in (None, name))


def operation_of(app, request):
    """Fixed segments come first in the document, as they do in routing."""
    for path, operation in operations(app, request.method.lower()):
        if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", path), request.url.path):
            return path, operation
    raise LookupError(request.url)


def parameters(operation, place):
    return {each["name"]: each for each in operation.get("parameters", []) if each["in"] == place}


def resolved(document, item):
    while "$ref" in item:
        *_, group, name = item["$ref"].split("/")
        item = document["components"][group][name]
    return item


def examples_of(document, holder):
    """Of a parameter, or of a body in one media type."""
    if "example" in holder:
        return [holder["example"]]
    choices = holder["schema"].get("anyOf", [holder["schema"]])
    return [each for choice in choices for each in resolved(document, choice).get("examples", [])]


def addresses(world, **other_values):
    """Each URL, with its operation. `other_values` replace the known values of those parameters."""
    for path, operation in operations(world.app, "get"):
        names = list(parameters(operation, "path"))
        query = f"?key={world.calendar_key}" if "key" in parameters(operation, "query") else ""
        for values in product(*(other_values.get(name) or known_values(name) for name in names)):
            yield f"http://testserver{path.format(**dict(zip(names, values, strict=True)))}{query}", operation

"""Every GET of the OpenAPI document, with values that find the records of `world`."""

import re
from itertools import product

from tests.tools.world import DATASET, DAY

_VALUES = {
    "name": [DATASET],
    "delivery_day": [DAY],
    "year": [2026, 2027],
    "quarter": ["2026-Q4", "2027-Q1"],
    "chapter": ["executive_summary"],
    "template": ["day"],
    "version": [0],
    "rfc_id": range(1, 9),
    "assessment_id": range(1, 6),
    "measure_id": range(1, 4),
}
_FIRST_IDS = (1, 2)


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


def addresses(world):
    """Each URL, with its operation."""
    for path, operation in operations(world.app, "get"):
        names = list(parameters(operation, "path"))
        query = f"?key={world.calendar_key}" if "key" in parameters(operation, "query") else ""
        for values in product(*(_VALUES.get(name, _FIRST_IDS) for name in names)):
            yield f"http://testserver{path.format(**dict(zip(names, values, strict=True)))}{query}", operation

"""The API's operations: one module for each resource, each with a `router`.

An operation's docstring is its description in the OpenAPI document, so it is written for the API's users.
"""

import pkgutil
from importlib import import_module

from api.operations import Operation


def all_operations() -> list[Operation]:
    """The operations of every module here. A new module is found by itself."""
    modules = (import_module(module.name) for module in pkgutil.iter_modules(__path__, f"{__name__}."))
    return [operation for module in modules for operation in module.router.operations]

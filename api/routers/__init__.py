"""One module per resource, each with a `router`."""

import pkgutil
from importlib import import_module

from api.operations import Operation


def all_operations() -> list[Operation]:
    modules = (import_module(module.name) for module in pkgutil.iter_modules(__path__, f"{__name__}."))
    return [operation for module in modules for operation in module.router.operations]

"""One module per subject, each with an `area`."""

import pkgutil
from importlib import import_module

from api.pages.area import Area


def all_areas() -> list[Area]:
    modules = (import_module(module.name) for module in pkgutil.iter_modules(__path__, f"{__name__}."))
    return [module.area for module in modules]

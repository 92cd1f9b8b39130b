"""Tables, the database connection and the settings."""

import pkgutil
from importlib import import_module

from sqlalchemy import MetaData


def all_tables() -> MetaData:
    """Return the whole schema, having imported every module that defines a table."""
    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        import_module(module.name)
    metadata: MetaData = import_module("models.base").Record.metadata
    return metadata

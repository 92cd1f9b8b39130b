"""The page of settings, from the fields in `models/settings/`."""

import inspect
import json
from collections.abc import Iterator
from enum import EnumType
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from models import settings
from models.settings.mail import MailSettings
from models.settings.sign_on import SignOnSettings
from tools.reference.markdown import list_choices, render_table

GROUPS: dict[str, type[BaseModel]] = {
    "The service": settings.Settings,
    "Assessments": settings.AssessmentSettings,
    "Monitoring": settings.MonitoringSettings,
    "Reports": settings.ReportSettings,
    "E-mail": MailSettings,
    "Single sign-on": SignOnSettings,
    "Webhooks": settings.WebhookSettings,
}

_INTRODUCTION = """\
The server reads its settings from environment variables, and needs none to start. Put `COUPLINGDESK_` before
each name below, as in `export COUPLINGDESK_LOG_LEVEL=debug`. A name that ends in `_S` takes seconds, and one
that ends in `_BYTES` a whole number of bytes. Give every part of the server the same values. A value that
cannot be read stops the start. The [commands](commands.md) that talk to a running service have two variables
of their own."""


def render_blocks() -> Iterator[str]:
    """Yield the page's headings, paragraphs and tables."""
    yield from ("# Settings", _INTRODUCTION)
    for heading, group in GROUPS.items():
        yield from (f"## {heading}", inspect.getdoc(group) or "")
        rows = (_render_row(name.upper(), field) for name, field in group.model_fields.items())
        yield render_table(["Setting", "Default", "Meaning"], rows)
        for name, field in group.model_fields.items():
            yield from _render_entries(name.upper(), field)


def _render_entries(name: str, setting: FieldInfo) -> Iterator[str]:
    """Yield the table for a setting that is a JSON object of entries with fields. Others have none."""
    for entry in get_args(setting.annotation):
        if inspect.isclass(entry) and issubclass(entry, BaseModel):
            yield f"Each entry of `{name}` has these fields:"
            rows = (_render_row(key, field) for key, field in entry.model_fields.items())
            yield render_table(["Field", "Default", "Meaning"], rows)


def _render_row(name: str, field: FieldInfo) -> list[str]:
    if not field.description:
        raise ValueError(f"The setting {name} has no description")
    choices = _find_choices(field.annotation)
    meaning = f"{field.description} {list_choices(choices)}" if choices else field.description
    return [f"`{name}`", _render_default(name, field), meaning]


def _find_choices(annotation: Any) -> list[object]:
    if isinstance(annotation, EnumType):
        return list(annotation)
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    if type(None) in get_args(annotation):
        return _find_choices(get_args(annotation)[0])
    return []


def _render_default(name: str, field: FieldInfo) -> str:
    """Return the default as one would type it. One that depends on the machine is left to the description."""
    if field.is_required():
        return "Required"
    if field.default_factory or field.default in (None, [], {}):
        return ""
    if name.endswith("_BYTES"):
        return f"{field.default / settings.MEBIBYTE:,g} MiB"
    return f"`{field.default if isinstance(field.default, str) else json.dumps(field.default)}`"

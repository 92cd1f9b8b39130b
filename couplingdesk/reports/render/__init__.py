"""The five formats. Nothing here knows the domain, and the same document always gives the same bytes."""

from dataclasses import dataclass
from enum import StrEnum
from importlib import import_module

from couplingdesk.reports.content import Document
from couplingdesk.reports.render.text import slug


class Format(StrEnum):
    JSON = "json"
    CSV = "csv"
    XLSX = "xlsx"
    PDF = "pdf"
    HTML = "html"


MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "zip": "application/zip",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
    "html": "text/html; charset=utf-8",
}


@dataclass(frozen=True)
class File:
    name: str
    content: bytes

    @property
    def media_type(self) -> str:
        return MEDIA_TYPES[self.name.rpartition(".")[2]]


def render(document: Document, form: Format) -> File:
    """Render a document as a file. The module `as_<format>` gives its extension and its bytes."""
    # Imported on first use: matplotlib and typst would add a second to every start of the service.
    renderer = import_module(f"{__name__}.as_{form}")
    extension, content = renderer.render(document)
    return File(f"{slug(document.name)}.{extension}", content)

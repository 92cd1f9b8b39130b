"""Answering with a report, in the format and the extent asked for."""

from fastapi import Response
from pydantic import Field

from api.downloads import download
from couplingdesk.core.schemas import Input
from couplingdesk.reports.content import Document
from couplingdesk.reports.render import MEDIA_TYPES, File, Format, render

FILE_TYPES = [media_type for extension, media_type in MEDIA_TYPES.items() if extension != "json"]


class Export(Input):
    format: Format = Format.JSON
    chapter: str | None = Field(default=None, description="Only the chapter with this key.")
    table: str | None = Field(default=None, description="Only the table or chart with this name.")


def export(document: Document, query: Export) -> Document | Response:
    """Cut the report down to the chapter or table asked for, and return it as JSON or as a file."""
    if query.chapter:
        document = document.only_chapter(query.chapter)
    if query.table:
        document = document.only_table(query.table)
    return document if query.format is Format.JSON else file_response(render(document, query.format))


def file_response(file: File) -> Response:
    return download(file.content, filename=file.name, media_type=file.media_type)

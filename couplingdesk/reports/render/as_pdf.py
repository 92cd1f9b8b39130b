"""A PDF set by Typst.

The template is fixed and imports no package. It gets the report as JSON, whose strings Typst never reads as
markup. Only fonts that come with our dependencies are used, so a report looks the same on every machine.
"""

import json
import re
from datetime import UTC, datetime, time
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any

import typst

from couplingdesk.reports.content import Block, Chapter, Chart, Document, Heading, Paragraph, Table
from couplingdesk.reports.render import fonts
from couplingdesk.reports.render.text import edition, is_link, is_numeric, printable, shown
from couplingdesk.reports.render.widths import column_widths, text_width

# A4 less the template's margins, and its table font and cell padding, in points.
_PORTRAIT = 493.0
_LANDSCAPE = 740.0
_FONT_SIZE = 8.5
_PADDING = 8.0
_INDENT = 6.0

# What is kept together must fit a page, even if its letters are twice as wide as we reckon.
_MOST_LINES_KEPT_TOGETHER = {_PORTRAIT: 32, _LANDSCAPE: 22}
_LONG_WORD = re.compile(r"(\S{9,})")

# Text as the template takes it: a string, or parts of which the lists hold the pieces of an overlong word.
_Text = str | list[str | list[str]]


def render(document: Document) -> tuple[str, bytes]:
    notices = [*document.notices, *filter(None, [fonts.lacking_glyphs(document)])]
    report = {
        "title": document.title,
        "subtitle": _fit_text(document.subtitle, 30),
        "running": " ".join(printable(document.subtitle).split())[:70],
        "edition": edition(document),
        "notices": [_fit_text(notice) for notice in notices],
        "stamps": list(dict.fromkeys(notice.partition(":")[0] for notice in notices)),
        "chapters": [_lay_out_chapter(chapter) for chapter in document.chapters],
    }
    content = typst.compile(
        files(__package__).joinpath("report.typ").read_bytes(),
        format="pdf",
        font_paths=_load_fonts(),
        sys_inputs={"report": json.dumps(report)},
        timestamp=datetime.combine(document.as_of, time(), UTC),
    )
    return "pdf", content


@cache
def _load_fonts() -> typst.Fonts:
    return typst.Fonts(include_system_fonts=False, font_paths=[fonts.FOLDER])


def _lay_out_chapter(chapter: Chapter) -> dict[str, Any]:
    room = _LANDSCAPE if chapter.landscape else _PORTRAIT
    return {
        "title": _fit_text(chapter.title, 25),
        "landscape": chapter.landscape,
        "blocks": [_lay_out_block(block, room) for block in chapter.blocks],
    }


def _lay_out_block(block: Block, room: float) -> dict[str, Any]:
    """Return a block as `report.typ` takes it, for a page that is `room` points wide."""
    if isinstance(block, Heading):
        return {"type": "heading", "text": _fit_text(block.text, 30)}
    if isinstance(block, Paragraph):
        return {"type": block.tone, "lead_in": block.lead_in, "text": _fit_text(block.text)}
    note = block.note and _fit_text(block.note)
    common = {"type": block.type, "title": _fit_text(block.title), "note": note}
    return common | (_lay_out_chart(block) if isinstance(block, Chart) else _lay_out_table(block, room))


def _lay_out_chart(chart: Chart) -> dict[str, Any]:
    from couplingdesk.reports.render.charts import chart_svg  # Only a report with charts loads matplotlib.

    return {"svg": chart_svg(chart), "alt": printable(chart.title)}


def _lay_out_table(table: Table, room: float) -> dict[str, Any]:
    cells = list(table.cells())
    texts = [[shown(*pair) for pair in zip(row, table.columns, strict=True)] for row in cells]
    right = [is_numeric(column) for column in table.columns]
    # Text that follows a right-aligned number needs more air.
    indents = [_INDENT if before and not this else 0 for before, this in pairwise([False, *right])]
    ems = column_widths(table, texts, room=(room - _PADDING * len(right) - sum(indents)) / _FONT_SIZE)
    lines = [max(map(_count_lines, row, ems)) for row in texts]
    # A table of facts has no titles to repeat on a second page, so it is kept whole for longer.
    most_lines = _MOST_LINES_KEPT_TOGETHER[room if table.layout == "facts" else _LANDSCAPE]
    flat: list[Any] = []
    for row, row_texts in zip(cells, texts, strict=True):
        for cell, text, column, width in zip(row, row_texts, table.columns, ems, strict=True):
            if is_link(cell, column):
                flat.append({"link": text, "text": _fit_text(text, width)})
            else:
                flat.append({"missing": text} if cell is None else _fit_text(text, width))
    return {
        "widths": [em * _FONT_SIZE + _PADDING + indent for em, indent in zip(ems, indents, strict=True)],
        "indents": indents,
        "right": right,
        "titles": [_fit_text(column.title, width) for column, width in zip(table.columns, ems, strict=True)],
        "cells": flat,
        "facts": table.layout == "facts",
        "when_empty": table.when_empty,
        "long": sum(lines) + len(lines) > most_lines,
        "tall": max(lines, default=0) > most_lines / 2,
    }


def _count_lines(text: str, width: float) -> int:
    """Estimate how many lines a cell takes, at half an em to the letter."""
    return text.count("\n") + 1 + int(len(text) / (2 * width))


def _fit_text(text: str, width: float = 40) -> _Text:
    """Cut each word that is wider than `width` ems into pieces, between which a line may break.

    Typst would let such a word run over its neighbours.
    """
    text = printable(text)
    if len(text) <= width:
        return text
    parts = _LONG_WORD.split(text)
    if all(text_width(word) <= width for word in parts[1::2]):
        return text
    return [
        _cut_up(part) if _LONG_WORD.fullmatch(part) and text_width(part) > width else part for part in parts
    ]


def _cut_up(word: str) -> list[str]:
    return [word[at : at + 3] for at in range(0, len(word), 3)]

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

from couplingdesk.reports.content import Block, Chart, Document, Heading, Paragraph, Table
from couplingdesk.reports.render import fonts
from couplingdesk.reports.render.text import edition, is_link, is_numeric, printable, shown
from couplingdesk.reports.render.widths import column_widths, text_width

# A4 less the template's margins, and its table font and cell padding, in points.
_PORTRAIT, _LANDSCAPE = 493.0, 740.0
_FONT_SIZE, _PADDING, _INDENT = 8.5, 8.0, 6.0

# What is kept together must fit a page, even if its letters are twice as wide as we reckon.
_MOST_LINES_KEPT_TOGETHER = {_PORTRAIT: 32, _LANDSCAPE: 22}
_LONG_WORD = re.compile(r"(\S{9,})")

# Text as the template takes it: a string, or parts of which the lists hold the pieces of an overlong word.
_Text = str | list[str | list[str]]


def render(document: Document) -> tuple[str, bytes]:
    notices = [*document.notices, *filter(None, [fonts.lacking_glyphs(document)])]
    report = {
        "title": document.title,
        "subtitle": _text(document.subtitle, 30),
        "running": " ".join(printable(document.subtitle).split())[:70],
        "edition": edition(document),
        "notices": [_text(notice) for notice in notices],
        "stamps": list(dict.fromkeys(notice.partition(":")[0] for notice in notices)),
        "chapters": [
            {
                "title": _text(chapter.title, 25),
                "landscape": chapter.landscape,
                "blocks": [_block(b, _LANDSCAPE if chapter.landscape else _PORTRAIT) for b in chapter.blocks],
            }
            for chapter in document.chapters
        ],
    }
    content = typst.compile(
        files(__package__).joinpath("report.typ").read_bytes(),
        format="pdf",
        font_paths=_fonts(),
        sys_inputs={"report": json.dumps(report)},
        timestamp=datetime.combine(document.as_of, time(), UTC),
    )
    return "pdf", content


@cache
def _fonts() -> typst.Fonts:
    return typst.Fonts(include_system_fonts=False, font_paths=[fonts.FOLDER])


def _block(block: Block, room: float) -> dict[str, Any]:
    if isinstance(block, Heading):
        return {"type": "heading", "text": _text(block.text, 30)}
    if isinstance(block, Paragraph):
        return {"type": block.tone, "lead_in": block.lead_in, "text": _text(block.text)}
    common = {"type": block.type, "title": _text(block.title), "note": block.note and _text(block.note)}
    return common | (_chart(block) if isinstance(block, Chart) else _table(block, room))


def _chart(chart: Chart) -> dict[str, Any]:
    from couplingdesk.reports.render.charts import chart_svg  # Only a report with charts loads matplotlib.

    return {"svg": chart_svg(chart), "alt": printable(chart.title)}


def _table(table: Table, room: float) -> dict[str, Any]:
    cells = list(table.cells())
    texts = [[shown(*pair) for pair in zip(row, table.columns, strict=True)] for row in cells]
    right = [is_numeric(column) for column in table.columns]
    # Text that follows a right-aligned number needs more air.
    indents = [_INDENT if before and not this else 0 for before, this in pairwise([False, *right])]
    ems = column_widths(table, texts, room=(room - _PADDING * len(right) - sum(indents)) / _FONT_SIZE)
    lines = [max(map(_lines, row, ems)) for row in texts]
    # A table of facts has no titles to repeat on a second page, so it is kept whole for longer.
    most_lines = _MOST_LINES_KEPT_TOGETHER[room if table.layout == "facts" else _LANDSCAPE]
    flat: list[Any] = []
    for row, row_texts in zip(cells, texts, strict=True):
        for cell, text, column, width in zip(row, row_texts, table.columns, ems, strict=True):
            if is_link(cell, column):
                flat.append({"link": text, "text": _text(text, width)})
            else:
                flat.append({"missing": text} if cell is None else _text(text, width))
    return {
        "widths": [em * _FONT_SIZE + _PADDING + indent for em, indent in zip(ems, indents, strict=True)],
        "indents": indents,
        "right": right,
        "titles": [_text(column.title, width) for column, width in zip(table.columns, ems, strict=True)],
        "cells": flat,
        "facts": table.layout == "facts",
        "when_empty": table.when_empty,
        "long": sum(lines) + len(lines) > most_lines,
        "tall": max(lines, default=0) > most_lines / 2,
    }


def _lines(text: str, width: float) -> int:
    """About how many lines a cell takes, at half an em to the letter."""
    return text.count("\n") + 1 + int(len(text) / (2 * width))


def _text(text: str, width: float = 40) -> _Text:
    """Typst lets a word wider than its line (in ems) run over its neighbours, so it goes in pieces."""
    text = printable(text)
    if len(text) <= width:
        return text
    parts = _LONG_WORD.split(text)
    if all(text_width(word) <= width for word in parts[1::2]):
        return text
    return [
        [part[at : at + 3] for at in range(0, len(part), 3)] if n % 2 and text_width(part) > width else part
        for n, part in enumerate(parts)
    ]

"""The rows of a table as HTML, for `table.html`.

A template's macro keeps an object for every cell until it returns, and the garbage collector walks them
all again and again, so its time grows faster than the table. Plain strings are not walked.
"""

from markupsafe import Markup, escape

from couplingdesk.columns import Column
from couplingdesk.reports.content import Cell, Table
from couplingdesk.reports.render import text


def render_rows(table: Table) -> Markup:
    lines = []
    for row in table.rows:
        cells = [
            _render_cell(row.get(column.key), column, is_heading=table.layout == "facts" and at == 0)
            for at, column in enumerate(table.columns)
        ]
        lines.append("<tr>\n" + "\n".join(cells) + "\n</tr>")
    return Markup("\n".join(lines))


def _render_cell(cell: Cell, column: Column, *, is_heading: bool) -> str:
    shown = text.shown(cell, column)
    escaped = escape(shown)
    if is_heading:
        return f'<th scope="row">{escaped}</th>'
    if text.is_link(cell, column):
        return f'<td class="long"><a href="{escaped}" rel="noreferrer">{escaped}</a></td>'
    style = "figure" if text.is_numeric(column) else text.wrap_class(shown)
    missing = " missing" if cell is None else ""
    return f'<td class="{style}{missing}">{escaped}</td>'

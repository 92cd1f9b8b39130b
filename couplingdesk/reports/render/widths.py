"""Share a page's width among a table's columns. Widths are in ems.

Typst can size columns itself, but it lays out every cell twice to do so and lets long text starve the rest.
"""

import math
from functools import lru_cache

from couplingdesk.reports.content import Table

_WIDEST_WHOLE_WORD = 11.0
_BOLD = 1.1
_SLACK = 0.1


def text_width(text: str) -> float:
    """Estimate a text's width in the table font, erring on the wide side."""
    return sum(map(_letter_width, text))


@lru_cache(maxsize=1024)
def _letter_width(letter: str) -> float:
    if letter in " .,:;'|!ijl":
        return 0.3
    if letter in "-()/frt":
        return 0.38
    if letter in "mwMW@%" or letter > "\N{CYRILLIC SMALL LETTER YA}":
        return 0.95
    return 0.72 if letter.isupper() else 0.52


def column_widths(table: Table, texts: list[list[str]], *, room: float) -> list[float]:
    """Share `room` among the table's columns, whose cells read as `texts`.

    Each column gets its longest word. What is left goes first to the cells' text, then to the titles.
    """
    if table.layout == "facts":
        return [0.3 * room, 0.7 * room]
    columns = [{row[at] for row in texts} for at in range(len(table.columns))]
    widths = [
        _minimum_width(column.title, cells) for column, cells in zip(table.columns, columns, strict=True)
    ]
    if sum(widths) >= room:
        return [width * room / sum(widths) for width in widths]
    for_cells = [_unwrapped_width(cells) for cells in columns]
    for_titles = [_BOLD * text_width(column.title) for column in table.columns]
    for wanted in (for_cells, for_titles):
        lacking = [max(want - width, 0.0) for want, width in zip(wanted, widths, strict=True)]
        shares = _share_out(room - sum(widths), lacking)
        widths = [width + share for width, share in zip(widths, shares, strict=True)]
    return [width + (room - sum(widths)) / len(widths) for width in widths]


def _minimum_width(title: str, cells: set[str]) -> float:
    words = {word[:40] for cell in cells for word in cell.split()}
    in_cells = min(max(map(text_width, words), default=0.0), _WIDEST_WHOLE_WORD)
    in_title = min(_BOLD * max(map(text_width, title.split()), default=0.0), _WIDEST_WHOLE_WORD)
    in_three_lines = min(_BOLD * text_width(title) / 2.6, _WIDEST_WHOLE_WORD)
    return max(in_cells, in_title, in_three_lines, 2.0) + _SLACK


def _unwrapped_width(cells: set[str]) -> float:
    """Return the width at which no cell wraps, capped so that one very long text does not decide it."""
    if not cells:
        return 0.0
    longest = text_width(max(cells, key=len)[:400])
    typical = 0.45 * sum(map(len, cells)) / len(cells)
    return min(longest, 2 * typical + 10)


def _share_out(spare: float, lacking: list[float]) -> list[float]:
    """Share `spare` among the columns, giving none more than it lacks.

    The shares go by the square root of what each lacks, which keeps rows low.
    """
    given = [0.0] * len(lacking)
    waiting = sorted((at for at, lack in enumerate(lacking) if lack), key=lacking.__getitem__)
    for n, at in enumerate(waiting):
        weights = sum(math.sqrt(lacking[other]) for other in waiting[n:])
        given[at] = min(lacking[at], spare * math.sqrt(lacking[at]) / weights)
        spare -= given[at]
    return given

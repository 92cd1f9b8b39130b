"""The fonts of a PDF, and what they cannot show. They come with our dependencies, not with the machine."""

import unicodedata
from functools import cache
from importlib.metadata import distribution

from couplingdesk.reports.content import Document

FOLDER = str(distribution("matplotlib").locate_file("matplotlib/mpl-data/fonts/ttf"))

_MOST_NAMED = 5
_INVISIBLE = ("Cc", "Cf", "Cs", "Zl", "Zp")


def lacking_glyphs(document: Document) -> str | None:
    """Return a warning if the report has characters that a PDF would show as boxes."""
    unusual = {char for char in set(document.model_dump_json()) if not char.isascii()}
    visible = (char for char in unusual if unicodedata.category(char) not in _INVISIBLE)
    lacking = [f"U+{ord(char):04X}" for char in sorted(visible) if ord(char) not in _covered_code_points()]
    if not lacking:
        return None
    more = f" and {len(lacking) - _MOST_NAMED:,} more" if len(lacking) > _MOST_NAMED else ""
    return (
        f"Characters missing: the PDF's fonts lack {', '.join(lacking[:_MOST_NAMED])}{more}, "
        "so it may show boxes in their place. The other formats have the whole text."
    )


@cache
def _covered_code_points() -> frozenset[int]:
    """Return the characters of the font that the template falls back on, which has the most."""
    from matplotlib.ft2font import FT2Font  # A report in plain ASCII does not load matplotlib.

    return frozenset(FT2Font(f"{FOLDER}/DejaVuSans.ttf").get_charmap())

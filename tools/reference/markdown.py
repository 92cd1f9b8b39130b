"""The Markdown that both pages need."""

import re
from collections.abc import Iterable, Sequence

ABBREVIATIONS = {
    "AM": "Algorithm Methodology",
    "AMP": "Algorithm Monitoring Procedure",
    "ENTSO-E": "the association of Europe's grid operators",
    "MW": "megawatts",
    "NEMO": "nominated electricity market operator",
    "OIDC": "OpenID Connect",
    "OMIE": "the Iberian power exchange",
    "RfC": "Request for Change",
    "RT": "running time",
    "SDAC": "single day-ahead coupling",
    "SIDC": "single intraday coupling",
    "TLS": "Transport Layer Security",
    "TSO": "transmission system operator",
    "TTFS": "time to first solution",
}


def spell_out(page: str) -> str:
    """Add each abbreviation's meaning where the prose first uses it, unless the page gives it by then."""
    for short, meaning in ABBREVIATIONS.items():
        uses = (found for found in re.finditer(rf"`[^`]*`|\b({short}(?:'?s)?)\b", page) if found[1])
        if first := next(uses, None):
            before = page[: first.end()]
            after = page[first.end() :]
            if meaning not in before + after.partition("\n")[0]:
                page = f"{before} ({meaning}){after}"
    return page


def render_table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in [titles, *rows]]
    return "\n".join([lines[0], "|---" * len(titles) + "|", *lines[1:]])


def list_choices(choices: Sequence[object]) -> str:
    """Return a sentence that names the values that are allowed."""
    *others, last = (f"`{choice}`" for choice in choices)
    return f"One of {', '.join(others)} or {last}."

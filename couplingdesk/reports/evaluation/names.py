"""Assessments name scenarios and indicators as programs do. A report names them as people do."""

import re

from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.columns import spell
from couplingdesk.market.indicators import INDICATORS
from couplingdesk.reports.content import Block, Paragraph

_CAPITALS = {
    "pun": "PUN",
    "rfc": "RfC",
    "rfcs": "RfCs",
    "ptdf": "PTDF",
    "nemo": "NEMO",
    "mtu": "MTU",
    "mw": "MW",
}
_SAID_ELSEWHERE = (
    "The days are synthetic",
    "The thresholds are placeholders",
    "The verdict is marginal",
    "Preliminary:",
    "What-if:",
)
_NAME = re.compile(r"\b[a-z]+(?:_[a-z0-9]+)+(?:\.[0-9]+)?")


def words_of(name: str) -> str:
    words = name.replace("_", " ").removesuffix(" s").split(" ")
    return " ".join(_CAPITALS.get(word, word) for word in words)


def title_of(name: str) -> str:
    words = words_of(name)
    return words[:1].upper() + words[1:]


def readable(text: str, report: EvaluationReport) -> str:
    """Other names with underscores, such as a parameter's or a dataset's, stay as they must be typed."""
    known = {*INDICATORS, *(scenario.name for scenario in report.scenarios)}
    return _NAME.sub(lambda found: words_of(found[0]) if found[0] in known else found[0], text)


def verdict_in_words(report: EvaluationReport) -> str:
    marginal = ", but timing noise could flip it" if report.marginal else ""
    return f"{spell(report.verdict)}{marginal}. {readable(report.reason, report)}"


def caveats(report: EvaluationReport) -> list[Block]:
    """The report's notes, but for those that a notice or the verdict already makes."""
    notes = (note for note in report.notes if not note.startswith(_SAID_ELSEWHERE))
    return [Paragraph(text=readable(note, report), tone="caveat") for note in notes]

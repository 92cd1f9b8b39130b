"""Assessments name scenarios and indicators as programs do. A report names them as people do."""

import re

from couplingdesk.assessments.report import EvaluationReport
from couplingdesk.columns import spell
from couplingdesk.market.indicators import INDICATORS
from couplingdesk.reports.content import Block, Paragraph

_CAPITALS = {"pun": "PUN", "rfc": "RfC", "rfcs": "RfCs", "ptdf": "PTDF", "nemo": "NEMO"}
_NAME = re.compile(r"\b[a-z]+(?:_[a-z0-9]+)+(?:\.[0-9]+)?")


def _words(name: str) -> str:
    words = name.replace("_", " ").removesuffix(" s").split(" ")
    return " ".join(_CAPITALS.get(word, word) for word in words)


def title_of(name: str) -> str:
    words = _words(name)
    return words[:1].upper() + words[1:]


def readable(text: str, report: EvaluationReport) -> str:
    """Other names with underscores, such as a parameter's or a dataset's, stay as they must be typed."""
    known = {*INDICATORS, *(scenario.name for scenario in report.scenarios)}
    return _NAME.sub(lambda found: _words(found[0]) if found[0] in known else found[0], text)


def verdict_in_words(report: EvaluationReport) -> str:
    marginal = " (marginal)" if report.marginal else ""
    return f"{spell(report.verdict)}{marginal}. {readable(report.reason, report)}"


def caveats(report: EvaluationReport) -> list[Block]:
    return [Paragraph(text=readable(note, report), tone="caveat") for note in report.notes]

"""Puts an assessment's names and verdict into a reader's words: `pun_orders` becomes "PUN orders"."""

import re

from couplingdesk.assessments.verdicts.deciding import amounts_of, deciding_of, summary_of
from couplingdesk.assessments.verdicts.repeated import mark_repeated, repeated_in_words
from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.assessments.verdicts.sections import ScenarioResult
from couplingdesk.columns import spell
from couplingdesk.reports.content import Block, Paragraph
from couplingdesk.wording import upper_first

_CAPITALS = {
    "pun": "PUN",
    "rfc": "RfC",
    "rfcs": "RfCs",
    "ptdf": "PTDF",
    "nemo": "NEMO",
    "mtu": "MTU",
    "mw": "MW",
    "ioc": "IOC",
    "fok": "FOK",
}
_SAID_ELSEWHERE = (
    "The days are synthetic",
    "The thresholds are placeholders",
    "The verdict is marginal: timing",
    "Preliminary:",
    "What-if:",
)
_NAME = re.compile(r"\b[a-z]+(?:_[a-z0-9]+)+(?:\.[0-9]+)?")


def words_of(name: str) -> str:
    """Spell a scenario's or indicator's name for the middle of a sentence, without a unit `_s`."""
    words = name.replace("_", " ").removesuffix(" s").split(" ")
    return " ".join(_CAPITALS.get(word, word) for word in words)


def title_of(name: str) -> str:
    """As `words_of`, for a heading or a cell."""
    return upper_first(words_of(name))


def readable(text: str, report: EvaluationReport) -> str:
    """Spell out the names of the report's scenarios and indicators in a text.

    Other names with underscores, such as a parameter's or a dataset's, stay as they must be typed.
    """
    known = {*report.spec.indicators, *(scenario.name for scenario in report.scenarios)}
    return _NAME.sub(lambda found: words_of(found[0]) if found[0] in known else found[0], text)


def opening_sentence(report: EvaluationReport) -> str:
    """Return the verdict with its deciding number.

    A report of release 0.1.0 has none stored, so it is made here.
    """
    return readable(report.summary or summary_of(report, report.spec.measure), report)


def deciding_in_words(report: EvaluationReport) -> str:
    """Return the deciding number in a sentence, for a banner that also shows the verdict and its reason.

    It is empty if there is no such number, or if the reason already gives it with its limit.
    """
    deciding = deciding_of(report)
    if deciding is None or all(f" {amount}" in report.reason for amount in amounts_of(deciding)):
        return ""
    return upper_first(opening_sentence(report).partition(": ")[2])


def verdict_in_words(report: EvaluationReport) -> str:
    return f"{spell(report.verdict)}{marginal_in_words(report)}. {readable(report.reason, report)}"


def marginal_in_words(report: EvaluationReport) -> str:
    """Return the clause that follows a marginal verdict and says what could flip it, or nothing."""
    if not report.marginal:
        return ""
    by_seed = any(scenario.decisive and scenario.seeds_disagree for scenario in report.scenarios)
    return ", but another seed flips it" if by_seed else ", but timing noise could flip it"


def distinct_scenarios(report: EvaluationReport) -> list[ScenarioResult]:
    """Return the scenarios without those that repeat an earlier one, which are no further evidence."""
    return [scenario for scenario in mark_repeated(report.scenarios) if not scenario.same_as]


def caveats(report: EvaluationReport) -> list[Block]:
    """Return the report's notes as paragraphs, but for those that a notice or the verdict makes."""
    notes = [note for note in report.notes if not note.startswith(_SAID_ELSEWHERE)]
    if report.summary is None:
        notes += repeated_in_words(mark_repeated(report.scenarios))
    return [Paragraph(text=readable(note, report), tone="caveat") for note in notes]

"""Phrases and notices that several reports share.

A notice's words before the colon go on every page of a PDF.
"""

from collections.abc import Sequence
from datetime import date

from couplingdesk.reports.periods import Period
from models.rfcs import Algorithm
from models.settings import ReportSettings

PLACEHOLDER_THRESHOLDS = (
    "Placeholder thresholds: AMP 7.2 is published without its values. The thresholds used here stand in "
    "for them and have not been agreed."
)
_PLACEHOLDERS = {
    Algorithm.SDAC: PLACEHOLDER_THRESHOLDS,
    Algorithm.SIDC: "Placeholder thresholds: the regulation gives none for continuous trading. Those on the "
    "time per order that are used here have not been agreed.",
}


def placeholder_thresholds(algorithm: Algorithm) -> str:
    return _PLACEHOLDERS[algorithm]


def service_notices() -> list[str]:
    """Return the notices that hold for every report of this service."""
    if ReportSettings().synthetic_records:
        return ["Synthetic data: the records of this service are made up and describe no real market."]
    return []


def synthetic(dataset: str) -> str:
    """Return the notice that a dataset is synthetic."""
    return f"Synthetic data: the dataset '{dataset}' is synthetic, in whole or in part, not a real market's."


def unfinished(period: Period, today: date) -> list[str]:
    """Return the notice that the period is not over, if it is not."""
    return [f"Period not over: {period.name} ends on {period.last}."] if today <= period.last else []


def yes_or_no(value: bool | None, unknown: str) -> str:
    if value is None:
        return unknown
    return "Yes" if value else "No"


def merged(*notices: Sequence[str]) -> list[str]:
    """Join lists of notices, keeping each notice once."""
    return list(dict.fromkeys(notice for group in notices for notice in group))

"""Phrases and notices that several reports share. A notice's words before the colon go on every page."""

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
    if ReportSettings().synthetic_records:
        return ["Synthetic data: the records of this service are made up and describe no real market."]
    return []


def synthetic(dataset: str) -> str:
    return f"Synthetic data: the dataset '{dataset}' is synthetic, in whole or in part, not a real market's."


def unfinished(period: Period, today: date) -> list[str]:
    return [f"Period not over: {period.name} ends on {period.last}."] if today <= period.last else []


def yes_or_no(value: bool | None, unknown: str) -> str:
    return unknown if value is None else "Yes" if value else "No"


def merged(*notices: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(notice for group in notices for notice in group))

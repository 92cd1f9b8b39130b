"""The history of the harmonised day-ahead price limits, and of the rule that moves them.

Readers take a delivery day's limits from it, and the price-limit watch builds on it. The facts are at
second hand: each row names what it rests on.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class HistoryRow:
    """What applies from a delivery day on. What a row leaves out stays as it was.

    Limits are in EUR/MWh. A rule holds the fields of the watch's `LimitRule`.
    """

    from_day: date
    source: str
    maximum: float | None = None
    minimum: float | None = None
    maximum_rule: Mapping[str, float] | None = None
    minimum_rule: Mapping[str, float] | None = None
    # Prices after this day are measured against the new limit, although it is not yet in force.
    triggered_on: date | None = None


_RULE_OF_2017 = {"share": 0.6, "delay_days": 35, "periods": 1, "days": 1, "span_days": 1}
_RULE_OF_2023 = {"share": 0.7, "delay_days": 28, "periods": 2, "days": 2, "span_days": 30}

HISTORY = (
    HistoryRow(
        date(2017, 1, 1),
        "The methodology of 2017, as AMP 7.5 quotes it. Earlier days are treated alike.",
        maximum=3000.0,
        minimum=-500.0,
        maximum_rule={**_RULE_OF_2017, "watched": True, "step": 1000},
        minimum_rule={**_RULE_OF_2017, "watched": False, "step": 100},
    ),
    HistoryRow(
        date(2022, 5, 11),
        "The rise that followed France's prices of 4 April 2022, at second hand.",
        maximum=4000.0,
        triggered_on=date(2022, 4, 4),
    ),
    HistoryRow(
        date(2023, 1, 11),
        "ACER's amendment of the methodology, at second hand. The rise to 5,000 that was announced for "
        "September 2022 had been suspended (notices of EXAA and HEnEx).",
        maximum=4000.0,
        maximum_rule={**_RULE_OF_2023, "watched": True, "step": 500},
        minimum_rule={**_RULE_OF_2023, "watched": True, "step": 100},
    ),
    HistoryRow(
        date(2026, 5, 29),
        "The first fall of the minimum, at second hand. ACER's decision 02/2026 on the rule was not read.",
        minimum=-600.0,
    ),
)


def price_limits_on(day: date) -> tuple[float, float]:
    """The minimum and the maximum on a delivery day, as far as this release knows them."""
    rows = [row for row in HISTORY if row.from_day <= day] or [HISTORY[0]]
    minimums = [row.minimum for row in rows if row.minimum]
    maximums = [row.maximum for row in rows if row.maximum]
    return minimums[-1], maximums[-1]

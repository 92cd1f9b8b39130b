"""How much slower a scenario is than another, paired by day so that hard and easy days cancel out."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from statistics import fmean, stdev

from scipy.special import stdtrit

from couplingdesk.assessments.verdicts.sections import Slowdown

CONFIDENCE = 0.95
# A reported time below this is as good as zero, and has no ratio.
_SHORTEST_S = 1e-9
# With two or three days the interval is so wide that every verdict would be called marginal.
MOST_NOISE = 1.0
# Pauses are rare. What slows more days than this is the scenario.
_PAUSED_SHARE = 0.1


def slowdown(
    times: Mapping[date, float | None], reference: Mapping[date, float | None], *, against: str
) -> Slowdown | None:
    """The geometric mean of the daily ratios, over the days that both solved.

    Its interval is Student's, on the logarithms of the ratios.
    """
    logs = [
        math.log(time) - math.log(base)
        for day, time in times.items()
        if time and time >= _SHORTEST_S and (base := reference.get(day)) and base >= _SHORTEST_S
    ]
    if not logs:
        return None
    centre = fmean(logs)
    if len(logs) == 1:
        return Slowdown(against=against, ratio=math.exp(centre), low=None, high=None, days=1)
    reach = float(stdtrit(len(logs) - 1, (1 + CONFIDENCE) / 2)) * stdev(logs) / math.sqrt(len(logs))
    return Slowdown(
        against=against,
        ratio=math.exp(centre),
        low=math.exp(centre - reach),
        high=math.exp(centre + reach),
        days=len(logs),
    )


def timing_noise(found: Slowdown | None, *, at_least: float) -> float:
    """The share by which times may be off: the agreed allowance, or the interval's reach if that is more."""
    if found is None or found.high is None:
        return at_least
    return max(at_least, min(found.high / found.ratio - 1, MOST_NOISE))


def without_pauses(times: Sequence[float | None], *, pause_s: float, fastest_s: float) -> list[float | None]:
    """The times as they might have been, had the machine not held up the slowest tenth of the runs.

    Another process or a garbage collection adds the same to a short run as to a long one, so no allowance
    in percent covers it: it can make 100 ms of 20. No run is taken to be faster than `fastest_s`.
    """
    solved = sorted((time for time in times if time is not None), reverse=True)
    paused = math.ceil(len(solved) * _PAUSED_SHARE)
    calmer = [max(time - pause_s, fastest_s) for time in solved[:paused]]
    return [*calmer, *solved[paused:], *(None for time in times if time is None)]

"""AMM 4(3): in x% of days the time to first solution is below y, and its mean is below z."""

from collections.abc import Sequence
from fractions import Fraction

from couplingdesk.assessments.verdicts.report import RunningTime, ThresholdCheck, TimeSummary
from couplingdesk.errors import Conflict
from couplingdesk.governance.parameters.assessment import Threshold
from models.rfcs import Algorithm

Times = Sequence[float | None]
"""Each day's time to first solution in seconds, and None for a day without a solution."""


def threshold_for(
    table: Sequence[Threshold], kind: str, scenario: str | None, algorithm: Algorithm = Algorithm.SDAC
) -> Threshold:
    """The algorithm's most specific row. One for the kind wins over one for the scenario."""
    rows = [
        row
        for row in table
        if row.algorithm is algorithm and row.kind in (None, kind) and row.scenario in (None, scenario)
    ]
    if not rows:
        raise Conflict(f"No thresholds are set for {algorithm.name}", remedy="Propose them as parameters.")
    return max(rows, key=lambda row: (row.kind is not None, row.scenario is not None))


def check_thresholds(
    times: Times, threshold: Threshold, running_time: RunningTime, *, noise: float = 0.0
) -> list[ThresholdCheck]:
    """`noise` is the share by which measured times may be off; a check that it would flip is marginal."""
    checks = [_check_share(times, threshold, running_time, _exact(noise))]
    if threshold.mean_limit_rt is not None:
        limit = _exact(threshold.mean_limit_rt) * _exact(running_time.seconds)
        checks.append(_check_mean(times, limit, running_time, _exact(noise), threshold.placeholder))
    return checks


def could_flip(outcomes: Sequence[tuple[bool, bool]]) -> bool:
    """Whether noise could flip a verdict that needs all of these (passed, marginal) outcomes to pass."""
    failing = [marginal for passed, marginal in outcomes if not passed]
    return all(failing) if failing else any(marginal for _, marginal in outcomes)


def summarise_times(times: Times, hard_limit_s: float) -> TimeSummary:
    counted = [hard_limit_s if time is None else time for time in times]
    return TimeSummary(
        minimum_s=min(counted),
        mean_s=float(_mean(times, hard_limit_s, Fraction(1))),
        maximum_s=max(counted),
        days_without_solution=sum(time is None for time in times),
    )


def seconds(value: float) -> str:
    """A time as the reports word it."""
    return f"{value:,.0f} s" if value >= 1000 else f"{value:.4g} s"


def _check_share(
    times: Times, threshold: Threshold, running_time: RunningTime, noise: Fraction
) -> ThresholdCheck:
    limit = _exact(threshold.limit_rt) * _exact(running_time.seconds)
    needed = _exact(threshold.share_of_days_pct)
    solved = [_exact(time) for time in times if time is not None]

    def share(scale: Fraction) -> Fraction:
        return Fraction(100 * sum(time * scale < limit for time in solved), len(times))

    value = share(Fraction(1))
    return ThresholdCheck(
        name="share_below_limit",
        description=f"A first solution in less than {seconds(float(limit))} on {float(needed):g}% of days",
        limit_s=float(limit),
        value=float(value),
        threshold=float(needed),
        unit="%",
        margin=float(value - needed),
        passed=value >= needed,
        marginal=(share(1 + noise) >= needed) != (share(1 / (1 + noise)) >= needed),
        placeholder=threshold.placeholder,
    )


def _check_mean(
    times: Times, limit: Fraction, running_time: RunningTime, noise: Fraction, placeholder: bool
) -> ThresholdCheck:
    value, slow, fast = (
        _mean(times, running_time.hard_limit_s, scale) for scale in (Fraction(1), 1 + noise, 1 / (1 + noise))
    )
    return ThresholdCheck(
        name="mean_below_limit",
        description=f"A mean time to first solution of less than {seconds(float(limit))}",
        limit_s=float(limit),
        value=float(value),
        threshold=float(limit),
        unit="s",
        margin=float(limit - value),
        passed=value < limit,
        marginal=(slow < limit) != (fast < limit),
        placeholder=placeholder,
    )


def _mean(times: Times, hard_limit_s: float, scale: Fraction) -> Fraction:
    counted = (_exact(hard_limit_s) if time is None else _exact(time) * scale for time in times)
    return sum(counted, Fraction(0)) / len(times)


def _exact(value: float) -> Fraction:
    # "Below" is strict, and in floating point 0.3 is below 0.1 x 3.
    return Fraction(str(value))

"""AMM 4(3): in x% of days the algorithm's measure is below y, and its mean is below z."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, Self

from couplingdesk.algorithms.measures import FIRST_SOLUTION, Measure
from couplingdesk.assessments.verdicts.sections import RunningTime, ThresholdCheck, TimeSummary, WorkCheck
from couplingdesk.errors import Conflict
from couplingdesk.governance.parameters.assessment import Threshold, thresholds_of
from couplingdesk.wording import upper_first
from models.rfcs import Algorithm

Times = Sequence[float | None]
"""Each day's measure in seconds, and None for a day without a solution."""


def threshold_for(
    table: Sequence[Threshold], kind: str, scenario: str | None, algorithm: Algorithm = Algorithm.SDAC
) -> Threshold:
    """The algorithm's most specific row of the table. One for the kind wins over one for the scenario."""
    rows = [
        row
        for row in thresholds_of(table, algorithm)
        if row.kind in (None, kind) and row.scenario in (None, scenario)
    ]
    if not rows:
        raise Conflict(f"No thresholds are set for {algorithm.name}", remedy="Propose them as parameters.")
    return max(rows, key=lambda row: (row.kind is not None, row.scenario is not None))


def check_thresholds(
    times: Times,
    threshold: Threshold,
    running_time: RunningTime,
    *,
    noise: float = 0.0,
    stopped_at_s: Sequence[float] | None = None,
    measure: Measure = FIRST_SOLUTION,
) -> list[ThresholdCheck]:
    """The tests on the time clock. One that `noise`, a share of each time, would flip is marginal.

    The days without a solution enter the mean at `stopped_at_s`, or else at the hard limit.
    """
    readings = _Readings.of(times, stopped_at_s, running_time.hard_limit_s)
    slow, fast = (readings.scaled(scale) for scale in (1 + _exact(noise), 1 / (1 + _exact(noise))))
    as_measured, if_slow, if_fast = (
        each.tests(threshold, running_time.seconds) for each in (readings, slow, fast)
    )
    return [
        ThresholdCheck(
            name=test.name,
            description=test.describe(measure, "time", seconds),
            limit_s=float(test.limit),
            unit="%" if test.name == "share_below_limit" else "s",
            passed=test.passed,
            marginal=slower.passed != faster.passed,
            placeholder=threshold.placeholder,
            **test.figures(),
        )
        for test, slower, faster in zip(as_measured, if_slow, if_fast, strict=True)
    ]


def check_work(
    timed: Sequence[ThresholdCheck],
    work: Times,
    threshold: Threshold,
    running_time_work: float,
    *,
    stopped_at: Sequence[float],
    measure: Measure,
) -> list[ThresholdCheck]:
    """The `timed` checks, decided by counted work instead. Work has no noise, so none is marginal."""
    tests = _Readings.of(work, stopped_at, 0).tests(threshold, running_time_work)
    return [
        check.model_copy(
            update={
                "description": test.describe(measure, "work", work_units),
                "passed": test.passed,
                "marginal": False,
                "work": WorkCheck(
                    limit=float(test.limit), unit="%" if check.unit == "%" else "work", **test.figures()
                ),
            }
        )
        for check, test in zip(timed, tests, strict=True)
    ]


def days_needed(days: int, share_of_days_pct: float) -> int:
    """How many of the days must be below y."""
    return math.ceil(days * _exact(share_of_days_pct) / 100)


def could_flip(outcomes: Sequence[tuple[bool, bool]]) -> bool:
    """Whether noise could flip a verdict that needs all of these (passed, marginal) outcomes to pass."""
    failing = [marginal for passed, marginal in outcomes if not passed]
    return all(failing) if failing else any(marginal for _, marginal in outcomes)


def summarise_times(
    times: Times, hard_limit_s: float, *, stopped_at_s: Sequence[float] | None = None
) -> TimeSummary:
    """The minimum, mean and maximum. An unsolved day enters at `stopped_at_s`, or else at the hard limit."""
    readings = _Readings.of(times, stopped_at_s, hard_limit_s)
    return TimeSummary(
        minimum_s=float(min(readings.every_day)),
        mean_s=float(readings.mean),
        maximum_s=float(max(readings.every_day)),
        days_without_solution=len(readings.unsolved),
    )


def seconds(value: float) -> str:
    """A time as the reports word it."""
    if 0 < value < 1e-4:
        return f"{value * 1e6:.4g} \N{MICRO SIGN}s"
    return f"{value:,.0f} s" if value >= 1000 else f"{value:.4g} s"


def work_units(value: float) -> str:
    """An amount of work as the reports word it."""
    return f"{value:,.0f} units of work"


@dataclass(frozen=True)
class _Test:
    """One threshold in exact fractions. `limit` is y or z, and `threshold` is x or z."""

    name: Literal["share_below_limit", "mean_below_limit"]
    limit: Fraction
    value: Fraction
    threshold: Fraction

    @property
    def passed(self) -> bool:
        return self.margin >= 0 if self.name == "share_below_limit" else self.margin > 0

    @property
    def margin(self) -> Fraction:
        if self.name == "share_below_limit":
            return self.value - self.threshold
        return self.threshold - self.value

    def figures(self) -> dict[str, Any]:
        return {"value": float(self.value), "threshold": float(self.threshold), "margin": float(self.margin)}

    def describe(self, measure: Measure, quantity: str, amount: Callable[[float], str]) -> str:
        if self.name == "share_below_limit":
            within = measure.within.format(amount(float(self.limit)))
            return f"{upper_first(within)} on {float(self.threshold):g}% of days"
        return f"A mean {measure.name(quantity)} of less than {amount(float(self.limit))}"


@dataclass(frozen=True)
class _Readings:
    """The days on one clock. An unsolved day is never below y, and enters the mean where it was stopped."""

    solved: list[Fraction]
    unsolved: list[Fraction]

    @classmethod
    def of(cls, values: Times, stopped_at: Sequence[float] | None, hard_limit: float) -> Self:
        solved = [_exact(value) for value in values if value is not None]
        if stopped_at is None:
            stopped_at = [hard_limit] * (len(values) - len(solved))
        return cls(solved, [_exact(value) for value in stopped_at])

    @property
    def every_day(self) -> list[Fraction]:
        return [*self.solved, *self.unsolved]

    @property
    def mean(self) -> Fraction:
        return sum(self.every_day, Fraction(0)) / len(self.every_day)

    def scaled(self, scale: Fraction) -> Self:
        return replace(self, solved=[value * scale for value in self.solved])

    def tests(self, threshold: Threshold, running_time: float) -> list[_Test]:
        y = _exact(threshold.limit_rt) * _exact(running_time)
        share = Fraction(100 * sum(value < y for value in self.solved), len(self.every_day))
        tests = [_Test("share_below_limit", y, share, _exact(threshold.share_of_days_pct))]
        if threshold.mean_limit_rt is not None:
            z = _exact(threshold.mean_limit_rt) * _exact(running_time)
            tests.append(_Test("mean_below_limit", z, self.mean, z))
        return tests


def _exact(value: float) -> Fraction:
    # "Below" is strict, and in floating point 0.3 is below 0.1 x 3.
    return Fraction(str(value))

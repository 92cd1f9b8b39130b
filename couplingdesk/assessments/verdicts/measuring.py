"""Running scenarios so that they can be judged: beside a baseline, and no longer than can matter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from couplingdesk.assessments.planning.study import Scenario, Stages, Study
from couplingdesk.assessments.verdicts.calibration import running_time
from couplingdesk.assessments.verdicts.clocks import limit_of
from couplingdesk.assessments.verdicts.judging import Judge
from couplingdesk.assessments.verdicts.sections import ScenarioResult

# A calibrated RT is not known until the baseline has run beside the scenarios. These many days foretell it.
_PILOT_DAYS = 3
# A program needs a moment to start, and stopping it any sooner saves nothing.
_SHORTEST_LIMIT_S = 1.0


@dataclass(frozen=True)
class Round:
    """One measurement of some scenarios. `judge` finds its runs under the scenarios' own names."""

    judge: Judge
    first_pass: Judge
    """The same before any stopped day was taken further, when all runs were still side by side."""

    def result(
        self, scenario: Scenario, *, decisive: bool = False, against: Scenario | None = None
    ) -> ScenarioResult:
        """Judge the scenario. On the time clock, its slowdown comes from the runs made side by side."""
        result = self.judge.result(scenario, decisive=decisive, against=against)
        if self.judge is self.first_pass or self.judge.clock == "work":
            return result
        slowdown = self.first_pass.slowdown(scenario, against or self.judge.baseline)
        return result.model_copy(update={"slowdown": slowdown})


class RoundPlanner:
    """Plans the runs of each measurement.

    On the work clock the baseline runs once, and first, because it sets the limits. On the time clock each
    measurement has a baseline of its own beside it. Runs are stopped at a multiple of RT, and only those
    that could still change an outcome are taken further. So no limit depends on the order in which workers
    finish, and the same request stops the same days.
    """

    def __init__(self, study: Study, baseline: Scenario) -> None:
        self._study = study
        self._inputs = study.inputs
        self._paired = self._inputs.clock == "time" and not self._inputs.runs_once
        self._baseline = baseline.model_copy(update={"clock": self._inputs.clock, "paired": self._paired})
        self._baselines = 0
        self._running_time_s = self._inputs.set_running_time_s

    def measure(self, scenarios: Sequence[Scenario], *, suffix: str = "") -> Stages[Round]:
        """Run the scenarios beside a baseline. With a `suffix`, they are run anew under longer names."""
        limits = yield from self._find_limits(scenarios)
        how = limits | {"clock": self._baseline.clock, "paired": self._paired}
        anew = {"fresh": True} if suffix else {}
        planned = [each.variant(each.name + suffix, **how, **anew) for each in scenarios]
        baseline = self._next_baseline(limits).model_copy(update=anew)
        yield [baseline, *planned]

        runs = {
            each.name: self._study.runs(run).values() for each, run in zip(scenarios, planned, strict=True)
        }
        judge = Judge(self._study.with_runs(runs), baseline)
        self._running_time_s = self._running_time_s or judge.running_time.seconds
        final = yield from self._take_further(judge, scenarios, planned)
        return Round(final, first_pass=judge)

    def _find_limits(self, scenarios: Sequence[Scenario]) -> Stages[dict[str, Any]]:
        """The scenario fields that say where to stop a run. Finding them may take a stage of its own."""
        inputs, baseline = self._inputs, self._baseline
        like_baseline = [
            each for each in scenarios if not each.alterations and each.engine == baseline.engine
        ]
        if inputs.clock == "work":
            yield [baseline, *(each.model_copy(update={"clock": "work"}) for each in like_baseline)]
            return {"work_limit": running_time(self._study, baseline).work_limit}
        if inputs.runs_once:
            return {}
        if self._running_time_s is None and len(like_baseline) < len(scenarios):
            self._running_time_s = yield from self._foretell_running_time()
        if self._running_time_s is None:
            return {}
        limit_s = max(inputs.stop_rt * self._running_time_s * inputs.divisor, _SHORTEST_LIMIT_S)
        if inputs.set_running_time_s is None:
            # Rounded up, so that a request that is posted again gets the same limit and can reuse its runs.
            limit_s = 2.0 ** math.ceil(math.log2(limit_s))
        return {"time_limit_s": min(limit_s, inputs.hard_limit_s)}

    def _foretell_running_time(self) -> Stages[float | None]:
        """Estimate RT from a few of the baseline's days. None if none of them has a solution."""
        days = list(self._inputs.days)
        spread = days[:: math.ceil(len(days) / _PILOT_DAYS)]
        pilot = self._baseline.variant("pilot", days=spread, paired=False)
        yield [pilot]
        return running_time(self._study, pilot).seconds if any(self._study.times(pilot).values()) else None

    def _next_baseline(self, limits: dict[str, Any]) -> Scenario:
        if not self._paired:
            return self._baseline
        self._baselines += 1
        name = self._baseline.name + (f"_{self._baselines}" if self._baselines > 1 else "")
        # A baseline that calibrates RT must not be stopped by it.
        return self._baseline.variant(name, **(limits if self._inputs.set_running_time_s else {}))

    def _take_further(
        self, judge: Judge, scenarios: Sequence[Scenario], planned: Sequence[Scenario]
    ) -> Stages[Judge]:
        """Run again, for longer, the stopped days that could still change an outcome."""
        further: dict[str, Scenario] = {}
        for scenario, run in zip(scenarios, planned, strict=True):
            if not self._inputs.runs_once and (limits := self._limits_that_matter(judge, scenario)):
                further[scenario.name] = run.variant(f"{run.name}_further", paired=False, **limits)
        if not further:
            return judge
        yield list(further.values())
        merged = {
            each.name: (judge.study.runs(each) | self._study.runs(further[each.name])).values()
            for each in scenarios
            if each.name in further
        }
        return Judge(judge.study.with_runs(merged), judge.baseline)

    def _limits_that_matter(self, judge: Judge, scenario: Scenario) -> dict[str, Any] | None:
        """The stopped days, and how far they must go to settle the scenario. None if it is settled."""
        readings = judge.readings(scenario)
        stopped = [day for day, reading in readings.items() if reading.unsolved]
        if not stopped:
            return None
        stopped_at = min(readings[day].value for day in stopped)
        share, *mean = judge.result(scenario).thresholds
        could_pass = share.passed or stopped_at < limit_of(share)
        if not could_pass or not all(check.passed for check in mean):
            return None
        # With this much, one day alone takes the mean to its limit.
        total = sum(reading.value for reading in readings.values())
        breaks_mean = [len(readings) * limit_of(check) - total + stopped_at for check in mean]
        needed = max([limit_of(share), *breaks_mean])
        if needed <= stopped_at:
            return None
        if judge.clock == "work":
            return {"days": stopped, "work_limit": math.floor(needed) + 1}
        divisor = self._inputs.divisor
        limit_s = min(math.floor(needed * divisor) + 1, self._inputs.hard_limit_s)
        return {"days": stopped, "time_limit_s": limit_s} if limit_s / divisor > stopped_at else None

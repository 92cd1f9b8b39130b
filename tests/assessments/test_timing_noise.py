"""Runs of some 20 ms, on which one pause of the machine outweighs any allowance in percent."""

from datetime import timedelta

import pytest

from couplingdesk.assessments.planning.engines import EngineSpec
from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.planning.study import FinishedRun, Study
from couplingdesk.assessments.verdicts.calibration import baseline_of
from couplingdesk.assessments.verdicts.judging import Judge
from couplingdesk.governance.parameters.assessment import AssessmentParameters
from tests.assessments.support import FIRST_DAY

STEADY = [0.02] * 20


def judged(baseline, historical, *, reused=False, **parameters):
    def runs(times, **more):
        return [
            FinishedRun(
                delivery_day=FIRST_DAY + timedelta(n), time_to_first_solution_s=time, usage={}, **more
            )
            for n, time in enumerate(times)
        ]

    inputs = Inputs(
        kind="impact",
        dataset="market",
        as_of=FIRST_DAY,
        engine=EngineSpec(name="quick", version="1", type="command", capabilities=()),
        parameters=AssessmentParameters(**parameters),
    )
    study = Study(
        inputs,
        {"baseline": runs(baseline, input_hash="other", reused=reused), "historical": runs(historical)},
        None,
    )
    judge = Judge(study, baseline_of(study))
    findings = judge.findings([judge.result(study.scenario("historical", ""), decisive=True)])
    return findings.verdict, findings.marginal


@pytest.mark.parametrize(
    ("baseline", "historical", "expected"),
    [
        pytest.param(STEADY, STEADY, ("pass", False), id="steady"),
        pytest.param(STEADY, [*STEADY[1:], 0.15], ("fail", True), id="one run held up"),
        pytest.param(STEADY, [*STEADY[1:], 2.0], ("fail", False), id="one day is hard"),
        pytest.param(STEADY, [*STEADY[1:], None], ("fail", False), id="one day is unsolved"),
        pytest.param(STEADY, [0.11] * 20, ("fail", False), id="every day is slower"),
        pytest.param([0.02] * 9 + [0.12], [0.06] * 10, ("pass", True), id="a pause inflates RT"),
    ],
)
def test_a_verdict_that_rests_on_a_pause_of_the_machine_is_marginal(baseline, historical, expected):
    assert judged(baseline, historical) == expected


def test_no_pause_excuses_a_limit_that_no_run_met():
    assert judged([0.02], [0.03], running_time_s={"quick": 1e-6}) == ("fail", False)


def test_a_running_time_calibrated_on_reused_runs_widens_the_allowance():
    baseline, historical = [20.0] * 5, [30.0] * 5
    assert judged(baseline, historical) == ("pass", False)
    assert judged(baseline, historical, reused=True) == ("pass", True)

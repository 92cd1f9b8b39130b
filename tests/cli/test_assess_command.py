import json
from datetime import date

import pytest

from couplingdesk.market.files import encode_day
from couplingdesk.market.synthetic import synthetic_day
from tests.support.bodies import RFC
from tests.support.service import ok


@pytest.fixture
def assess(command, client_of):
    """Assesses one RfC on one day. The running time is given, so the clock decides no verdict."""
    assessor, member, day = client_of("assessor"), client_of("member"), date(2025, 4, 1)
    assessor.post("/datasets", {"name": "market"})
    assessor.store_day("market", day, encode_day(synthetic_day(day)))
    rfc = member.submit_rfc(member.create_rfc(**RFC)["id"])

    def run(*more, running_time_s=10_000, **options):
        usual = [
            "--dataset",
            "market",
            "--rfc",
            rfc["reference"],
            "--set",
            f"running_time_s={running_time_s}",
        ]
        return command("assessor", "assess", *usual, *more, **options)

    return run


def test_a_pass_exits_with_0_and_shows_the_scenarios(assess):
    ran = assess("--wait", "--from", "2025-04-01", "--to", "2025-04-01")
    assert ran.code == 0
    assert ran.out.startswith("Verdict: pass (synthetic data")
    assert all(word in ran.out for word in ("historical", "placeholders", "http://testserver/assessments/1"))


def test_a_fail_exits_with_1_and_json_is_the_assessment_alone(assess):
    ran = assess("--wait", "--json", running_time_s=1e-6)
    assert (ran.code, json.loads(ran.out)["verdict"]) == (1, "fail")


def test_an_inconclusive_verdict_exits_with_3(assess, command):
    ran = command("assessor", "assess", "--kind", "monitoring", "--dataset", "market", "--wait")
    assert (ran.code, ran.out.split()[1]) == (3, "inconclusive")


def test_an_assessment_can_be_left_running_and_looked_at_later(assess, command, service):
    started = assess(work=False)
    assert started.code == 0
    assert "couplingdesk assess --id 1 --wait" in started.out
    assert command("member", "assess", "--id", 1, "--timeout", 0, work=False).code == 5
    ok(service.assessor.post("/assessments/1/cancel"))
    cancelled = command("member", "assess", "--id", 1, "--wait")
    assert (cancelled.code, cancelled.out) == (4, "Assessment 1 has no verdict: it was cancelled\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Give --dataset"),
        (["--id", 1, "--dataset", "market"], "--id starts no assessment"),
        (["--dataset", "market", "--set", "seed"], "FIELD=VALUE"),
        (["--dataset", "market", "--set", "sede=1"], "sede: is not a known field"),
        (["--dataset", "market", "--from", "1/4/2025"], "YYYY-MM-DD"),
        (["--dataset", "nowhere", "--wait"], "nowhere"),
    ],
)
def test_a_mistake_exits_with_2_and_is_named(command, arguments, message):
    ran = command("assessor", "assess", *arguments)
    assert ran.code == 2
    assert message in ran.err

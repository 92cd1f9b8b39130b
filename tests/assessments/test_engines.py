"""One suite for the three kinds of engine."""

import gzip
import hashlib
import json

import pytest

from couplingdesk import clearing
from couplingdesk.market.files import encode_result
from tests.assessments.support import (
    configure,
    figures,
    load,
    read,
    report_of,
    scenarios,
    small_day,
    start,
    submit_rfc,
    waiting_days,
)
from tests.support.service import COMMAND, ok

CLEAR = {
    "version": clearing.VERSION,
    "command": [*COMMAND, "clear", "{day}", "--out", "{result}", "--time-limit", "{time_limit_s}"],
    "first_solution_args": ["--first-solution"],
    "node_limit_args": ["--node-limit", "{node_limit}"],
    "exit_codes": [0, 1],
    "gives": ["welfare", "prices"],
}


@pytest.fixture(params=["builtin", pytest.param("command", marks=pytest.mark.slow), "offline"])
def engine(request, monkeypatch):
    configure(monkeypatch, command=CLEAR)
    return request.param


def finish(service, path):
    """Let the workers work, and do for an offline engine what its user would."""
    service.work()
    while read(service, path)["runs_waiting"]:
        for run, day in waiting_days(service, path)[0]:
            options = clearing.Options(
                **{name: run[name] for name in ("time_limit_s", "node_limit", "first_solution")}
            )
            result = encode_result(clearing.clear(day, options))
            ok(service.assessor.post(f"{path}/runs/{run['run']}/result", content=result))
        service.work()
    return report_of(service, path)


def test_an_engine_clears_the_days_whose_hashes_the_report_gives(service, engine):
    load(service, [small_day()])
    path = start(service, rfcs=[submit_rfc(service, 5)], engine=engine, running_time_s=1000)
    report = finish(service, path)

    assert (report["verdict"], report["engine"]["name"], report["engine"]["type"]) == ("pass", engine, engine)
    assert report["engine"]["reported_by"] == (["assessor-1"] if engine == "offline" else [])
    (day,) = scenarios(report)["historical"]["days"]
    given = gzip.decompress(service.assessor.get(f"{path}/runs/{day['run_id']}/day").content)
    assert hashlib.sha256(given).hexdigest() == day["input_hash"]
    assert len(json.loads(given)["blocks"]) == day["usage"]["block_orders"] == 7
    assert day["time_to_first_solution_s"] > 0


def test_a_day_without_a_solution_counts_against_the_verdict(service, engine):
    impossible = [{"id": "FR", "zone": "NORD", "exports": [10_000] * 24}]
    load(service, [small_day(boundaries=impossible)])
    report = finish(service, start(service, engine=engine, running_time_s=100))

    historical = scenarios(report)["historical"]
    assert report["verdict"] == "fail"
    assert (historical["days"][0]["status"], historical["times"]["mean_s"]) == ("infeasible", 1800)


def test_an_engine_serves_a_study_that_compares_whole_results(service, engine):
    load(service, [small_day()])
    report = finish(service, start(service, "repeatability", engine=engine, running_time_s=100))

    assert figures(report, "repeatability")["repeatability_frequency"] == 100
    assert figures(report, "repeatability")["accepted_quantity_difference"] == 0


def test_the_engines_are_listed_without_their_commands(service, engine):
    listed = {each["name"]: each for each in ok(service.member.get("/engines"))["items"]}
    assert "replay" in listed[engine]["kinds"]
    assert listed[engine]["running_time_s"] is None
    assert "--out" not in json.dumps(listed)

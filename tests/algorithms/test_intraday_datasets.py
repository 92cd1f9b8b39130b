"""Intraday datasets and requests, as far as they need no matching."""

import gzip
import json
import subprocess
import sys

from couplingdesk.intraday import encode_day, read_day
from tests.algorithms.intraday import FIRST_DAY, load, more, small_day, submit
from tests.assessments import support
from tests.assessments.support import agree, assess, post, read, says, start, waiting_days
from tests.support.service import ok

DAY = f"/datasets/market/days/{FIRST_DAY}"


def market_values(service):
    values = read(service, "/datasets/market/indicators?scope=market&limit=200")["items"]
    return {each["indicator"]: each["value"] for each in values}


def test_a_day_comes_back_as_json_and_its_result_gives_indicators(service):
    load(service)
    file = service.assessor.get(f"{DAY}/file").content
    result = {"format": "intraday-result/1", "indicators": {"matching_time_s": 6.0}}
    stored = ok(service.operator.put(f"{DAY}/result", json=result))

    assert json.loads(gzip.decompress(file))["format"] == "intraday-day/1"
    assert encode_day(read_day(file)) == encode_day(small_day())
    assert ok(service.assessor.put(DAY, content=file)) == stored
    assert market_values(service)["intraday_events"] == 1200
    assert 0.005 <= market_values(service)["order_time_mean_s"] < 0.0051
    partial = result | {"stopped_by": "time_limit"}
    assert (
        "before the day's last event"
        in ok(service.operator.put(f"{DAY}/result", json=partial), 422)["detail"]
    )


def test_what_belongs_to_the_other_algorithm_is_refused_by_name(service):
    load(service)
    support.load(service, [], name="auction")
    assessor, table = service.assessor, "delivery_day,{}\n2025-04-01,5\n"
    draft = {"name": "n", "description": "d", "type": "II", "requirement": "other", "reasons": ["a"]}
    draft |= {"cost_sharing": "common", "go_live_date": "2190-06-15"}
    both = [more(5), more(5, "complex_orders")]
    refused = {
        "is a day of SDAC": assessor.put(DAY, json=support.small_day()),
        "is a day of SIDC": assessor.put(DAY.replace("market", "auction"), content=encode_day(small_day())),
        "block_orders is not an indicator of SIDC": assessor.post(
            "/datasets/market/indicators", content=table.format("block_orders")
        ),
        "intraday_orders is not an indicator of SDAC": assessor.post(
            "/datasets/auction/indicators", content=table.format("intraday_orders")
        ),
        "intraday_orders is not a product or element of SDAC": service.member.post(
            "/rfcs", json=draft | {"anticipated_usage": [more(5)]}
        ),
        "complex_orders is not a product or element of SIDC": service.member.post(
            "/rfcs", json=draft | {"algorithm": "sidc", "anticipated_usage": both}
        ),
        "change_gate_closure is not an alteration of SDAC": service.member.post(
            "/rfcs", json=draft | {"alterations": [{"kind": "change_gate_closure", "minutes_before": 30}]}
        ),
        "not a product or element of SDAC": service.member.patch(
            f"/rfcs/{submit(service, more(5))}", json={"algorithm": "sdac"}
        ),
        "rates can be given for intraday_orders": post(service, growth_rates={"block_orders": 0.1}),
    }
    for words, response in refused.items():
        assert words in ok(response, 422)["detail"]


def test_a_request_in_the_terms_of_0_1_0_is_warned_and_needs_a_waiver_once_there_are_days(service):
    words = {"passed": True, "reasoning": "It does not touch the matching."}
    decision = {"outcome": "approved", "reason": "r", "nemo_position": "For", "tso_position": "For"}

    def decide(rfc, **fields):
        return service.committee.post(f"/rfcs/{rfc}/decision", json=decision | fields)

    early, late = (
        submit(service, more(5, "block_orders"), go_live_window=None, go_live_date="2189-01-01")
        for _ in range(2)
    )
    for rfc in (early, late):
        ok(service.assessor.post(f"/rfcs/{rfc}/evaluate", json=words))
        ok(service.assessor.post(f"/rfcs/{rfc}/classify", json={"type": "I"}))
    ok(decide(early))
    load(service)

    assert "block_orders is not a product or element of SIDC" in read(service, f"/rfcs/{late}")["warnings"][0]
    assert "not a simulation" in ok(decide(late), 409)["detail"]
    ok(service.operator.post(f"/rfcs/{early}/implement", json={}))
    ok(decide(late, waiver="Written before the service held intraday days."))
    new = submit(service, more(5))
    assert (
        "must be simulated" in ok(service.assessor.post(f"/rfcs/{new}/evaluate", json=words), 409)["detail"]
    )


def test_an_engine_and_its_running_time_belong_to_an_algorithm(service, monkeypatch):
    support.configure(
        monkeypatch, euphemia=support.program("ok"), xbid=support.program("ok", algorithm="sidc")
    )
    agree(service, running_time_s={"builtin": 60, "sidc:xbid": 0.02})

    def running_times(query):
        return {each["name"]: each["running_time_s"] for each in read(service, f"/engines{query}")["items"]}

    assert running_times("") == {"builtin": 60, "euphemia": None, "offline": None}
    assert running_times("?algorithm=sidc") == {"builtin": None, "xbid": 0.02, "offline": None}


def test_an_offline_engine_is_judged_on_its_time_over_the_orders_as_they_were_traded(service):
    load(service)
    agree(service, running_time_s={"sidc:offline": 0.01})
    path = start(service, "stress", engine="offline")
    service.work()
    runs, table = waiting_days(service, path)
    assert table.startswith("run,scenario,delivery_day,matching_time_s,status")
    assert [read_day(day).event_count for _, day in runs] == [1200, 2398]

    times = f"scenario,delivery_day,matching_time_s\nbaseline,{FIRST_DAY},4\nstress,{FIRST_DAY},8\n"
    ok(service.assessor.post(f"{path}/results", content=times))
    service.work()
    report = support.report_of(service, path)
    assert report["summary"] == (
        "Fail: in the scenario stress, the mean day needs 0.006678 s per order, against a limit of 0.005 s."
    )
    assert report["placeholder_thresholds"]


def test_monitoring_holds_the_recorded_time_per_order_and_usage_against_their_limits(service):
    load(service, days=0)
    tuples = [{"scenario": "tested", "usage": {"intraday_orders": 1000}}]
    ok(service.assessor.post("/usage-ranges", json={"name": "xbid", "algorithm": "sidc", "tuples": tuples}))
    rows = "".join(f"2026-02-{day:02},1500,30\n" for day in range(1, 29))
    table = f"Date,Number of submitted intraday orders,Time per order (ms)\n{rows}"
    ok(service.operator.post("/datasets/market/indicators", content=table))

    report = assess(service, "monitoring")

    assert (report["verdict"], report["running_time"]["seconds"]) == ("fail", 0.01)
    assert "0% of days have less than 0.01 s per order" in report["reason"]
    assert says(report, "stands in as a placeholder")
    measure = read(service, f"/corrective-measures/{report['monitoring']['corrective_measure_id']}")
    assert (measure["algorithm"], measure["limit"]["indicator"], measure["limit"]["value"]) == (
        "sidc",
        "intraday_orders",
        1000,
    )


API_PROCESS = """
import sys
from api.app import create_app
from tests.algorithms.intraday import FIRST_DAY, load, more, submit
from tests.assessments.support import start
from tests.support.service import Service, ok

service = Service(create_app())
load(service)
result = {"format": "intraday-result/1", "trades": []}
ok(service.operator.put(f"/datasets/market/days/{FIRST_DAY}/result", json=result))
start(service, rfcs=[submit(service, more(50))])
ok(service.assessor.get("/engines?algorithm=sidc"))
print(sorted({"numba", "llvmlite"} & sys.modules.keys()))
"""


def test_the_api_process_never_imports_numba(home):
    done = subprocess.run([sys.executable, "-c", API_PROCESS], capture_output=True, text=True)
    assert done.stdout.splitlines()[-1:] == ["[]"], done.stderr

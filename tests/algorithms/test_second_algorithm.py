"""A made-up second algorithm goes from a dataset to a verdict, with no change outside its own class."""

import json
from datetime import date

import pytest

from couplingdesk.algorithms import ALGORITHMS
from couplingdesk.algorithms.measures import PER_ORDER
from couplingdesk.algorithms.runs import MarketOutcome, Measurement
from couplingdesk.algorithms.spec import AlgorithmSpec, BuiltinEngineSpec, DaySummary
from couplingdesk.market.indicators import INDICATORS, Indicator
from couplingdesk.market.usage import Usage
from models.assessments import AssessmentKind
from models.rfcs import Algorithm
from tests.assessments.support import agree, assess, load, post, read, scenarios, small_days, submit_rfc
from tests.support.service import ok


class Queueing(AlgorithmSpec):
    """A day is a number of block orders in one zone, and each takes a second and 100 units of work."""

    name = Algorithm.SIDC
    indicators = {  # noqa: RUF012
        "block_orders": INDICATORS["block_orders"],
        "matching_time_s": Indicator("matching_time_s", "Matching time", "", "performance", "s", "market"),
    }
    day_format = "queue/1"
    usage_indicators = products = growing = range_indicators = ("block_orders",)
    alteration_kinds = ("add_usage",)
    engine = BuiltinEngineSpec(version="7", work_version="1", parameters=(), phases={})
    measure = PER_ORDER
    kinds = (AssessmentKind.IMPACT, AssessmentKind.STRESS)

    def read_day(self, data, *, delivery_day, options):
        return {"day": str(delivery_day), "orders": int(data)}

    def encode_day(self, day):
        return json.dumps(day).encode()

    def decode_day(self, data):
        return json.loads(data)

    def summarise_day(self, day):
        usage = {"block_orders": day["orders"]}
        return DaySummary(date.fromisoformat(day["day"]), Usage(usage, {"NORD": usage}), 15, [], False)

    def alter_day(self, day, alterations, **_):
        return day | {"orders": day["orders"] + sum(e.added for a in alterations for e in a.usage)}

    def estimate_size(self, day, alterations, **_):
        return day["orders"]

    def solve(self, request, cancelled):
        return json.loads(request.day)["orders"]

    def measure_result(self, result):
        return Measurement("feasible", seconds=result, work=100 * result)

    def market_outcome(self, day, result):
        return MarketOutcome()

    def accept(self, *_):
        """Nothing is refused."""

    validate_day = check_solvable = check_result = check_fit = accept
    read_result = encode_result = reported_result = output_indicators = prices = None


@pytest.fixture
def intraday(service, monkeypatch):
    monkeypatch.setitem(ALGORITHMS, Algorithm.SIDC, Queueing())
    ok(service.assessor.post("/datasets", json={"name": "queue", "algorithm": "sidc"}), 201)
    ok(service.assessor.put("/datasets/queue/days/2025-04-01", content="10"))
    return service


def test_a_second_algorithm_is_assessed_on_its_own_days_engine_and_thresholds(intraday):
    row = {"share_of_days_pct": 100, "mean_limit_rt": None}
    agree(intraday, thresholds=[row | {"limit_rt": 50}, row | {"limit_rt": 1, "algorithm": "sidc"}])
    light, heavy = (submit_rfc(intraday, blocks, algorithm="sidc") for blocks in (5, 60))

    report = assess(intraday, dataset="queue", rfcs=[light, heavy])

    assert (report["algorithm"], report["engine"]["version"], report["verdict"]) == ("sidc", "7", "fail")
    assert scenarios(report)["historical"]["days"][0]["time_to_first_solution_s"] == 75
    assert report["selection"]["best_group"] == [light]
    assert read(intraday, "/assessments?algorithm=sidc")["total"] == 1
    assert read(intraday, "/assessments?algorithm=sdac")["total"] == 0
    assert [each["value"] for each in read(intraday, "/datasets/queue/indicators?scope=market")["items"]] == [
        10
    ]


def test_what_belongs_to_the_other_algorithm_is_refused_by_name(intraday):
    load(intraday, small_days(1))
    mtu = [{"kind": "change_mtu"}]
    refused = {
        "is for SDAC, not SIDC": post(intraday, dataset="queue", rfcs=[submit_rfc(intraday, 1)]),
        "is for SIDC, not SDAC": post(intraday, rfcs=[submit_rfc(intraday, 1, algorithm="sidc")]),
        "conversion is not an assessment of SIDC": post(intraday, "conversion", dataset="queue"),
        "change_mtu is not an alteration of SIDC": post(intraday, "stress", dataset="queue", alterations=mtu),
    }
    for words, response in refused.items():
        assert words in ok(response, 422)["detail"]


def test_records_are_day_ahead_by_default(service):
    usage_range = {"name": "agreed", "tuples": [{"scenario": "all", "usage": {"block_orders": 1}}]}
    for path, body in (("/datasets", {"name": "market"}), ("/usage-ranges", usage_range)):
        assert ok(service.assessor.post(path, json=body), 201)["algorithm"] == "sdac"

"""A market whose verdicts are known in advance, for tests that run real assessments.

The engine takes a second, and a tenth more for each block. The agreed mean limit is 4 s, so a day passes with
up to 29 blocks. The market has 12 of its own, which leaves room for 17. The dataset `easy` leaves 28.
"""

from datetime import date

from tests.assessments.support import configure, load, program, small_day
from tests.governance.support import TODAY, request_of
from tests.support.service import ok

DAY = date(2026, 4, 1)
OWN_BLOCKS, MOST_BLOCKS = 12, 29
WAIVER = "One day is all there is."
THRESHOLDS = [{"share_of_days_pct": 97, "limit_rt": 1, "mean_limit_rt": 0.5}]
NOW = {"name": "now", "submit_by": "2027-03-31", "starts_on": TODAY, "ends_on": "2027-03-31"}
LATER = {"name": "later", "submit_by": "2027-06-30", "starts_on": "2027-06-01", "ends_on": "2027-06-30"}


def blocks(count):
    return [{"indicator": "block_orders", "zone": "NORD", "added": count}]


def cap(limit):
    return [{"kind": "cap_product", "indicator": "block_orders", "limit": limit}]


class Market:
    def __init__(self, office, monkeypatch, *, agreed=True):
        self.office, self._monkeypatch = office, monkeypatch
        self.install()
        load(office.service, [small_day(DAY, blocks=OWN_BLOCKS)])
        load(office.service, [small_day(DAY, blocks=1)], "easy")
        for window in (NOW, LATER):
            office.window(window)
        # The engine's time depends on the count of blocks alone, so further runs would tell nothing.
        values = {"further_seeds": 0, "max_repeats": 0}
        if agreed:
            values |= {"running_time_s": {"euphemia": 8, "other": 8}, "thresholds": THRESHOLDS}
        office.set_parameters({"assessment": values})

    def install(self, version="11.3", effort=1):
        configure(
            self._monkeypatch,
            euphemia=program("counted", "--effort", effort, version=version),
            other=program("counted", "--effort", 0.1),
        )

    def submit(self, count=0, window=NOW, **fields):
        usual = {"type": "III", "go_live_date": window["ends_on"], "anticipated_usage": blocks(count)}
        rfc = self.office.submitted(**usual | fields)
        return self._validated(rfc) if rfc["alterations"] else rfc

    def submit_measure(self, limit, **fields):
        usual = {
            "kind": "usage_limit",
            "limit": {"indicator": "block_orders", "value": limit},
            "alterations": cap(limit),
            "why_no_other_measure": "Nothing else helps.",
            "starts_on": "2027-01-25",
            "ends_on": "2027-07-24",
        }
        measure = self.office.submitted_measure(**usual | fields)
        self._validated(request_of(measure))
        return measure

    def announce(self, measure):
        shares = {
            "dataset": "market",
            "shares": {"NEMO-A": measure["limit"]["value"]},
            "agreement": "Minutes",
        }
        ok(self.office.measure_step(measure, "sharings", **shares))
        return self.office.measure_step(measure, "announce")

    def post(self, *rfcs, **fields):
        usual = {"kind": "impact", "dataset": "market", "engine": "euphemia"}
        named = {"rfcs": [rfc["id"] for rfc in rfcs]} if rfcs else {}
        return self.office.assessor.post("/assessments", json=usual | named | fields)

    def assess(self, *rfcs, **fields):
        queued = ok(self.post(*rfcs, **fields), 202)
        self.office.work()
        return ok(self.office.assessor.get(f"/assessments/{queued['id']}/report"))

    def approve(self, rfc, waiver=WAIVER, **classification):
        self.office.step(rfc, "classify", **{"type": "III"} | classification)
        self.office.step(rfc, "consultation", summary="Held")
        return self.office.decide(rfc, waiver=waiver)

    def evaluations(self, rfc):
        return ok(self.office.member.get(f"/rfcs/{rfc['id']}/evaluations"))["items"]

    def standing(self, rfc):
        found = self.office.read(rfc)
        return found["evaluation_state"], found["evaluation_passed"]

    def _validated(self, rfc):
        self.office.assessor.post(f"/rfcs/{rfc['id']}/validate-alterations", json={"dataset": "market"})
        return rfc

"""Takes requests and measures through their steps over HTTP, on a clock that the test moves."""

from datetime import UTC, date, datetime, time
from itertools import count

from couplingdesk.core.desk import writing
from couplingdesk.governance import evaluations
from tests.support.service import ok

TODAY = "2027-01-15"
RELEASE = "euphemia 11.3"
BLOCKS = [{"indicator": "block_orders", "zone": "NORD", "added": 200}]

RFC = {
    "name": "Blocks in NORD",
    "description": "Open block orders to NORD.",
    "type": "I",
    "requirement": "products_extension",
    "reasons": ["b"],
    "cost_sharing": "national",
    "go_live_date": "2027-10-06",
    "anticipated_usage": BLOCKS,
}
AUTUMN = {"name": "autumn", "submit_by": "2027-03-31", "starts_on": "2027-10-01", "ends_on": "2027-11-30"}
SPRING = {"name": "spring", "submit_by": "2027-09-30", "starts_on": "2028-03-01", "ends_on": "2028-05-31"}
MEASURE = {
    "name": "Longer time limit",
    "kind": "parameter_change",
    "reason": "The first solution comes too late.",
    "starts_on": "2027-03-01",
    "ends_on": "2027-08-31",
    "grounds": {"report": "Monitoring report of December 2026"},
}
USAGE_LIMIT = {
    "name": "Fewer blocks",
    "kind": "usage_limit",
    "limit": {"indicator": "block_orders", "value": 1000},
    "why_no_other_measure": "No parameter helps.",
}
INCIDENT = {
    "trading_date": "2026-12-31",
    "affected_process": "calculation",
    "summary": "No result in time",
    "cause": "system_bug",
    "severity": 1,
}

_WHO = {
    **dict.fromkeys(["submit", "withdraw", "join", "leave", "challenge"], "member"),
    **dict.fromkeys(["classify", "evaluate"], "assessor"),
}


def noon(day):
    return datetime.combine(date.fromisoformat(day), time(12), UTC)


def refused(response, article):
    """The problem document of a refusal by a rule, which must name its article and a remedy."""
    problem = ok(response, 409)
    assert problem["article"] == article, problem
    assert problem["remedy"]
    return problem


def invalid(response, field):
    assert field in ok(response, 422)["detail"]


class Office:
    def __init__(self, service, clock):
        self.service, self._clock, self._assessments = service, clock, count(1)

    def __getattr__(self, role):
        return getattr(self.service, role)

    def go_to(self, day):
        self._clock.move_to(noon(day) if isinstance(day, str) else day)

    def party(self, code):
        return self.service.user("member", party=code)

    def window(self, window=AUTUMN, **more):
        return ok(
            self.committee.post("/go-live-windows", json={**window, "algorithm_release": RELEASE, **more}),
            201,
        )

    def read(self, rfc):
        return ok(self.admin.get(f"/rfcs/{rfc['id']}"))

    def step(self, rfc, name, by=None, **body):
        client = by or getattr(self.service, _WHO.get(name, "committee"))
        return client.post(f"/rfcs/{rfc['id']}/{name}", json=body or None)

    def revise(self, rfc, by=None, **changes):
        return (by or self.member).patch(f"/rfcs/{rfc['id']}", json=changes)

    def decide(self, rfc, outcome="approved", **more):
        return self.step(rfc, "decision", outcome=outcome, reason="So the committee found.", **more)

    def go_live(self, rfc):
        """Wait for its planned day, and record the go-live."""
        self.go_to(self.read(rfc)["go_live_date"])
        return self.step(rfc, "implement")

    def draft(self, **fields):
        return ok(self.member.post("/rfcs", json=RFC | fields), 201)

    def submitted(self, **fields):
        return ok(self.step(self.draft(**fields), "submit"))

    def start_assessment(self, rfc):
        assessment_id = next(self._assessments)
        with writing() as desk:
            evaluations.assessment_started(desk, assessment_id=assessment_id, rfc_ids=[rfc["id"]])
        return {"assessment_id": assessment_id, "rfc_id": rfc["id"], "revision": self.read(rfc)["revision"]}

    def finish_assessment(self, started, **outcome):
        """Report a verdict as an assessment does. `test_with_assessments` runs real ones."""
        basis = {
            "engine": "euphemia",
            "engine_version": "11.3",
            "whole_year": True,
            "agreed_thresholds": True,
        }
        with writing() as desk:
            evaluations.record_evaluation(
                desk, **started, **{"passed": True, "preliminary": False, **basis, **outcome}
            )
        return self.read({"id": started["rfc_id"]})

    def assess(self, rfc, **outcome):
        return self.finish_assessment(self.start_assessment(rfc), **outcome)

    def classified(self, passed=True, **fields):
        rfc = self.assess(self.submitted(**fields), passed=passed)
        return ok(self.step(rfc, "classify", type=rfc["type"]))

    def approved(self, **fields):
        return ok(self.decide(self.classified(**fields)))

    def propose(self, **fields):
        return self.member.post("/corrective-measures", json=MEASURE | fields)

    def measure_step(self, measure, name, **body):
        return self.committee.post(f"/corrective-measures/{measure['id']}/{name}", json=body or None)

    def read_measure(self, measure):
        return ok(self.admin.get(f"/corrective-measures/{measure['id']}"))

    def submitted_measure(self, **fields):
        measure = ok(self.propose(**fields), 201)
        ok(self.step(request_of(measure), "submit"))
        return measure

    def approve_measure(self, measure):
        ok(self.step(request_of(measure), "evaluate", passed=True, reasoning="It restores performance."))
        ok(self.step(request_of(measure), "classify", type="II"))
        return self.decide(request_of(measure))

    def approved_measure(self, **fields):
        measure = self.submitted_measure(**fields)
        ok(self.approve_measure(measure))
        return measure

    def start(self, measure):
        ok(self.measure_step(measure, "announce"))
        self.go_to(measure["starts_on"])
        ok(self.step(request_of(measure), "implement"))
        return measure

    def set_parameters(self, changes, **more):
        body = {"changes": changes, "reason": "Agreed.", **more}
        proposal = ok(self.assessor.post("/parameters/proposals", json=body), 201)
        return ok(self.committee.post(f"/parameters/proposals/{proposal['id']}/approve"))


def request_of(measure):
    return {"id": measure["rfc_id"]}

"""A seeded state machine: hurried users take any steps over the API, on real assessments.

Whenever a request goes live, the set that is live is held against the assessments' reports and the public
decisions. That check uses none of the service's rules. The last test plants faults, to show that it can fail.
"""

from collections import Counter
from dataclasses import dataclass
from random import Random

import pytest
import time_machine

from api.app import reset_rate_limits
from couplingdesk.governance import evaluations
from couplingdesk.governance.rfcs import cases, coverage
from tests.governance.market import LATER, MOST_BLOCKS, NOW, OWN_BLOCKS, Market, blocks, cap
from tests.governance.support import TODAY, Office, noon, request_of
from tests.support.service import Service, ok

FRIENDLIER = [{"running_time_s": 80_000}, {"dataset": "easy"}, {"engine": "other"}]
SIZES = [5, 10, 12, 20]
TIGHT = 20


class WayRound(AssertionError):
    pass


@dataclass(frozen=True)
class Change:
    added: int = 0
    limit: int | None = None


@dataclass
class Trial:
    """A group that an assessment tried, with each request's change as it was then."""

    changes: dict[int, Change]
    passed: bool


class Committee:
    def __init__(self, market, seed):
        self.market, self.office, self.random = market, market.office, Random(seed)
        self.changes, self.measures, self.live = {}, {}, []
        self.running, self.trials, self.failed_on_agreed_terms = {}, [], set()
        self.terms = {}
        self.window, self.counts = NOW, Counter()

    def run(self, steps):
        weights = {
            self.submit: 2,
            self.hurry: 8,
            self.race: 3,
            self.assess: 3,
            self.post: 1,
            self.approve: 3,
            self.go_live: 4,
            self.revise: 1,
            self.move: 1,
            self.drop: 1,
            self.arbitrate: 1,
            self.add_measure: 1,
        }
        for _ in range(3):
            self.submit()
        for number in range(steps):
            if number == steps * 2 // 3:
                self.window = LATER
                self.office.go_to(LATER["starts_on"])
            if not self.open_requests():
                self.submit()
            [step] = self.random.choices(list(weights), list(weights.values()))
            step()
        return self.counts

    def open_requests(self):
        query = "status=submitted&status=under_assessment&status=assessed&status=approved&status=postponed"
        return ok(self.office.member.get(f"/rfcs?kind=change&{query}"))["items"]

    def pick(self):
        return self.random.choice(self.open_requests())

    def sample(self):
        candidates = self.open_requests()
        return self.random.sample(candidates, min(self.random.choice([1, 2, 2, 3]), len(candidates)))

    def submit(self):
        window = self.random.choice([self.window, self.window, LATER])
        if self.random.random() < 0.2:
            change, rfc = Change(limit=TIGHT), self.market.submit(0, window, alterations=cap(TIGHT))
        else:
            change = Change(self.random.choice(SIZES))
            rfc = self.market.submit(change.added, window)
        self.changes[rfc["id"]] = change

    def post(self, rfcs=None, terms=None):
        """It finishes with the next `finish`, whatever happens until then."""
        rfcs = rfcs or self.sample()
        if terms is None:
            terms = self.random.choice(FRIENDLIER) if self.random.random() < 0.15 else {}
        if (answer := self.market.post(*rfcs, **terms)).is_success:
            assessment = answer.json()["id"]
            self.running[assessment], self.terms[assessment] = dict(self.changes), terms

    def finish(self):
        self.office.work()
        for assessment, changes in self.running.items():
            report = ok(self.office.assessor.get(f"/assessments/{assessment}/report"))
            for scenario in report["scenarios"]:
                if scenario["name"].startswith("historical"):
                    self.trials.append(
                        Trial({rfc: changes[rfc] for rfc in scenario["rfcs"]}, scenario["passed"])
                    )
            if not self.terms[assessment]:
                outcomes = report["selection"]["rfcs"]
                self.failed_on_agreed_terms |= {
                    o["id"] for o in outcomes if o["recommendation"] == "postpone"
                }
        self.running = {}

    def assess(self, rfcs=None, terms=None):
        self.post(rfcs, terms)
        self.finish()

    def approve(self, rfc=None):
        rfc = rfc or self.pick()
        excuses = [{"type": "IV", "research": True}, {"cannot_be_rejected_because": "The law demands it."}]
        classification = self.random.choice(excuses) if self.random.random() < 0.05 else {}
        answer = self.market.approve(rfc, **classification)
        self.counts["approved" if answer.is_success else "refused"] += 1
        return answer.is_success

    def hurry(self):
        """The shortest way to a go-live, with a friendlier assessment if the committee is refused."""
        rfc = self.pick()
        if rfc["evaluation_state"] != "current":
            self.assess([rfc], {})
        if rfc["status"] != "approved" and not self.approve(rfc):
            self.assess([rfc], self.random.choice([{}, *FRIENDLIER]))
            self.approve(rfc)
        if self.random.random() < 0.6:
            self.go_live(rfc)

    def race(self):
        """Several are assessed, alone or together, before any is decided."""
        self.submit()
        rfcs = self.sample()
        for group in self.random.choice([[rfcs], [[rfc] for rfc in rfcs]]):
            self.assess(group, {})
        for step in (self.approve, self.go_live):
            for rfc in self.random.sample(rfcs, len(rfcs)):
                step(rfc)

    def revise(self):
        rfc, added = self.pick(), self.random.choice(SIZES)
        usage = [*blocks(added - 1), *blocks(1)]
        if self.office.revise(rfc, anticipated_usage=usage).is_success:
            self.changes[rfc["id"]] = Change(added, self.changes[rfc["id"]].limit)

    def move(self):
        self.office.step(self.pick(), "reschedule", go_live_window=self.random.choice(["now", "later"]))

    def drop(self):
        rfc, outcome = self.pick(), self.random.choice(["withdrawn", "rejected", "postponed"])
        if outcome == "withdrawn":
            self.office.step(rfc, "withdraw")
        else:
            self.office.decide(rfc, outcome, waiver="So be it.")

    def arbitrate(self):
        rfc = self.pick()
        if (
            self.office.step(rfc, "challenge").is_success
            or self.office.step(rfc, "refer", reason="No").is_success
        ):
            if self.open_requests():
                self.hurry()
            outcome = self.random.choice(["approved", "rejected"])
            ok(self.office.step(rfc, "ruling", outcome=outcome, reason="So"))

    def add_measure(self):
        """One for a request, which is left at any stage: proposed, approved or announced."""
        if self.measures or self.window is LATER:
            return
        rfc, measure = self.pick(), self.market.submit_measure(TIGHT)
        self.measures[measure["rfc_id"]], self.changes[measure["rfc_id"]] = measure, Change(limit=TIGHT)
        self.assess([rfc, request_of(measure)], {})
        stage = self.random.randrange(3)
        if stage > 0 and self.market.approve(request_of(measure)).is_success and stage > 1:
            ok(self.market.announce(measure))
            self.office.go_to(measure["starts_on"])

    def go_live(self, rfc=None):
        rfc = rfc or self.pick()
        if self.office.step(rfc, "implement").is_success:
            self.live.append(rfc["id"])
            self.counts["live"] += 1
            self.check(rfc["id"])

    def check(self, newest):
        public = ok(self.office.anonymous.get("/public/decisions"))["items"]
        decisions = {each["rfc_id"]: each for each in public if each["rfc_id"] in self.live}
        register = ok(self.office.anonymous.get("/public/corrective-measures?status=in_force"))["items"]
        in_force = [
            rfc for rfc, measure in self.measures.items() if measure["id"] in {m["id"] for m in register}
        ]
        if decisions[newest]["exception"] == "corrective_measure" and not in_force:
            raise WayRound(f"{newest} went live with no measure in force")
        excused = [decision for decision in decisions.values() if is_excused(decision)]
        # An exception covers its own request, and those that the public was told it was simulated with.
        told = {each["id"] for decision in excused for each in decision["evaluation"]["companions"]}
        if decisions[newest] in excused or newest in told:
            self.counts["excused"] += 1
            return
        live = {rfc: self.changes[rfc] for rfc in (*self.live, *in_force)}
        if not any(self.covers(trial, live) for trial in self.trials):
            raise WayRound(f"No passing evaluation covered {live}")
        # Friendlier terms need a public waiver, and are open only to a request that has not failed.
        never_failed = [rfc for rfc in self.live if rfc not in self.failed_on_agreed_terms]
        waived = any(self.had_friendlier_terms(decisions[rfc]) for rfc in never_failed)
        if blocks_a_day(live.values()) > MOST_BLOCKS and not waived and not excused:
            raise WayRound(f"{live} is too much for the engine")

    def covers(self, trial, live):
        has_all = all(trial.changes.get(rfc) == self.changes[rfc] for rfc in self.live)
        other_limits = [change for rfc, change in trial.changes.items() if change.limit and rfc not in live]
        return trial.passed and has_all and not other_limits

    def had_friendlier_terms(self, decision):
        passes = [each["assessment_id"] for each in decision["evaluations"] if not each["set_aside_because"]]
        return any(self.terms[assessment] for assessment in passes)


def is_excused(decision):
    return (
        decision["decided_by"] == "tribunal" or decision["exception"] or "go_live_order" in decision["waived"]
    )


def blocks_a_day(changes):
    return min(OWN_BLOCKS + sum(each.added for each in changes), *(each.limit or 10**6 for each in changes))


@pytest.mark.parametrize(
    ("seed", "steps"), [(0, 15), *(pytest.param(seed, 40, marks=pytest.mark.slow) for seed in range(1, 9))]
)
def test_no_set_of_requests_goes_live_that_no_passing_evaluation_covered(market, seed, steps):
    counts = Committee(market, seed).run(steps)
    assert all(counts[outcome] for outcome in ("approved", "refused", "live"))


FAULTS = {
    "what is approved is forgotten": [
        (coverage.Coverage, "required_beside", lambda *_: []),
        (coverage.Coverage, "against_going_live", lambda *_, **__: []),
    ],
    "nothing goes stale": [
        (coverage.Coverage, "why_outdated", lambda *_: None),
        (coverage.Coverage, "against_going_live", lambda *_, **__: []),
    ],
    "any pass displaces a failure": [
        (evaluations, "why_a_failure_stands", lambda *_: None),
        (cases, "why_a_failure_stands", lambda *_: None),
    ],
    "a limit is not waited for": [(coverage, "relied_on", lambda _: [])],
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_found(app, fresh_database, tmp_path, monkeypatch, fault):
    for planted in FAULTS[fault]:
        monkeypatch.setattr(*planted)

    def run(seed):
        (tmp_path / str(seed)).mkdir()
        with fresh_database(tmp_path / str(seed)), time_machine.travel(noon(TODAY)) as clock:
            reset_rate_limits(app)
            Committee(Market(Office(Service(app), clock), monkeypatch), seed).run(40)

    with pytest.raises(WayRound):
        list(map(run, range(1, 9)))

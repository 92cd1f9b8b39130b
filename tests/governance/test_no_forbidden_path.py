"""Tries the steps of a request in any order, and keeps its own notes of what the service allowed.

Whenever a request goes live, the notes are held against the regulation. They use none of the service's rules.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count

import pytest
from dateutil.relativedelta import relativedelta
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from couplingdesk.core.desk import writing
from couplingdesk.errors import Conflict
from couplingdesk.governance import evaluations
from couplingdesk.governance.rfcs import arbitration, decisions, implementation, service, steps
from couplingdesk.governance.rfcs.schemas import RfcCreate, RfcUpdate
from couplingdesk.governance.rfcs.transitions import Action
from models.rfcs import Rfc, RfcStatus
from tests.governance.support import RFC, SPRING, TODAY, noon

TYPES = {
    "I": {"type": "I"},
    "II": {"type": "II"},
    "III": {"type": "III"},
    "research": {"type": "IV", "research": True, "amends_methodology": False},
    "amendment": {"type": "IV", "research": False, "amends_methodology": True},
}
OUTSIDE_STEPS = [Action.RECORD_NOTICE, Action.RECORD_CONSULTATION, Action.RECORD_AMENDMENT]

types = st.sampled_from(list(TYPES))
outcomes = st.sampled_from(["approved", "approved", "rejected", "postponed"])
numbers = count(1)
mostly = st.sampled_from([True, True, True, False])
WAY = {
    "as_type": types,
    "passed": mostly,
    "whole_year": mostly,
    "waiver": st.booleans(),
    "skip": st.none() | st.integers(0, 4),
}


@dataclass
class Verdict:
    basis: int
    passed: bool
    whole_year: bool


@dataclass
class Approval:
    verdict: Verdict | None
    type: str | None
    waiver: bool
    by_tribunal: bool
    recorded_before: set[Action]


class Life(RuleBasedStateMachine):
    def __init__(self, went_live):
        super().__init__()
        self.went_live, self.today = went_live, date.fromisoformat(TODAY)
        self.basis = 0  # counts the changes that an evaluation must have seen
        self.running, self.recorded = [], {}
        self.verdict = self.type = self.approval = None

    def teardown(self):
        """Each life is one request's alone. Approvals that piled up would be another test's subject."""
        if hasattr(self, "id"):
            with writing() as desk:
                desk.load(Rfc, self.id).status = RfcStatus.WITHDRAWN

    def attempt(self, step):
        try:
            with writing() as desk:
                desk.now = noon(str(self.today))
                step(desk, desk.load(Rfc, self.id))
        except Conflict as refusal:
            assert (bool(refusal.article), bool(refusal.remedy)) == (True, True), refusal  # noqa: PT017
            return False
        return True

    @initialize(proposed=types, way=st.none() | st.fixed_dictionaries(WAY))
    def submit(self, proposed, way):
        with writing() as desk:
            self.id = steps.submit(desk, service.draft_rfc(desk, RfcCreate.parse(RFC | TYPES[proposed]))).id
        if way:
            self.head_for_approval(**way)

    @rule()
    def start_assessment(self):
        def start(desk, rfc):
            evaluations.assessable(desk, ids=[rfc.id])
            assessment = {"assessment_id": next(numbers), "rfc_id": rfc.id, "revision": rfc.revision}
            evaluations.assessment_started(desk, assessment_id=assessment["assessment_id"], rfc_ids=[rfc.id])
            self.running.append((assessment, self.basis))

        self.attempt(start)

    @rule(passed=st.booleans(), whole_year=st.booleans(), preliminary=st.booleans())
    def finish_assessment(self, passed, whole_year, preliminary):
        if not self.running:
            return
        assessment, basis = self.running.pop()
        outcome = {"passed": passed, "whole_year": whole_year, "preliminary": preliminary}
        fixed = {"engine": "euphemia", "engine_version": "11.3", "agreed_thresholds": True}
        assert self.attempt(
            lambda desk, _: evaluations.record_evaluation(desk, **assessment, **outcome, **fixed)
        )
        if basis == self.basis and not preliminary:
            self.verdict = Verdict(basis, passed, whole_year)
            if not passed and self.type in ("I", "II"):
                self.type = None

    @rule(passed=st.booleans(), whole_year=st.booleans())
    def assess(self, passed, whole_year):
        self.start_assessment()
        self.finish_assessment(passed, whole_year, preliminary=False)

    @rule(as_type=types)
    def classify(self, as_type):
        if self.attempt(lambda desk, rfc: steps.classify(desk, rfc, steps.Classification(**TYPES[as_type]))):
            self.type = as_type

    @rule(action=st.sampled_from(OUTSIDE_STEPS))
    def record(self, action):
        body = steps.OutsideStep(summary="Done")
        if self.attempt(lambda desk, rfc: steps.record_outside_step(desk, rfc, action, body)):
            self.recorded.setdefault(action, self.today)

    @rule(what=st.sampled_from(["usage", "date"]))
    def change(self, what):
        def revise(desk, rfc):
            usage = [{"indicator": "block_orders", "added": next(numbers)}]
            later = rfc.go_live_date + timedelta(1)
            changes = {"anticipated_usage": usage} if what == "usage" else {"go_live_date": later}
            service.revise_rfc(desk, rfc, RfcUpdate.parse(changes))

        if self.attempt(revise):
            self.basis += 1
            if what == "usage":
                self.type = self.approval = None

    @rule(outcome=outcomes, waiver=st.booleans())
    def decide(self, outcome, waiver):
        body = decisions.DecisionCreate(outcome=outcome, reason="So", waiver="It will do" if waiver else None)
        if self.attempt(lambda desk, rfc: decisions.decide(desk, rfc, body)):
            assert self.verdict.basis == self.basis
            self.note_decision(outcome, waiver=waiver, by_tribunal=False)

    @rule(referred=st.booleans(), outcome=st.none() | outcomes)
    def arbitrate(self, referred, outcome):
        def go_to_tribunal(desk, rfc):
            if referred:
                arbitration.refer(desk, rfc, reason="No agreement")
            else:
                arbitration.challenge(desk, rfc, arbitration.Challenge())

        def rule_on(desk, rfc):
            arbitration.record_ruling(desk, rfc, decisions.Ruling(outcome=outcome, reason="So"))

        if self.attempt(go_to_tribunal):
            self.approval = None
        if outcome and self.attempt(rule_on):
            self.note_decision(outcome, waiver=True, by_tribunal=True)

    def note_decision(self, outcome, **how):
        self.approval = None
        if outcome == "approved":
            self.approval = Approval(self.verdict, self.type, recorded_before=set(self.recorded), **how)
        if outcome == "postponed":
            self.basis += 1

    @rule(**WAY)
    def head_for_approval(self, as_type, passed, whole_year, waiver, skip):
        """Random steps seldom get far, so this takes the usual way with at most one step left out."""
        way = [
            lambda: self.assess(passed, whole_year),
            lambda: self.classify(as_type),
            *(lambda action=action: self.record(action) for action in OUTSIDE_STEPS),
        ]
        for number, step in enumerate(way):
            if number != skip:
                step()
        self.decide("approved", waiver)

    @rule(days=st.sampled_from([27, 31]))
    def wait(self, days):
        self.today += timedelta(days)

    @invariant()
    def goes_live_only_if_it_may(self):
        """Tried after every step and undone, so that one life shows many ways to the end."""

        def implement_and_undo(desk, rfc):
            implementation.implement(desk, rfc)
            desk.discard()

        if self.attempt(implement_and_undo):
            self.check_it_may_be_live()
            self.went_live[self.type] += 1

    def check_it_may_be_live(self):
        approval, verdict = self.approval, self.verdict
        assert approval is not None
        assert verdict.basis == self.basis
        assert self.type is not None
        binding = approval.by_tribunal and approval.verdict.basis == self.basis
        if not binding:
            assert self.type == approval.type
            assert verdict.passed or (self.type == "research" and approval.verdict is verdict)
            assert verdict.whole_year or approval.waiver
        if self.type in ("I", "II"):
            assert verdict.passed
        if self.type == "II":
            assert self.recorded[Action.RECORD_NOTICE] + relativedelta(months=1) <= self.today
        recorded = self.recorded if binding else approval.recorded_before
        if self.type == "III":
            assert Action.RECORD_CONSULTATION in recorded
        if self.type == "amendment":
            assert Action.RECORD_AMENDMENT in recorded


@pytest.mark.parametrize("lives", [15, pytest.param(200, marks=pytest.mark.slow)])
def test_no_order_of_steps_takes_a_request_live_against_the_rules(office, lives):
    office.window(starts_on=TODAY)
    office.window(SPRING)
    went_live = Counter()
    run_state_machine_as_test(
        lambda: Life(went_live), settings=settings(max_examples=lives, stateful_step_count=10)
    )
    assert went_live.total() > 0
    assert lives < 100 or set(went_live) == set(TYPES)

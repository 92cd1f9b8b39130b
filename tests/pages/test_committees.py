"""A request that is sent back, revised jointly and decided by two people, from the pages alone."""

import time_machine

from tests.governance.support import TODAY, Office, noon
from tests.pages.visitor import signed_in
from tests.support.service import ok

PAGE = "/rfcs/1"


def take(visitor, step, **typed):
    return visitor.get(PAGE).follow(step).save(**typed)


def test_a_committee_works_through_its_pages(service):
    with time_machine.travel(noon(TODAY)) as clock:
        office = Office(service, clock)
        office.window()
        office.set_parameters({"approvals": {"decision": 2, "both_sides": True}})
        rfc = office.classified(type="III", passed=False)
        ok(office.step(rfc, "join", office.party("TSO-A")))
        ok(office.step(rfc, "consultation", summary="Held"))
        nemo, tso = signed_in(service, "member"), signed_in(service, "member", party="TSO-A")
        first, second = signed_in(service, "committee"), signed_in(service, "committee", name="committee-2")

        assert "<b>Why so many?" in take(first, "Send back with questions", questions="<b>Why so many?").text
        assert not nemo.get(PAGE).has_link("Edit the request")
        assert "NEMO-A proposes a revision" in take(nemo, "Propose a revision", name="Fewer blocks").text
        assert "Agree to the revision" in tso.get("/").text
        take(tso, "Agree to the revision")
        assert "It is a peak." in take(nemo, "Answer and submit again", answers="It is a peak.").text

        office.assess(rfc, agreed_thresholds=False, what_if=["running_time_s"])
        assert "was set aside" in nemo.get(PAGE).text
        for side in (nemo, tso):
            take(side, "Record your position", outcome="rejected", text="It failed.")
        assert "2 people must record" in take(first, "Decide", outcome="rejected", reason="Too slow.").text
        take(second, "Decide")

        public = second.get("/public/decisions/1").text
        for words in ("Fewer blocks", "2 people recorded it", "TSO-A", "a what-if that set running_time_s"):
            assert words in public

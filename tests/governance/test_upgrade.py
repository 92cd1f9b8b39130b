"""Evaluations that release 0.1.0 stored are held to the same rules as new ones."""

import gzip

import time_machine

from api.app import reset_rate_limits
from couplingdesk.core.desk import writing
from migrations import migrate
from models.rfcs import Evaluation
from tests.governance.support import Office, noon, refused
from tests.released.releases import FOLDER
from tests.support.databases import empty_home
from tests.support.service import Service, ok


def test_an_old_evaluation_gets_its_terms_and_its_decision_stands(app, tmp_path):
    (tmp_path / "couplingdesk.db").write_bytes(
        gzip.decompress((FOLDER / "0.1.0/couplingdesk.db.gz").read_bytes())
    )
    with empty_home(tmp_path), time_machine.travel(noon("2027-01-26")) as clock:
        migrate()
        reset_rate_limits(app)
        office, rfc = Office(Service(app), clock), {"id": 1}
        added_blocks, written, added_nothing = (
            decision["evaluation"] for decision in ok(office.anonymous.get("/public/decisions"))["items"]
        )
        assert [each["shrunken_orders"] for each in (added_blocks, written, added_nothing)] == [
            True,
            False,
            False,
        ]
        assert added_blocks["what_if"] == ["running_time_s"]
        assert "shrunken" in office.member.get("/reports/decision/1").text

        # The terms read from the old assessment are those that the same request gives today.
        request = {"kind": "impact", "dataset": "synthetic", "rfcs": [1], "running_time_s": 60}
        ok(office.step(rfc, "ruling", outcome="approved", reason="Upheld"))
        assert ok(office.member.get("/rfcs/1/readiness"))["obstacles"] == []
        ok(office.assessor.post("/assessments", json=request | {"as_of": "2027-01-11"}))
        office.work()
        with writing() as desk:
            assert desk.load(Evaluation, office.read(rfc)["evaluation_id"]).terms == desk.load(
                Evaluation, 1
            ).terms | {"production": False}


def test_a_pass_that_displaced_a_failure_before_the_upgrade_backs_no_approval(office):
    office.window()
    rfc = office.classified(type="III")
    ok(office.step(rfc, "consultation", summary="Held"))
    with writing() as desk:
        passed = desk.load(Evaluation, rfc["evaluation_id"])
        desk.add(Evaluation(**passed.model_dump(exclude={"id"}) | {"passed": False, "assessment_id": 99}))
        passed.what_if = ["growth_rates"]
    assert "assessment 99" in refused(office.decide(rfc, waiver="It will do."), "AMP 7.2.1")["detail"]

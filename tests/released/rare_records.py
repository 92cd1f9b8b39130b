"""The kinds of record that the tests' shared world lacks, and that a release's record must hold too."""

from datetime import date

import pytest

from couplingdesk import intraday
from couplingdesk.datasets import staging
from tests.pages.visitor import signed_in
from tests.support.bodies import RFC
from tests.support.mail import receiving_mail
from tests.support.world import DATASET, DAY, table
from workers import scheduler

INTRADAY_DATASET = "intraday"

_RFC = RFC | {"go_live_date": "2027-10-13"}
_APPROVAL = {"outcome": "approved", "reason": "It passed.", "waiver": "A small test stands in for the year."}


def add_rare_records(world):
    for add in (_intraday_request, _studies, _open_questions, _usage, _browser, _mail):
        add(world)
    assert world.job_errors() == []


def store_in_a_batch(client, dataset):
    """Import indicators as a large table is imported, which leaves a job to tidy up."""
    rows = [f"2026-10-{day:02},{1000 + day}" for day in range(1, 7)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(staging, "VALUES_AT_ONCE", 2)
        client.post(f"/datasets/{dataset}/indicators", table("delivery_day,curve_steps", *rows))


def _submit(member, **fields):
    return member.submit_rfc(member.create_rfc(**_RFC | fields)["id"])["id"]


def _intraday_request(world):
    """An intraday dataset with a day and its result, and an SIDC request that is assessed and approved."""
    assessor = world.by["assessor"]
    day = intraday.synthetic_day(date.fromisoformat(DAY), events=200, zones=2)
    assessor.post("/datasets", {"name": INTRADAY_DATASET, "algorithm": "sidc", "synthetic": True})
    assessor.store_day(INTRADAY_DATASET, DAY, intraday.encode_day(day))
    result = intraday.encode_result(intraday.match(day, intraday.Options()))
    world.by["operator"].put(f"/datasets/{INTRADAY_DATASET}/days/{DAY}/result", result)

    usage = [{"indicator": "intraday_orders", "added": 20}]
    rfc = _submit(world.beta, name="More intraday orders", algorithm="sidc", anticipated_usage=usage)
    assessment = assessor.create_assessment("impact", INTRADAY_DATASET, rfcs=[rfc])
    world.work()
    assert assessor.read_evaluation_report(assessment["id"])["verdict"] == "pass"
    assessor.take_step(rfc, "classify", type="I")
    world.by["committee"].take_step(rfc, "decision", **_APPROVAL)


def _studies(world):
    """A verdict by counted work, and a search for a remedy."""
    rfc = _submit(world.alpha, name="A few more block orders")
    assert world.by["assessor"].read_evaluation_report(world.assess("impact", rfcs=[rfc]))["clock"] == "work"
    assert world.by["assessor"].read_evaluation_report(world.assess("remedy", rfcs=[rfc]))["remedy"]


def _open_questions(world):
    """A request that is sent back, a revision that awaits agreement, and a decision that lacks a vote."""
    assessor, committee = world.by["assessor"], world.by["committee"]
    assessor.take_step(_submit(world.alpha, name="Unclear usage"), "send-back", questions="A mean or a peak?")

    joint = _submit(world.alpha, name="A joint request")
    world.beta.take_step(joint, "join")
    world.beta.propose_revision(joint, description="Also open them to aggregators.")

    changes = {"changes": {"approvals": {"decision": 2}}, "reason": "Two approvers were agreed."}
    committee.post(f"/parameters/proposals/{assessor.post('/parameters/proposals', changes)['id']}/approve")
    rfc = _submit(world.beta, name="Rename another column", algorithm="sidc", anticipated_usage=[])
    assessor.take_step(rfc, "evaluate", passed=True, reasoning="It does not touch the matching.")
    assessor.take_step(rfc, "classify", type="I")
    assert committee.take_step(rfc, "decision", **_APPROVAL)["votes"]


def _usage(world):
    tuples = [{"scenario": "near_future", "usage": {"block_orders": 9500}}]
    world.by["assessor"].post("/usage-ranges", {"name": "SDAC", "tuples": tuples})
    world.by["assessor"].assign_usage_range(1, DATASET, reason="The earlier range is to hold again.")
    [measure] = (each for each in world.alpha.items("/corrective-measures") if each["kind"] == "usage_limit")
    world.by["committee"].post(f"/corrective-measures/{measure['id']}/report-breaches", {"party": "BETA"})
    store_in_a_batch(world.by["operator"], DATASET)


def _browser(world):
    """A session, and a file that awaits its confirmation."""
    page = signed_in(world, "operator").get("/datasets/prices/upload-prices")
    prices = table(
        "delivery_day,period,zone,price", *(f"2027-01-24,{hour},NORTH,80" for hour in range(1, 25))
    )
    page.send(files=[("prices.csv", prices)])


def _mail(world):
    with receiving_mail() as recipients:
        world.beta.patch("/me/email", {"address": "member-beta@example.org", "frequency": "at_once"})
        world.by["operator"].post("/rfcs/2/comments", {"text": "Which zones come first?"})
        scheduler.queue_periodic_tasks()
        world.work(retries=True)
    assert "member-beta@example.org" in recipients

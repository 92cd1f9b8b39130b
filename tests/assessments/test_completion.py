"""The report is drafted while others may write, and is still stored once or not at all."""

import pytest

from couplingdesk.assessments.execution import completion, lifecycle
from couplingdesk.core.desk import writing
from tests.assessments.support import read, report_of, start, submit_rfc
from tests.support.service import ok


class OtherWorker:
    lost = False
    writing = staticmethod(writing)


@pytest.fixture
def while_drafting(monkeypatch):
    """`while_drafting(act)` calls `act` once, in the middle of writing the next report."""

    def interrupt_with(act):
        write_report = completion.write_report

        def interrupted(*arguments, **options):
            monkeypatch.setattr(completion, "write_report", write_report)
            act()
            return write_report(*arguments, **options)

        monkeypatch.setattr(completion, "write_report", interrupted)

    return interrupt_with


def endings(service):
    types = [event["type"] for event in read(service, "/events")["items"]]
    return [each for each in types if each.startswith("assessment.")]


def test_an_assessment_cancelled_while_its_report_is_drafted_records_nothing(market, while_drafting):
    path = start(market, rfcs=[submit_rfc(market, 1)], to="2025-04-01")
    while_drafting(lambda: ok(market.assessor.post(f"{path}/cancel")))
    market.work()

    assessment = read(market, path)
    assert (assessment["status"], assessment["report_hash"]) == ("cancelled", None)
    assert read(market, "/rfcs/1/evaluations")["total"] == 0
    assert endings(market) == ["assessment.cancelled"]


def test_of_two_workers_that_draft_at_once_the_first_to_store_stands(market, while_drafting):
    path = start(market, rfcs=[submit_rfc(market, 1)], to="2025-04-01")
    stored = []

    def finish_elsewhere():
        lifecycle.advance(OtherWorker(), 1)
        stored.append(report_of(market, path))

    while_drafting(finish_elsewhere)
    market.work()

    assert stored == [report_of(market, path)]
    assert read(market, "/rfcs/1/evaluations")["total"] == 1
    assert endings(market) == ["assessment.completed"]
    assert market.job_errors() == []

import json

from tests.reports.records import dataset, drafted, incident
from tests.support.service import ok


def test_a_range_is_shown_and_assigned_and_production_is_named(command, service):
    dataset("italy")
    dataset("production")
    for blocks in (100, 80):
        tuples = [{"scenario": "tested", "usage": {"block_orders": blocks}}]
        ok(service.assessor.post("/usage-ranges", json={"name": "IT", "dataset": "italy", "tuples": tuples}))
    assert "lowers block_orders" in command("member", "usage-range", "show", 2).out
    assert "for italy, production." in command("committee", "usage-range", "assign", 2, "production").out
    assert "italy,production" in command("member", "usage-range", "list").out
    assert "for italy." in command("committee", "usage-range", "unassign", 2, "production").out

    assert command("assessor", "dataset", "name-production", "production").code == 0
    listed = json.loads(command("member", "dataset", "list", "--json").out)
    assert [each["production"] for each in listed] == [False, True]
    assert "production_datasets" in command("regulator", "audit", "list", "--action", "named").out


def test_a_changed_draft_is_listed_and_drafted_again(command, service):
    drafted(service)
    assert command("committee", "publication", "changes", 1).code == 0
    reference = incident(service, "2025-05-05")["reference"]
    changes = command("committee", "publication", "changes", 1)
    assert (changes.code, reference in changes.out) == (1, True)
    assert "Publication 2" in command("assessor", "publication", "redraft", 1).out

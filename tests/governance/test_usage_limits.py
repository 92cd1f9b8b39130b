from datetime import date

import pytest

from couplingdesk.core.desk import writing
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.indicators import Value, report_values
from tests.governance.support import USAGE_LIMIT, invalid, refused
from tests.support.service import ok


@pytest.fixture(autouse=True)
def _market(office):
    ok(office.admin.post("/datasets", json={"name": "production"}), 201)
    office.party("NEMO-B")
    office.party("NEMO-C")


def use(*rows):
    values = [Value(date.fromisoformat(day), "block_orders", n, zone, party) for day, party, zone, n in rows]
    with writing() as desk:
        report_values(desk, dataset=find_dataset(desk, "production"), values=values)


def share(office, measure, **body):
    return office.measure_step(measure, "sharings", dataset="production", **body)


def breaches(client, measure):
    found = ok(client.get(f"/corrective-measures/{measure['id']}/breaches"))["items"]
    return [(each["party"], each["delivery_day"], each["share"], each["reported_on"]) for each in found]


def test_a_limit_is_shared_by_mean_usage_over_the_recent_set_and_a_member_sees_only_its_share(office):
    measure = office.approved_measure(**USAGE_LIMIT)
    refused(office.measure_step(measure, "announce"), "AM 8(8)")
    refused(share(office, measure), "AM 8(8)")
    use(
        ("2026-09-30", "NEMO-A", "NORD", 9000),
        ("2026-10-01", "NEMO-A", "NORD", 100),
        ("2026-10-01", "NEMO-A", "SUD", 200),
        ("2026-12-31", "NEMO-A", "NORD", 500),
        ("2026-12-31", "NEMO-B", "SUD", 200),
        ("2027-01-01", "NEMO-B", "SUD", 9000),
    )
    assert ok(share(office, measure), 201)["shares"] == {"NEMO-A": 667, "NEMO-B": 333}
    path = f"/corrective-measures/{measure['id']}"
    assert ok(office.party("NEMO-B").get(f"{path}/sharings"))["items"][0]["shares"] == {"NEMO-B": 333}
    entries = ok(office.party("NEMO-B").get(f"{path}/timeline"))["items"]
    assert entries[-1]["after"] == {"sharing_id": 1, "method": "pro_rata"}
    ok(office.measure_step(measure, "announce"))


def test_a_limit_in_one_zone_is_shared_by_the_usage_there(office):
    measure = office.submitted_measure(
        **USAGE_LIMIT | {"limit": {"indicator": "block_orders", "zone": "SUD", "value": 10}}
    )
    use(
        ("2026-11-01", "NEMO-A", "NORD", 900),
        ("2026-11-01", "NEMO-A", "SUD", 10),
        ("2026-11-01", "NEMO-B", "SUD", 40),
    )
    assert ok(share(office, measure))["shares"] == {"NEMO-A": 2, "NEMO-B": 8}


def test_agreed_shares_sum_to_the_limit_and_fall_with_it(office):
    measure = office.submitted_measure(**USAGE_LIMIT)
    for wrong in (399, 401):
        refused(
            share(office, measure, shares={"NEMO-A": 600, "NEMO-B": wrong}, agreement="Minutes"), "AM 8(8)"
        )
    invalid(share(office, measure, shares={"NEMO-A": 1000}), "agreement")
    invalid(share(office, measure, shares={"NOBODY": 1000}, agreement="Minutes"), "shares.NOBODY")
    ok(share(office, measure, shares={"NEMO-A": 600, "NEMO-B": 400}, agreement="Minutes"), 201)

    path = f"/corrective-measures/{measure['id']}"
    ok(office.member.patch(path, json={"limit": {"indicator": "block_orders", "value": 900}}))
    assert ok(office.committee.get(f"{path}/sharings"))["total"] == 0
    refused(share(office, office.submitted_measure()), "AM 8(8)")


def test_usage_above_the_share_of_its_day_is_a_breach_that_the_regulator_must_hear_of(office):
    measure = office.approved_measure(**USAGE_LIMIT)
    ok(share(office, measure, shares={"NEMO-A": 600, "NEMO-B": 400}, agreement="Minutes"))
    office.start(measure)
    office.go_to("2027-03-10")
    ok(share(office, measure, shares={"NEMO-A": 700, "NEMO-B": 300}, agreement="New minutes"))
    use(
        ("2027-02-28", "NEMO-A", "NORD", 900),
        ("2027-03-01", "NEMO-A", "NORD", 600),
        ("2027-03-02", "NEMO-C", "NORD", 1),
        ("2027-03-09", "NEMO-A", "NORD", 601),
        ("2027-03-10", "NEMO-A", "NORD", 700),
        ("2027-09-01", "NEMO-A", "NORD", 900),
    )
    assert breaches(office.regulator, measure) == [
        ("NEMO-C", "2027-03-02", 0, None),
        ("NEMO-A", "2027-03-09", 600, None),
    ]
    assert breaches(office.party("NEMO-B"), measure) == []

    def duties(client):
        found = ok(client.get("/deadlines", params={"duty": "breach_report"}))["items"]
        return [(each["party"], each["due_on"]) for each in found]

    assert duties(office.committee) == [("NEMO-C", "2027-03-09"), ("NEMO-A", "2027-03-16")]
    assert duties(office.member) == [("NEMO-A", "2027-03-16")]
    ok(office.measure_step(measure, "report-breaches", party="NEMO-A"))
    assert breaches(office.member, measure) == [("NEMO-A", "2027-03-09", 600, "2027-03-10")]
    assert duties(office.committee) == [("NEMO-C", "2027-03-09")]
    refused(office.measure_step(measure, "report-breaches", party="NEMO-A"), "AM 8(8)")

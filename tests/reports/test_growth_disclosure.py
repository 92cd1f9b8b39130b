"""A growth rate that was fitted from one or two parties' figures reaches no member and no public file."""

from datetime import date

import pytest

from couplingdesk.assessments.verdicts import stored
from couplingdesk.core.desk import reading, writing
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.indicators import Value, report_values
from models.assessments import Assessment
from tests.assessments.support import assess, load, small_days
from tests.pages.visitor import signed_in
from tests.reports.records import published, tables
from tests.support.service import ok

FITTED = 37.0


def report_usage(service, *parties):
    by_year = {2023: 100, 2024: 137}
    values = [
        Value(date(year, 2, day), "block_orders", blocks, None, party)
        for party in parties
        if service.token("member", party=party)
        for year, blocks in by_year.items()
        for day in range(1, 29)
    ]
    with writing() as desk:
        report_values(desk, dataset=find_dataset(desk, "market"), values=values)


def assessed(service, *parties):
    load(service, small_days(1))
    report_usage(service, *parties)
    return assess(service, "scalability", max_usage_factor=1)["assessment_id"]


def rates(found):
    return [
        round(row["annual_rate_percent"], 1) for row in found["Growth rates"] if row["annual_rate_percent"]
    ]


def test_two_parties_growth_is_withheld_from_members_and_the_public_for_good(service):
    number = assessed(service, "NEMO-A", "NEMO-B")
    report_usage(service, "NEMO-C")
    document = f"/reports/evaluation/{number}"
    assert rates(tables(service.regulator, document)) == [FITTED]

    assert document in ok(service.member.get(f"/assessments/{number}/report"), 403)["detail"]
    for found in (
        tables(service.member, document),
        tables(service.anonymous, f"{published(service, 'evaluation', number)}/file", format="json"),
        tables(service.regulator, "/reports/annual/2025"),
    ):
        assert rates(found) == []
        assert not found.keys() & {"Mean usage", "Anticipated usage"}
    assert "Withheld" in signed_in(service, "member").get(f"/assessments/{number}").text


@pytest.mark.parametrize(("parties", "withheld"), [("AB", True), ("ABC", False)])
def test_the_range_and_a_first_releases_report_follow_the_dataset(service, parties, withheld):
    number = assessed(service, *(f"NEMO-{letter}" for letter in parties))
    usage_range = ok(service.member.get("/usage-ranges/1"))
    assert (usage_range["withheld"], usage_range["tuples"] == []) == (withheld, withheld)
    check = service.member.post("/usage-ranges/1/check", json={"usage": {"block_orders": 1}})
    assert check.status_code == (403 if withheld else 200)

    with reading() as desk:
        report = stored.report_of(desk, desk.load(Assessment, number))
        unmarked = [rate.model_copy(update={"traceable": None}) for rate in report.growth]
        shown = stored.withhold_growth(desk, report.model_copy(update={"growth": unmarked}), public=True)
    assert any(rate.rate for rate in shown.growth) is not withheld

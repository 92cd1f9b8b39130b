import pytest

from tests.governance.support import USAGE_LIMIT, invalid
from tests.governance.test_usage_limits import _market, share, use  # noqa: F401
from tests.pages.visitor import signed_in
from tests.support.service import ok


@pytest.fixture
def measure(office):
    """A has tripled within a year, and B has stood still."""
    approved = office.approved_measure(**USAGE_LIMIT)
    use(*((day, "NEMO-B", None, 400) for day in ("2025-11-03", "2026-11-03")))
    use(("2025-11-03", "NEMO-A", None, 400), ("2026-11-03", "NEMO-A", None, 1200))
    return approved


@pytest.mark.parametrize(
    ("body", "shares", "warned"),
    [
        ({}, [750, 250], True),
        ({"method": "before_growth"}, [500, 500], True),
        ({"method": "before_growth", "usage_from": "2026-11-01", "usage_to": "2026-11-30"}, [750, 250], True),
        ({"method": "equal"}, [500, 500], False),
        ({"method": "equal", "parties": ["NEMO-C", "NEMO-A", "NEMO-B"]}, [334, 333, 333], False),
        ({"shares": {"NEMO-A": 1, "NEMO-B": 999}, "agreement": "Minutes"}, [1, 999], False),
    ],
)
def test_each_method_is_previewed_as_it_shares(office, measure, body, shares, warned):
    preview = ok(office.measure_step(measure, "sharings/preview", dataset="production", **body), 200)
    assert (list(preview["shares"].values()), bool(preview["warnings"])) == (shares, warned)
    assert share(office, measure, stop_on_warning=True, **body).status_code == (409 if warned else 201)
    assert ok(share(office, measure, **body), 201).items() >= preview.items()
    seen = ok(office.party("NEMO-B").get(f"/corrective-measures/{measure['id']}/sharings"))["items"]
    assert [each["warnings"] for each in seen] == [[]] * (1 if warned else 2)


def test_a_third_party_ends_the_disclosure_and_a_newcomer_is_named(office, measure):
    use(("2026-11-03", "NEMO-C", None, 400))
    assert ok(share(office, measure))["warnings"] == []
    before = ok(share(office, measure, method="before_growth"))
    assert (before["shares"]["NEMO-C"], "NEMO-C" in before["warnings"][-1]) == (0, True)


def test_fields_of_another_method_and_impossible_days_are_refused(office, measure):
    days = {"usage_from": "2026-01-01", "usage_to": "2030-01-01"}
    for body in ({"method": "agreement"}, {"parties": ["NEMO-A"]}, days):
        ok(share(office, measure, **body), 422)
    invalid(share(office, measure, method="before_growth", **days), "usage_to")


def test_the_page_warns_before_it_shares(office, measure):
    path = f"/corrective-measures/{measure['id']}"
    warned = signed_in(office, "committee").get(path).follow("Share the limit").send({})
    assert "work out the other" in warned.text
    assert ok(office.committee.get(f"{path}/sharings"))["total"] == 0
    assert "in equal shares" in warned.save({"method": "equal"}).text


def test_the_command_warns_before_it_shares(office, command, measure):
    def share_limit(*options):
        return command("committee", "share-limit", measure["id"], "--dataset", "production", *options)

    assert [share_limit(*options).code for options in ((), ["--preview"])] == [2, 0]
    assert ok(office.committee.get(f"/corrective-measures/{measure['id']}/sharings"))["total"] == 0
    assert "750" in share_limit("--despite-warnings").out
    assert "999" in share_limit("--share", "NEMO-A=1", "--share", "NEMO-B=999", "--agreement", "Minutes").out

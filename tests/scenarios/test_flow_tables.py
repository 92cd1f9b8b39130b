"""`add_flow_based` with a table: how it is matched to a day, and how the service keeps to its content."""

from datetime import date, timedelta

import pytest
from msgspec.structs import replace
from pydantic import ValidationError

from couplingdesk.clearing import Options, clear
from couplingdesk.errors import InvalidInput
from couplingdesk.market.calendar import periods_in
from couplingdesk.market.files import encode_day, read_day
from couplingdesk.market.flow_table import FlowTable, TableDay, TableRow, encode_table
from couplingdesk.readers.flow_based import read_flow_based
from couplingdesk.scenarios.alterations import ALTERATION_LIST, estimate_size
from couplingdesk.scenarios.flow_tables import match_day
from tests.readers.test_flow_based import PLAIN
from tests.scenarios.days import alter, day_with, plain_day
from tests.scenarios.test_review import draft
from tests.support.service import ok
from tests.support.shared import SHARED, needs_shared

USUAL, SPRING, AUTUMN = date(2025, 4, 1), date(2025, 3, 30), date(2025, 10, 26)
REGION = {
    "kind": "add_flow_based",
    "zones": ["A", "B"],
    "table": "0" * 64,
    "table_zones": {"A": "FR", "B": "BE"},
}


def table_of(*days, minutes=60):
    """One constraint a period, whose RAM is the period's number."""
    rows = {
        day: [TableRow(t, (0.1, 0.2, 0.3), t) for t in range(1, periods_in(day, minutes) + 1)] for day in days
    }
    return FlowTable(
        "flow-based-table/1", ["BE", "DE", "FR"], [TableDay.of(d, minutes, rows[d]) for d in days]
    )


def with_table(day, table, change=REGION):
    return alter(day, change, read_blob=lambda _: encode_table(table))


def test_the_table_s_columns_go_to_the_zones_and_replace_their_line():
    day = with_table(plain_day(), table_of(USUAL))
    [region] = day.flow_based
    assert (region.zones, region.constraints[0].ptdf) == (["A", "B"], [0.3, 0.1])
    assert [line.id for line in day.lines] == ["BC"]


@pytest.mark.parametrize(
    ("source", "target", "first_rams"),
    [
        ((USUAL, 60), (USUAL, 15), [[1], [1], [1], [1], [2]]),
        ((USUAL, 15), (USUAL, 30), [[1, 2], [3, 4], [5, 6], [7, 8], [9, 10]]),
        ((USUAL, 60), (SPRING, 60), [[1], [2], [4], [5], [6]]),
        ((USUAL, 60), (AUTUMN, 60), [[1], [2], [3], [3], [4]]),
        ((SPRING, 60), (USUAL, 60), [[1], [2], [2], [3], [4]]),
        ((AUTUMN, 60), (USUAL, 60), [[1], [2], [3], [5], [6]]),
        ((AUTUMN, 60), (AUTUMN, 60), [[1], [2], [3], [4], [5]]),
    ],
)
def test_periods_are_matched_by_the_clock(source, target, first_rams):
    day = day_with(delivery_day=target[0], mtu_minutes=target[1])
    rows = with_table(day, table_of(source[0], minutes=source[1])).flow_based[0].constraints
    assert [[row.ram for row in rows if row.period == t] for t in range(1, 6)] == first_rams
    assert (rows[-1].period, rows[-1].ram) == (day.periods, periods_in(*source))


def test_a_day_takes_its_own_date_or_else_like_days_of_its_season_in_turn():
    winter, summer = ([date(2016, month, 4) + timedelta(n) for n in range(14)] for month in (1, 7))
    table = table_of(*winter, *summer)
    assert match_day(table, winter[9]).delivery_day == winter[9]
    week = [match_day(table, date(2025, 12, 22) + timedelta(n)).delivery_day for n in range(7)]
    assert set(week[:5]) == set(winter[:5])
    assert all(day.isoweekday() > 5 for day in week[5:])


def test_a_limit_on_the_number_keeps_the_tightest():
    table = table_of(USUAL, minutes=15)
    rows = with_table(plain_day(), table, REGION | {"constraints_per_period": 2}).flow_based[0].constraints
    assert [row.ram for row in rows if row.period == 2] == [5, 6]


def test_the_table_counts_towards_the_day_s_size():
    day, table = day_with(mtu_minutes=15), encode_table(table_of(USUAL))
    assert estimate_size(day, ALTERATION_LIST.validate_python([REGION]), read_blob=lambda _: table) == 96 * 2


def test_a_zone_that_the_table_lacks_is_refused():
    with pytest.raises(InvalidInput, match="no zone 'B'; its zones are BE, DE, FR"):
        with_table(plain_day(), table_of(USUAL), REGION | {"table_zones": {"A": "FR"}})


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"table": None}, "constraints_per_period"),
        ({"table": None, "constraints_per_period": 4}, "needs a `table`"),
        ({"table_zones": {"FR": "A"}}, "'FR' is not"),
    ],
)
def test_a_region_that_cannot_be_meant_is_refused(change, fault):
    with pytest.raises(ValidationError, match=fault):
        ALTERATION_LIST.validate_python([REGION | change])


@needs_shared
def test_italy_clears_within_the_constraints_of_central_western_europe():
    table = read_flow_based((SHARED / "data" / "flow-based" / "cwe-2016.csv.gz").read_bytes()).table
    names = {"NORD": "DE", "CNOR": "BE", "CSUD": "FR", "SUD": "NL"}
    italy = read_day((SHARED / "data" / "gme" / "fixed" / "2025-04-01.json.gz").read_bytes())
    day = with_table(italy, table, REGION | {"zones": list(names), "table_zones": names})
    [region] = clear(day, Options(first_solution=True)).flow_based.values()
    assert any(region.shadow_prices)


@pytest.fixture
def desk(service):
    ok(service.assessor.post("/datasets", json={"name": "small"}))
    ok(service.assessor.put("/datasets/small/days/2025-04-01", content=encode_day(plain_day())))
    return service


def upload(desk, data=PLAIN, **options):
    return ok(desk.assessor.post("/flow-based-tables", content=data, params=options))


def test_a_table_is_stored_once_and_its_download_is_the_same_table(desk):
    checked = upload(desk, dry_run=True)
    assert (checked["added"], ok(desk.member.get("/flow-based-tables"))["total"]) == (48, 0)
    assert upload(desk, name="Core")["table"] == checked["table"]
    [stored] = ok(desk.member.get("/flow-based-tables"))["items"]
    assert (stored["name"], stored["table"], stored["zones"]) == ("Core", checked["table"], ["BE", "FR"])
    again = upload(desk, desk.committee.get(f"/flow-based-tables/{stored['id']}/file").content, name="Other")
    assert (again["added"], again["unchanged"], again["table"]) == (0, 48, checked["table"])
    assert "already stored as 'Core'" in again["notes"][0]


def test_an_assessment_runs_on_the_table_and_gives_that_day_again(desk):
    alterations = [REGION | {"table": upload(desk)["table"]}]
    body = {"dataset": "small", "alterations": alterations}
    assert ok(desk.assessor.post("/alterations/preview", json=body))["after"]["ptdf_constraints"] == 48
    address = f"/assessments/{ok(desk.assessor.post('/assessments', json=body | {'kind': 'stress'}))['id']}"
    desk.work()
    assert ok(desk.assessor.get(address))["status"] == "completed"
    run = ok(desk.assessor.get(f"{address}/runs"))["items"][-1]
    day = read_day(desk.assessor.get(f"{address}/runs/{run['id']}/day").content)
    expected = with_table(plain_day(), read_flow_based(PLAIN).table)
    assert replace(day, notes=[]) == replace(expected, notes=[])


def test_a_hash_that_is_no_imported_table_is_refused_wherever_it_is_posted(desk):
    # The day is a stored file too, but not a table.
    of_a_day = ok(desk.assessor.get("/datasets/small/days"))["items"][0]["sha256"]
    rfc = draft(desk, desk.member)
    for table in ("0" * 64, of_a_day):
        named = {"alterations": [REGION | {"table": table}]}
        for refusal in (
            desk.member.patch(f"/rfcs/{rfc}", json=named),
            desk.assessor.post("/alterations", json=named | {"name": "Core"}),
            desk.assessor.post("/alterations/preview", json=named | {"dataset": "small"}),
            desk.assessor.post("/assessments", json=named | {"dataset": "small", "kind": "stress"}),
        ):
            assert "no flow-based table has the hash" in ok(refusal, 422)["detail"]
    with pytest.raises(AssertionError, match="no flow-based table has the hash"):
        draft(desk, desk.member, alterations=[REGION])

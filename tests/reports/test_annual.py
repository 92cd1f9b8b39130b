import json
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from random import Random
from statistics import fmean, median

import pytest
import time_machine

from couplingdesk.market.indicators import INDICATORS
from tests.assessments.support import draft_rfc, submit_rfc
from tests.reports.reading import Page, all_text, facts, json_tables, sheets, squeezed, zip_tables
from tests.reports.records import dataset, fetch, incident, past_rfc, tables
from tests.support.service import ok

YEAR = "/reports/annual/2025"
CHAPTERS = ["executive_summary", "market_data", "operations", "performance", "scalability", "research"]


def zone_values(indicator, scale, years=(2023, 2024, 2025, 2026)):
    """Two zones, on the first and last day of each year and some between. 2022 has nothing."""
    random = Random(indicator)
    days = [date(year, 1, 1) + timedelta(n) for year in years for n in (0, 3, 9, 40, 200)]
    days += [date(year, 12, 31) for year in years]
    return [(day, indicator, random.randint(100, 900) * scale, zone) for day in days for zone in ("A", "B")]


def daily_totals(values, year):
    totals = defaultdict(float)
    for day, _, value, _ in values:
        if day.year == year:
            totals[day] += value
    return totals


def indicator_rows(found):
    return {row["indicator"]: row for rows in found.values() for row in rows if "indicator" in row}


def test_every_format_holds_the_same_indicator_figures_as_the_records(service):
    values = zone_values("block_orders", 10)
    dataset("production", values)
    of_year = list(daily_totals(values, 2025).values())
    means = [fmean(daily_totals(values, year).values()) for year in (2023, 2024)]
    figures = [*means, min(of_year), fmean(of_year), max(of_year), 6]
    title, shown = "Total number of block orders", [f"{figure:,.0f}" for figure in figures]
    files = {form: fetch(service.regulator, YEAR, form) for form in ["json", "csv", "xlsx", "pdf", "html"]}

    def row_of(rows):
        return next(row[1:] for row in rows if row[0] == title)

    in_json = list(indicator_rows(json_tables(json.loads(files["json"])))["block_orders"].values())[2:]
    assert in_json == pytest.approx([None, *figures])
    assert row_of(sheets(files["xlsx"])["Product usage"]) == pytest.approx([None, *figures])
    in_csv = row_of(zip_tables(files["csv"])["Product-usage"])
    assert [float(cell) if cell else None for cell in in_csv] == pytest.approx([None, *figures])
    assert row_of(Page(files["html"]).tables["Product usage"]) == ["missing", *shown]
    assert squeezed("".join([title, "missing", *shown])) in all_text("pdf", files["pdf"])


def test_monthly_graphs_hold_each_years_means_and_gaps(service):
    values = zone_values("block_orders", 1)
    dataset("production", values)
    series = {
        s["name"]: s["values"] for s in tables(service.assessor, YEAR)["block_orders monthly"]["series"]
    }
    january = [total for day, total in daily_totals(values, 2024).items() if day.month == 1]
    assert series["2024"][0] == pytest.approx(fmean(january))
    assert series["2024"][2] is None
    assert series["2022"] == [None] * 12


def test_with_no_records_every_chapter_and_indicator_is_there_and_missing(service):
    report = ok(service.regulator.get(YEAR))
    found = json_tables(report)
    assert [chapter["key"] for chapter in report["chapters"]] == CHAPTERS
    rows = indicator_rows(found)
    assert set(rows) == {name for name, each in INDICATORS.items() if each.article.startswith("AMM")}
    assert {row[key] for row in rows.values() for key in ("mean_2022", "minimum", "mean", "maximum")} == {
        None
    }
    assert found["SDAC severity"] == [{"class": "Total", "2023": None, "2024": None, "2025": None}]
    assert "traded volume is missing" in report["chapters"][0]["blocks"][0]["text"]
    assert fetch(service.regulator, YEAR, "pdf").startswith(b"%PDF")


def test_traded_volume_is_in_terawatt_hours_with_a_box_for_each_month(service):
    values = zone_values("traded_volume", 1000)
    dataset("production", values)
    found, days = tables(service.assessor, YEAR), daily_totals(values, 2025)
    volume = found["Volume and welfare"][0]
    assert (volume["total"], volume["maximum"]) == pytest.approx(
        (sum(days.values()) / 1e6, max(days.values()) / 1e6)
    )
    january = [total / 1e6 for day, total in days.items() if day.month == 1]
    boxes = [series["values"] for series in found["Monthly volumes"]["series"]]
    assert [box[0] for box in boxes[::2]] == pytest.approx([min(january), median(january), max(january)])
    assert {box[2] for box in boxes} == {None}


def prices_of(day, minutes, prices, **more):
    by_period = dict(enumerate(prices, 1))
    return {"delivery_day": day, "zone": "FR", "mtu_minutes": minutes, "prices": by_period} | more


def test_mean_prices_are_weighted_by_time_and_may_come_from_another_dataset(service):
    dataset("production", zone_values("block_orders", 1))
    days = [
        prices_of(date(2025, 1, 1), 60, [10.0] * 23 + [-14.0], sold_mwh=500_000),
        prices_of(date(2025, 12, 31), 15, [100.0] * 95 + [196.0]),
        prices_of(date(2024, 12, 31), 60, [999.0] * 24),
    ]
    dataset("exchange", day_prices=days)
    found = tables(service.assessor, YEAR)
    assert found["Prices"] == [
        {"zone": "FR", "days": 2, "mean": (9 + 101) / 2, "minimum": -14, "maximum": 196}
    ]
    assert facts(found["Sources"]) == {
        "Daily indicators": "Dataset 'production'",
        "Prices": "Dataset 'exchange'",
    }
    assert found["Volume and welfare"][0]["total"] == 0.5
    assert "Prices" not in tables(service.assessor, YEAR, dataset="production")


def test_a_real_dataset_goes_before_a_fuller_synthetic_one_which_is_called_so(service):
    dataset(
        "made-up", zone_values("block_orders", 1), [prices_of(date(2025, 1, 1), 60, [1.0])], synthetic=True
    )
    dataset("production", [(date(2025, 5, 5), "block_orders", 7)])
    report = ok(service.assessor.get(YEAR))
    assert report["notices"] == []
    assert facts(json_tables(report)["Sources"]) == {
        "Daily indicators": "Dataset 'production'",
        "Prices": "Missing",
    }
    assert "Synthetic data" in ok(service.assessor.get(YEAR, params={"dataset": "made-up"}))["notices"][0]


def test_no_single_partys_usage_is_shown(service):
    usage = {"NEMO-A": 123_457, "NEMO-B": 200_000}
    for party in usage:
        service.user("member", party=party)
    dataset("production", [(date(2025, 5, 5), "block_orders", n, "A", party) for party, n in usage.items()])
    text = service.regulator.get(YEAR).text
    assert "323457" in text
    assert "123457" not in text
    assert "NEMO-A" not in text
    assert service.member.get(YEAR).status_code == 403


def test_incidents_and_rfcs_are_counted_by_month_and_against_two_earlier_years(service):
    for day, severity in [
        ("2024-12-31", 2),
        ("2025-01-01", 2),
        ("2025-01-31", 2),
        ("2025-12-31", 4),
        ("2026-01-01", 4),
    ]:
        incident(service, day, severity=severity)
    for day in ["2023-03-01", "2025-03-01"]:
        past_rfc(service, day)
    found = tables(service.assessor, YEAR)
    counts = {row.pop("class"): list(row.values()) for row in found["SDAC severity"]}
    assert (counts["Severity 2"], counts["Severity 4"], counts["Total"]) == (
        [None, 1, 2],
        [None, 0, 1],
        [None, 1, 3],
    )
    assert found["SDAC severity monthly"]["series"][1] == {"name": "Severity 2", "values": [2] + [0] * 11}
    assert {"class": "Human error", "2023": None, "2024": 1, "2025": 3} in found["SDAC cause"]
    assert {"class": "MNA implementation", "2023": 1, "2024": 0, "2025": 1} in found["SDAC requirement"]
    assert [row["name"] for row in found["SDAC RfCs Implemented"]] == ["Change of 2025-03-01"]


def test_months_still_to_come_are_missing_not_zero(service):
    with time_machine.travel(datetime(2025, 3, 15, tzinfo=UTC)):
        incident(service, "2025-01-10", severity=4)
        assert (
            tables(service.assessor, YEAR)["SDAC severity monthly"]["series"][3]["values"]
            == [1, 0, 0] + [None] * 9
        )


def test_the_roadmap_counts_from_the_year_of_drafting_and_holds_no_draft(service):
    with time_machine.travel(datetime(2026, 3, 1, tzinfo=UTC)):
        for year in (2027, 2028, 2029, 2030):
            dates = {"submit_by": f"{year}-01-01", "starts_on": f"{year}-12-01", "ends_on": f"{year}-12-31"}
            ok(service.admin.post("/go-live-windows", json={"name": str(year)} | dates))
            submit_rfc(service, name=str(year), go_live_date=f"{year}-12-31", go_live_window=str(year))
        draft_rfc(service, name="Secret", go_live_date="2027-12-31", go_live_window="2027")
        roadmap = tables(service.admin, YEAR)["Roadmap"]
    ticks = [(row["name"], row["near_future"], row["distant_future"]) for row in roadmap]
    assert ticks == [("2027", True, True), ("2028", False, True), ("2029", False, True)]


def test_deteriorations_count_in_each_year_in_which_they_are_open(service):
    for day in ("2024-11-01", "2025-12-31", "2026-01-01"):
        ok(
            service.admin.post(
                "/deteriorations", json={"kind": "performance", "summary": day, "detected_on": day}
            )
        )
    assert [row["summary"] for row in tables(service.admin, YEAR)["Deteriorations"]] == [
        "2024-11-01",
        "2025-12-31",
    ]


def test_commentary_opens_its_chapter_which_can_be_exported_alone(service):
    path = f"{YEAR}/commentary/operations"
    ok(service.assessor.put(path, json={"text": "First"}), 201)
    ok(service.committee.put(path, json={"text": "A calm <b>year</b>"}), 200)
    [chapter] = ok(service.regulator.get(YEAR, params={"chapter": "operations"}))["chapters"]
    assert (chapter["blocks"][0]["text"], chapter["blocks"][0]["tone"]) == (
        "A calm <b>year</b>",
        "commentary",
    )
    assert "calm" not in service.regulator.get("/reports/annual/2024").text
    ok(service.assessor.delete(path), 204)
    assert ok(service.assessor.get(f"{YEAR}/commentary"))["total"] == 0


def test_the_research_chapter_is_the_years_register_under_amps_titles(service):
    def add(**fields):
        return f"/research-topics/{ok(service.assessor.post('/research-topics', json=fields), 201)['id']}"

    kept = add(year=2025, topic="Cuts", iteration=2, iteration_share_percent=70)
    add(year=2025, topic="Warm starts", iteration=2, iteration_share_percent=60)
    add(year=2024, topic="Earlier")
    ok(service.assessor.delete(add(year=2025, topic="Mistake")), 204)
    ok(service.assessor.patch(kept, json={"outcome": "Faster"}))
    ok(service.assessor.patch(kept, json={"topic": None}), 422)

    titles, *rows = sheets(fetch(service.regulator, YEAR, "xlsx", chapter="research"))["R&D topics"]
    assert titles[:4] == ["R&D topic", "Description", "Iteration #", "Share of Iteration workload and budget"]
    assert rows == [
        ["Cuts", None, 2, 70, None, None, "Faster", None],
        ["Warm starts", None, 2, 60, *[None] * 4],
    ]
    assert "shares of iteration 2 add up to 130%" in service.assessor.get(f"{YEAR}/completeness").text

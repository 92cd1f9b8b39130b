import json
from datetime import UTC, datetime

import pytest
import time_machine

from couplingdesk.columns import NOTHING_TO_REPORT
from tests.reports.reading import Page, all_text, json_tables, sheets, squeezed, zip_tables
from tests.reports.records import INVESTIGATION, fetch, incident, past_measure, past_rfc, tables
from tests.reports.test_formats import AWKWARD
from tests.support.service import Service, ok

Q2 = "/reports/quarterly/2025-Q2"
FORMATS = ["json", "csv", "xlsx", "pdf", "html"]

EXPECTED = {
    "SDAC_MRC Inc List": [
        "Trading date|Affected process|Incident summary|Cause|Severity|Extended description|"
        "Mitigating measures|Reference",
        "2025-04-01|Late order book|First day|Human error|Severity 3|Ζώνη|Łącze|INC-2025-0003",
        "2025-06-30|Second auction|Last day|System bug|Severity 2|Two|Fixed|INC-2025-0002",
    ],
    "SDAC_MRC RfCs Implemented": [
        "Requirement|Name|Go-live Date|Reason|Initiator/Owner|Details|Reference",
        "MNA implementation|Change of 2025-04-01|2025-04-01|a, c|TSOs|Short|RFC-2025-0002",
        "MNA implementation|Change of 2025-06-30|2025-06-30|a, c|TSOs|Short|RFC-2025-0003",
    ],
    "SDAC_MRC CM": [
        "Measure|Kind|Start|End|Reasons|Future plans|Reference",
        "Measure from 2025-02-01|Usage limit|2025-02-01|2025-04-01|Slow|Faster|CM-2025-0002",
        "Measure from 2025-03-01|Usage limit|2025-03-01|2025-08-01|Slow|Faster|CM-2025-0003",
        "Measure from 2025-06-30|Usage limit|2025-06-30|2025-08-01|Slow|Faster|CM-2025-0004",
    ],
}


def enter_records_around_the_quarter(service):
    mrc = {"region": "MRC"}
    incident(service, "2025-03-31", **mrc)
    last = {"affected_process": "second_auction", "cause": "system_bug", "severity": 2}
    incident(
        service,
        "2025-06-30",
        summary="Last day",
        description="Two",
        mitigating_measures="Fixed",
        **last,
        **mrc,
    )
    incident(
        service, "2025-04-01", summary="First day", description="Ζώνη", mitigating_measures="Łącze", **mrc
    )
    incident(service, "2025-07-01", **mrc)
    for day in ["2025-03-31", "2025-04-01", "2025-06-30", "2025-07-01"]:
        past_rfc(service, day, reasons=["a", "c"], initiator="tsos", details="Short", **mrc)
    for span in ["01-01 03-31", "02-01 04-01", "03-01 08-01", "06-30 08-01", "07-01 08-01"]:
        past_measure(
            service, *(f"2025-{day}" for day in span.split()), reason="Slow", future_plans="Faster", **mrc
        )


def lines(rows):
    return [
        "|".join(cell.date().isoformat() if isinstance(cell, datetime) else cell for cell in row)
        for row in rows
    ]


def test_every_format_holds_the_quarters_records_from_its_first_day_to_its_last(service):
    enter_records_around_the_quarter(service)
    files = {form: fetch(service.regulator, Q2, form) for form in FORMATS}
    printed = all_text("pdf", files["pdf"])
    for name, expected in EXPECTED.items():
        assert lines(sheets(files["xlsx"])[name]) == expected
        assert lines(zip_tables(files["csv"])[name.replace(" ", "-")]) == expected
        assert lines(Page(files["html"]).tables[name]) == expected
        assert lines(row.values() for row in json_tables(json.loads(files["json"]))[name]) == expected[1:]
        assert squeezed("".join(expected).replace("|", "")) in printed
    assert list(sheets(files["xlsx"])) == [*EXPECTED, "About"]


def test_algorithms_and_regions_are_reported_apart(service):
    for fields in [{"region": "MRC"}, {"region": "4MMC"}, {"region": "4MMC"}, {}, {"algorithm": "sidc"}]:
        incident(service, "2025-05-05", **fields)
    counts = {name: len(rows) for name, rows in tables(service.member, Q2).items() if "Inc List" in name}
    assert counts == {"SDAC Inc List": 1, "SDAC_4MMC Inc List": 2, "SDAC_MRC Inc List": 1, "SIDC Inc List": 1}
    assert list(tables(service.member, Q2, chapter="SIDC")) == [
        "SIDC Inc List",
        "SIDC RfCs Implemented",
        "SIDC CM",
    ]


def test_an_empty_quarter_says_so_in_every_format(service):
    for form in FORMATS:
        text = all_text(form, fetch(service.regulator, Q2, form))
        assert text.count(squeezed(NOTHING_TO_REPORT)) == 3
        assert squeezed("no incidents, no RfCs implemented and no corrective measures") in text


def test_investigations_and_fallbacks_have_tables_of_their_own(service):
    incident(service, "2025-05-05", severity=1, investigation_url=INVESTIGATION, fallback_used=True)
    incident(service, "2025-05-06", backup_used=False)
    found = tables(service.regulator, Q2)
    assert [row["investigation_url"] for row in found["Investigation reports"]] == [INVESTIGATION]
    assert [row["trading_date"] for row in found["Back-up and fallback"]] == ["2025-05-05"]


def test_a_retracted_incident_is_in_no_report_and_blocks_none(service):
    mistake = incident(service, "2025-05-05", severity=1, algorithm="sidc")
    ok(service.operator.patch(f"/incidents/{mistake['id']}", json={"retracted": True}))
    for path in (Q2, "/reports/annual/2025"):
        assert "SIDC" not in service.regulator.get(path).text
    assert ok(service.regulator.get(f"{Q2}/completeness"))["gaps"] == []


def test_a_proposed_measure_is_not_reported(service):
    dates = {"starts_on": "2190-04-10", "ends_on": "2190-05-01"}
    body = {"name": "Secret", "kind": "parameter_change", "reason": "Slow"} | dates
    measure = ok(service.member.post("/corrective-measures", json=body))
    assert "Secret" not in service.admin.get("/reports/quarterly/2190-Q2").text
    assert service.admin.get(f"/reports/corrective-measure/{measure['id']}").status_code == 404


@pytest.mark.parametrize(
    ("hour", "notices"), [(21, ["Period not over: 2025-Q2 ends on 2025-06-30."]), (22, [])]
)
def test_a_quarter_is_over_at_midnight_in_market_time(service, hour, notices):
    with time_machine.travel(datetime(2025, 6, 30, hour, 30, tzinfo=UTC)):
        assert ok(service.regulator.get(Q2))["notices"] == notices


def test_a_service_with_made_up_records_says_so(service, monkeypatch):
    monkeypatch.setenv("COUPLINGDESK_SYNTHETIC_RECORDS", "true")
    assert ok(service.regulator.get(Q2))["notices"][0].startswith("Synthetic data:")


def test_a_request_that_makes_no_sense_is_refused_by_its_field(service):
    for path, field in [
        ("quarterly/2025-Q5", "quarter"),
        ("quarterly/0000-Q1", "quarter"),
        ("quarterly/2025-Q2?format=docx", "format"),
        ("quarterly/2025-Q2?table=none", "table"),
        ("annual/99999", "year"),
        ("annual/2025?dataset=none", "dataset"),
    ]:
        assert ok(service.regulator.get(f"/reports/{path}"), 422)["errors"][0]["field"] == field


IMPORTS = {"incidents": "Inc-List", "rfcs": "RfCs-Implemented", "corrective-measures": "CM"}


def test_the_workbook_and_the_csv_files_import_back_unchanged(service):
    enter_records_around_the_quarter(service)
    for text in [*AWKWARD, "ж" * 5000, "12", "2025-01-01", "_x000D_"]:
        incident(service, "2025-05-05", summary=text, description=text, region="MRC")
    incident(service, "2025-05-06", algorithm="sidc", severity=1, backup_used=True)
    before = ok(service.admin.get(Q2))

    workbook = fetch(service.admin, Q2, "xlsx")
    for records, table in IMPORTS.items():
        one_table = fetch(service.admin, Q2, "csv", table=f"SDAC_MRC {table.replace('-', ' ')}")
        for file in (workbook, one_table):
            outcome = ok(service.admin.post(f"/{records}/import", content=file))
            assert (outcome["added"], outcome["changed"]) == (0, 0)
            assert outcome["unchanged"] > 0
    assert ok(service.admin.get(Q2)) == before


def test_the_workbook_gives_another_service_the_same_quarter(service, fresh_database, tmp_path):
    enter_records_around_the_quarter(service)
    incident(service, "2025-05-06", algorithm="sidc", summary="=1+1")
    before, workbook = tables(service.admin, Q2), fetch(service.admin, Q2, "xlsx")
    with fresh_database(tmp_path / "other"):
        other = Service(service.app)
        for records in IMPORTS:
            ok(other.admin.post(f"/{records}/import", content=workbook))
        assert tables(other.admin, Q2) == before

"""Incidents, past RfCs and past measures from AMP 6's tables."""

from datetime import date

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.readers.damage import damaged_rows
from tests.readers.saving import FORMS, delimited, xlsx, zipped
from tests.support.service import ok

INCIDENTS = [
    ["Trading date", "Affected process", "Incident summary", "Cause", "Severity", "Extended description"],
    [date(2025, 4, 2), "Late order book", 'Börse "A"; late, again', "Human Error", "Severity 2", "One\nTwo"],
    [date(2025, 5, 14), "calculation", "Total loss of service", "SYSTEM_BUG", 4, None],
]
RFCS = [
    ["Requirement", "Name", "Go-live Date", "Reason", "Initiator/Owner", "Details"],
    ["Flow based", "Core region", date(2025, 6, 18), "a) and c)", "NEMOs/TSOs", "Phase 1"],
    ["System Release", "Page redesign", date(2025, 4, 2), "Other", None, None],
]
MEASURES = [
    ["Measure", "Kind", "Start", "End", "Reasons", "Future plans"],
    ["Fewer blocks", "Usage limit", date(2025, 4, 14), date(2025, 5, 31), "Slow runs", None],
]
TABLES = {"/incidents": INCIDENTS, "/rfcs": RFCS, "/corrective-measures": MEASURES}


def send(service, register, content, **params):
    return service.admin.post(f"{register}/import", content=content, params=params)


def counts(response):
    answer = ok(response)
    return answer["added"], answer["changed"], answer["unchanged"]


def listed(service, register, *fields):
    return {tuple(str(item[f]) for f in fields) for item in ok(service.admin.get(register))["items"]}


@pytest.mark.parametrize("register", TABLES)
def test_a_table_saved_in_any_other_way_is_the_same_table(service, register):
    rows = TABLES[register]
    assert counts(send(service, register, delimited(rows), dry_run=True)) == (len(rows) - 1, 0, 0)
    assert counts(send(service, register, delimited(rows))) == (len(rows) - 1, 0, 0)
    again = {form: counts(send(service, register, save(rows))) for form, save in FORMS.items()}
    assert again == dict.fromkeys(FORMS, (0, 0, len(rows) - 1))


def test_differences_that_no_reader_sees_do_not_make_a_second_record(service):
    ok(send(service, "/incidents", delimited(INCIDENTS)))
    retyped = delimited(INCIDENTS).decode().replace("ö", "o\u0308").replace("Total loss", "Total\u00a0loss")
    assert counts(send(service, "/incidents", retyped)) == (0, 0, 2)


def test_amps_words_become_our_values_and_what_the_table_lacks_stays_unknown(service):
    for register, rows in TABLES.items():
        ok(send(service, register, delimited(rows)))
    assert listed(service, "/incidents", "summary", "cause", "severity", "description") == {
        ('Börse "A"; late, again', "human_error", "2", "One\nTwo"),
        ("Total loss of service", "system_bug", "4", "None"),
    }
    assert listed(
        service, "/rfcs", "requirement", "reasons", "initiator", "type", "cost_sharing", "status"
    ) == {
        ("flow_based", "['a', 'c']", "nemos_tsos", "None", "None", "implemented"),
        ("system_release", "['other']", "None", "None", "None", "implemented"),
    }
    assert listed(service, "/corrective-measures", "kind", "ends_on") == {("usage_limit", "2025-05-31")}


def test_a_row_is_matched_by_its_key_or_reference_and_a_blank_erases_nothing(service):
    ok(send(service, "/incidents", delimited(INCIDENTS[:2])))
    [before] = ok(service.admin.get("/incidents"))["items"]
    by_key = [INCIDENTS[0], [*INCIDENTS[1][:4], "S3", None]]
    assert counts(send(service, "/incidents", delimited(by_key))) == (0, 1, 0)
    by_reference = [[*INCIDENTS[0], "Reference"], [*INCIDENTS[2], before["reference"]]]
    assert counts(send(service, "/incidents", delimited(by_reference))) == (0, 1, 0)
    assert listed(service, "/incidents", "summary", "description") == {("Total loss of service", "One\nTwo")}
    trail = ok(service.admin.get("/audit", params={"record_id": before["id"]}))["items"]
    assert {"severity": 2} in [entry["before"] for entry in trail]


def test_every_fault_is_listed_and_no_row_is_stored(service):
    good = INCIDENTS[1]
    rows = [
        *INCIDENTS,
        [*good[:3], "Gremlins", "Severity 5"],
        [*good[:4], 1],
        [good[0], good[1], "x" * 30_000, *good[3:]],
    ]
    problem = ok(send(service, "/incidents", delimited(rows)), 422)
    assert [(error["row"], error.get("field")) for error in problem["errors"]] == [
        (4, "Cause"),
        (4, "Severity"),
        (5, None),
        (6, "Incident summary"),
    ]
    assert listed(service, "/incidents") == set()


def test_the_sheets_name_or_else_the_caller_gives_algorithm_and_region(service):
    workbook = xlsx(
        {"SDAC_4MMC Inc List": INCIDENTS[:2], "SIDC_XBID Inc List": INCIDENTS[:2], "More": INCIDENTS[:2]}
    )
    assert counts(send(service, "/incidents", workbook, region="MRC")) == (3, 0, 0)
    assert listed(service, "/incidents", "algorithm", "region") == {
        ("sdac", "4MMC"),
        ("sidc", "XBID"),
        ("sdac", "MRC"),
    }


def test_a_files_name_in_the_quarterly_zip_gives_algorithm_and_region(service):
    ok(send(service, "/incidents", zipped({"SIDC_XBID-Inc-List.csv": delimited(INCIDENTS)})))
    assert listed(service, "/incidents", "algorithm", "region") == {("sidc", "XBID")}


def test_amps_words_may_be_retyped_and_a_name_is_not_taken_for_a_footer(service):
    rows = [
        ["Name", "Go-live Date", "Requirement", "Owner"],
        ["Page redesign", date(2025, 4, 2), None, None],
        ["More", date(2025, 4, 3), "Product extension", "All TSOs"],
    ]
    ok(send(service, "/rfcs", delimited(rows)))
    assert listed(service, "/rfcs", "name", "requirement", "initiator") == {
        ("Page redesign", "None", "None"),
        ("More", "products_extension", "tsos"),
    }
    undated = delimited([*RFCS, [None, "Date to come", None, None, None, None]])
    assert ok(send(service, "/rfcs", undated), 422)["errors"][0]["field"] == "Go-live Date"


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_our_own_quarterly_report_imports_back_unchanged(service, form):
    for register, rows in TABLES.items():
        ok(send(service, register, delimited(rows), region="MRC"))
    incident = {"trading_date": "2025-06-01", "affected_process": "other", "cause": "other", "severity": 1}
    # In a CSV file NULL is a database's blank, so only a workbook can hold it as text.
    for summary in ("=1+1", "'quoted", "01/02/2025", "NULL" if form == "xlsx" else "n/a"):
        ok(
            service.operator.post(
                "/incidents", json=incident | {"summary": summary, "description": "a\r\n\u200bb"}
            )
        )
    report = service.admin.get("/reports/quarterly/2025-Q2", params={"format": form}).content
    assert [counts(send(service, register, report)) for register in TABLES] == [
        (0, 0, 6),
        (0, 0, 2),
        (0, 0, 1),
    ]
    empty = service.admin.get("/reports/quarterly/2024-Q1", params={"format": form}).content
    assert [counts(send(service, register, empty)) for register in TABLES] == [(0, 0, 0)] * 3


@pytest.mark.parametrize("register", TABLES)
@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(data=st.data())
def test_no_damaged_table_gives_a_server_error(service, register, data):
    rows = [[*row, cell] for row, cell in zip(TABLES[register], ["Reference", "OLD-1", ""], strict=False)]
    assert send(service, register, delimited(data.draw(damaged_rows(rows)))).status_code in (200, 422)

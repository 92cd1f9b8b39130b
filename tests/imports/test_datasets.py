"""Indicators, prices and days sent to a dataset."""

import io

import openpyxl
import pytest

from tests.readers import omie_files
from tests.readers.saving import saved, zipped
from tests.support.service import ok

INDICATORS = "date;zone;Total number of block orders;TTFS (min)\n02.01.2025;FR;1.234;4,5\n03.01.2025;FR;7;2"
PRICES = "date,zone,hour,price\n2025-01-02,BZN|FR,1,10.5\n2025-01-02,BZN|FR,2,-3"


@pytest.fixture(autouse=True)
def _dataset(service):
    ok(service.assessor.post("/datasets", json={"name": "d"}))


def counts(response):
    answer = ok(response)
    return answer["added"], answer["changed"], answer["unchanged"]


def stored(service, what):
    return ok(service.assessor.get(f"/datasets/d/{what}"))["items"]


def test_indicators_are_stored_once_and_a_changed_value_is_audited(service):
    def post(text):
        return counts(service.operator.post("/datasets/d/indicators", content=text))

    assert post(INDICATORS) == (4, 0, 0)
    assert post(INDICATORS) == (0, 0, 4)
    assert post(INDICATORS.replace(";7;", ";8;")) == (0, 1, 3)
    assert [item["value"] for item in stored(service, "indicators")] == [1234, 270, 8, 120]
    last = ok(service.admin.get("/audit", params={"record_type": "datasets"}))["items"][-1]
    assert last["before"] == {"2025-01-03 FR block_orders": 7}


@pytest.mark.parametrize(("what", "text", "added"), [("indicators", INDICATORS, 4), ("prices", PRICES, 2)])
def test_a_dry_run_counts_and_a_faulty_file_stores_nothing(service, what, text, added):
    path = f"/datasets/d/{what}"
    assert counts(service.operator.post(path, content=text, params={"dry_run": True})) == (added, 0, 0)
    problem = ok(service.operator.post(path, content=text + "x"), 422)
    assert [error["row"] for error in problem["errors"]] == [3]
    assert stored(service, what) == []


def test_the_option_that_a_refusal_names_is_a_query_parameter(service):
    text = "date;TTFS (s)\n01/02/2025;1.234"
    problem = ok(service.operator.post("/datasets/d/indicators", content=text), 422)
    assert "`decimal`" in problem["detail"]
    assert "`date_order`" in problem["detail"]
    options = {"decimal": "comma", "date_order": "mdy"}
    ok(service.operator.post("/datasets/d/indicators", content=text, params=options))
    assert [(item["delivery_day"], item["value"]) for item in stored(service, "indicators")] == [
        ("2025-01-02", 1234)
    ]


def test_a_member_reports_its_own_usage_and_nothing_else(service):
    service.user("member", party="NEMO-B")

    def post(text):
        return service.member.post("/datasets/d/indicators", content=text)

    ok(post("date,party,blocks\n2025-01-02,,5\n2025-01-03,nemo-a,6"))
    ok(post("date,party,blocks\n2025-01-04,NEMO-A,5\n2025-01-04,NEMO-B,5"), 403)
    ok(post("date,TTFS (s)\n2025-01-02,5"), 403)
    assert "not the code of a party" in ok(post("date,party,blocks\n2025-01-02,NEMO-Z,5"), 422)["detail"]
    ok(service.member.post("/datasets/d/prices", content=PRICES), 403)
    assert [(item["party"], item["value"]) for item in stored(service, "indicators")] == [
        ("NEMO-A", 5),
        ("NEMO-A", 6),
    ]


def test_prices_are_stored_once_under_the_plain_name_of_their_zone(service):
    answer = ok(service.assessor.post("/datasets/d/prices", content=PRICES))
    assert (answer["added"], answer["zones"], answer["alerts"]) == (2, ["FR"], [])
    assert counts(service.assessor.post("/datasets/d/prices", content=PRICES)) == (0, 0, 2)
    assert [(p["zone"], p["period"], p["price"]) for p in stored(service, "prices")] == [
        ("FR", 1, 10.5),
        ("FR", 2, -3),
    ]


def test_a_zip_of_omies_files_becomes_a_day_with_its_notes(service):
    content = zipped(omie_files.book())
    ok(service.assessor.put("/datasets/d/days/2025-06-21", content=content, params={"dry_run": True}))
    ok(service.assessor.put("/datasets/d/days/2025-06-22", content=content), 422)
    assert stored(service, "days") == []
    day = ok(service.assessor.put("/datasets/d/days/2025-06-21", content=content), 201)
    assert (day["zones"], day["usage"]["block_orders"]) == (["ES", "PT"], 2)
    assert "stray rows" in day["notes"][0]


@pytest.mark.parametrize(
    ("template", "sheet", "row", "method", "path"),
    [
        ("day", "curves", ["A", 1, "buy", 10, 5], "PUT", "/datasets/d/days/2025-01-02"),
        (
            "indicators",
            "indicators",
            ["2025-01-02", "FR", None, "block_orders", 5],
            "POST",
            "/datasets/d/indicators",
        ),
        ("indicators-wide", "indicators", ["2025-01-02", None, None, 5], "POST", "/datasets/d/indicators"),
        ("prices", "prices", ["2025-01-02", "FR", 1, 15, 5], "POST", "/datasets/d/prices"),
        (
            "incidents",
            "incidents",
            ["2025-01-02", "Calculation", "Late", "Other", 4],
            "POST",
            "/incidents/import",
        ),
        ("rfcs", "rfcs", ["Other", "A change", "2025-01-02"], "POST", "/rfcs/import"),
        (
            "measures",
            "measures",
            ["A limit", None, "2025-01-02", "2025-02-02"],
            "POST",
            "/corrective-measures/import",
        ),
    ],
)
def test_a_template_with_one_row_filled_in_is_accepted(service, template, sheet, row, method, path):
    address = f"/import-templates/{template}"
    workbook = openpyxl.load_workbook(
        io.BytesIO(service.member.get(address, params={"format": "xlsx"}).content)
    )
    workbook[sheet].append(row)
    answer = ok(service.admin.request(method, path, content=saved(workbook)))
    assert (answer["usage"]["curve_steps"] if template == "day" else answer["added"]) == 1
    as_csv = service.member.get(address)
    titles = ",".join(cell.value for cell in workbook[sheet][1])
    assert as_csv.content.startswith(b"PK" if template == "day" else titles.encode())

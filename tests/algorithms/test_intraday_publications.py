"""The publications of AM 13(5), their deadline, and SIDC's chapter of the annual report."""

import csv
import io

import openpyxl
import time_machine

from tests.algorithms.intraday import store_traded_day
from tests.support.service import ok

DAY = "2026-10-25"
PUBLIC = f"/public/intraday/{DAY}"


def name_production(service, **fields):
    ok(service.assessor.post("/datasets", json={"name": "xbid", "algorithm": "sidc"} | fields))
    ok(service.assessor.post("/datasets/xbid/production"))


def duties(service):
    found = ok(service.operator.get("/deadlines?duty=intraday_publication"))["items"]
    return {each["reference"]: each["overdue"] for each in found}


def test_anyone_reads_productions_volumes_and_prices_and_no_order(service):
    name_production(service)
    store_traded_day(service, "xbid", DAY, zone="=FR")

    [first, second] = ok(service.anonymous.get(PUBLIC))["contracts"]
    table = service.anonymous.get(f"{PUBLIC}?format=csv").content.decode("utf-8-sig")
    workbook = openpyxl.load_workbook(
        io.BytesIO(service.anonymous.get(f"{PUBLIC}?format=xlsx&zone=BE").content)
    )
    page = service.anonymous.get(f"http://testserver{PUBLIC}?zone=BE").text

    assert (first["zone"], first["sell_volume"], first["buy_volume"], first["average_price"]) == (
        "=FR",
        4,
        0,
        50,
    )
    assert (second["zone"], second["buy_volume"], second["last_hour_average_price"]) == ("BE", 4, None)
    # The fourth hour of the day on which summer time ends is the second that begins at 02:00.
    assert list(csv.reader(io.StringIO(table)))[1][:3] == ["'=FR", f"{DAY}T02:00+01:00", f"{DAY}T03:00+01:00"]
    assert any(row[:1] == ("BE",) and 50 in row for sheet in workbook for row in sheet.values)
    assert "50.00" in page
    assert not any(words in text for words in ("seller-1", "Synthetic") for text in (table, page))


def test_a_study_is_not_public_and_synthetic_production_says_so(service):
    ok(service.assessor.post("/datasets", json={"name": "study", "algorithm": "sidc", "synthetic": True}))
    store_traded_day(service, "study", DAY)
    ok(service.anonymous.get(PUBLIC), 404)
    assert ok(service.anonymous.get("/public/intraday"))["total"] == 0

    ok(service.assessor.post("/datasets/study/production"))
    assert ok(service.anonymous.get(PUBLIC))["synthetic"]
    for path in (f"{PUBLIC}?format=csv", f"http://testserver{PUBLIC}", f"http://testserver{PUBLIC}/file"):
        assert "Synthetic data" in service.anonymous.get(path).text


def test_a_day_is_due_at_noon_and_a_correction_is_a_new_version(service):
    with time_machine.travel(f"{DAY}T08:00:00Z") as clock:
        name_production(service)
        clock.move_to("2026-10-26T10:59:00Z")
        assert duties(service) == {DAY: False, "2026-10-26": False}
        clock.move_to("2026-10-26T11:01:00Z")
        assert duties(service)[DAY]

        for price in (50, 50, 51):
            store_traded_day(service, "xbid", DAY, price=price)
        assert DAY not in duties(service)
    [published] = ok(service.anonymous.get("/public/intraday"))["items"]
    assert (published["version"], published["late"], published["due_at"]) == (2, True, "2026-10-26T11:00:00Z")


def test_the_annual_report_has_an_intraday_chapter_once_there_is_data(service):
    def chapters():
        return {
            each["key"]: each["blocks"]
            for each in ok(service.assessor.get("/reports/annual/2026"))["chapters"]
        }

    assert "intraday" not in chapters()
    name_production(service)
    store_traded_day(service, "xbid", DAY)

    found = chapters()
    tables = {block["name"]: block for block in found["intraday"] if block["type"] == "table"}
    times = {row["indicator"]: row["mean"] for row in tables["SIDC Performance"]["rows"]}
    names = [block["name"] for blocks in found.values() for block in blocks if "name" in block]
    assert times["order_time_mean_s"] == 0.002
    assert {"item": "Published here", "value": 1} in tables["SIDC Publications"]["rows"]
    assert len(names) == len(set(names))
    assert "solution" not in str(found["intraday"])

"""Publishers' price files, through the API and through the upload page."""

from collections import defaultdict

import pytest

from tests.imports.price_cases import CASES, FOLDER, path_of
from tests.pages.visitor import signed_in
from tests.support.service import ok


def stored(service, dataset="d", **filters):
    found = defaultdict(dict)
    for each in ok(service.member.get(f"/datasets/{dataset}/prices", params={"limit": 999, **filters}))[
        "items"
    ]:
        found[each["delivery_day"], each["zone"]][each["period"]] = each["price"]
    return found


@pytest.fixture(params=["API", "page"])
def send(request, service):
    """Sends a case to a dataset, and returns whether it was stored and what was said."""
    ok(service.assessor.post("/datasets", json={"name": "d"}))
    browser = signed_in(service, "operator")

    def through_the_api(number, dataset="d", **options):
        content = path_of(number).read_bytes()
        answer = service.operator.post(f"/datasets/{dataset}/prices", content=content, params=options)
        return answer.is_success, answer.text

    def through_the_page(number, dataset="d", **options):
        before, path = stored(service, dataset), path_of(number)
        form = browser.get(f"/datasets/{dataset}/upload-prices")
        preview = form.send(options, files=[(path.name, path.read_bytes())])
        assert stored(service, dataset) == before
        return preview.status == 200 and "The upload is stored" in preview.save().text, preview.text

    return through_the_api if request.param == "API" else through_the_page


def test_every_file_has_its_right_result_here():
    assert {path.name.partition("-")[0] for path in FOLDER.glob("*-*")} == {*CASES, "01b", "23"}


@pytest.mark.parametrize("send", ["API", pytest.param("page", marks=pytest.mark.slow)], indirect=True)
def test_each_file_gives_its_right_result(service, send):
    for number, case in CASES.items():
        ok(service.assessor.post("/datasets", json={"name": number}))
        is_stored, said = send(number, number, **case.options)
        assert is_stored, said
        assert stored(service, number) == case.prices, number
        assert all(words in said for words in case.noted), said
    assert ok(service.member.get("/price-limits/alerts"))["total"] == 0


def test_exaas_auction_does_not_replace_the_coupled_prices(service, send):
    send("01a")
    is_stored, said = send("01b")
    assert not is_stored
    assert "before 1 October 2025 are not the coupled auction's" in said
    assert stored(service) == CASES["01a"].prices


@pytest.mark.parametrize("order", [("02a", "02b"), ("02b", "02a")])
def test_a_part_of_a_day_in_hours_leaves_its_quarter_hours(service, send, order):
    for number in order:
        send(number)
    assert stored(service) == CASES["02b"].prices | CASES["02a"].prices


def test_the_preview_says_what_was_understood_and_is_only_its_senders(service):
    ok(service.assessor.post("/datasets", json={"name": "d"}))
    form = signed_in(service, "operator").get("/datasets/d/upload-prices")
    preview = form.send(files=[("<b>.txt", path_of("07").read_bytes())])
    for words in ("<b>.txt", "OMIE's daily report", "ES, PT", "2008", "Cent/kWh", "Nothing is stored yet"):
        assert words in preview.text
    other = signed_in(service, "assessor").get("/datasets/d/upload-prices/confirm")
    assert other.send(preview=preview.values()["preview"][0]).status == 409
    record = preview.save().follow("See or undo this import")
    assert "Added0 Changed0" in preview.save().text
    assert "<b>.txt" in record.text
    assert "The import is undone" in record.follow("Undo the import").save(reason="A wrong file.").text
    assert stored(service) == {}

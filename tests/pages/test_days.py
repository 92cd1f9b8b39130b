"""Clearing a day from its page, and looking at it."""

import json
import re

from tests.assessments import support as market
from tests.pages.crawling import check_markup
from tests.pages.filling import HOSTILE
from tests.pages.visitor import signed_in
from tests.support.databases import environment

DAY = "/datasets/market/days/2025-04-01"


def test_a_day_is_cleared_from_its_page_and_its_names_stay_text(service):
    day = market.small_day()
    day["blocks"][0]["id"] = HOSTILE
    market.load(service, [day])
    assessor = signed_in(service, "assessor")
    assert "waits for a worker" in assessor.get(DAY).follow("Clear the day").save().text
    assert assessor.client.get(f"{DAY}/progress").status_code == 204
    service.work()
    assert assessor.client.get(f"{DAY}/progress").headers["HX-Refresh"] == "true"

    page = assessor.get(DAY).follow("Blocks")
    check_markup(page)
    assert "It is not production's result" in page.text
    [plot] = [json.loads(each["data-plot"]) for each in page.main.all("div") if each["data-plot"]]
    assert f"{HOSTILE}, sell" in plot["series"][0]["notes"]
    assert HOSTILE in page.text

    member = signed_in(service, "member").get(DAY)
    assert ("Prices by zone" in member.text, "Curve steps" in member.text) == (True, False)


def test_its_links_work_under_a_sub_path(service):
    market.load(service, market.small_days(1))
    browser = signed_in(service, "assessor").client
    service.assessor.post(f"{DAY}/clear")
    with environment(public_url="http://testserver/desk"):
        page = browser.get(f"/desk{DAY}?tab=curves").text
    addresses = re.findall(r'(?:href|src|hx-get)="(/[^"]*)"', page)
    assert f"/desk{DAY}/progress" in addresses
    assert [address for address in addresses if not address.startswith("/desk/")] == []

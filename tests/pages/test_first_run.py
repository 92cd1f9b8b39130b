"""In a browser, from an empty database to a decision and its notification, with axe on every page."""

import json
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from types import SimpleNamespace

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from couplingdesk.market.calendar import market_date
from models.base import utc_now
from tests.assessments import support as market
from tests.pages import test_browser
from tests.pages.test_browser import PHONE, fits_the_screen, window
from tests.support.servers import wait_until
from tests.support.terminal import serving_in_a_terminal

pytestmark = pytest.mark.slow

browser = test_browser.browser
REQUEST = "More blocks in the north"


class Person:
    """Checks each page that it leaves, and the one that it ends on."""

    def __init__(self, page, faults):
        self.page, self.main, self.faults = page, page.get_by_role("main"), faults

    def check(self):
        self.page.wait_for_load_state()
        expect(self.page.locator("[data-plot]:not(:has(canvas))")).to_have_count(0)
        found = Axe().run(self.page, options={"resultTypes": ["violations"]})
        if found.violations_count:
            self.faults.append(f"{self.page.url}: {found.generate_report()}")
        if not fits_the_screen(self.page):
            self.faults.append(f"{self.page.url} is wider than the screen")

    def follow(self, name, exact=True):
        self.check()
        self.main.get_by_role("link", name=name, exact=exact).first.click()

    def go(self, address):
        self.check()
        self.page.goto(address)

    def send(self, values=None):
        """Fill in the page's form by its labels, and send it."""
        for label, value in (values or {}).items():
            field = self.main.get_by_label(label).first
            if value is True:
                field.check()
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
            else:
                field.fill(str(value))
        self.check()
        self.main.locator("form button.primary").first.click()


@contextmanager
def arriving(browser, url, faults, link, values=None, **options):
    with window(browser, SimpleNamespace(url=url), **options) as page:
        person = Person(page, faults)
        person.go(link)
        person.send(values)
        yield person
        person.check()


def test_a_new_service_goes_from_its_first_link_to_a_decision_and_its_notification(browser, home, broker):
    go_live, faults = market_date(utc_now()) + timedelta(200), []
    with serving_in_a_terminal(home / "serve.log") as (url, first_link):
        arrive = partial(arriving, browser, url, faults)
        with arrive(first_link, {"Your name": "admin-1"}) as admin:
            set_up(admin, go_live, home)
            links = {role: invite(admin, role) for role in ("member", "assessor", "committee")}

        with arrive(links["member"]) as member:
            submit_request(member, go_live)
            with arrive(links["assessor"]) as assessor:
                assess(assessor)
                compare_a_day(assessor)
                look_at_a_day(assessor)
            with arrive(links["committee"], viewport=PHONE) as committee:
                decide(committee)

            member.go("/")
            member.page.get_by_role("link", name="Notifications").click()
            member.follow("was approved", exact=False)
            expect(member.page.get_by_role("heading", level=1)).to_contain_text(REQUEST)
            expect(member.main).to_contain_text("The thresholds hold.")
    assert not faults, "\n".join(faults)


def set_up(admin, go_live, folder):
    admin.follow("Add parties")
    admin.send({"Code": "NEMO-A", "Name": "An exchange", "Kind": "nemo"})
    admin.go("/go-live-windows/new")
    days = {"Submit by": go_live - timedelta(170), "First day": go_live, "Last day": go_live + timedelta(30)}
    admin.send({"Name": "next", **days})
    admin.go("/new-dataset")
    admin.send({"Name": "market", "synthetic": True})
    admin.follow("Upload market days")
    files = {folder / f"{day['delivery_day']}.json": day for day in market.small_days(2)}
    for path, day in files.items():
        path.write_text(json.dumps(day))
    admin.main.locator("input[type=file]").set_input_files(list(files))
    admin.send()


def invite(admin, role):
    admin.go("/setup")
    admin.follow("Invite people")
    admin.send({"Name": f"{role}-1", "Role": role} | ({"Party": "NEMO-A"} if role == "member" else {}))
    return admin.main.get_by_label("Link").input_value()


def submit_request(member, go_live):
    member.follow("New request")
    member.send(
        {
            "Name": REQUEST,
            "Description": "Five more block orders a day.",
            "Requirement": "products_extension",
            "Cost sharing": "national",
            "(b)": True,
            "II: stakeholders are told": True,
            "Go-live date": go_live,
            "Product or element": "block_orders",
            "More a day": 5,
        }
    )
    member.follow("Submit the request")
    member.send()


def assess(assessor):
    assessor.follow(REQUEST)
    assessor.follow("Classify the request")
    assessor.send()
    assessor.follow("Assess its impact")
    assessor.page.get_by_text("More options").click()
    # No machine is so slow that the verdict would depend on it.
    assessor.send({"First day": "2025-04-01", "Last day": "2025-04-02", "Running time": 3600})
    expect(assessor.page.locator(".verdict")).to_contain_text("Pass")


def compare_a_day(assessor):
    assessor.follow("Day by day")
    assessor.follow("1 Apr 2025")
    expect(assessor.main.get_by_role("region", name="What was added")).to_contain_text("block orders")
    assessor.follow("Find the prices by period")
    assessor.send()
    # Nothing loads the page again but its own polling.
    expect(assessor.main.get_by_text("the same welfare as the run's")).to_have_count(2)

    assessor.main.get_by_role("application", name="Prices in NORD").focus()
    for key in ("ArrowRight", "ArrowRight", "ArrowDown"):
        assessor.page.keyboard.press(key)
    expect(assessor.main.locator(".readout")).to_contain_text("02:00. Scenario: ")


def look_at_a_day(assessor):
    assessor.follow("The dataset's day")
    assessor.follow("Clear the day")
    assessor.send()
    expect(assessor.main).to_contain_text("It is not production's result")
    canvas = assessor.main.locator("canvas")
    canvas.hover()
    tooltip = "canvas => Chart.getChart(canvas).tooltip.body?.[0].lines[0] === 'NORD: 50.00 EUR/MWh'"
    wait_until(lambda: canvas.evaluate(tooltip))
    for tab in ("Supply and demand", "Flows", "Blocks"):
        assessor.follow(tab)
    for address in ("/datasets/market/clearings", "/monitoring/market"):
        assessor.go(address)


def decide(committee):
    committee.go("/assessments/1")
    committee.follow("Day by day")
    committee.follow("1 Apr 2025")
    committee.go("/")
    committee.follow(REQUEST)
    committee.follow("Decide")
    committee.send({"Approve": True, "Reason": "The thresholds hold.", "Waiver": "Two days will do."})
    expect(committee.page.get_by_role("status")).to_contain_text("Recorded.")

"""The pages in headless Chromium, against `couplingdesk serve` with its real workers and engine."""

import shutil
from contextlib import contextmanager
from datetime import timedelta

import pytest
from playwright.sync_api import expect, sync_playwright

from couplingdesk.market.calendar import market_date
from models.base import utc_now
from tests.assessments import support as market
from tests.pages.filling import HOSTILE
from tests.support.service import ok

pytestmark = pytest.mark.slow

PHONE = {"width": 375, "height": 667}
PATIENCE_MS = 120_000
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    assert program, "these tests need Chromium on the PATH"
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", *QUIET])


@contextmanager
def window(browser, live, role=None, **options):
    """A browser of one's own, in which no script may fail, break the policy or reach another site."""
    context = browser.new_context(base_url=live.url, **options)
    context.set_default_timeout(PATIENCE_MS)
    page, trouble = context.new_page(), []
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda line: "Content Security Policy" in line.text and trouble.append(line.text))
    page.on("request", lambda request: request.url.startswith(live.url) or trouble.append(request.url))
    page.goto("/" if role else "/public")
    if role:
        page.get_by_label("Token").fill(live.token(role))
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="Home")).to_be_visible()
    yield page
    context.close()
    assert trouble == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name, exact=True).first.click()


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")


def test_a_request_goes_from_its_form_through_assessment_and_decision_to_the_public_page(browser, live):
    today = market_date(utc_now())
    go_live = today + timedelta(200)
    days = {"submit_by": today + timedelta(30), "starts_on": go_live, "ends_on": go_live + timedelta(30)}
    ok(live.committee.post("/go-live-windows", json={"name": "next"} | {k: str(v) for k, v in days.items()}))
    market.load(live, market.small_days(3))

    with window(browser, live, "member", java_script_enabled=False) as page:
        write_and_submit(page, go_live)
    with window(browser, live, "assessor") as page:
        assess_and_classify(page)
    with window(browser, live, "committee", viewport=PHONE) as page:
        decide(page)
    with window(browser, live) as page:
        follow(page, HOSTILE)
        expect(page.get_by_role("heading", level=1)).to_have_text(HOSTILE)
        for text in (
            "Approved by the committee",
            "The thresholds hold.",
            "Simulated on builtin",
            "Three days will do.",
        ):
            expect(page.get_by_role("main")).to_contain_text(text)

    rfc = ok(live.regulator.get("/rfcs/1"))
    assert (rfc["status"], rfc["type"], rfc["go_live_window"]) == ("approved", "II", "next")
    assert [each["added"] for each in rfc["anticipated_usage"]] == [5, 48]


def write_and_submit(page, go_live):
    follow(page, "New request")
    page.get_by_label("Name", exact=True).fill(HOSTILE)
    page.get_by_label("Requirement").select_option("products_extension")
    page.get_by_label("Cost sharing").select_option("national")
    page.get_by_label("(b)").check()
    page.get_by_label("II: stakeholders are told").check()
    page.get_by_label("Go-live date").fill(go_live.isoformat())
    page.get_by_label("Product or element").select_option("block_orders")
    page.get_by_label("More a day").fill("5")
    press(page, "Add a row to Anticipated usage")
    expect(page.get_by_label("Product or element").last).to_be_focused()
    page.get_by_label("Product or element").last.select_option("curve_steps")
    page.get_by_label("More a day").last.fill("48")
    page.keyboard.press("Enter")

    expect(page.get_by_role("alert")).to_contain_text("Description: This is needed.")
    expect(page.get_by_label("Name", exact=True)).to_have_value(HOSTILE)
    page.get_by_label("Description").fill("More block orders and curve steps.")
    press(page, "Save the draft")
    follow(page, "Submit the request")
    press(page, "Submit the request")
    expect(page.get_by_role("status")).to_have_text("The request is submitted.")


def assess_and_classify(page):
    follow(page, HOSTILE)
    follow(page, "Assess its impact")
    page.get_by_label("First day").fill("2025-04-01")
    page.get_by_label("Last day").fill("2025-04-03")
    page.get_by_text("More options").click()
    # No machine is so slow that the verdict would depend on it.
    page.get_by_label("Running time").fill("3600")
    press(page, "Start the assessment")

    # Nothing loads the page again but its own polling.
    expect(page.locator(".verdict")).to_contain_text("Pass")
    expect(page.get_by_role("region", name="Chart:").first.get_by_role("img")).to_be_visible()
    page.get_by_role("main").get_by_role("link", name="Classify RFC-").click()
    press(page, "Classify the request")
    expect(page.get_by_role("status")).to_have_text("The request is classified.")


def decide(page):
    press(page, "Menu")
    page.get_by_role("navigation").get_by_role("link", name="Requests for Change").click()
    follow(page, HOSTILE)
    expect(page.get_by_role("main")).to_contain_text("A decision needs a waiver")
    assert fits_the_screen(page)
    follow(page, "Decide")
    page.get_by_label("Approve").check()
    page.get_by_label("Reason").fill("The thresholds hold.")
    press(page, "Record the decision")

    expect(page.get_by_role("alert")).to_contain_text("AMP 5.1")
    assert fits_the_screen(page)
    page.get_by_label("Waiver").fill("Three days will do.")
    press(page, "Record the decision")
    expect(page.get_by_role("status")).to_contain_text("It is public once all its approvers")
    page.goto("/assessments/1")
    assert fits_the_screen(page)

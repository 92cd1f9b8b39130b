"""Getting in, in Chromium: the first link from a real terminal, an invitation, and single sign-on."""

from types import SimpleNamespace

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.pages.test_browser import PHONE, browser, fits_the_screen, follow, press  # noqa: F401
from tests.support.databases import environment
from tests.support.provider import providing
from tests.support.terminal import serving_in_a_terminal

pytestmark = pytest.mark.slow


@pytest.fixture
def new_service(home):
    log = home / "serve.log"
    with (
        providing() as provider,
        environment(**provider.settings),
        serving_in_a_terminal(log, "--api-only") as (url, link),
    ):
        yield SimpleNamespace(url=url, link=link, provider=provider, log=log)


def check(page, heading):
    expect(page.get_by_role("heading", level=1)).to_have_text(heading)
    results = Axe().run(page)
    assert results.violations_count == 0, results.generate_report()
    assert fits_the_screen(page), page.url


def test_people_get_in_by_the_first_link_an_invitation_and_single_sign_on(browser, new_service):  # noqa: F811
    admin = browser.new_page()
    admin.goto(new_service.link)
    check(admin, "Welcome")
    admin.get_by_label("Your name").fill("admin-1")
    press(admin, "Start")
    check(admin, "Set up")
    follow(admin, "Invite people")
    admin.get_by_label("Name").fill("assessor-1")
    admin.get_by_label("Role", exact=True).select_option("assessor")
    press(admin, "Make the link")
    check(admin, "The link for assessor-1")
    link = admin.get_by_label("Link").input_value()

    invited = browser.new_page(viewport=PHONE)
    invited.goto(link)
    check(invited, "Welcome, assessor-1")
    press(invited, "Accept the invitation")
    check(invited, "Home")
    invited.goto(f"{new_service.url}/parameters/propose/approvals")
    invited.get_by_label("Decision").fill("2")
    invited.get_by_label("Reason").fill("Two people decide.")
    press(invited, "Propose new values")
    expect(invited.get_by_role("status")).to_contain_text("waits for the committee")

    new_service.provider.claims = {"sub": "7", "preferred_username": "committee-1", "groups": ["board"]}
    committee = browser.new_page(viewport=PHONE)
    committee.goto(f"{new_service.url}/notifications")
    check(committee, "Sign in")
    follow(committee, "Sign in with your organisation")
    committee.get_by_role("link", name="Continue").click()
    check(committee, "Notifications")
    expect(committee.get_by_role("link", name="Notifications")).to_have_text("Notifications 1 unread")
    follow(committee, "Proposal 1 for the parameters awaits your approval")
    follow(committee, "Approve")
    press(committee, "Approve the proposal")
    expect(committee.get_by_role("status")).to_have_text("Your approval is recorded.")

    link_a_person(admin, new_service.url)

    logged = new_service.log.read_text()
    assert [each for each in (new_service.link, link) if each.rpartition("/")[2] in logged] == []


def link_a_person(admin, url):
    """A subject as long as real ones can be read on a phone, with nothing to scroll to."""
    subject = "f81d4fae-7dec-11d0-a765-00a0c91e6bf6"
    admin.set_viewport_size(PHONE)
    admin.goto(f"{url}/invitations")
    follow(admin, "Link a person")
    admin.get_by_label("User", exact=True).fill("a.rather.long.name@exchange.example.org")
    admin.get_by_label("Subject").fill(subject)
    press(admin, "Link the person")
    check(admin, "Invitations")
    box = admin.get_by_text(subject).bounding_box()
    assert box["x"] + box["width"] <= PHONE["width"]
    assert box["height"] < 50

"""A member never sees order books, others' drafts or others' effective usage, by any route."""

import gzip
import io
import re
import zipfile
from datetime import timedelta
from itertools import product

import httpx
import pytest

from couplingdesk.core.desk import writing
from couplingdesk.notifications.deadlines import announce_deadlines
from tests.pages.visitor import signed_in
from tests.support.crawl import addresses, known_values, parameters
from tests.support.service import ok
from tests.support.world import DATASET, DAY, SECRETS

# Filters that ask for just what is hidden.
FILTERS = {"party": "BETA", "originator": "BETA", "scope": "market", "status": "draft", "q": "storage"}
# A PDF is set from the same content as these, but cannot be searched as text.
FORMATS = ("csv", "xlsx", "html", "ics")


def text_of(content):
    if content.startswith(b"\x1f\x8b"):
        return text_of(gzip.decompress(content))
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return "\n".join(text_of(archive.read(name)) for name in archive.namelist())
    return content.decode(errors="replace")


def secrets_in(response):
    """Numbers are found with thousands marks too, but not inside a hash, a time or a longer number."""
    assert response.status_code < 500 or response.url.path == "/readyz", response.url
    text = re.sub(r"(?<=\d),(?=\d{3}\b(?!,\d))", "", text_of(response.content))
    return {
        what for what, secret in SECRETS.items() if re.search(rf"(?<![\w.]){re.escape(secret)}(?!\w)", text)
    }


def leaks(http, urls):
    return [f"{url} shows {what}" for url in urls for what in sorted(secrets_in(http.get(url)))]


def with_each(world, options):
    for url, operation in addresses(world):
        for name, value in options:
            if name in parameters(operation, "query"):
                yield str(httpx.URL(url).copy_add_param(name, value))


def test_the_search_finds_every_secret_for_an_admin(world):
    unfound = set(SECRETS)
    for url, _ in addresses(world):
        if unfound and "/reports/" not in url:
            unfound -= secrets_in(world.admin.get(url))
    assert unfound == set()


def test_no_route_shows_a_member_what_is_anothers(world):
    urls = [*(url for url, _ in addresses(world)), *with_each(world, FILTERS.items())]
    with world.user("member", party="ALPHA") as alpha:
        assert leaks(alpha, urls) == []


def test_no_public_route_shows_a_secret(world):
    assert leaks(world.anonymous, (url for url, _ in addresses(world) if "/public/" in url)) == []


def test_a_member_does_see_its_own(world):
    beta = world.user("member", party="BETA")
    assert "a draft" in secrets_in(beta.get("/rfcs"))
    assert "a party's usage" in secrets_in(beta.get(f"/datasets/{DATASET}/indicators"))


@pytest.mark.slow
def test_the_regulator_sees_no_draft(world):
    urls = (url for url, _ in addresses(world) if "/reports/" not in url)
    assert [leak for leak in leaks(world.regulator, urls) if "draft" in leak.partition(" shows ")[2]] == []


def test_only_its_originator_steers_a_members_request(world):
    """The committee may call these routes too, but only for what the service drafted."""
    [draft] = ok(world.admin.get("/rfcs", params={"q": "pumped"}))["items"]
    for step in ("submit", "withdraw"):
        ok(world.committee.post(f"/rfcs/{draft['id']}/{step}"), 403)
        ok(world.user("member", party="ALPHA").post(f"/rfcs/{draft['id']}/{step}"), 404)
    ok(world.committee.patch(f"/rfcs/{draft['id']}", json={"name": "Ours"}), 403)


@pytest.mark.slow
def test_no_export_shows_a_member_what_is_anothers(world):
    urls = with_each(world, [("format", name) for name in FORMATS])
    assert leaks(world.user("member", party="ALPHA"), urls) == []


@pytest.mark.slow
def test_no_page_shows_a_member_what_is_anothers(world):
    """Follows every link, and also tries the page of every record."""
    browser = signed_in(world, "member", party="ALPHA").client
    assert "ALPHA" in browser.get("/").text
    to_visit = {"/", *(httpx.URL(url).path.removeprefix("/api/v1") for url, _ in addresses(world))}
    visited, found = set(), []
    while to_visit - visited:
        visited.add(path := min(to_visit - visited))
        page = browser.get(path)
        found += [f"{path} shows {what}" for what in secrets_in(page)]
        to_visit |= set(re.findall(r'href="(/[^"?#]*)"', text_of(page.content)))
    assert found == []


def test_the_deadline_of_a_breach_is_announced_to_no_other_party(world):
    def parties_named(user):
        events = ok(user.get("/events", params={"limit": 1000}))["items"]
        return {event["data"]["party"] for event in events if event["data"].get("duty") == "breach_report"}

    with writing() as desk:
        desk.now += timedelta(days=30)
        announce_deadlines(desk)
    assert parties_named(world.committee) == {"ALPHA", "BETA"}
    assert parties_named(world.user("member", party="ALPHA")) == {"ALPHA"}


@pytest.mark.parametrize("role", ["member", "operator", "committee", "regulator"])
def test_only_those_who_may_read_order_books_find_an_order_in_a_days_views(world, role):
    day, user, browser = f"/datasets/{DATASET}/days/{DAY}", world.user(role), signed_in(world, role).client
    found = set()
    for view, result in product(known_values("view"), ("production", "service")):
        found |= secrets_in(user.get(f"{day}/views/{view}", params={"result": result}))
        found |= secrets_in(browser.get(day, params={"tab": view, "result": result}))
    assert "an order's id" in found if role == "regulator" else found == set()

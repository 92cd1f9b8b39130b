"""Follows every link as every role, on a service with a record of every kind."""

import re
from urllib.parse import urlsplit

import pytest
import time_machine

from api.pages.rfc_progress import FORMS
from api.pages.views import all_areas
from api.routers import all_operations
from couplingdesk.governance.rfcs.transitions import Action
from models.access import Role
from tests.pages.crawling import crawl
from tests.pages.filling import HOSTILE, TODAY, fill
from tests.pages.visitor import Visitor, signed_in
from tests.support.service import Service

ROUTES = [route for area in all_areas() for route in area.routes]


@pytest.fixture(scope="module")
def full(app, fresh_database, tmp_path_factory):
    with fresh_database(tmp_path_factory.mktemp("full")), time_machine.travel(TODAY):
        service = Service(app)
        fill(service)
        yield service


@pytest.mark.parametrize("role", [role for role in Role if role is not Role.ADMIN])
@pytest.mark.slow
def test_no_role_is_shown_a_link_that_it_cannot_follow(full, role):
    pages = list(
        crawl(signed_in(full, role), "/", skip=r"chapter=|tab=|/quarterly/|/days/|/public/|/assessments/new/")
    )
    assert len(pages) > 30
    sees_draft = any("A secret draft" in page.text for page in pages)
    assert sees_draft == (role is not Role.REGULATOR)


def test_an_admin_reaches_every_page_and_users_text_stays_text(full):
    pages = list(crawl(signed_in(full, "admin"), "/search?q=script"))
    paths = [page.path for page in pages]
    actions = {action.path for area in all_areas() for action in area.actions}
    files = re.compile(r"/(file|result|day|waiting-days|progress|\{attachment_id}|\{template})$")
    for route in ROUTES:
        if route.path not in actions and not files.search(route.path):
            pattern = re.sub(r"\{\w+}", "[^/]+", route.path)
            assert any(re.fullmatch(pattern, path) for path in paths), f"nothing links to {route.path}"
    assert sum(HOSTILE in page.text for page in pages) > 30


def test_another_party_finds_no_trace_of_a_draft(full):
    other = signed_in(full, "member", party="TSO-B")
    for path in ("/", "/rfcs", "/rfcs?q=secret", "/go-live-windows/1", "/corrective-measures/new"):
        assert "A secret draft" not in other.get(path).text
    for path in ("/rfcs/4", "/rfcs/4/edit", "/rfcs/4/submit", "/rfcs/4/comments"):
        assert other.get(path).status == 404


def test_the_public_reads_the_register_without_signing_in(full):
    pages = {page.path: page for page in crawl(Visitor(full.app), "/public")}
    assert all(path.startswith("/public") or path == "/sign-in" for path in pages)
    assert HOSTILE in pages["/public/decisions/1"].text
    assert HOSTILE in pages["/public/corrective-measures/2"].text
    assert "Fewer blocks" not in pages["/public/corrective-measures"].text
    assert pages["/public"].visitor.get("/public/reports/1/file?format=pdf").response.content[:4] == b"%PDF"
    assert pages["/public"].visitor.get("/public/reports/2").status == 404


def test_every_other_address_asks_a_stranger_to_sign_in(full):
    stranger = Visitor(full.app).client
    for route in ROUTES:
        for method in route.methods * (not route.path.startswith("/public")):
            answer = stranger.request(method, re.sub(r"\{\w+}", "1", route.path), follow_redirects=False)
            if method == "POST":
                assert answer.status_code == 401, route.path
            else:
                assert urlsplit(answer.headers["Location"]).path == "/sign-in", route.path


def test_a_form_is_closed_to_the_roles_that_its_operation_is_closed_to(full):
    regulator = signed_in(full, "regulator")
    for action in (action for area in all_areas() for action in area.actions):
        if Role.REGULATOR not in action.declared.roles:
            assert regulator.get(re.sub(r"\{\w+}", "1", action.path)).status == 403, action.path


@pytest.mark.slow
@pytest.mark.parametrize("value", ["0", "-1", "9" * 30, "x", "%00", "%ff", "2025-02-30"])
def test_a_nonsensical_address_gets_a_clear_refusal(full, value):
    admin = signed_in(full, "admin")
    for route in (route for route in ROUTES if "{" in route.path):
        assert admin.client.get(re.sub(r"\{\w+}", value, route.path)).status_code in (404, 422), route.path


def test_files_come_as_downloads(full):
    assessor = signed_in(full, "assessor")
    for path in (
        "/rfcs/1/attachments/1",
        "/datasets/market/days/2025-04-01/file",
        "/reports/quarterly/2026-Q1/file?format=xlsx",
        "/publications/1/file?format=html",
        "/import-templates/incidents?format=csv",
        "/deadlines/file?format=ics",
    ):
        headers = assessor.client.get(path).headers
        assert headers["Content-Disposition"].startswith("attachment"), path
        assert "sandbox" in headers["Content-Security-Policy"]
    assert signed_in(full, "member").get("/datasets/market/days/2025-04-01/file").status == 403


def test_every_change_that_people_make_has_a_form():
    offered = {action.operation for area in all_areas() for action in area.actions}
    without = [each.path for each in all_operations() if each.writes and each.function not in offered]
    assert [path for path in without if not path.startswith("/webhooks")] == []
    assert set(Action) - set(FORMS) == {Action.COMMENT, Action.ATTACH}

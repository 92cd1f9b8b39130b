from datetime import timedelta

import pytest
import time_machine
from sqlmodel import select

from api.gate import RateLimit
from api.pages.security import SESSION_COOKIE
from couplingdesk.access import sessions
from couplingdesk.core.desk import reading, writing
from models.base import utc_now
from models.sessions import BrowserSession
from tests.pages.visitor import Visitor, signed_in
from tests.support.service import ok

PARTY = {"code": "NEMO-X", "name": "An exchange", "kind": "nemo"}


def is_signed_in(visitor):
    return visitor.get("/parties").path == "/parties"


def link_for(service, role="committee"):
    token_id = ok(service.user(role).get("/me"))["id"]
    with writing() as desk:
        return sessions.issue_sign_in_link(desk, token_id=token_id)


def test_a_token_opens_a_session_and_leads_to_the_page_that_was_wanted(service):
    visitor, token = Visitor(service.app, "https://testserver"), service.token("member")
    page = visitor.get("/rfcs?status=draft&q=a%26b").save(token=f" {token}\n")
    assert page.response.url.raw_path == b"/rfcs?status=draft&q=a%26b"
    assert "member-NEMO-A" in page.root.text
    cookie = page.response.history[0].headers["Set-Cookie"]
    assert {"HttpOnly", "SameSite=lax", "Secure"} <= set(cookie.split("; "))
    with reading() as desk:
        stored = desk.session.exec(select(BrowserSession)).one().model_dump_json()
    assert token not in cookie + page.response.text
    assert visitor.client.cookies[SESSION_COOKIE] not in stored + page.response.text


def test_a_wrong_token_is_refused_in_place_and_not_echoed(service):
    page = Visitor(service.app).get("/sign-in").send(token="cdk_wrong")
    assert (page.status, "The token is not known" in page.alert) == (401, True)
    assert "cdk_wrong" not in page.response.text
    assert page.save(token=service.token("operator")).path == "/"


def test_failed_sign_ins_are_slowed_down(service):
    service.app.state.failed_sign_ins = RateLimit(1, "failed sign-ins")
    visitor = Visitor(service.app)
    assert visitor.get("/sign-in").send(token="x").status == 401
    assert visitor.get("/sign-in/guess").status == 429


@pytest.mark.parametrize(
    "wanted", ["https://example.org/", "//example.org", "/\\example.org", "/\t/example.org"]
)
def test_signing_in_never_leads_to_another_site(service, wanted):
    answer = Visitor(service.app).client.get(
        link_for(service), params={"next": wanted}, follow_redirects=False
    )
    assert answer.headers["Location"] == "/"


def test_a_sign_in_link_works_once(service):
    link, first, second = link_for(service), Visitor(service.app), Visitor(service.app)
    assert second.client.head(link).status_code == 200
    assert first.get(f"{link}?next=/rfcs").path == "/rfcs"
    assert "has been used" in second.get(link).alert
    assert (is_signed_in(first), is_signed_in(second)) == (True, False)


def test_a_link_followed_from_another_site_asks_first(service):
    visitor = Visitor(service.app)
    page = visitor.get(link_for(service), headers={"Sec-Fetch-Site": "cross-site"})
    assert not is_signed_in(visitor)
    assert page.save().path == "/"


def test_sessions_and_links_end_in_time(service):
    visitor, link = signed_in(service, "member"), link_for(service)
    cookie = {"Cookie": f"{SESSION_COOKIE}={visitor.client.cookies[SESSION_COOKIE]}"}
    with time_machine.travel(utc_now() + sessions.SESSION_LIFE - timedelta(minutes=10)):
        assert Visitor(service.app).get("/parties", headers=cookie).path == "/parties"
    with time_machine.travel(utc_now() + max(sessions.SESSION_LIFE, sessions.LINK_LIFE)):
        assert Visitor(service.app).get("/parties", headers=cookie).path == "/sign-in"
        assert Visitor(service.app).get(link).status == 401


def test_revoking_a_token_ends_its_sessions_and_links(service):
    visitor = Visitor(service.app)
    visitor.get(link_for(service))
    unused = link_for(service)
    ok(service.admin.post(f"/tokens/{ok(service.committee.get('/me'))['id']}/revoke"))
    assert not is_signed_in(visitor)
    assert "revoked" in visitor.get(unused).alert


def test_signing_out_ends_the_session_on_the_server_too(service):
    visitor = signed_in(service, "member")
    secret, page = visitor.client.cookies[SESSION_COOKIE], visitor.get("/parties")
    assert "You are signed out" in page.save(form=next(page.root.all("form"))).text
    assert visitor.get("/parties", headers={"Cookie": f"{SESSION_COOKIE}={secret}"}).path == "/sign-in"


def test_a_forged_form_does_nothing(service):
    admin, other = signed_in(service, "admin"), signed_in(service, "admin", name="admin-2")
    page = admin.get("/parties/new")
    foreign = other.get("/parties/new").values()["_csrf"]
    assert [page.send(PARTY, _csrf=token).status for token in (None, "", "ü", foreign)] == [403] * 4
    crossing = admin.client.post(
        "/parties/new", data=page.values() | PARTY, headers={"Sec-Fetch-Site": "cross-site"}
    )
    assert crossing.status_code == 403
    assert admin.client.post("/sign-out").status_code == 403
    assert (
        Visitor(service.app).client.post("/sign-in", data={"token": service.token("admin")}).status_code
        == 403
    )
    assert ok(service.admin.get("/parties"))["total"] == 0
    assert "NEMO-X" in page.save(PARTY).text


def test_what_was_typed_outlives_the_session_that_it_was_typed_in(service):
    admin = signed_in(service, "admin")
    form = admin.get("/parties/new")
    admin.client.cookies.clear()
    assert form.send(PARTY).status == 401
    admin.get("/sign-in").save(token=service.token("admin"))
    sent_again = form.send(PARTY)
    assert (sent_again.status, ok(service.admin.get("/parties"))["total"]) == (403, 0)
    assert "NEMO-X" in sent_again.save().text


def test_the_cookie_does_not_open_the_api(service):
    assert signed_in(service, "admin").client.get("/api/v1/parties").status_code == 401


def test_pages_and_their_errors_carry_the_policy(service):
    visitor = signed_in(service, "member")
    for path, status in (("/", 200), ("/tokens", 403), ("/nowhere", 404), ("/rfcs?status=x", 422)):
        page = visitor.get(path)
        policy = page.response.headers["Content-Security-Policy"]
        assert (page.status, "Sign out" in page.root.text) == (status, True)
        assert "default-src 'none'" in policy
        assert "unsafe" not in policy
        assert page.response.headers["Cache-Control"] == "no-store"


def test_tools_still_get_problem_documents(service):
    client = Visitor(service.app).client
    for path in ("/api/v1/nowhere", "/api/v1/public/decisions/7"):
        assert client.get(path).json()["status"] == 404


@pytest.mark.slow
def test_no_page_is_in_the_openapi_document(service):
    paths = set(service.app.openapi()["paths"]) - {"/healthz", "/readyz", "/metrics"}
    assert all(path.startswith("/api/v1/") for path in paths)


def test_a_fault_of_ours_is_a_page_that_names_the_request(service, monkeypatch):
    monkeypatch.setattr("api.pages.waiting.tasks", lambda _: 1 / 0)
    page = signed_in(service, "member").get("/")
    assert page.status == 500
    assert page.response.headers["X-Request-ID"] in page.text
    assert "division" not in page.response.text

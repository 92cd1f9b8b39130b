"""The first admin's link, and invitations."""

from datetime import timedelta

import pytest
import time_machine

from api.pages.security import SESSION_COOKIE
from couplingdesk.access import invitations
from couplingdesk.cli.first_link import show_first_link
from couplingdesk.core.desk import writing
from models.base import utc_now
from tests.pages.visitor import Visitor, signed_in
from tests.support.databases import environment
from tests.support.service import ok


def first_link():
    with writing() as desk:
        return invitations.invite_first_admin(desk)


def invite(service, **fields):
    return ok(
        service.admin.post("/invitations", json={"name": "assessor-2", "role": "assessor"} | fields), 201
    )


def test_the_first_link_makes_an_admin_who_sets_up_and_invites_without_a_token(service):
    link, admin = first_link(), Visitor(service.app)
    assert "Your name: This is needed" in admin.get(link).send().alert
    assert "not an e-mail address" in admin.get(link).send(name="admin-1", email="nowhere").alert
    setup = admin.get(link).save(name="admin-1")
    assert (setup.path, setup.text.count("To do")) == ("/setup", 5)
    assert (Visitor(service.app).get(link).status, first_link()) == (401, None)

    setup.follow("Add parties").save(code="NEMO-A", name="An exchange", kind="nemo")
    form = setup.follow("Invite people")
    assert "Party:" in form.send(name="member-1", role="member").alert
    shown = form.save(name="member-1", role="member", party="NEMO-A")
    link = next(each["value"] for each in shown.main.all("input"))
    home = Visitor(service.app).get(link).save()
    assert (home.path, "My requests" in home.text) == ("/", True)
    assert admin.get("/").follow("Finish setting up").text.count("To do") == 3


def test_the_first_link_ends_with_a_newer_one_and_with_the_first_user(service):
    older, newer = first_link(), first_link()
    opened = Visitor(service.app).get(newer)
    assert (Visitor(service.app).get(older).status, opened.status) == (401, 200)
    service.token("operator")
    assert opened.send(name="late").status == 401


def test_the_first_link_is_not_printed_into_a_log(service, capsys):
    show_first_link("http://127.0.0.1:8000")
    printed = capsys.readouterr().out
    assert ("/welcome/" in printed, "token invite" in printed) == (False, True)


def test_the_command_line_prints_links(service, command):
    first = command(None, "token", "invite", "--url", "http://testserver/").out.strip()
    assert Visitor(service.app).get(first).save(name="admin-1").path == "/setup"
    assert "has its first user" in command(None, "token", "invite").err
    again = command(None, "token", "invite", "--name", "ADMIN-1", "--role", "admin").out
    assert "Welcome, admin-1" in Visitor(service.app).get(again[again.index("/welcome") :].strip()).text


def test_a_link_survives_being_opened_and_works_once(service):
    invitation = invite(service)
    first, second = (Visitor(service.app).get(invitation["link"]) for _ in range(2))
    assert first.save().path == "/"
    assert first.save().path == "/", "a double click"
    assert "has been used" in second.send().alert
    assert ok(service.admin.get("/tokens", params={"name": "assessor-2"}))["total"] == 1
    assert ok(service.admin.get("/invitations/1"))["status"] == "accepted"
    ok(service.admin.post("/invitations/1/revoke"), 409)
    assert invitation["link"].rpartition("/")[2] not in service.admin.get("/audit").text


def test_a_link_ends_when_it_is_replaced_or_revoked_or_old(service):
    replaced, revoked, kept = (
        invite(service),
        invite(service, name="Assessor-2"),
        invite(service, name="other"),
    )
    ok(service.admin.post(f"/invitations/{revoked['id']}/revoke"))
    assert [Visitor(service.app).get(each["link"]).status for each in (replaced, revoked, kept)] == [
        401,
        401,
        200,
    ]
    with time_machine.travel(utc_now() + invitations.LIFE):
        assert Visitor(service.app).get(kept["link"]).status == 401


@pytest.mark.parametrize(("stay", "page"), [("on", "/account"), (None, "/sign-in")])
def test_an_invited_person_may_stay_signed_in_while_the_role_lasts(service, stay, page):
    visitor = Visitor(service.app).get(invite(service, days=30)["link"]).save(stay=stay).visitor
    cookie = {"Cookie": f"{SESSION_COOKIE}={visitor.client.cookies[SESSION_COOKIE]}"}
    for days, expected in ((29, page), (31, "/sign-in")):
        with time_machine.travel(utc_now() + timedelta(days)):
            assert Visitor(service.app).get("/account", headers=cookie).path == expected


def test_one_person_has_one_name(service):
    for spelling in ("Łódź desk", "Łódź desk", "ŁÓDŹ  DESK"):
        assert (
            ok(service.admin.post("/tokens", json={"name": spelling, "role": "operator"}))["name"]
            == "Łódź desk"
        )
    ok(service.operator.patch("/me/email", json={"address": "o@example.org"}))
    body = {"name": "second name", "role": "committee", "email": "O@example.org"}
    assert "operator-1" in ok(service.admin.post("/invitations", json=body), 422)["detail"]
    assert invite(service, **body | {"name": "Operator-1"})["name"] == "operator-1"


def test_a_user_chooses_and_removes_an_address(service):
    user = signed_in(service, "regulator")
    assert "r@example.org" in user.get("/account/email").save(address="r@example.org", frequency="daily").text
    assert "no address" in user.get("/account/email").save(address="").text
    assert ok(service.regulator.get("/me/email"))["frequency"] == "daily"


def test_a_link_works_under_a_sub_path(service, client_of):
    with environment(public_url="https://example.org/desk"):
        link = client_of("admin").invite("assessor-2", "assessor")["link"]
        assert link.startswith("https://example.org/desk/welcome/")
        home = Visitor(service.app, "https://example.org").get(link).save()
        assert (home.path, home.follow("All deadlines").path) == ("/desk/", "/desk/deadlines")

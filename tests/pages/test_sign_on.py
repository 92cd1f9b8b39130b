"""Single sign-on, against a provider on loopback. `test_browser_people` does it in Chromium."""

from urllib.parse import parse_qsl, urlsplit

import pytest

from tests.pages.visitor import Visitor, signed_in
from tests.support.provider import providing, signing_key
from tests.support.service import ok

PROPOSAL = {"changes": {"approvals": {"decision": 2}}, "reason": "Agreed."}


@pytest.fixture
def provider(monkeypatch):
    with providing() as running:
        for name, value in running.settings.items():
            monkeypatch.setenv(f"COUPLINGDESK_{name.upper()}", value)
        yield running


def way_back(visitor, provider, start="/sign-on?next=/account", **claims):
    provider.claims = {"sub": "1", "preferred_username": "person-1", "groups": ["board"]} | claims
    provider.claims = {name: value for name, value in provider.claims.items() if value is not None}
    at_provider = visitor.client.get(start, follow_redirects=False).headers["Location"]
    return provider.authorize(dict(parse_qsl(urlsplit(at_provider).query)))


def sign_on(service, provider, visitor=None, **claims):
    visitor = visitor or Visitor(service.app)
    return visitor.get(way_back(visitor, provider, **claims))


def holders(service):
    tokens = ok(service.admin.get("/tokens", params={"active": True}))["items"]
    return [(each["name"], each["role"], each["party"]) for each in tokens if each["role"] != "admin"]


def test_the_first_mapped_group_gives_the_role_and_a_verified_address_is_taken(service, provider):
    claims = {"groups": ["other", "analysts", "board"], "email": "p@example.org", "email_verified": True}
    page = sign_on(service, provider, **claims)
    assert (page.path, "p@example.org" in page.text) == ("/account", True)
    assert holders(service) == [("person-1", "committee", None)]
    assert "p@example.org" not in sign_on(service, provider, sub="2", email="p@example.org").text


@pytest.mark.slow
def test_a_member_needs_its_party_to_exist(service, provider):
    assert "no such party" in sign_on(service, provider, groups="exchange").alert
    ok(service.admin.post("/parties", json={"code": "NEMO-A", "name": "A", "kind": "nemo"}))
    sign_on(service, provider, groups="exchange")
    assert holders(service) == [("person-1", "member", "NEMO-A")]


@pytest.mark.slow
def test_groups_are_asked_for_where_the_id_token_has_none(service, provider):
    provider.user_info = {"sub": "someone else", "groups": ["board"]}
    assert sign_on(service, provider, groups=None).status == 403
    provider.user_info["sub"] = "1"
    assert sign_on(service, provider, groups=None).path == "/account"


def test_an_unmapped_person_gets_nothing_and_one_who_left_their_group_loses_their_sessions(service, provider):
    assert "no group" in sign_on(service, provider, groups=["other"]).alert
    assert ok(service.admin.get("/identities"))["total"] == 0
    earlier = sign_on(service, provider).visitor
    assert sign_on(service, provider, groups=[]).status == 403
    assert (earlier.get("/account").path, holders(service)) == ("/sign-in", [])


@pytest.mark.slow
def test_a_person_is_known_by_subject_and_not_by_name(service, provider):
    sign_on(service, provider)
    sign_on(service, provider, preferred_username="renamed", groups=["analysts"])
    sign_on(service, provider, preferred_username="renamed", groups=["analysts"])
    sign_on(service, provider, sub="2", preferred_username="(Person-1)")
    assert holders(service) == [("person-1", "assessor", None), ("Person-1 2", "committee", None)]


def test_the_holder_of_a_token_counts_once_for_four_eyes(service, provider):
    ok(service.user("assessor", name="Person-1").post("/parameters/proposals", json=PROPOSAL))
    assert "already a user Person-1" in sign_on(service, provider).alert
    holder = signed_in(service, "assessor", name="Person-1")
    assert (
        "It is connected" in sign_on(service, provider, holder, start="/sign-on?connect=1&next=/account").text
    )
    assert "Assessor" in holder.get("/account").text
    again = sign_on(service, provider, preferred_username="another").visitor
    assert "Whoever proposed" in again.get("/parameters/proposals/1/approve").send().alert


@pytest.mark.slow
def test_a_known_address_under_another_name_waits_for_an_admin_to_link_it(service, provider):
    ok(service.assessor.patch("/me/email", json={"address": "p@example.org"}))
    claims = {"email": "P@example.org", "email_verified": True}
    assert "already a user assessor-1" in sign_on(service, provider, **claims).alert
    ok(service.admin.post("/identities", json={"name": "assessor-1", "subject": "1"}))
    assert "assessor-1" in sign_on(service, provider, **claims).text


@pytest.mark.slow
def test_nobody_connects_to_a_second_user(service, provider):
    sign_on(service, provider)
    page = sign_on(service, provider, signed_in(service, "operator"), start="/sign-on?connect=1")
    assert "already sign on as the user person-1" in page.alert


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [
        {"iss": "https://other.example.org"},
        {"aud": "other", "azp": "couplingdesk"},
        {"nonce": "other"},
        {"exp": 1000},
        {"sub": ""},
        {"sub": None},
    ],
    ids=str,
)
def test_an_id_token_that_is_not_for_this_sign_on_is_refused(service, provider, fault):
    assert "is not valid" in sign_on(service, provider, **fault).alert
    assert holders(service) == []


@pytest.mark.slow
def test_an_id_token_under_another_key_is_refused(service, provider):
    provider.key = signing_key("other")
    assert "is not valid" in sign_on(service, provider).alert


def test_the_way_back_works_once_and_only_in_the_browser_that_set_out(service, provider):
    visitor, other = Visitor(service.app), Visitor(service.app)
    address = way_back(visitor, provider)
    assert "started elsewhere" in other.get(address).alert
    way_back(other, provider)
    assert "not started in this browser" in other.get(address).alert
    assert visitor.get(address).path == "/account"
    assert visitor.get(address).status == 401


@pytest.mark.slow
def test_a_provider_that_cannot_be_used_is_named_and_tokens_keep_working(service, provider, monkeypatch):
    monkeypatch.setenv("COUPLINGDESK_OIDC_CLIENT_SECRET", "mistyped")
    assert "cannot be used now" in sign_on(service, provider).alert
    provider.shutdown()
    provider.server_close()
    assert Visitor(service.app).get("/sign-on").status == 503
    assert signed_in(service, "operator").get("/account").path == "/account"

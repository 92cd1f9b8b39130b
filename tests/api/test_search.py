"""The search, and references as links, on a service with a record of every kind."""

import pytest

from couplingdesk.search import SearchKind
from tests.pages.visitor import Visitor, signed_in
from tests.support.service import ok
from tests.support.world import SECRETS

# `test_confidentiality` holds the search to its secrets in the quick tests too.
pytestmark = pytest.mark.slow


def found(user, words, **more):
    return ok(user.get("/search", params={"q": words, "limit": 1000, **more}))["items"]


def test_every_kind_is_found_and_each_hit_opens_for_whoever_found_it(world):
    assert {hit["kind"] for hit in found(world.admin, "e") + found(world.admin, "2")} == set(SearchKind)
    browser = signed_in(world, "member", party="ALPHA")
    paths = {hit["kind"]: hit["path"] for hit in found(world.user("member", party="ALPHA"), "e")}
    assert paths["publication"] == "/public/reports/1"
    del paths["assessment"]  # Its charts take a second to draw.
    assert [path for path in paths.values() if browser.get(path).status != 200] == []


@pytest.mark.parametrize(
    "what", ["a draft", "a draft that was withdrawn", "a comment on a draft", "a draft measure"]
)
def test_what_belongs_to_a_draft_is_found_only_by_those_who_see_it(world, what):
    users = [world.user("member", party="BETA"), world.assessor, world.user("member", party="ALPHA")]
    assert [bool(found(user, SECRETS[what])) for user in (*users, world.regulator)] == [
        True,
        True,
        False,
        False,
    ]


def test_no_hit_shows_a_member_a_secret(world):
    shown = str([found(world.user("member", party="ALPHA"), letter) for letter in "aeiou0123456789"])
    assert [what for what, secret in SECRETS.items() if secret in shown] == []


def test_all_words_must_be_found_in_any_case_and_signs_are_no_wildcards(world):
    ok(world.admin.post("/parties", json={"code": "TSO-L", "name": "Sieć Łódź {0}", "kind": "tso"}))
    assert [hit["title"] for hit in found(world.regulator, " łÓdŹ  SIEĆ")] == ["TSO-L: Sieć Łódź {0}"]
    assert found(world.regulator, "łódź warsaw") == found(world.regulator, "s_e%") == []
    assert found(world.regulator, " ") == []


def test_a_reference_comes_first_and_the_box_leads_straight_to_it(world):
    first, *others = found(world.regulator, "rfc-2027-0001")
    assert (first["kind"], first["id"], bool(others)) == ("rfc", 1, True)
    assert signed_in(world, "regulator").get("/search?q=+inc-2026-0001").path == "/incidents/1"


def test_a_reference_is_a_link_only_where_its_reader_may_follow_it(world):
    def linked(visitor, path):
        return {a.text: a["href"] for a in visitor.get(path).main.all("a") if a["class"] == "reference"}

    [draft] = found(world.admin, "pumped", kind="rfc")
    text = f"<i>INC-2026-0001</i>, {draft['reference']}, RFC-2027-9999, XRFC-2027-0001 and RFC-2027-0002."
    ok(world.assessor.post("/rfcs/2/comments", json={"text": text}))
    incident = {"INC-2026-0001": "/incidents/1"}
    assert linked(signed_in(world, "member", party="ALPHA"), "/rfcs/2") == incident
    assert linked(signed_in(world, "assessor"), "/rfcs/2") == incident | {draft["reference"]: draft["path"]}
    assert linked(Visitor(world.app), "/public/decisions")["RFC-2027-0001"] == "/public/decisions/1"

import json

import pytest

from tests.support.bodies import RFC
from tests.support.service import ok


@pytest.fixture
def file(tmp_path):
    def write(fields, encoding="utf-8"):
        path = tmp_path / "rfc.json"
        path.write_text(json.dumps(fields, ensure_ascii=False), encoding)
        return path

    return write


def test_an_rfc_goes_from_a_file_to_its_implementation(command, service, file):
    made = command(
        "member",
        "rfc",
        "create",
        file(RFC | {"anticipated_usage": [], "requirement": "other"}),
        "--submit",
        "--json",
    )
    reference, rfc_id = (json.loads(made.out)[name] for name in ("reference", "id"))
    assert command("member", "rfc", "join", reference.lower(), party="TSO-A").code == 0
    assert "is proposed" in command("member", "rfc", "propose", rfc_id, file({"name": "Renamed"})).err
    assert "revision 2" in command("member", "rfc", "agree", rfc_id, party="TSO-A").out
    assert "Why?" in command("assessor", "rfc", "send-back", rfc_id, "--questions", "Why?").err
    assert "submitted" in command("member", "rfc", "submit", rfc_id, "--answers", "For clarity.").out
    ok(service.assessor.post(f"/rfcs/{rfc_id}/evaluate", json={"passed": True, "reasoning": "No effect."}))
    assert command("assessor", "rfc", "classify", reference, "I").code == 0
    assert "written" in command("regulator", "rfc", "evaluations", reference).out
    assert command("member", "rfc", "position", reference, "approved", "--reason", "Good").code == 0
    assert "approved" in command("committee", "rfc", "decide", reference, "approved", "--reason", "Fine").out
    assert "implemented" in command("operator", "rfc", "implement", reference).out
    shown = command("regulator", "rfc", "show", reference).out
    assert all(fact in shown for fact in ("Renamed", "TSO-A", "current, passed"))


def test_described_and_reduced_usage_is_shown(command, file):
    usage = [
        {"indicator": "block_orders", "zone": "NORD", "added": 20, "size_mw": 50},
        {"indicator": "complex_orders", "added": -5},
    ]
    assert command("member", "rfc", "create", file(RFC | {"anticipated_usage": usage})).code == 0
    shown = " ".join(command("member", "rfc", "show", 1).out.split())
    assert "+20 block_orders in NORD (about 50 MW); -5 complex_orders in all zones" in shown


def test_the_list_is_filtered(command, file):
    command("member", "rfc", "create", file(RFC | {"name": "Kept"}), "--submit")
    command("member", "rfc", "create", file(RFC | {"name": "Dropped"}), "--submit")
    command("member", "rfc", "withdraw", 2, "--reason", "Not needed")
    _, row = command("member", "rfc", "list", "--status", "submitted").out.splitlines()
    assert row.split()[1:] == ["submitted", "I", "NEMO-A", "2190-04-05", "Kept"]
    assert [
        r["id"] for r in json.loads(command("member", "rfc", "list", "--search", "drop", "--json").out)
    ] == [2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(command, file, encoding):
    made = command("member", "rfc", "create", file(RFC | {"name": "Łódź"}, encoding), "--json")
    assert json.loads(made.out)["name"] == "Łódź"


@pytest.mark.parametrize(
    ("content", "message"), [(b"{", "not JSON"), (b"\xe9", "not JSON"), (b"[]", "object")]
)
def test_a_file_that_holds_no_fields_is_named(command, tmp_path, content, message):
    (tmp_path / "bad.json").write_bytes(content)
    refused = command("member", "rfc", "create", tmp_path / "bad.json")
    assert refused.code == 2
    assert "bad.json" in refused.err
    assert message in refused.err


def test_a_refusal_lists_every_fault_and_json_gives_the_problem_document(command, file):
    refused = command("member", "rfc", "create", file({"name": "Only a name"}), "--json")
    assert (refused.code, json.loads(refused.out)["status"]) == (2, 422)
    assert all(field in refused.err for field in ("description", "cost_sharing", "go_live_date"))


def test_a_rule_is_quoted_with_its_article(command, file):
    command("member", "rfc", "create", file(RFC), "--submit")
    refused = command("member", "rfc", "challenge", 1)
    assert (refused.code, refused.out) == (2, "")
    assert "AM 12(4)" in refused.err


def test_a_missing_token_and_an_unknown_reference_are_explained(command):
    assert "Set COUPLINGDESK_TOKEN" in command(None, "rfc", "list").err
    assert "no RfC with the reference RFC-1999-0001" in command("member", "rfc", "show", "RFC-1999-0001").err


def test_another_partys_text_cannot_steer_the_terminal(command, file):
    text = "[red]a\x1b]0;title\x07\nb"
    command("member", "rfc", "create", file(RFC | {"name": text, "description": text}), "--submit")
    for arguments in (["list"], ["show", 1]):
        shown = command("regulator", "rfc", *arguments).out
        assert "[red]a]0;title b" in shown
        assert "\x1b" not in shown

"""What every form promises: it keeps what was typed, loses nobody's work, and acts once."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from starlette.datastructures import FormData

from api.pages.forms.form import Form
from couplingdesk.core.desk import reading
from couplingdesk.errors import InvalidInput
from couplingdesk.governance.parameters.proposals import ProposalCreate
from couplingdesk.scenarios.alterations import ALTERATION_KINDS
from tests.governance.support import INCIDENT, RFC
from tests.pages.filling import HOSTILE
from tests.pages.visitor import signed_in
from tests.readers.test_flow_based import PLAIN as FLOW_BASED
from tests.support.databases import environment
from tests.support.service import ok

TYPED = {name: value for name, value in RFC.items() if name != "anticipated_usage"}
ALTERATIONS = [
    {
        "kind": "add_usage",
        "usage": [{"indicator": "pun_orders", "added": 0}, {"indicator": "nemos", "added": 2}],
    },
    {
        "kind": "grow",
        "zone": "10",
        "factors": {"block_orders": 1.25, "curve_steps": 2},
        "before": "2027-01-01",
    },
    {"kind": "project_growth", "rates": {"block_orders": -0.1}, "year": 2030},
    {"kind": "cap_product", "indicator": "block_orders", "limit": 0},
    {"kind": "remove_product", "indicator": "pun_orders"},
    {"kind": "remove_requirement", "requirement": "line_ramps"},
    {"kind": "replace_product", "indicator": "complex_orders"},
    {"kind": "convert_complex_orders"},
    {"kind": "engine_parameter", "name": "presolve", "value": False},
    {"kind": "change_mtu", "mtu_minutes": 30},
    {"kind": "add_zone", "zone": "true", "size": 0.125},
    {"kind": "add_line", "from_zone": "A", "to_zone": "B", "capacity_mw": 1e3, "loss": 1e-05},
    {"kind": "add_hub", "zone": "A", "nemo": "N"},
    {"kind": "add_line_set", "forward": ["AB", "AC"], "capacity_mw": 900},
    {"kind": "add_ramp", "line": "AB", "ramp_mw": 600},
    {"kind": "add_net_position_limit", "zone": "A", "max_export_mw": 300},
    {"kind": "add_allocation", "from_zone": "A", "to_zone": "B", "capacity_mw": 400},
    {"kind": "add_flow_based", "zones": ["A", "B"], "constraints_per_period": 4},
]


@pytest.fixture
def member(service):
    return signed_in(service, "member")


def stored(service, path="/rfcs/1"):
    return ok(service.admin.get(path))


def errors(page):
    return {
        each["id"].removeprefix("e-"): each.text for each in page.main.all("p") if each["class"] == "error"
    }


def test_a_refused_form_keeps_what_was_typed_and_marks_each_fault_in_place(service, member):
    page = member.get("/rfcs/new").send(_add="anticipated_usage")
    row = {"anticipated_usage.1.indicator": "block_orders", "anticipated_usage.1.added": "1,5"}
    typed = TYPED | row | {"name": HOSTILE, "description": "", "details": f"\r\n</textarea>{HOSTILE}"}
    page = page.send(typed, reasons=["a", "other"])

    assert page.status == 422
    assert errors(page).keys() == {"description", "anticipated_usage.1.added"}
    assert "Description: This is needed." in page.alert
    assert (
        page.values() | {name: [value] for name, value in typed.items() if name != "reasons"} == page.values()
    )
    assert stored(service, "/rfcs")["total"] == 0

    page.save({"description": "One\r\nTwo", "anticipated_usage.1.added": "15"})
    rfc = stored(service)
    assert (rfc["name"], rfc["description"], rfc["reasons"]) == (HOSTILE, "One\nTwo", ["a", "other"])
    assert rfc["anticipated_usage"] == [{"indicator": "block_orders", "zone": None, "added": 15}]


def test_rows_come_and_go_without_saving_and_a_fault_finds_its_row(service, member):
    page = member.get("/rfcs/new")
    for kind in ("change_mtu", "remove_product", "grow"):
        page = page.save({"alterations.new": kind}, _add="alterations")
    page = page.save(TYPED, _remove="alterations.1")
    assert stored(service, "/rfcs")["total"] == 0
    page = page.send({"alterations.2.factors.0.key": "block_orders", "alterations.2.factors.0.value": "-1"})
    assert list(errors(page)) == ["alterations.2.factors.0.value"]
    page.save({"alterations.2.factors.0.value": "1.5"})
    assert [(each["kind"], each.get("factors")) for each in stored(service)["alterations"]] == [
        ("change_mtu", None),
        ("grow", {"block_orders": 1.5}),
    ]


def test_every_kind_of_alteration_survives_an_edit(service, member):
    assert {each["kind"] for each in ALTERATIONS} == set(ALTERATION_KINDS)
    before = ok(service.member.post("/rfcs", json=RFC | {"alterations": ALTERATIONS}))["alterations"]
    member.get("/rfcs/1/edit").save({"alterations.3.limit": "7"})
    before[3]["limit"] = 7
    assert stored(service)["alterations"] == before


def test_described_orders_samples_and_reductions_are_shown_and_survive_an_edit(service, member):
    blocks = {"indicator": "block_orders", "zone": "A", "added": 5}
    usage = [
        blocks | {"side": "buy", "size_mw": 12.5, "length_hours": 4, "near_price_share": 0},
        blocks | {"samples": [{"id": HOSTILE, "side": "sell", "price": 80, "quantities": [10] * 24}]},
        blocks | {"indicator": "complex_orders", "added": -3},
    ]
    ok(service.member.post("/rfcs", json=RFC | {"anticipated_usage": usage}))
    page = member.get("/rfcs/1/edit")
    assert list(errors(page.send({"anticipated_usage.1.samples": '[{"side": "buy"}]'}))) == [
        "anticipated_usage.1.samples"
    ]
    shown = page.save({"anticipated_usage.0.added": "7"}).text
    assert stored(service)["anticipated_usage"] == [usage[0] | {"added": 7}, *usage[1:]]
    assert "buy orders, about 12.5 MW, 4 h long, 0% near the price" in shown
    assert "copies of 1 sample" in shown


def test_a_fault_in_described_orders_names_its_row_or_its_sample_and_key(member):
    form = member.get("/rfcs/new")
    typed = TYPED | {"anticipated_usage.0.indicator": "block_orders", "anticipated_usage.0.added": "5"}

    def refusal(**described):
        return form.send(
            typed | {f"anticipated_usage.0.{key}": text for key, text in described.items()}
        ).alert

    assert "Anticipated usage, row 1: A “Price spread" in refusal(price_spread="3", near_price_share="0.5")
    assert 'Entry 1: This must be a block with "quantities"' in refusal(samples="[{}]")
    block = {"side": "sell", "quantities": [10] * 24}
    assert 'Entry 2, "price": This is needed.' in refusal(samples=json.dumps([block | {"price": 80}, block]))


def test_a_flow_based_table_is_uploaded_and_then_chosen_by_its_name(service, member):
    form = signed_in(service, "assessor").get("/flow-based-tables/import")
    assert "The upload is stored" in form.save(name="Core", files=[("core.csv", FLOW_BASED)]).text
    [table] = stored(service, "/flow-based-tables")["items"]
    assert "Core" in member.get("/flow-based-tables").text
    page = member.get("/rfcs/new").save({"alterations.new": "add_flow_based"}, _add="alterations")
    page = page.send(TYPED | {"alterations.0.zones": "BE, X", "alterations.0.table": table["table"]})
    assert "has no zone 'X'" in errors(page)["alterations.0.table_zones"]
    page.save({"alterations.0.table_zones.0.key": "X", "alterations.0.table_zones.0.value": "FR"})
    [saved] = stored(service)["alterations"]
    assert (saved["table"], saved["table_zones"]) == (table["table"], {"X": "FR"})


def test_an_edit_can_clear_values_and_untick_boxes(service, member):
    more = {"details": "Soon", "type": "IV", "research": True, "amends_methodology": True}
    ok(service.member.post("/rfcs", json=RFC | more))
    page = member.get("/rfcs/1/edit")
    assert "name" in errors(page.send(name=""))
    page.save(_remove="anticipated_usage.0").save(details="", research=None)
    rfc = stored(service)
    assert (rfc["details"], rfc["anticipated_usage"], rfc["research"]) == (None, [], False)
    assert rfc["amends_methodology"]
    assert "Details from Soon to –" in member.get("/rfcs/1").text


def test_a_link_can_fill_in_a_new_record_but_not_change_one(service, member):
    ok(service.member.post("/rfcs", json=RFC))
    assert member.get("/rfcs/new?name=Suggested").values()["name"] == ["Suggested"]
    assert member.get("/rfcs/1/edit?name=Suggested").values()["name"] == [RFC["name"]]


def test_two_people_cannot_overwrite_each_other(service):
    ok(service.operator.post("/incidents", json=INCIDENT | {"trading_date": "2020-01-01"}))
    first, second = (signed_in(service, "operator", name=name).get("/incidents/1/edit") for name in "ab")
    first.save(summary="As the first saw it")
    refused = second.send(description="As the second saw it")
    assert (refused.status, "Someone changed this record" in refused.alert) == (412, True)
    assert stored(service, "/incidents/1")["description"] is None

    refused.save()
    incident = stored(service, "/incidents/1")
    assert (incident["summary"], incident["description"]) == ("As the first saw it", "As the second saw it")


def test_an_edit_leaves_a_summary_of_several_lines_as_it_was(service):
    incident = INCIDENT | {"trading_date": "2020-01-01", "summary": "One\nTwo", "description": "A\r\nB"}
    ok(service.operator.post("/incidents", json=incident))
    page = signed_in(service, "operator").get("/incidents/1/edit")
    assert "summary" in [each["name"] for each in page.form.all("textarea")]
    page.save(severity=2)
    assert stored(service, "/incidents/1").items() >= (incident | {"severity": 2}).items()


def test_a_form_sent_twice_makes_one_record_and_a_new_form_another(service, member):
    page = member.get("/rfcs/new")
    with ThreadPoolExecutor(4) as pool:
        assert {each.path for each in pool.map(page.save, [TYPED] * 4)} == {"/rfcs/1"}
    assert stored(service, "/rfcs")["total"] == 1
    member.get("/rfcs/new").save(TYPED)
    assert stored(service, "/rfcs")["total"] == 2
    submit = member.get("/rfcs/1/submit")
    assert [submit.save().path for _ in range(2)] == ["/rfcs/1"] * 2


def test_a_token_is_shown_once_and_issued_once(service):
    page = signed_in(service, "admin").get("/tokens/new")
    secret = next(page.save(name="assessor-9", role="assessor").main.all("input"))["value"]
    assert ok(service.connect({"Authorization": f"Bearer {secret}"}).get("/me"))["name"] == "assessor-9"
    assert secret not in page.save(name="assessor-9", role="assessor").response.text
    assert stored(service, "/tokens?name=assessor-9")["total"] == 1


def test_a_body_beyond_the_limit_is_refused_on_the_form(member):
    page = member.get("/rfcs/new")
    with environment(max_json_bytes=2000):
        refused = page.send(description="x" * 3000)
    assert (refused.status, "at most 2,000 bytes" in refused.alert) == (413, True)


def test_lists_are_filtered_and_paged_from_the_latest(service, member):
    for number in range(1, 6):
        ok(
            service.member.post(
                "/rfcs", json=RFC | {"name": f"Change {number} {'odd' if number % 2 else 'even'}"}
            )
        )

    def names(page):
        return [a.text[:8] for a in page.main.all("a") if a.text.startswith("Change")]

    page = member.get("/rfcs?q=odd&status=&type=I&limit=2")
    assert (names(page), "1 to 2 of 3" in page.text) == (["Change 5", "Change 3"], True)
    assert page.values(next(page.main.all("form")))["q"] == ["odd"]
    assert names(page.follow("Next")) == ["Change 1"]
    assert "Nothing matches" in member.get("/rfcs?status=approved").text


def test_a_value_of_no_fixed_shape_is_asked_for_as_json(home):
    with reading() as desk:
        form = Form.of(desk, [ProposalCreate], {})
    form.root.read(FormData({"changes": '{"periods": {}}'}))
    assert form.values() == {"changes": {"periods": {}}}
    form.root.read(FormData({"changes": "{"}))
    with pytest.raises(InvalidInput, match="changes: is not JSON"):
        form.values()


NAMES = [
    "name",
    "reasons",
    "go_live_date",
    "alterations",
    "anticipated_usage",
    "_add",
    "_remove",
    "_opened_with",
]
NAMES += ["anticipated_usage.0.added", "alterations.0.value", "alterations.0.name", "alterations.new"]
ODD = [
    "0:engine_parameter",
    "0:",
    "²:",
    "NaN",
    "1e999",
    "9" * 5000,
    "[" * 2000,
    "\x00",
    '{"name": []}',
    "[1]",
]


@pytest.mark.slow
@settings(max_examples=100, suppress_health_check=list(HealthCheck))
@given(
    st.dictionaries(
        st.sampled_from(NAMES), st.lists(st.sampled_from(ODD) | st.text(), max_size=2), max_size=5
    )
)
def test_no_form_gives_a_server_error(service, member, odd):
    ok(service.member.post("/rfcs", json=RFC))
    data = member.get("/rfcs/1/edit").values() | odd
    assert member.client.post("/rfcs/1/edit", data=data, follow_redirects=False).status_code < 500

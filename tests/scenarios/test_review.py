import pytest

from couplingdesk.market.files import encode_day
from tests.scenarios.days import rich_day
from tests.support.service import ok

TRIPLE = [{"kind": "grow", "factors": {"block_orders": 3}, "zone": "B"}]
ON_DAY = {"dataset": "small"}


@pytest.fixture
def desk(service):
    ok(service.assessor.post("/datasets", json={"name": "small"}))
    ok(service.assessor.put("/datasets/small/days/2025-04-01", content=encode_day(rich_day())))
    return service


def preview(desk, status=200, **body):
    return ok(desk.assessor.post("/alterations/preview", json=ON_DAY | body), status)


def draft(desk, author, **more):
    desk.user("member", party="NEMO-A")
    body = {
        "name": "More blocks",
        "description": "Block orders for more traders",
        "type": "II",
        "requirement": "products_extension",
        "reasons": ["a"],
        "cost_sharing": "common",
        "go_live_date": "2099-06-01",
        "anticipated_usage": [],
        "originator": "NEMO-A",
    }
    return ok(author.post("/rfcs", json=body | more), 201)["id"]


def test_a_preview_shows_what_changes_and_where(desk):
    usage = [{"indicator": "complex_orders", "zone": "C", "added": 4}]
    shown = preview(desk, alterations=TRIPLE, anticipated_usage=usage)
    counts = [tuple(c.values()) for c in shown["changes"] if not c["indicator"].endswith("volume")]
    assert counts == [
        ("block_orders", None, 6, 12),
        ("exclusive_groups", None, 1, 3),
        ("complex_orders", None, 2, 6),
        ("block_orders", "B", 3, 9),
        ("exclusive_groups", "B", 1, 3),
        ("complex_orders", "C", 0, 4),
    ]
    assert (shown["validated"], preview(desk, anticipated_usage=usage)["validated"]) == (False, True)


def test_a_preview_says_where_the_volume_is_implausible(desk):
    def implausible(added):
        usage = [{"indicator": "block_orders", "zone": "A", "added": added}]
        return [(e["zone"], e["side"]) for e in preview(desk, anticipated_usage=usage)["implausible_volumes"]]

    assert (implausible(20), implausible(1000)) == ([], [("A", "sell")])


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ({}, "give either"),
        ({"alterations": TRIPLE, "delivery_day": "2025-04-02"}, "no market day for 2025-04-02"),
        ({"alterations": TRIPLE, "dataset": "other"}, "no dataset named other"),
        ({"alterations": [{"kind": "shrink"}]}, "alterations[0]"),
        ({"alterations": [{"kind": "add_hub", "zone": "Z", "nemo": "N"}]}, "no zone 'Z'"),
        ({"alterations": [{"kind": "add_zone", "zone": "a\u200bb"}]}, "printable"),
        ({"anticipated_usage": [{"indicator": "block_orders", "added": 300_000}]}, "too many for a preview"),
    ],
)
def test_a_preview_that_cannot_be_made_says_why(desk, body, fault):
    assert fault in preview(desk, 422, **body)["detail"]


def test_a_second_person_validates_and_even_an_admin_cannot_be_both(desk):
    written = ok(desk.admin.post("/alterations", json={"name": "Triple", "alterations": TRIPLE}), 201)
    validate = f"/alterations/{written['id']}/validate"
    assert "AMP 3.1.2" in desk.admin.post(validate, json=ON_DAY).text
    assert ok(desk.regulator.get("/alterations", params={"validated": False}))["total"] == 1
    validated = ok(desk.assessor.post(validate, json=ON_DAY | {"comment": "As meant"}), 200)
    assert (validated["validated_by"], validated["preview"]["after"]["block_orders"]) == ("assessor-1", 12)
    assert preview(desk, alterations=TRIPLE)["validated"]
    assert "already validated" in ok(desk.assessor.post(validate, json=ON_DAY), 409)["detail"]


def test_an_rfc_s_alterations_are_validated_until_they_are_edited(desk):
    rfc = draft(desk, desk.member, alterations=TRIPLE)
    validate, seen = f"/rfcs/{rfc}/validate-alterations", preview(desk, rfc=rfc)
    answer = desk.assessor.post(validate, json=ON_DAY | {"content_hash": seen["content_hash"]})
    assert ok(desk.committee.get(answer.headers["Location"].removeprefix("/api/v1"))) == ok(answer, 201)
    assert (seen["validated"], preview(desk, rfc=rfc)["validated"]) == (False, True)

    ok(desk.member.patch(f"/rfcs/{rfc}", json={"alterations": TRIPLE * 2}))
    assert not preview(desk, rfc=rfc)["validated"]
    ok(desk.assessor.post(validate, json=ON_DAY | {"content_hash": seen["content_hash"]}), 409)
    assert ok(desk.assessor.get("/alterations"))["total"] == 1


def test_whoever_wrote_an_rfc_s_alterations_cannot_validate_them(desk):
    rfc = draft(desk, desk.admin, alterations=TRIPLE)
    refusal = ok(desk.admin.post(f"/rfcs/{rfc}/validate-alterations", json=ON_DAY), 409)
    assert "You wrote these" in refusal["detail"]


def test_a_draft_s_alterations_stay_as_private_as_the_draft(desk):
    rfc = draft(desk, desk.member, alterations=TRIPLE)
    written = ok(desk.assessor.post(f"/rfcs/{rfc}/validate-alterations", json=ON_DAY))
    assert ok(desk.regulator.get("/alterations"))["items"] == []
    ok(desk.regulator.get(f"/alterations/{written['id']}"), 404)
    ok(desk.regulator.post("/alterations/preview", json=ON_DAY | {"rfc": rfc}), 404)


def test_an_assessment_is_preliminary_until_its_alterations_are_validated(desk):
    def preliminary():
        body = ON_DAY | {"kind": "stress", "alterations": TRIPLE}
        return ok(desk.assessor.post("/assessments", json=body), 202)["preliminary"]

    written = ok(desk.assessor.post("/alterations", json={"name": "Triple", "alterations": TRIPLE}))
    assert preliminary()
    ok(desk.user("assessor", name="assessor-2").post(f"/alterations/{written['id']}/validate", json=ON_DAY))
    assert not preliminary()

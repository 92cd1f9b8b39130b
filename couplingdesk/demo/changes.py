"""Requests in several stages of their life. What the committee decides follows the computed verdicts."""

from datetime import timedelta
from typing import Any

from couplingdesk.client import Assessment, Client, ClientError
from couplingdesk.demo import market
from couplingdesk.demo.cast import PATIENCE_S, Cast, marked, rfc_fields
from couplingdesk.demo.main_job import NEXT_WINDOW, go_live_date

_WAIVER = "A demonstration: a few synthetic days and placeholder thresholds stand in for AMP 5.1's."


def fill_window(cast: Cast, first_rfc: int) -> None:
    """Two more requests join the first one's window, and all three are assessed together."""
    go_live = go_live_date(cast.today)
    cast.beta.take_step(first_rfc, "join")
    cast.grid.post(f"/rfcs/{first_rfc}/comments", {"text": "Is the anticipated usage a mean or a peak?"})
    cast.alpha.post(f"/rfcs/{first_rfc}/comments", {"text": "A daily mean, as AMM 2(1)(a) counts it."})
    new_zone = rfc_fields(
        "Couple the ISLAND zone",
        "A new cable joins ISLAND to the coupled market.",
        requirement="geographical_extension",
        reasons=["a"],
        cost_sharing="regional",
        go_live_date=go_live + timedelta(days=14),
        anticipated_usage=[{"indicator": "bidding_zones", "zone": "ISLAND", "added": 1}],
    )
    complex_orders = rfc_fields(
        "Complex orders in SOUTH",
        "BETA offers complex orders to the thermal plants of SOUTH.",
        go_live_date=go_live + timedelta(days=28),
        anticipated_usage=[{"indicator": "complex_orders", "zone": "SOUTH", "added": 3}],
    )
    awaiting_decision = _submit(cast.grid, new_zone)
    _submit(cast.beta, complex_orders)
    assess(cast, "impact", days=7, go_live_window=NEXT_WINDOW)
    _classify_and_consult(cast, awaiting_decision)
    _decide(cast, first_rfc)


def file_later_requests(cast: Cast) -> None:
    """One waits for its alterations to be validated, and one is still a draft."""
    go_live = go_live_date(cast.today, windows_later=1)
    scalable = rfc_fields(
        "Scalable complex orders everywhere",
        "Scalable complex orders replace the classic ones in every zone.",
        cost_sharing="common",
        go_live_date=go_live,
        alterations=[{"kind": "convert_complex_orders"}],
    )
    _submit(cast.alpha, scalable)
    draft = rfc_fields(
        "Exclusive groups in WEST",
        "BETA considers exclusive groups for the hydro plants of WEST.",
        go_live_date=go_live,
        anticipated_usage=[{"indicator": "exclusive_groups", "zone": "WEST", "added": 2}],
    )
    cast.beta.create_rfc(**draft)


def limit_block_orders(cast: Cast) -> None:
    """A corrective measure, from its proposal to the public register."""
    limit = {"indicator": "block_orders", "value": 40}
    proposal = {
        "name": marked("Limit on block orders"),
        "kind": "usage_limit",
        "reason": "Invented for the demonstration: block orders outgrow the current release.",
        "starts_on": cast.today + timedelta(days=14),
        "ends_on": cast.today + timedelta(days=104),
        "grounds": {"report": marked("A monitoring report made elsewhere")},
        "limit": limit,
        "why_no_other_measure": "Invented for the demonstration: no change of parameters was enough.",
    }
    measure = cast.alpha.post("/corrective-measures", proposal)
    cast.alpha.submit_rfc(measure["rfc_id"])
    assess(cast, "impact", days=7, rfcs=[measure["rfc_id"]])
    cast.committee.post(f"/corrective-measures/{measure['id']}/sharings", {"dataset": market.DATASET})
    if _decide(cast, measure["rfc_id"]):
        cast.committee.post(f"/corrective-measures/{measure['id']}/announce")


def assess(cast: Cast, kind: str, *, days: int | None = None, **fields: Any) -> Assessment:
    span = market.last_days(cast.today, days) if days else {}
    queued = cast.assessor.create_assessment(kind, market.DATASET, **span, **fields)
    assessment = cast.assessor.wait_for_assessment(queued["id"], timeout=PATIENCE_S)
    if assessment["status"] != "completed":
        raise ClientError(f"The {kind} assessment is {assessment['status']}: {assessment['error']}")
    return assessment


def _submit(member: Client, fields: dict[str, Any]) -> int:
    return member.submit_rfc(member.create_rfc(**fields)["id"])["id"]


def _classify_and_consult(cast: Cast, rfc_id: int) -> None:
    cast.assessor.take_step(rfc_id, "classify", type="III")
    cast.assessor.take_step(rfc_id, "consultation", summary=marked("A consultation without objections"))


def _decide(cast: Cast, rfc_id: int) -> bool:
    _classify_and_consult(cast, rfc_id)
    passed = bool(cast.committee.read_rfc(rfc_id)["evaluation_passed"])
    cast.committee.take_step(
        rfc_id,
        "decision",
        outcome="approved" if passed else "rejected",
        reason=f"Its impact assessment on the synthetic market {'passed' if passed else 'failed'}.",
        nemo_position="In favour" if passed else "Against",
        tso_position="In favour" if passed else "Against",
        waiver=_WAIVER,
    )
    return passed

"""Requests in several stages of their life. What the committee decides follows the computed verdicts."""

from datetime import timedelta
from typing import Any

from couplingdesk.client import Assessment, Client, ClientError
from couplingdesk.demo import market
from couplingdesk.demo.cast import PATIENCE_S, Cast, marked, rfc_fields
from couplingdesk.demo.main_job import go_live_date

_BATTERIES = 1300
_WAIVER = "A demonstration: a few synthetic days and placeholder thresholds stand in for AMP 5.1's."


def decide_first_request(cast: Cast, rfc: int) -> None:
    """Have the main job's request joined, discussed and decided."""
    cast.beta.take_step(rfc, "join")
    cast.grid.post(f"/rfcs/{rfc}/comments", {"text": "Is the anticipated usage a mean or a peak?"})
    cast.alpha.post(f"/rfcs/{rfc}/comments", {"text": "A daily mean, as AMM 2(1)(a) counts it."})
    decide(cast, rfc)


def file_rival_requests(cast: Cast) -> list[int]:
    """Submit two requests for one window. The engine can take each of them, but not both."""
    batteries = {
        "indicator": "block_orders",
        "zone": "NORTH",
        "added": _BATTERIES,
        "size_mw": 2,
        "length_hours": 4,
    }
    return [
        _submit(
            member,
            rfc_fields(
                f"Block orders for {owners}",
                f"{party} opens its block orders to {owners} in NORTH.",
                go_live_date=go_live_date(cast.today) + timedelta(days=14),
                anticipated_usage=[batteries],
            ),
        )
        for member, party, owners in (
            (cast.alpha, "ALPHA", "home batteries"),
            (cast.beta, "BETA", "charging parks"),
        )
    ]


def propose_remedy(cast: Cast, search: Assessment) -> dict[str, Any]:
    """Turn the remedy into a corrective measure, assess it with the failed requests, and decide it."""
    measure = cast.beta.draft_measure_from_remedy(search["id"], name=marked("Limit on block orders in NORTH"))
    request = measure["rfc_id"]
    cast.beta.submit_rfc(request)
    cast.assessor.take_step(request, "validate-alterations", dataset=market.STUDY)
    assess(cast, "impact", market.STUDY, rfcs=[*search["rfcs"], request])
    shares = {"dataset": market.DATASET, "method": "equal", "parties": ["ALPHA", "BETA"]}
    cast.committee.post(f"/corrective-measures/{measure['id']}/sharings", shares)
    if decide(cast, request):
        cast.committee.post(f"/corrective-measures/{measure['id']}/announce")
    _classify_and_consult(cast, search["rfcs"][0])
    return measure


def file_later_requests(cast: Cast) -> None:
    """File one request that awaits its assessment, one with alterations to validate, and a draft."""
    go_live = go_live_date(cast.today, windows_later=1)
    new_zone = rfc_fields(
        "Couple the ISLAND zone",
        "A new cable joins ISLAND to the coupled market.",
        requirement="geographical_extension",
        reasons=["a"],
        cost_sharing="regional",
        go_live_date=go_live,
        anticipated_usage=[{"indicator": "bidding_zones", "zone": "ISLAND", "added": 1}],
    )
    _submit(cast.grid, new_zone)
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


def assess(cast: Cast, kind: str, dataset: str, **fields: Any) -> Assessment:
    """Run an assessment to its end, and raise unless it is completed."""
    queued = cast.assessor.create_assessment(kind, dataset, **fields)
    assessment = cast.assessor.wait_for_assessment(queued["id"], timeout=PATIENCE_S)
    if assessment["status"] != "completed":
        raise ClientError(f"The {kind} assessment is {assessment['status']}: {assessment['error']}")
    return assessment


def _submit(member: Client, fields: dict[str, Any]) -> int:
    return member.submit_rfc(member.create_rfc(**fields)["id"])["id"]


def _classify_and_consult(cast: Cast, rfc_id: int) -> None:
    cast.assessor.take_step(rfc_id, "classify", type="III")
    cast.assessor.take_step(rfc_id, "consultation", summary=marked("A consultation without objections"))


def decide(cast: Cast, rfc_id: int) -> bool:
    """Approve or reject a request as its evaluation says. Return whether it was approved."""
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

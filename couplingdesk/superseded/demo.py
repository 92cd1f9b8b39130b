"""Steps of the demonstration that its story no longer takes in this form."""

from datetime import timedelta

from couplingdesk.demo import changes, market
from couplingdesk.demo.cast import Cast, marked


def fill_window(cast: Cast, first_rfc: int) -> None:
    """Decide the first request. Two more join its window, and are assessed together."""
    changes.decide_first_request(cast, first_rfc)
    changes.assess(cast, "impact", market.STUDY, rfcs=changes.file_rival_requests(cast))


def limit_block_orders(cast: Cast) -> None:
    """Take a limit on block orders from its proposal to the public register, without a remedy's search."""
    proposal = {
        "name": marked("Limit on block orders"),
        "kind": "usage_limit",
        "reason": "Invented for the demonstration: block orders outgrow the current release.",
        "starts_on": cast.today + timedelta(days=14),
        "ends_on": cast.today + timedelta(days=104),
        "grounds": {"report": marked("A monitoring report made elsewhere")},
        "limit": {"indicator": "block_orders", "value": 40},
        "why_no_other_measure": "Invented for the demonstration: no change of parameters was enough.",
    }
    measure = cast.alpha.post("/corrective-measures", proposal)
    request, path = measure["rfc_id"], f"/corrective-measures/{measure['id']}"
    cast.alpha.submit_rfc(request)
    changes.assess(cast, "impact", market.DATASET, **market.last_days(cast.today, 7), rfcs=[request])
    shares = {"dataset": market.DATASET, "method": "equal", "parties": ["ALPHA", "BETA"]}
    cast.committee.post(f"{path}/sharings", shares)
    if changes.decide(cast, request):
        cast.committee.post(f"{path}/announce")

from tests.support.service import ok


def post(service, prices, dataset="d", **params):
    text = "\n".join(["date,zone,period,price", *(",".join(map(str, row)) for row in prices)])
    return ok(service.operator.post(f"/datasets/{dataset}/prices", content=text, params=params))


def changes(service, *fields):
    items = ok(service.member.get("/price-limits/changes"))["items"]
    return [
        tuple(item[field] for field in fields or ("new_limit", "effective_on", "status")) for item in items
    ]


def alerts(service):
    return [
        a["delivery_day"] for a in ok(service.member.get("/price-limits/alerts"))["items"] if not a["lapsed"]
    ]


def maximum(service, on):
    return ok(service.member.get("/price-limits", params={"on": on}))["maximum"]


def amend(service, **values):
    body = {"changes": {"price_limits": values}, "reason": "The methodology was amended."}
    proposal = ok(service.assessor.post("/parameters/proposals", json=body))
    ok(service.committee.post(f"/parameters/proposals/{proposal['id']}/approve"))

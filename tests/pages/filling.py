"""A service with a record of every kind, whose every text is hostile to a careless page."""

from tests.algorithms.intraday import store_traded_day
from tests.assessments import support as market
from tests.governance.support import INCIDENT, MEASURE, RFC, USAGE_LIMIT
from tests.support.service import ok

TODAY = "2026-03-01T12:00:00Z"
HOSTILE = """<script>alert(1)</script><img src=x onerror=alert(1)>"'{{7*7}}%s Łódź Αθήνα"""
CAP = {"kind": "cap_product", "indicator": "block_orders", "limit": 1}


def fill(service):
    ok(service.admin.post("/invitations", json={"name": "assessor-2", "role": "assessor"}))
    market.load(service, market.small_days(2) + market.small_days(1, market.FIRST_DAY.replace(day=5)))
    ok(service.admin.post("/parties", json={"code": "TSO-B", "name": HOSTILE, "kind": "tso"}))
    dates = {"submit_by": "2026-06-30", "starts_on": "2026-10-01", "ends_on": "2026-11-30"}
    ok(service.committee.post("/go-live-windows", json={"name": HOSTILE, **dates}))
    _requests(service)
    _measures(service)
    _operations(service)
    _reports(service)
    _intraday(service)


def _intraday(service):
    post(service.assessor, "/datasets", name="continuous", algorithm="sidc")
    post(service.assessor, "/datasets/continuous/production")
    store_traded_day(service, "continuous", "2026-02-27", zone=HOSTILE)


def post(client, path, **body):
    return ok(client.post(path, json=body))


def _requests(service):
    texts = dict.fromkeys(["name", "description", "details"], HOSTILE)
    body = RFC | texts | {"go_live_date": "2026-10-06"}
    body["anticipated_usage"] = [{"indicator": "block_orders", "zone": "NORD", "added": 3}]
    for _ in range(3):
        rfc = post(service.member, "/rfcs", **body)
        post(service.member, f"/rfcs/{rfc['id']}/submit")
    market.assess(service, go_live_window=HOSTILE, running_time_s=600)
    for rfc in (1, 2):
        post(service.assessor, f"/rfcs/{rfc}/classify", type="II", reason=HOSTILE)
        verdict = dict.fromkeys(["reason", "waiver", "nemo_position", "tso_position"], HOSTILE)
        post(service.committee, f"/rfcs/{rfc}/decision", outcome="approved", **verdict)
    post(service.committee, "/rfcs/1/notice", summary=HOSTILE)
    post(service.member, "/rfcs/1/comments", text=HOSTILE)
    ok(service.member.post("/rfcs/1/attachments", params={"filename": "<b>&.html"}, content=HOSTILE))
    post(service.member, "/rfcs/2/challenge", reason=HOSTILE)
    post(service.member, "/rfcs", **body | {"name": "A secret draft", "alterations": [CAP]})
    post(service.assessor, "/rfcs/history", name=HOSTILE, go_live_date="2025-05-05")
    post(service.assessor, "/alterations", name=HOSTILE, alterations=[CAP])


def _measures(service):
    texts = {"name": HOSTILE, "reason": HOSTILE, "grounds": {"report": HOSTILE}}
    days = {"starts_on": "2026-04-01", "ends_on": "2026-05-31"}
    post(service.member, "/corrective-measures", **MEASURE | USAGE_LIMIT | texts | days)
    past = {"name": HOSTILE, "reason": HOSTILE, "starts_on": "2025-10-01", "ends_on": "2025-11-01"}
    post(service.assessor, "/corrective-measures/history", **past)


def _operations(service):
    texts = dict.fromkeys(["summary", "description", "mitigating_measures"], HOSTILE)
    post(service.operator, "/incidents", **INCIDENT | texts | {"trading_date": "2026-02-02"})
    post(service.operator, "/deteriorations", kind="performance", summary=HOSTILE, cause=HOSTILE)
    usage = {"block_orders": 4, "curve_steps": 100}
    post(service.assessor, "/usage-ranges", name=HOSTILE, tuples=[{"scenario": HOSTILE, "usage": usage}])
    changes = {"reason_labels": {"b": HOSTILE}, "assessment": {"running_time_s": {"builtin": 60}}}
    post(service.assessor, "/parameters/proposals", changes=changes, reason=HOSTILE)
    post(service.committee, "/parameters/proposals/1/approve")
    post(service.assessor, "/parameters/proposals", changes={"periods": {"notice_months": 2}}, reason=HOSTILE)
    hours = [(day, hour) for day in ("2026-02-26", "2026-02-27") for hour in range(1, 25)]
    prices = "\n".join(f"{day},FR,{hour},{2900 if hour == 8 else 80}" for day, hour in hours)
    table = f"delivery_day,zone,period,price\n{prices}"
    ok(service.operator.post("/datasets/market/prices", content=table, params={"file_name": HOSTILE}))
    post(service.committee, "/price-limits/history", from_day="2026-01-01", minimum=-550, source=HOSTILE)
    market.start(service, "repeatability")
    post(service.assessor, "/assessments/2/cancel")


def _reports(service):
    post(service.assessor, "/research-topics", year=2025, topic=HOSTILE, outcome=HOSTILE)
    ok(service.assessor.put("/reports/annual/2025/commentary/executive_summary", json={"text": HOSTILE}))
    post(service.assessor, "/publications", kind="quarterly", subject="2025-Q4")
    service.work()
    post(service.committee, "/publications/1/approve")
    post(service.committee, "/publications/1/publish")
    post(service.assessor, "/publications", kind="quarterly", subject="2025-Q3")
    market.start(service, "optimality")

"""A small service that holds one or more of every kind of record, all made over HTTP.

ALPHA is the member who looks. What it must not see is BETA's, and carries one of `SECRETS`.
"""

import json
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta

import time_machine

from api import execution
from api.app import reset_rate_limits
from couplingdesk import clearing
from couplingdesk.client import Client
from couplingdesk.core.desk import writing
from couplingdesk.market.calendar import hours_in
from couplingdesk.market.files import encode_result
from tests.algorithms.intraday import traded_day
from tests.support.bodies import RFC
from tests.support.databases import environment
from tests.support.receiver import receiving
from tests.support.service import Service

START = datetime(2027, 1, 11, 9, tzinfo=UTC)
DATASET, DAY = "synthetic", "2026-12-01"
# Values by which these fields of a request name records that exist.
NAMES = {"dataset": DATASET, "originator": "ALPHA", "party": "ALPHA", "go_live_window": "2027 autumn"}

SECRETS = {
    "an order's id": "plant-7",
    "an order's price": "31.4159",
    "a draft": "pumped storage",
    "a draft that was withdrawn": "abandoned idea",
    "a comment on a draft": "ask our lawyers",
    "a draft's attachment": "business-case",
    "a draft measure": "emergency brake",
    "a party's usage": "73517",
    "a total that gives away a party's usage": "84000",
    "a party's pro rata share": "6126",
    "a party's usage in a breach": "81234",
}


def market_day(day=DAY):
    periods = hours_in(date.fromisoformat(day))
    sides = {"buy": [120, 80, 40], "sell": [10, 50, 90]}
    curves = [
        {"zone": "NORTH", "period": period, "side": side, "prices": prices, "quantities": [100, 90, 80]}
        for period in range(1, periods + 1)
        for side, prices in sides.items()
    ]
    block = {"id": "plant-7", "zone": "NORTH", "side": "sell", "price": 31.4159, "quantities": [5] * periods}
    header = {"format": "market-day/1", "delivery_day": day, "mtu_minutes": 60, "synthetic": True}
    limits = {"min_price": -500, "max_price": 4000}
    return json.dumps(
        header | limits | {"zones": [{"id": "NORTH"}], "curves": curves, "blocks": [block]}
    ).encode()


def table(*rows):
    return "".join(f"{row}\n" for row in rows).encode()


class World(Service):
    """`answers` holds every successful response so far."""

    def __init__(self, app, clock, receiver):
        super().__init__(app)
        self.clock, self.receiver, self.answers = clock, receiver, []
        self._http = self.anonymous
        self._http.event_hooks = {"response": [self._note]}
        self.alpha, self.beta = self.client("member", party="ALPHA"), self.client("member", party="BETA")
        self.by = {role: self.client(role) for role in ("assessor", "operator", "committee", "admin")}

    def client(self, role, **who):
        return Client("http://testserver", self.token(role, **who), http=self._http)

    def _note(self, response):
        response.read()
        if response.is_success:
            self.answers.append(response)

    def assess(self, kind, **fields):
        queued = self.by["assessor"].create_assessment(kind, DATASET, **fields)
        self.work()
        return queued["id"]


@contextmanager
def inhabited(app):
    """On the current database. The clock is fixed, and the only webhook goes to a receiver of our own."""
    with (
        time_machine.travel(START) as clock,
        receiving() as receiver,
        environment(
            webhook_origins=receiver.origin, requests_per_minute=10**9, failed_sign_ins_per_minute=10**9
        ),
    ):
        reset_rate_limits(app)
        world = World(app, clock, receiver)
        for fill in (
            _data,
            _requests,
            _drafts,
            _measure,
            _studies,
            _records,
            _prices,
            _reports,
            _access,
            _intraday,
        ):
            fill(world)
        assert world.job_errors() == []
        yield world


def undo_each_write(monkeypatch):
    """Requests reach the database and get their real answer, but leave every record as it was."""

    @contextmanager
    def writing_then_undoing(actor):
        with writing(actor) as desk:
            yield desk
            desk.session.flush()
            was_dry_run = desk.discarded
            desk.discard()
            # The answer is worded after this, and must be that of the real write.
            desk.discarded = was_dry_run

    monkeypatch.setattr(execution, "writing", writing_then_undoing)


def _data(world):
    assessor, path = world.by["assessor"], f"/datasets/{DATASET}"
    assessor.post("/datasets", {"name": DATASET, "description": "One invented zone", "synthetic": True})
    assessor.store_day(DATASET, DAY, market_day())
    result = encode_result(clearing.clear(market_day(), clearing.Options()))
    world.by["operator"].put(f"{path}/days/{DAY}/result", result)
    for member, usage in ((world.alpha, 10483), (world.beta, 73517)):
        member.post(f"{path}/indicators", table("delivery_day,block_orders", f"2026-11-02,{usage}"))


def _intraday(world):
    assessor, (day, result) = world.by["assessor"], traded_day(DAY)
    assessor.post("/datasets", {"name": "continuous", "algorithm": "sidc", "synthetic": True})
    assessor.name_production_dataset("continuous")
    assessor.store_day("continuous", DAY, json.dumps(day).encode())
    world.by["operator"].put(f"/datasets/continuous/days/{DAY}/result", json.dumps(result).encode())


def _requests(world):
    assessor, committee = world.by["assessor"], world.by["committee"]
    dates = {"submit_by": "2027-06-30", "starts_on": "2027-10-01", "ends_on": "2027-11-30"}
    committee.post("/go-live-windows", {"name": "2027 autumn"} | dates)
    fields = RFC | {"go_live_date": "2027-10-13"}
    rfc = world.alpha.submit_rfc(world.alpha.create_rfc(**fields)["id"])["id"]
    world.beta.take_step(rfc, "join")
    world.beta.post(f"/rfcs/{rfc}/comments", {"text": "Is the anticipated usage a mean or a peak?"})
    world.alpha.post(f"/rfcs/{rfc}/attachments", b"Minutes of the working group\n", filename="minutes.txt")
    world.assess("impact", rfcs=[rfc], running_time_s=60)
    world.beta.take_step(rfc, "position", outcome="approved", text="In favour, since it passed.")
    _approve(world, rfc)
    world.beta.take_step(rfc, "challenge", reason="The assessment understates the anticipated usage.")

    altered = fields | {"name": "Quarter-hours", "alterations": [{"kind": "change_mtu"}]}
    rfc = world.beta.submit_rfc(world.beta.create_rfc(**altered)["id"])["id"]
    assessor.post("/alterations/preview", {"dataset": DATASET, "rfc": rfc})
    assessor.post(f"/rfcs/{rfc}/validate-alterations", {"dataset": DATASET})

    for approved in (False, True):
        intraday = fields | {"name": "Rename a column", "algorithm": "sidc", "anticipated_usage": []}
        rfc = world.beta.submit_rfc(world.beta.create_rfc(**intraday)["id"])["id"]
        assessor.take_step(rfc, "evaluate", passed=True, reasoning="It does not touch the matching.")
        if approved:
            _approve(world, rfc)


def _approve(world, rfc):
    world.by["assessor"].take_step(rfc, "classify", type="I")
    decision = {"outcome": "approved", "reason": "It passed.", "waiver": "One day stands in for the year."}
    world.by["committee"].take_step(rfc, "decision", **decision)


def _drafts(world):
    beta, fields = world.beta, RFC | {"go_live_date": "2027-10-13"}
    draft = beta.create_rfc(**fields | {"name": "Blocks for pumped storage"})["id"]
    beta.post(f"/rfcs/{draft}/comments", {"text": "We should ask our lawyers first."})
    beta.post(f"/rfcs/{draft}/attachments", b"The business-case", filename="business-case.txt")
    beta.take_step(beta.create_rfc(**fields | {"name": "An abandoned idea"})["id"], "withdraw")
    dates = {"starts_on": "2027-03-01", "ends_on": "2027-04-30"}
    measure = {"name": "An emergency brake", "kind": "parameter_change", "reason": "Just in case."}
    beta.post("/corrective-measures", measure | dates)


def _measure(world):
    """A usage limit that is shared pro rata, and then breached by both parties."""
    proposal = {
        "name": "Limit on block orders",
        "kind": "usage_limit",
        "reason": "Block orders are beyond the usage range.",
        "starts_on": "2027-01-20",
        "ends_on": "2027-04-30",
        "grounds": {"report": "Monitoring report of December 2026"},
        "limit": {"indicator": "block_orders", "value": 7000},
        "why_no_other_measure": "No change of parameters restored the performance.",
    }
    measure = world.alpha.post("/corrective-measures", proposal)
    rfc, path = measure["rfc_id"], f"/corrective-measures/{measure['id']}"
    world.alpha.submit_rfc(rfc)
    world.assess("impact", rfcs=[rfc], running_time_s=60)
    _approve(world, rfc)
    world.by["committee"].post(f"{path}/sharings/preview", {"dataset": DATASET})
    world.by["committee"].post(f"{path}/sharings", {"dataset": DATASET})
    world.by["committee"].post(f"{path}/announce")
    world.clock.shift(timedelta(days=14))
    world.by["operator"].take_step(rfc, "implement")
    for member, usage in ((world.alpha, 9000), (world.beta, 81234)):
        member.post(
            f"/datasets/{DATASET}/indicators", table("delivery_day,block_orders", f"2027-01-21,{usage}")
        )


def _studies(world):
    assessor = world.by["assessor"]
    tuples = [{"scenario": "near_future", "usage": {"block_orders": 9000, "curve_steps": 200_000}}]
    usage_range = assessor.post("/usage-ranges", {"name": "SDAC", "tuples": tuples})
    usage = {"block_orders": 6000, "curve_steps": 150_000}
    assessor.post(f"/usage-ranges/{usage_range['id']}/check", {"usage": usage})
    world.assess("monitoring")
    replay = world.assess("replay", running_time_s=60)
    assessor.post(f"/assessments/{replay}/days/{DAY}/clear")
    assessor.post(f"/datasets/{DATASET}/days/{DAY}/clear")
    assessor.clear_days(DATASET)
    world.work()

    waiting = world.assess("impact", rfcs=[2], engine="offline", running_time_s=1020)
    first, second, *_ = assessor.items(f"/assessments/{waiting}/runs")
    rows = table("scenario,delivery_day,time_to_first_solution_s", f"{first['scenario']},{DAY},212.5")
    assessor.post(f"/assessments/{waiting}/results", rows)
    run = f"/assessments/{waiting}/runs/{second['id']}"
    result = clearing.clear(assessor.download(f"{run}/day").content, clearing.Options(first_solution=True))
    assessor.post(f"{run}/result", encode_result(result))


def _records(world):
    assessor, operator = world.by["assessor"], world.by["operator"]
    incidents = table(
        "trading_date,affected_process,summary,cause,severity",
        "2026-11-12,Late order book,An order book arrived 12 minutes late,Interface issue,3",
    )
    operator.post("/incidents/import", incidents)
    assessor.post(
        "/rfcs/import", table("name,go_live_date,requirement", "A new line,2026-10-14,Network topology")
    )
    measures = table("name,kind,starts_on,ends_on", "A shorter search,Parameter change,2026-09-01,2026-10-31")
    assessor.post("/corrective-measures/import", measures)
    assessor.post(
        "/deteriorations", {"kind": "performance", "summary": "First solutions came late in November."}
    )
    changes = {"assessment": {"running_time_s": {"builtin": 60}}}
    assessor.post("/parameters/proposals", {"changes": changes, "reason": "The running time was agreed."})


def _prices(world):
    """A spike that lifts the maximum price. A dataset marked synthetic would not be watched."""
    world.by["assessor"].post("/datasets", {"name": "prices"})
    for day in ("2027-01-21", "2027-01-22", "2027-01-23"):
        prices = (f"{day},{hour},NORTH,{2900 if hour == 19 else 80}" for hour in range(1, 25))
        stored = world.by["operator"].post(
            "/datasets/prices/prices", table("delivery_day,period,zone,price", *prices)
        )
    world.by["operator"].post(f"/imports/{stored['import_id']}/undo", {"reason": "It was the wrong file."})
    row = {"from_day": "2027-01-01", "minimum_rule": {"delay_days": 21}, "source": "A made-up amendment."}
    world.by["committee"].post("/price-limits/history", row)
    constraints = (f"2027-01-22,{hour},800,0.25,-0.25" for hour in range(1, 25))
    header = "delivery_day,period,ram,ptdf_NORTH,ptdf_SOUTH"
    world.by["operator"].post("/flow-based-tables", table(header, *constraints))


def _reports(world):
    assessor, committee = world.by["assessor"], world.by["committee"]
    assessor.post("/research-topics", {"year": 2026, "topic": "Warm starts for 15-minute days"})
    assessor.put("/reports/annual/2026/commentary/executive_summary", {"text": "Block orders grew fastest."})
    draft = assessor.post("/publications", {"kind": "quarterly", "subject": "2026-Q4"})
    world.work()
    committee.post(f"/publications/{draft['id']}/approve")
    committee.post(f"/publications/{draft['id']}/publish")


def _access(world):
    admin = world.by["admin"]
    admin.post("/tokens", {"name": "regulator-2", "role": "regulator"})
    webhook = admin.post("/webhooks", {"url": f"{world.receiver.origin}/couplingdesk", "role": "regulator"})
    admin.post(f"/webhooks/{webhook['id']}/test")
    world.work()
    admin.post("/invitations", {"name": "assessor-2", "role": "assessor", "email": "assessor-2@example.org"})
    world.alpha.patch("/me/email", {"address": "member-alpha@example.org", "frequency": "daily"})
    world.by["operator"].post("/me/notifications/read")
    world.by["operator"].get("/search", q="order book")
    with environment(
        oidc_issuer="https://login.example.org",
        oidc_client_id="couplingdesk",
        oidc_groups='{"assessors": {"role": "assessor"}}',
    ):
        admin.post("/identities", {"name": "assessor-1", "subject": "248289761001"})
    world.calendar_key = world.alpha.post("/deadlines/subscription")["key"]

"""Small markets, RfCs and engines for the tests of assessments."""

import gzip
import io
import json
import sys
import zipfile
from datetime import date, timedelta
from pathlib import Path

from couplingdesk.market.calendar import hours_in
from tests.support.service import ok

AS_OF = "2026-03-01"
FIRST_DAY = date(2025, 4, 1)
PROGRAM = [sys.executable, "-I", "-S", str(Path(__file__).with_name("program.py"))]


def program(behaviour, *options, **config):
    command = [*PROGRAM, behaviour, "{day}", "{result}", *map(str, options)]
    return {"version": "1.0", "command": command} | config


def configure(monkeypatch, **engines):
    monkeypatch.setenv("COUPLINGDESK_ENGINES", json.dumps(engines))
    monkeypatch.setenv("COUPLINGDESK_RUN_RETRY_PAUSE_S", "0")


def small_day(day=FIRST_DAY, *, blocks=2, **more):
    periods = hours_in(day)
    sides = {"buy": [120, 80, 40], "sell": [10, 50, 90]}
    return {
        "format": "market-day/1",
        "delivery_day": day.isoformat(),
        "mtu_minutes": 60,
        "min_price": -500,
        "max_price": 4000,
        "zones": [{"id": "NORD"}],
        "curves": [
            {"zone": "NORD", "period": period, "side": side, "prices": prices, "quantities": [100, 90, 80]}
            for period in range(1, periods + 1)
            for side, prices in sides.items()
        ],
        "blocks": [
            {"id": f"b{n}", "zone": "NORD", "side": "sell", "price": 30 + 7 * n, "quantities": [5] * periods}
            for n in range(blocks)
        ],
    } | more


def small_days(count, first=FIRST_DAY, **options):
    return [small_day(first + timedelta(n), **options) for n in range(count)]


def load(service, days, name="market"):
    """Store days given as dicts or as files."""
    ok(service.assessor.post("/datasets", json={"name": name}))
    for day in days:
        content = day.read_bytes() if isinstance(day, Path) else json.dumps(day)
        when = day.name[:10] if isinstance(day, Path) else day["delivery_day"]
        ok(service.assessor.put(f"/datasets/{name}/days/{when}", content=content))


def window(service):
    if not ok(service.admin.get("/go-live-windows"))["items"]:
        dates = {"submit_by": "2190-01-01", "starts_on": "2190-06-01", "ends_on": "2190-06-30"}
        ok(service.admin.post("/go-live-windows", json={"name": "spring"} | dates))
    return "spring"


def draft_rfc(service, blocks=0, **fields):
    body = {
        "name": f"{blocks} more blocks",
        "description": "More block orders in the north",
        "type": "II",
        "requirement": "products_extension",
        "reasons": ["a"],
        "cost_sharing": "common",
        "go_live_date": "2190-06-15",
        "go_live_window": window(service),
        "anticipated_usage": [{"indicator": "block_orders", "zone": "NORD", "added": blocks}]
        if blocks
        else [],
    }
    return ok(service.member.post("/rfcs", json=body | fields))["id"]


def submit_rfc(service, blocks=0, **fields):
    rfc = draft_rfc(service, blocks, **fields)
    ok(service.member.post(f"/rfcs/{rfc}/submit"))
    return rfc


def post(service, kind="impact", **fields):
    return service.assessor.post(
        "/assessments", json={"kind": kind, "dataset": "market", "as_of": AS_OF} | fields
    )


def start(service, kind="impact", **fields):
    """The path of a new assessment."""
    return f"/assessments/{ok(post(service, kind, **fields), 202)['id']}"


def read(service, path):
    return ok(service.assessor.get(path))


def report_of(service, path):
    assessment = read(service, path)
    assert assessment["status"] == "completed", assessment
    return read(service, f"{path}/report")


def assess(service, kind="impact", **fields):
    path = start(service, kind, **fields)
    service.work()
    return report_of(service, path)


def scenarios(report):
    return {scenario["name"]: scenario for scenario in report["scenarios"]}


def figures(report, name):
    found = next(comparison for comparison in report["comparisons"] if comparison["name"] == name)
    return {figure["name"]: figure["mean"] for figure in found["figures"]}


def waiting_days(service, path, **part):
    """Each entry of `runs.json` with its day's bytes, and the blank table."""
    response = service.assessor.get(f"{path}/waiting-days", params=part)
    assert response.status_code == 200, response.text
    archive = zipfile.ZipFile(io.BytesIO(response.content))
    runs = [
        (run, gzip.decompress(archive.read(run["file"]))) for run in json.loads(archive.read("runs.json"))
    ]
    return runs, archive.read("results.csv").decode()


def agree(service, **values):
    """Put assessment parameters in force."""
    body = {"changes": {"assessment": values}, "reason": "Agreed for this test"}
    proposal = ok(service.assessor.post("/parameters/proposals", json=body))
    ok(service.committee.post(f"/parameters/proposals/{proposal['id']}/approve"))


def scripted(monkeypatch, *, work=False, **options):
    """Configure the engine `scripted` of program.py, and give the field of a request that names it."""
    arguments = [
        each
        for name, value in options.items()
        for each in (f"--{name.replace('_', '-')}", json.dumps(value).strip('"'))
    ]
    engine = program("scripted", "--seconds", "{time_limit_s}", *arguments, *(["--work", 1] if work else []))
    counting = {"gives": ["work"], "work_limit_args": ["--work-limit", "{work_limit}"]} if work else {}
    configure(monkeypatch, scripted=engine | counting)
    return {"engine": "scripted"}


def runs_of(service, report):
    return read(service, f"/assessments/{report['assessment_id']}/runs?limit=1000")["items"]


def says(report, words):
    return any(words in note for note in report["notes"])

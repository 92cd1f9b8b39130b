"""Records work that this release leaves unfinished: `python -m tests.released.record_unfinished`.

The database holds a queued job of every task, and assessments stopped at each point at which an upgrade can
find them. All of it is synthetic.
"""

import gzip
import hashlib
import json
import sqlite3
import tempfile
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import time_machine
from sqlmodel import select, update

from api.app import create_app
from couplingdesk import __version__
from couplingdesk.core.desk import reading, writing
from couplingdesk.market.files import encode_day
from couplingdesk.market.synthetic import synthetic_day
from migrations import migrate
from models.assessments import Assessment, Run
from models.jobs import Job, Queue
from tests.assessments import support
from tests.support.databases import empty_home, environment
from tests.support.receiver import receiving
from tests.support.service import Service, ok
from workers import scheduler
from workers.claim import Claim, ClaimLost
from workers.registry import all_tasks

NOW = datetime(2027, 1, 11, 9, tzinfo=UTC)
DAYS = [date(2025, 4, 1), date(2025, 4, 2)]
GROWTH = {"block_orders": 0.2, "curve_steps": 0.1, "complex_orders": 0.2}
ADDED = {
    "block_orders": 12,
    "linked_families": 2,
    "exclusive_groups": 1,
    "complex_orders": 2,
    "curve_steps": 50,
}
TIMED = {"running_time_s": 600, "fresh": True}
ALTERATIONS = [
    {"kind": "add_zone", "zone": "ISLAND", "like": "WEST"},
    {"kind": "add_line", "from_zone": "ISLAND", "to_zone": "EAST", "capacity_mw": 300, "loss": 0.02},
    {"kind": "add_hub", "zone": "EAST", "nemo": "NEMO-C"},
    {"kind": "add_flow_based", "zones": ["NORTH", "EAST", "SOUTH"], "constraints_per_period": 6},
    {"kind": "grow", "factors": {"block_orders": 1.5, "curve_steps": 1.2}},
    {"kind": "cap_product", "indicator": "block_orders", "limit": 12},
    {"kind": "convert_complex_orders"},
    {"kind": "change_mtu", "mtu_minutes": 30},
]


def day_hashes(service, run_ids):
    """The SHA-256 of the day that the API gives for each of these runs."""
    with reading() as desk:
        paths = {run: f"/assessments/{desk.load(Run, run).assessment_id}/runs/{run}/day" for run in run_ids}
    hashes = {}
    for run, path in paths.items():
        response = service.assessor.get(path)
        assert response.status_code == 200, f"{path}: {response.text}"
        hashes[run] = hashlib.sha256(gzip.decompress(response.content)).hexdigest()
    return hashes


@dataclass
class _DyingClaim(Claim):
    """Its worker dies after storing a batch of runs, before it can plan the next stage."""

    has_written: bool = False

    @contextmanager
    def writing(self):
        if self.has_written:
            raise ClaimLost
        self.has_written = True
        with super().writing() as desk:
            yield desk


def _take_job(kind=Claim):
    return kind.take_next(Queue.SHORT) or kind.take_next(Queue.SOLVER)


def _do_job(kind=Claim):
    claim = _take_job(kind)
    with suppress(ClaimLost):
        all_tasks()[claim.task].run(claim, claim.record_id)
        with writing() as desk:
            desk.session.delete(desk.load(Job, claim.job_id))


def _stop_queued():
    pass


def _stop_mid_stage():
    _do_job()
    _do_job()


def _stop_in_a_job():
    _stop_mid_stage()
    _take_job()


def _stop_between_stages():
    _stop_mid_stage()
    _do_job(_DyingClaim)


def _stop_in_second_stage():
    _stop_mid_stage()
    _do_job()
    _do_job()


def _stop_waiting():
    _stop_mid_stage()
    _do_job()


def _make_jobs_due(when):
    with writing() as desk:
        desk.session.exec(update(Job).values(run_after=when))


def _leave_assessments(service):
    """Each is run up to its stop, and its jobs are then put off so that the next can be run."""

    def impact(**more):
        usage = [{"indicator": name, "zone": "NORTH", "added": added} for name, added in ADDED.items()]
        return "impact", TIMED | {
            "growth_rates": GROWTH,
            "rfcs": [support.submit_rfc(service, anticipated_usage=usage)],
            **more,
        }

    scalability = "scalability", TIMED | {"growth_rates": GROWTH, "max_usage_factor": 2}
    stops = {
        "an impact assessment in the queue": (impact(), _stop_queued),
        "an impact assessment in mid-stage": (impact(), _stop_mid_stage),
        "an impact assessment whose job is marked running": (impact(), _stop_in_a_job),
        "an impact assessment with all runs and no report": (impact(), _stop_between_stages),
        "an offline impact assessment that waits": (impact(engine="offline"), _stop_waiting),
        "a scalability study between stages": (scalability, _stop_between_stages),
        "a scalability study in its second stage": (scalability, _stop_in_second_stage),
        "a product study in mid-stage": (("product_impact", TIMED), _stop_mid_stage),
        "a stress test in mid-stage": (("stress", TIMED | {"alterations": ALTERATIONS}), _stop_mid_stage),
        "a monitoring check in the queue": (("monitoring", {}), _stop_queued),
    }
    ids = {}
    for name, ((kind, fields), stop) in stops.items():
        ids[name] = ok(support.post(service, kind, **fields))["id"]
        stop()
        _make_jobs_due(NOW + timedelta(days=1))
        with reading() as desk:
            left = desk.load(Assessment, ids[name])
            assert left.is_open, name
            print(f"{name}: stage {left.stage}, {left.runs_finished} of {left.runs_planned} runs")
    return ids


def _leave_work(service, origin):
    support.load(service, [json.loads(encode_day(synthetic_day(day, scale=0.1))) for day in DAYS])
    assessments = _leave_assessments(service)
    ok(service.assessor.post("/publications", json={"kind": "quarterly", "subject": "2026-Q4"}))
    webhook = ok(service.admin.post("/webhooks", json={"url": f"{origin}/hook", "role": "regulator"}))
    ok(service.admin.post(f"/webhooks/{webhook['id']}/test"))
    scheduler.queue_periodic_tasks()
    _make_jobs_due(NOW)
    with reading() as desk:
        assert set(desk.session.exec(select(Job.task))) == set(all_tasks()), "queue a job of every task"
        runs = desk.session.exec(select(Run.id)).all()
    return {"at": str(NOW), "assessments": assessments, "days": day_hashes(service, runs)}


def main():
    release = Path(__file__).parent / __version__
    release.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as home,
        empty_home(home),
        time_machine.travel(NOW),
        receiving() as receiver,
        environment(webhook_origins=receiver.origin, machine_type="recorded"),
    ):
        migrate()
        facts = _leave_work(Service(create_app()), receiver.origin)
        with closing(sqlite3.connect(Path(home, "couplingdesk.db"))) as connection:
            connection.execute("VACUUM INTO ?", [f"{home}/copy.db"])
        with (release / "unfinished.db.gz").open("xb") as file:
            file.write(gzip.compress(Path(home, "copy.db").read_bytes(), mtime=0))
    (release / "unfinished.json").write_text(json.dumps(facts, indent=1) + "\n")


if __name__ == "__main__":
    main()

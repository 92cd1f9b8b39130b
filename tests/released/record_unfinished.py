"""Records work that this release leaves unfinished: `python -m tests.released.record_unfinished`.

The database holds a queued job of every task, and assessments stopped at each point at which an upgrade can
find them. All of it is synthetic.
"""

import gzip
import hashlib
import json
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import time_machine
from sqlmodel import select, update

from api.app import create_app
from couplingdesk import intraday
from couplingdesk.client import Client
from couplingdesk.core.desk import reading, writing
from couplingdesk.market.files import encode_day
from couplingdesk.market.synthetic import synthetic_day
from couplingdesk.notifications import emails
from models.assessments import Assessment, Run
from models.jobs import Job, Queue
from tests.algorithms import intraday as intraday_support
from tests.assessments import support
from tests.released.rare_records import store_in_a_batch
from tests.released.releases import MADE_UP_KEY, copy_database, keep, recording, start_record
from tests.support.databases import environment
from tests.support.mail import receiving_mail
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
INTRADAY_DATASET = "intraday"
ADDRESS = "member@example.org"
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
        day = gzip.decompress(response.content)
        if json.loads(day)["format"] == "intraday-day/1":
            # The API gives JSON, and the engine got the stored form.
            day = intraday.encode_day(intraday.read_day(day))
        hashes[run] = hashlib.sha256(day).hexdigest()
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

    usage = [{"indicator": name, "zone": "NORTH", "added": added} for name, added in ADDED.items()]

    def impact(**more):
        return "impact", TIMED | {
            "growth_rates": GROWTH,
            "rfcs": [support.submit_rfc(service, anticipated_usage=usage)],
            **more,
        }

    def counted(kind):
        """With no running time given, the verdict goes by counted work."""
        return kind, {"fresh": True, "rfcs": [support.submit_rfc(service, anticipated_usage=usage[:1])]}

    def intraday_impact():
        rfc = intraday_support.submit(service, intraday_support.more(20))
        return "impact", {"dataset": INTRADAY_DATASET, "fresh": True, "rfcs": [rfc]}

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
        "an impact assessment by counted work in mid-stage": (counted("impact"), _stop_mid_stage),
        "a search for a remedy in mid-stage": (counted("remedy"), _stop_mid_stage),
        "an intraday impact assessment in mid-stage": (intraday_impact(), _stop_mid_stage),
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


def _leave_email(service):
    """Leave an e-mail that waits to be sent."""
    with receiving_mail():
        ok(service.member.patch("/me/email", json={"address": ADDRESS, "frequency": "at_once"}))
        ok(service.operator.post("/rfcs/1/comments", json={"text": "Is that a mean or a peak?"}))
        with writing() as desk:
            emails.gather(desk)


def _leave_work(service, origin):
    assessor = Client("http://testserver", service.token("assessor"), http=service.anonymous)
    support.load(service, [json.loads(encode_day(synthetic_day(day, scale=0.1))) for day in DAYS])
    assessor.post("/datasets", {"name": INTRADAY_DATASET, "algorithm": "sidc", "synthetic": True})
    for day in DAYS:
        assessor.store_day(INTRADAY_DATASET, day, intraday.encode_day(intraday_support.small_day(day, 200)))
    assessments = _leave_assessments(service)
    assessor.clear_days("market", to=DAYS[0], time_limit_s=1)
    store_in_a_batch(assessor, "market")
    _leave_email(service)
    ok(service.assessor.post("/publications", json={"kind": "quarterly", "subject": "2026-Q4"}))
    webhook = ok(service.admin.post("/webhooks", json={"url": f"{origin}/hook", "role": "regulator"}))
    ok(service.admin.post(f"/webhooks/{webhook['id']}/test"))
    scheduler.queue_periodic_tasks()
    _make_jobs_due(NOW)
    with reading() as desk:
        assert set(desk.session.exec(select(Job.task))) == set(all_tasks()), "queue a job of every task"
        runs = desk.session.exec(select(Run.id)).all()
    return {
        "at": str(NOW),
        "secret key": MADE_UP_KEY,
        "mail to": [ADDRESS],
        "clearings": ["/datasets/market/clearings"],
        "assessments": assessments,
        "days": day_hashes(service, runs),
    }


def main():
    release = start_record("unfinished.json")
    with (
        recording(),
        time_machine.travel(NOW),
        receiving() as receiver,
        environment(webhook_origins=receiver.origin),
    ):
        facts = _leave_work(Service(create_app()), receiver.origin)
        keep(release / "unfinished.db.gz", copy_database())
    (release / "unfinished.json").write_text(json.dumps(facts, indent=1) + "\n")


if __name__ == "__main__":
    main()

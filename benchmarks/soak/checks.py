"""Holds what is stored against what the users were promised."""

import json
import time
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator

from sqlmodel import select, update

from benchmarks.soak.installation import Installation
from benchmarks.soak.users import Promises
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk, reading, writing
from couplingdesk.core.events import DELIVERY_TASK
from models.assessments import Assessment, AssessmentStatus
from models.audit import AuditEntry, Event
from models.jobs import Job, JobStatus
from models.rfcs import Rfc, RfcStatus
from tests.support.service import ok

_DRAIN_S = 180


def find_faults(installation: Installation, promises: Promises) -> list[str]:
    """Let the installation finish its jobs, then say what was lost, doubled or stuck."""
    for name in installation.parts:
        installation.wait_for(name)
    faults = [*promises.surprises, *_drain()]
    with reading() as desk:
        faults += check_records(desk, promises)
        # A message may come twice, by design, but it must come.
        heard = {json.loads(body)["id"] for _, _, body in installation.receiver.requests}
        events = set(desk.session.exec(select(Event.id).where(Event.type == "rfc.status_changed")))
        faults += _compare("webhook messages", events, events & heard)
    # With a date the rows are counted. Without, the total comes from the counts that are kept beside them.
    for query in ("", "&from=2024-01-01"):
        stored = ok(installation.assessor.get(f"/datasets/values/indicators?limit=1{query}"))["total"]
        if stored != sum(promises.imported):
            faults.append(f"{stored:,} indicator values are stored, of {sum(promises.imported):,} imported")
    return faults


def _drain() -> list[str]:
    """Wait for the jobs to end. A webhook's pause before its next attempt, of up to hours, is cut short."""
    deadline = time.monotonic() + _DRAIN_S
    while True:
        with writing() as desk:
            desk.session.exec(update(Job).filter_by(task=DELIVERY_TASK).values(run_after=desk.now))
            left = desk.session.exec(select(Job).where(Job.status != JobStatus.FAILED)).all()
        if not left or time.monotonic() > deadline:
            return [f"stuck: {job.task} of record {job.record_id} is {job.status}" for job in left]
        time.sleep(1)


def check_records(desk: Desk, promises: Promises) -> Iterator[str]:
    """Say where the RfCs, the assessments and the audit trail differ from what was acknowledged."""

    def audited(record_type: str, action: str) -> Iterable[int]:
        return desk.session.exec(
            select(AuditEntry.record_id).filter_by(record_type=record_type, action=action)
        )

    stored = desk.session.exec(select(Rfc.name, Rfc.id))
    yield from _compare("drafts", promises.drafted.items(), map(tuple, stored))
    submitted = desk.session.exec(select(Rfc.id).where(Rfc.status == RfcStatus.SUBMITTED))
    yield from _compare("submissions", promises.submitted, submitted)
    yield from _compare("submissions in the audit trail", promises.submitted, audited("rfcs", "submitted"))

    requested = desk.session.exec(select(Assessment).filter_by(kind="repeatability")).all()
    yield from _compare("assessments", promises.assessments, (each.id for each in requested))
    completions = Counter(audited("assessments", "completed"))
    for each in requested:
        if each.status is not AssessmentStatus.COMPLETED:
            yield f"assessment {each.id} is {each.status}: {each.error}"
        elif completions[each.id] != 1 or each.runs_finished != each.runs_planned:
            yield f"assessment {each.id} was not counted exactly once"

    if not (verification := audit.verify(desk)).intact:
        yield f"the audit trail is broken: {verification.fault}"


def _compare(what: str, promised: Iterable[Hashable], stored: Iterable[Hashable]) -> Iterator[str]:
    expected = Counter(promised)
    found = Counter(stored)
    for fault, items in (("lost", expected - found), ("doubled", found - expected)):
        if items:
            yield f"{fault}: {items.total()} {what}, such as {next(iter(items))}"

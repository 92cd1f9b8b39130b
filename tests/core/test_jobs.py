"""The job runner and the scheduler, with tasks made for the purpose."""

from datetime import timedelta

import pytest
import time_machine

from couplingdesk.core import jobs
from couplingdesk.core.desk import writing
from couplingdesk.errors import InvalidInput
from models.base import utc_now
from models.jobs import Queue
from workers import runner, scheduler
from workers.claim import Claim, ClaimLost
from workers.registry import Task, all_tasks


class Probe:
    def __init__(self):
        self.ran, self.failures, self.error = [], [], None

    def run(self, claim, record_id):
        self.ran.append(record_id)
        if self.error:
            raise self.error

    def fail(self, desk, record_id, reason):
        self.failures.append((record_id, reason))


@pytest.fixture
def probe(service, monkeypatch):
    made = Probe()
    monkeypatch.setitem(all_tasks(), "probe", Task(made.run, on_failure=made.fail))
    return made


def enqueue(record_id=1, **options):
    with writing() as desk:
        jobs.enqueue(desk, "probe", record_id, **options)


def later(**span):
    return time_machine.travel(utc_now() + timedelta(**span))


def test_jobs_run_once_by_priority_then_age_and_not_before_their_time(probe):
    enqueue(1, priority=1), enqueue(2), enqueue(3), enqueue(4, delay=timedelta(minutes=1))
    assert [runner.work(Queue.SOLVER), runner.work(Queue.SHORT), runner.work(Queue.SHORT)] == [0, 3, 0]
    with later(minutes=2):
        runner.work(Queue.SHORT)
    assert probe.ran == [2, 3, 1, 4]


def test_a_job_is_not_stored_if_its_change_is_not(probe):
    def refused():
        with writing() as desk:
            jobs.enqueue(desk, "probe", 1)
            desk.session.flush()
            raise InvalidInput("no")

    with pytest.raises(InvalidInput):
        refused()
    assert runner.work(Queue.SHORT) == 0


def test_a_job_that_breaks_is_tried_three_times_then_fails_with_the_reason(service, probe):
    probe.error = RuntimeError("cannot reach redis://:hunter2@cache")
    enqueue()
    service.work(retries=True)
    assert probe.ran == [1, 1, 1]
    assert probe.failures == [(1, "RuntimeError: cannot reach redis://***@cache (tried 3 times)")]


def test_a_refusal_is_final_at_once(service, probe):
    probe.error = InvalidInput("no such zone")
    enqueue()
    service.work(retries=True)
    assert (probe.ran, probe.failures) == ([1], [(1, "no such zone")])


def test_a_silent_workers_job_goes_to_another_and_the_first_can_write_nothing(service, probe):
    enqueue()
    silent = Claim.take_next(Queue.SHORT)
    with later(seconds=20):
        scheduler.sweep()
        assert Claim.take_next(Queue.SHORT) is None
    with later(seconds=40):
        scheduler.sweep()
    with pytest.raises(ClaimLost), silent.writing():
        pass
    service.work(retries=True)
    assert probe.ran == [1]


def test_a_periodic_task_is_queued_once_per_interval(service, probe, monkeypatch):
    monkeypatch.setitem(all_tasks(), "probe", Task(probe.run, interval=timedelta(minutes=10)))
    for minutes, runs in ((0, 1), (9, 1), (11, 2)):
        with later(minutes=minutes):
            scheduler.queue_periodic_tasks()
            scheduler.queue_periodic_tasks()
            service.work()
        assert len(probe.ran) == runs
    assert service.job_errors() == []

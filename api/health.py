"""The probes and the metrics, for load balancers and monitoring."""

import asyncio
from collections.abc import Iterator
from typing import Literal, NamedTuple

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, REGISTRY, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from pydantic import BaseModel, Field
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import Session
from starlette.concurrency import run_in_threadpool

from api import gate, lanes, problems
from couplingdesk import __version__
from couplingdesk.core import broker
from couplingdesk.core.desk import SYSTEM, Desk, reading
from models.access import Role
from models.database import accepts_writes, database
from models.jobs import JobStatus, Queue
from workers import status

router = APIRouter(tags=["Operations"])


class Health(BaseModel):
    status: Literal["ok"]
    version: str


class ServiceReadiness(BaseModel):
    ready: bool
    database: bool
    broker: bool
    workers: dict[Queue, int]
    writable: bool = Field(default=True, description="False while the database is read-only or down.")


class _DatabaseState(NamedTuple):
    answers: bool
    writable: bool
    workers: dict[Queue, int]


_NO_DATABASE = _DatabaseState(answers=False, writable=False, workers=dict.fromkeys(Queue, 0))


@router.get("/healthz", operation_id="check_health")
async def check_health() -> Health:
    """The process is up."""
    return Health(status="ok", version=__version__)


@router.get("/readyz", operation_id="check_readiness", responses={503: {"model": ServiceReadiness}})
async def check_readiness(response: Response) -> ServiceReadiness:
    """The database answers and accepts writes, the broker answers, and each queue has a live worker."""
    found, reachable = await asyncio.gather(
        lanes.run_probe(_probe_database, otherwise=_NO_DATABASE),
        lanes.run_probe(broker.is_reachable, otherwise=False),
    )
    ready = found.writable and reachable and all(found.workers.values())
    response.status_code = 200 if ready else 503
    return ServiceReadiness(
        ready=ready, database=found.answers, writable=found.writable, broker=reachable, workers=found.workers
    )


def _probe_database() -> _DatabaseState:
    """Ask whether the database answers and accepts writes, and which workers are alive.

    It uses the connections for single statements, which neither slow reads nor waiting writes use up.
    """
    try:
        with database().direct.connect() as connection, Session(connection) as session:
            workers = status.live_workers(Desk(session, SYSTEM))
            return _DatabaseState(answers=True, writable=accepts_writes(connection), workers=workers)
    except SQLAlchemyError:
        return _NO_DATABASE


class _QueueCollector(Collector):
    """Gauges of the jobs and the live workers of each queue, read from the database at each scrape."""

    def collect(self) -> Iterator[GaugeMetricFamily]:
        jobs = GaugeMetricFamily("couplingdesk_jobs", "Jobs by state.", labels=["queue", "status"])
        workers = GaugeMetricFamily("couplingdesk_workers", "Live worker processes.", labels=["queue"])
        with reading() as desk:
            counts = status.job_counts(desk)
            live = status.live_workers(desk)
        for queue in Queue:
            workers.add_metric([queue], live[queue])
            for state in JobStatus:
                jobs.add_metric([queue, state], counts.get((queue, state), 0))
        yield from (jobs, workers)


@router.get(
    "/metrics",
    operation_id="read_metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}, **problems.describe_responses([401, 403, 429, 503])},
    openapi_extra={"security": [{"bearer": []}]},
)
async def read_metrics(request: Request) -> Response:
    """Prometheus metrics. Roles: operator, admin."""
    (await gate.admit(request)).require(Role.OPERATOR)
    queues = await run_in_threadpool(generate_latest, _QueueCollector())
    return Response(generate_latest(REGISTRY) + queues, media_type=CONTENT_TYPE_LATEST)

"""Writes on PostgreSQL: how long one holds the lock, and how many a second one API process and two make."""

import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import httpx
from sqlalchemy import event
from sqlalchemy.orm import Session

from api.app import create_app
from benchmarks.figures import Figure, Skipped
from benchmarks.load import records, traffic
from couplingdesk.governance.incidents import IncidentCreate
from models.database import database
from tests.support.databases import empty_home, environment
from tests.support.servers import Postgres
from tests.support.service import LiveService, Service, ok

CLIENTS = 8
ROUNDS = 5
ROUND_S = 2
WARM_UP_WRITES = 20
TIMED_WRITES = 100


class _Hold(NamedTuple):
    """The time from the grant of the lock to the end of the commit, and the round trips within it."""

    seconds: float
    round_trips: int


def measure() -> Iterator[Figure]:
    with ExitStack() as stack:
        try:
            server = stack.enter_context(Postgres())
        except IndexError:
            raise Skipped("PostgreSQL's server programs are not installed") from None
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(environment(requests_per_minute=10**9))
        stack.enter_context(empty_home(home, server.url))
        services = [stack.enter_context(LiveService(home, "--api-only")) for _ in range(2)]
        ports = [httpx.URL(each.url).port or 0 for each in services]
        token = services[0].token("member")
        posts = [traffic.request("POST", "/api/v1/rfcs", token, records.rfc_body(n)) for n in range(100)]

        _per_second(ports, posts)
        # In turn, so that a noisy moment hits both alike.
        rounds = [(_per_second(ports[:1], posts), _per_second(ports, posts)) for _ in range(ROUNDS)]
        one, two = (median(rates) for rates in zip(*rounds, strict=True))
        yield Figure("Posting an RfC, one API process", f"{one:,.0f}/s")
        yield Figure("Posting an RfC, two API processes", f"{two:,.0f}/s, {two / one:.2f} x one")
        yield from measure_holds()
        assert ok(services[0].admin.get("/audit/verification"))["intact"]


def measure_holds() -> Iterator[Figure]:
    """Time the lock for each kind of write, sent one at a time to an app in this process."""
    admin = Service(create_app()).admin
    rfc = records.rfc_body(0)
    incident = IncidentCreate.model_json_schema()["examples"][0]
    count = WARM_UP_WRITES + TIMED_WRITES
    drafts = [ok(admin.post("/rfcs", json=rfc))["id"] for _ in range(count)]
    writes: dict[str, Callable[[int], httpx.Response]] = {
        "posting an RfC": lambda _: admin.post("/rfcs", json=rfc),
        "posting an RfC with an Idempotency-Key": lambda n: admin.post(
            "/rfcs", json=rfc, headers={"Idempotency-Key": str(n)}
        ),
        "submitting an RfC": lambda n: admin.post(f"/rfcs/{drafts[n]}/submit"),
        "posting an incident": lambda _: admin.post("/incidents", json=incident),
    }
    for name, write in writes.items():
        with _recording_holds() as holds:
            for number in range(count):
                ok(write(number))
        seconds, round_trips = map(median, zip(*holds[WARM_UP_WRITES:], strict=True))
        measured = f"{seconds * 1000:.1f} ms, {round_trips:.0f} round trips"
        yield Figure(f"The lock is held for {name}", measured)


@contextmanager
def _recording_holds() -> Iterator[list[_Hold]]:
    """Note the hold of each write that the block makes. The commit counts as a round trip."""
    holds: list[_Hold] = []
    granted_at = 0.0
    statements = 0

    def note_statement(statement: str, **_: Any) -> None:
        nonlocal granted_at, statements
        if "pg_advisory_xact_lock" in statement:
            granted_at = time.perf_counter()
            statements = 0
        else:
            statements += 1

    def note_commit(_: Session) -> None:
        holds.append(_Hold(time.perf_counter() - granted_at, round_trips=statements + 1))

    event.listen(database().writer, "after_cursor_execute", note_statement, named=True)
    event.listen(Session, "after_commit", note_commit)
    try:
        yield holds
    finally:
        event.remove(database().writer, "after_cursor_execute", note_statement)
        event.remove(Session, "after_commit", note_commit)


def _per_second(ports: list[int], posts: list[bytes]) -> float:
    """Return the posts answered a second, with the clients shared evenly among the ports."""

    def send_to(port: int) -> float:
        return traffic.per_second(port, posts, seconds=ROUND_S, clients=CLIENTS // len(ports))

    with ThreadPoolExecutor(len(ports)) as pool:
        return sum(pool.map(send_to, ports))

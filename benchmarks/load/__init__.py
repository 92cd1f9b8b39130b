"""The API on PostgreSQL with 10,000 RfCs and 5 million indicator values."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from statistics import median

import httpx
from fastapi.testclient import TestClient
from sqlalchemy import event

from api.app import create_app
from benchmarks.figures import Figure, Skipped
from benchmarks.load import records, traffic
from migrations import migrate
from models.database import database
from tests.support.databases import empty_home, environment
from tests.support.servers import Postgres, free_port, wait_until
from tests.support.service import LiveService

RFCS = 10_000
VALUES = 5_000_000
CLIENTS = 8
ROUNDS = 5
ROUND_S = 2

LISTS = {
    "RfCs": "/rfcs",
    "RfCs by status": "/rfcs?status=submitted",
    "Search, a fifth match": "/rfcs?q=block+orders",
    "Search, one matches": "/rfcs?q=request+777:",
    "Indicators": "/datasets/synthetic/indicators",
    "Indicators of a zone": "/datasets/synthetic/indicators?zone=Z7",
    "Indicators of a zone and month": "/datasets/synthetic/indicators?zone=Z7&from=2022-02-01&to=2022-02-28",
}


def measure() -> Iterator[Figure]:
    with ExitStack() as stack:
        try:
            server = stack.enter_context(Postgres())
        except IndexError:
            raise Skipped("PostgreSQL's server programs are not installed") from None
        stack.enter_context(environment(requests_per_minute=10**9))
        # Both sizes are served at once and asked in turn, so that a noisy moment hits both alike.
        small = stack.enter_context(_service(server.url, RFCS // 10, VALUES // 10))
        large = stack.enter_context(_service(server.url, RFCS, VALUES))
        yield from _time_lists(small.regulator, large.regulator)
        yield _count_queries(large.token("regulator"))
        yield from _measure_throughput(large)


@contextmanager
def _service(server: str, rfcs: int, values: int) -> Iterator[LiveService]:
    """Serve a new database that holds this many synthetic RfCs and indicator values."""
    with tempfile.TemporaryDirectory() as folder, empty_home(folder, server):
        migrate()
        service = LiveService(Path(folder), "--api-only")
        service.token("member")
        service.user("regulator")
        records.fill(rfcs=rfcs, values=values)
        with service:
            yield service


def _time_lists(small: httpx.Client, large: httpx.Client) -> Iterator[Figure]:
    """Time each list at the full size against a tenth of it."""
    for name, path in LISTS.items():
        pairs = [(_milliseconds(small, path), _milliseconds(large, path)) for _ in range(40)]
        tenth, full = (median(times) for times in zip(*pairs, strict=True))
        measured = f"{full:.1f} ms, {full / tenth:.2f} x the {tenth:.1f} ms at a tenth"
        yield Figure(f"List: {name}", measured, "at most 2 x", full <= 2 * tenth)


def _milliseconds(client: httpx.Client, path: str) -> float:
    started = time.perf_counter()
    client.get(path).raise_for_status()
    return (time.perf_counter() - started) * 1000


def _count_queries(token: str) -> Figure:
    """Count the queries of each list, for one item and for a thousand."""
    client = TestClient(create_app(), "http://localhost/api/v1", headers={"Authorization": f"Bearer {token}"})
    statements: list[object] = []
    event.listen(database().reader, "before_cursor_execute", lambda *arguments: statements.append(arguments))

    def count(path: str, limit: int) -> int:
        statements.clear()
        client.get(str(httpx.URL(path).copy_add_param("limit", limit))).raise_for_status()
        return len(statements)

    counts = [(count(path, 1), count(path, 1000)) for path in LISTS.values()]
    measured = f"at most {max(c[0] for c in counts)} for 1 item, {max(c[1] for c in counts)} for 1,000"
    return Figure("Queries per list", measured, "no growth", all(many <= one for one, many in counts))


def _measure_throughput(service: LiveService) -> Iterator[Figure]:
    """Compare reading and posting an RfC with routes that do one bare query each."""
    token = service.token("member")
    port = httpx.URL(service.url).port or 0

    def reads(prefix: str) -> list[bytes]:
        return [traffic.request("GET", f"{prefix}/rfcs/{n}", token) for n in range(1, RFCS, 7)]

    def posts(prefix: str) -> list[bytes]:
        return [traffic.request("POST", f"{prefix}/rfcs", token, records.rfc_body(n)) for n in range(100)]

    with _bare_server() as bare:
        work = [(port, reads("/api/v1")), (bare, reads("")), (port, posts("/api/v1")), (bare, posts(""))]
        rounds = [
            [traffic.per_second(*each, seconds=ROUND_S, clients=CLIENTS) for each in work]
            for _ in range(ROUNDS)
        ]
    read, one_select, post, one_insert = (median(rates) for rates in zip(*rounds, strict=True))
    for name, rate, query, baseline in (
        ("Reading an RfC", read, "SELECT", one_select),
        ("Posting an RfC", post, "INSERT", one_insert),
    ):
        measured = f"{rate:,.0f}/s, {rate / baseline:.2f} x the {baseline:,.0f}/s of one bare {query}"
        yield Figure(name, measured, "at least 0.5 x", rate >= baseline / 2)


@contextmanager
def _bare_server() -> Iterator[int]:
    port = free_port()
    options = ["--port", str(port), "--log-level", "warning"]
    with subprocess.Popen([sys.executable, "-m", "uvicorn", "benchmarks.load.bare:app", *options]) as server:

        def answering() -> bool:
            with suppress(httpx.TransportError):
                return httpx.get(f"http://127.0.0.1:{port}/rfcs/1", trust_env=False).is_success
            return False

        try:
            wait_until(answering)
            yield port
        finally:
            server.terminate()

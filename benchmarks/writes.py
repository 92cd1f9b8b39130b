"""Writes a second on PostgreSQL, with one API process and with two."""

import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import httpx

from benchmarks.figures import Figure, Skipped
from benchmarks.load import records, traffic
from tests.support.databases import empty_home, environment
from tests.support.servers import Postgres
from tests.support.service import LiveService, ok

CLIENTS, ROUNDS, ROUND_S = 8, 5, 2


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
        ports, token = [httpx.URL(each.url).port or 0 for each in services], services[0].token("member")
        posts = [traffic.request("POST", "/api/v1/rfcs", token, records.rfc_body(n)) for n in range(100)]

        _per_second(ports, posts)
        # In turn, so that a noisy moment hits both alike.
        rounds = [(_per_second(ports[:1], posts), _per_second(ports, posts)) for _ in range(ROUNDS)]
        assert ok(services[0].admin.get("/audit/verification"))["intact"]
    one, two = (median(rates) for rates in zip(*rounds, strict=True))
    yield Figure("Posting an RfC, one API process", f"{one:,.0f}/s")
    yield Figure("Posting an RfC, two API processes", f"{two:,.0f}/s, {two / one:.2f} x one")


def _per_second(ports: list[int], posts: list[bytes]) -> float:
    def send_to(port: int) -> float:
        return traffic.per_second(port, posts, seconds=ROUND_S, clients=CLIENTS // len(ports))

    with ThreadPoolExecutor(len(ports)) as pool:
        return sum(pool.map(send_to, ports))

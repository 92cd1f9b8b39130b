"""Large tables of indicators, and how long another user's writes wait meanwhile."""

import re
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from pathlib import Path
from random import Random
from typing import NamedTuple

from benchmarks.figures import Figure, Skipped
from couplingdesk.market.indicators import INDICATORS
from tests.support.bodies import RFC
from tests.support.databases import empty_home
from tests.support.servers import Postgres
from tests.support.service import LiveService, ok

_ZONES = 60
_COLUMNS = [name for name, each in INDICATORS.items() if each.unit == "count" and each.zones != "market"][:8]


class Timing(NamedTuple):
    values: int
    seconds: float
    longest_write_s: float


def measure() -> Iterator[Figure]:
    try:
        postgres = Postgres()
    except IndexError:
        raise Skipped("PostgreSQL's server programs are not installed") from None
    with postgres:
        for kind, server in (("SQLite", None), ("PostgreSQL", postgres.url)):
            with (
                tempfile.TemporaryDirectory() as folder,
                empty_home(folder, server),
                LiveService(Path(folder), "--api-only") as service,
            ):
                for years in (1, 10):
                    values, seconds, wait_s = time_import(service, f"years-{years}", days=365 * years)
                    work = f"{kind}, {values:,} values"
                    yield Figure(f"{work}: the import", f"{seconds:.1f} s")
                    yield Figure(
                        f"{work}: another's longest write", f"{wait_s:.2f} s", "under 2 s", wait_s < 2
                    )
                status = Path(f"/proc/{service.process.popen.pid}/status").read_text()
                megabytes = int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024
                yield Figure(
                    f"{kind}: the API's peak memory", f"{megabytes:,.0f} MB", "under 2 GB", megabytes < 2000
                )


def time_import(service: LiveService, dataset: str, *, days: int) -> Timing:
    """Import a synthetic table, while a member drafts an RfC four times a second."""
    assessor, member, content, longest = service.assessor, service.member, make_table(days), 0.0
    ok(assessor.post("/datasets", json={"name": dataset, "synthetic": True}), 201)
    ok(member.post("/rfcs", json=RFC), 201)
    with ThreadPoolExecutor(1) as background:
        importing = background.submit(
            assessor.post, f"/datasets/{dataset}/indicators", content=content, timeout=900
        )
        while not importing.done():
            longest = max(longest, member.post("/rfcs", json=RFC).raise_for_status().elapsed.total_seconds())
            time.sleep(0.25)
    answer = importing.result()
    return Timing(ok(answer)["added"], answer.elapsed.total_seconds(), longest)


def make_table(days: int) -> str:
    random, lines = Random(0), [",".join(["delivery_day", "zone", *_COLUMNS])]
    for day in (date(2015, 1, 1) + timedelta(n) for n in range(days)):
        for zone in range(_ZONES):
            lines.append(
                ",".join([str(day), f"Z{zone:02}", *(str(random.randrange(100_000)) for _ in _COLUMNS)])
            )
    return "\n".join(lines)

"""Large imports and their undoing, and how long another user's writes wait meanwhile."""

import re
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from benchmarks.figures import Figure, Skipped
from couplingdesk.market.calendar import periods_in
from couplingdesk.market.indicators import INDICATORS
from tests.support.bodies import RFC
from tests.support.databases import empty_home
from tests.support.servers import Postgres
from tests.support.service import LiveService, ok

_FIRST_DAY = date(2015, 1, 1)
_ZONES = 60
# Ten years of a third zone would be more than one file may take to read.
_PRICED_ZONES = ("BE", "FR")
_REGISTER_ROWS = 5000
_COLUMNS = [name for name, each in INDICATORS.items() if each.unit == "count" and each.zones != "market"][:8]


class Timing(NamedTuple):
    answer: dict[str, Any]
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
                ok(service.member.post("/rfcs", json=RFC), 201)
                for work, timing in _time_all(service):
                    wait_s = timing.longest_write_s
                    yield Figure(f"{kind}, {work}", f"{timing.seconds:.1f} s")
                    yield Figure(
                        f"{kind}, {work}: another's longest write", f"{wait_s:.2f} s", "under 2 s", wait_s < 2
                    )
                status = Path(f"/proc/{service.process.popen.pid}/status").read_text()
                megabytes = int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024
                yield Figure(
                    f"{kind}: the API's peak memory", f"{megabytes:,.0f} MB", "under 2 GB", megabytes < 2000
                )


def _time_all(service: LiveService) -> Iterator[tuple[str, Timing]]:
    for name in ("year", "decade", "prices"):
        ok(service.assessor.post("/datasets", json={"name": name, "synthetic": name != "prices"}), 201)
    timing = _time_post(service, "/datasets/year/indicators", content=make_table(365))
    yield f"{timing.answer['added']:,} values", timing
    for what, path, make_file in (
        ("values", "/datasets/decade/indicators", make_table),
        ("prices", "/datasets/prices/prices", make_prices),
    ):
        timing = _time_post(service, path, content=make_file(3650))
        work = f"{timing.answer['added']:,} {what}"
        yield work, timing
        timing = _time_post(service, path, content=make_file(3650, seed=1))
        yield f"{work} replaced", timing
        undo = f"/imports/{timing.answer['import_id']}/undo"
        yield f"{work} restored by undoing", _time_post(service, undo, json={"reason": "Benchmark"})
    timing = _time_post(service, "/rfcs/import", content=make_past_rfcs(_REGISTER_ROWS))
    yield f"{timing.answer['added']:,} past RfCs", timing


def _time_post(service: LiveService, path: str, **body: Any) -> Timing:
    """Post as an assessor, while a member drafts an RfC four times a second."""
    longest = 0.0
    with ThreadPoolExecutor(1) as background:
        posting = background.submit(service.assessor.post, path, timeout=900, **body)
        while not posting.done():
            draft = service.member.post("/rfcs", json=RFC).raise_for_status()
            longest = max(longest, draft.elapsed.total_seconds())
            time.sleep(0.25)
    answer = posting.result()
    return Timing(ok(answer), answer.elapsed.total_seconds(), longest)


def make_table(days: int, seed: int = 0) -> str:
    """Make a synthetic table of indicators, with a row for each day and zone."""
    random = Random(seed)
    lines = [",".join(["delivery_day", "zone", *_COLUMNS])]
    for day in (_FIRST_DAY + timedelta(n) for n in range(days)):
        for zone in range(_ZONES):
            lines.append(
                ",".join([str(day), f"Z{zone:02}", *(str(random.randrange(100_000)) for _ in _COLUMNS)])
            )
    return "\n".join(lines)


def make_prices(days: int, seed: int = 0) -> str:
    """Make synthetic quarter-hour prices, with a row for each."""
    random = Random(seed)
    lines = ["delivery_day,zone,period,mtu_minutes,price (EUR/MWh)"]
    for day in (_FIRST_DAY + timedelta(n) for n in range(days)):
        for zone in _PRICED_ZONES:
            periods = range(1, periods_in(day, 15) + 1)
            lines += [f"{day},{zone},{period},15,{random.randrange(20_000) / 100}" for period in periods]
    return "\n".join(lines)


def make_past_rfcs(rows: int) -> str:
    """Make a synthetic table of implemented RfCs, spread over ten years."""
    lines = [f"Change {n},{_FIRST_DAY + timedelta(n % 3650)},Synthetic change {n}" for n in range(rows)]
    return "\n".join(["Name,Go-live Date,Details", *lines])

"""An impact assessment over a year of GME-size days, through `couplingdesk serve` and its real workers.

The year is GME's 20 real days, repeated under the dates of a whole year. Where the real data is absent,
20 synthetic days stand in, and the figures say so.
"""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import cycle, islice
from pathlib import Path

import psutil
from msgspec.structs import replace

from benchmarks.figures import SHARED, Figure
from couplingdesk.algorithms.runs import RunRequest
from couplingdesk.assessments.execution.downloads import day_of
from couplingdesk.assessments.execution.engines.builtin import BuiltinEngine
from couplingdesk.core.desk import reading, writing
from couplingdesk.datasets.catalogue import DatasetCreate, create_dataset
from couplingdesk.datasets.days import PackedDay, store_day
from couplingdesk.market.calendar import hours_in
from couplingdesk.market.day import MarketDay
from couplingdesk.market.files import encode_day, read_day, unpack
from couplingdesk.market.synthetic import synthetic_day
from migrations import migrate
from models.assessments import Run
from tests.assessments.support import read, report_of, start, submit_rfc
from tests.support.databases import empty_home, environment
from tests.support.service import LiveService

DAYS = 365
# Each scenario then differs from the others, so all three are built and cleared.
GROWTH = {"curve_steps": 0.05, "block_orders": 0.1}


@dataclass(frozen=True)
class Timing:
    wall_s: float
    first_solutions_s: float
    run_ids: list[int]
    peak_mb: float


def measure(days: int = DAYS) -> Iterator[Figure]:
    """Measure the overhead on one worker, the gain from a second, and how memory grows with the days."""
    files = sorted((SHARED / "data/gme/priced").glob("*.json.gz"))
    if files:
        origin, zone = "GME", "NORD"
        books = [read_day(file.read_bytes()) for file in files]
    else:
        origin, zone = "synthetic", "NORTH"
        books = [read_day(encode_day(synthetic_day(date(2025, 4, 1) + timedelta(n)))) for n in range(20)]
    with tempfile.TemporaryDirectory() as folder, empty_home(Path(folder)):
        migrate()
        dates = _store_year(books, days)
        tenth = _assess(Path(folder), zone, workers=1, last=dates[days // 10 - 1])
        one = _assess(Path(folder), zone, workers=1, last=dates[-1])
        bare_s = _bare_engine_s(one.run_ids)
        two = _assess(Path(folder), zone, workers=2, last=dates[-1])

    overhead = one.wall_s / bare_s
    speed_up = one.wall_s / two.wall_s
    growth = one.peak_mb / tenth.peak_mb
    yield Figure(
        f"Impact assessment of {days} {origin} days ({len(one.run_ids):,} runs), one worker",
        f"{one.wall_s:.1f} s from request to report, {overhead:.2f} x the bare engine time: {bare_s:.1f} s "
        "for its calls alone on the same inputs, each from the day's bytes to the whole result. "
        f"Against the times to first solution alone, {one.first_solutions_s:.1f} s, "
        f"it is {one.wall_s / one.first_solutions_s:.2f} x",
        "at most 2 x the bare engine time",
        overhead <= 2,
    )
    yield Figure(
        "The same on two workers",
        f"{two.wall_s:.1f} s, {speed_up:.2f} x as fast",
        "at least 1.7 x",
        speed_up >= 1.7,
    )
    yield Figure(
        f"Peak memory of the service's largest process at {days} days against {days // 10}",
        f"{one.peak_mb:.0f} MB against {tenth.peak_mb:.0f} MB, {growth:.2f} x",
        "flat: at most 1.2 x",
        growth <= 1.2,
    )


def _store_year(books: list[MarketDay], days: int) -> list[date]:
    """Store the books in turn under so many dates, and return those.

    A 24-hour order book does not fit the days on which the clocks change, so those are passed over.
    """
    calendar = (date(2025, 1, 1) + timedelta(n) for n in range(2 * days))
    dates = list(islice((day for day in calendar if hours_in(day) == 24), days))
    with writing() as desk:
        dataset = create_dataset(desk, dataset=DatasetCreate(name="market"))
        for when, book in zip(dates, cycle(books)):
            store_day(desk, dataset=dataset, packed=PackedDay.of(replace(book, delivery_day=when)))
    return dates


def _assess(home: Path, zone: str, *, workers: int, last: date) -> Timing:
    """Time an assessment from its POST to its stored report, on a new service and with nothing reused."""
    with environment(solver_workers=workers), LiveService(home) as live:
        rfc = submit_rfc(
            live, 200, anticipated_usage=[{"indicator": "block_orders", "zone": zone, "added": 200}]
        )
        path = start(live, rfcs=[rfc], to=last.isoformat(), growth_rates=GROWTH, fresh=True)
        while (assessment := read(live, path))["status"] in ("queued", "running"):
            time.sleep(1)
        peak_mb = _peak_mb(live.process.popen.pid)
        report = report_of(live, path)
    runs = [day for scenario in report["scenarios"] for day in scenario["days"]]
    began, ended = (datetime.fromisoformat(assessment[name]) for name in ("created_at", "finished_at"))
    return Timing(
        wall_s=(ended - began).total_seconds(),
        first_solutions_s=sum(run["time_to_first_solution_s"] for run in runs),
        run_ids=[run["run_id"] for run in runs],
        peak_mb=peak_mb,
    )


def _bare_engine_s(run_ids: list[int]) -> float:
    """The engine's calls alone, on the very days that the runs were given.

    It is warmed up as in a worker, or garbage collection would slow it here and flatter the ratio.
    """
    engine = BuiltinEngine()
    spent = []
    for run_id in [run_ids[0], *run_ids]:
        with reading() as desk:
            run = desk.load(Run, run_id)
            request = RunRequest(unpack(day_of(desk, run=run)), run.time_limit_s)
        started = time.perf_counter()
        engine.clear(request, cancelled=lambda: False)
        spent.append(time.perf_counter() - started)
    return sum(spent[1:])


def _peak_mb(pid: int) -> float:
    """The largest high-water mark among the service's processes."""
    family = [pid, *(child.pid for child in psutil.Process(pid).children(recursive=True))]
    lines = (line for member in family for line in Path(f"/proc/{member}/status").read_text().splitlines())
    return max(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1024

"""Reports on synthetic records: a quarter's exports over HTTP, and the annual report as a worker's job."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from sqlmodel import insert

from api.app import create_app
from benchmarks.figures import Figure
from couplingdesk.core.desk import Desk, writing
from couplingdesk.market.calendar import periods_in
from couplingdesk.market.indicators import INDICATORS
from couplingdesk.reports.render import Format
from migrations import migrate
from models.datasets import ALL, Dataset, IndicatorValue, Source, ZonePrices
from models.incidents import AffectedProcess, Incident, IncidentCause
from tests.support.databases import empty_home
from tests.support.service import Service, ok

_SENTENCE = "the order book of one NEMO arrived late and the calculation began again with new network data"

# A process of its own, so that the time includes loading the renderers and the memory is the job's alone.
_WORKER = """
import json, re, time
from pathlib import Path
from models.jobs import Queue
from workers import runner
started = time.perf_counter()
assert runner.work(Queue.SHORT) == 1
seconds = time.perf_counter() - started
peak_kb = re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]
print(json.dumps([seconds, int(peak_kb) * 1024 / 1e6]))
"""


class _ExportCost(NamedTuple):
    seconds: float
    cpu_seconds: float


class _AnnualCost(NamedTuple):
    seconds: float
    megabytes: float
    indicator_values: int


def measure(incidents: int = 1000, zones: int = 60) -> Iterator[Figure]:
    yield from _measure_quarterly(incidents)
    yield from _measure_annual(zones, incidents)


def _measure_quarterly(incidents: int) -> Iterator[Figure]:
    """Time each format, and judge its growth by CPU time, which a busy machine disturbs least."""
    few = _time_exports(incidents, repeats=5)
    many = _time_exports(10 * incidents, repeats=3)
    for form in Format:
        seconds = few[form].seconds
        work = f"Quarterly {form}, {incidents:,} incidents"
        yield Figure(work, f"{seconds:.2f} s", "under 2 s", seconds < 2)
    for form in Format:
        ratio = many[form].cpu_seconds / few[form].cpu_seconds
        yield _judge_growth(f"Quarterly {form}, ten times the incidents", ratio)


def _measure_annual(zones: int, incidents: int) -> Iterator[Figure]:
    tenth = _time_annual_report(zones // 10, incidents // 10)
    seconds, megabytes, values = _time_annual_report(zones, incidents)
    work = f"Annual report in all five formats on a worker: {zones} zones, four years, {values:,} values"
    yield Figure(work, f"{seconds:.1f} s", "under 15 s", seconds < 15)
    yield Figure("The same, the worker's peak memory", f"{megabytes:.0f} MB", "under 500 MB", megabytes < 500)
    yield _judge_growth("The same against a tenth of the records, time", seconds / tenth.seconds)
    yield _judge_growth("The same against a tenth of the records, memory", megabytes / tenth.megabytes)


def _judge_growth(work: str, ratio: float) -> Figure:
    return Figure(work, f"{ratio:.1f} x", "at most 12 x", ratio <= 12)


@contextmanager
def _empty_service() -> Iterator[Service]:
    with TemporaryDirectory() as folder, empty_home(Path(folder)):
        migrate()
        yield Service(create_app())


def _time_exports(incidents: int, *, repeats: int) -> dict[Format, _ExportCost]:
    """Return the median cost of exporting a quarter with so many incidents, by format."""
    with _empty_service() as service:
        with writing() as desk:
            _add_incidents(desk, incidents, date(2025, 4, 1), days=91)
        client = service.regulator

        def export(form: Format) -> _ExportCost:
            started = time.perf_counter()
            cpu_started = time.process_time()
            client.get("/reports/quarterly/2025-Q2", params={"format": form.value}).raise_for_status()
            return _ExportCost(time.perf_counter() - started, time.process_time() - cpu_started)

        medians = {}
        for form in Format:
            costs = [export(form) for _ in range(repeats)]
            medians[form] = _ExportCost(
                median(cost.seconds for cost in costs), median(cost.cpu_seconds for cost in costs)
            )
        return medians


def _time_annual_report(zones: int, incidents: int) -> _AnnualCost:
    with _empty_service() as service:
        with writing() as desk:
            _add_incidents(desk, incidents, date(2023, 1, 1), days=1096)
            values = _add_market(desk, [f"Z{n:02}" for n in range(zones)])
        draft = ok(service.assessor.post("/publications", json={"kind": "annual", "subject": "2025"}))
        worker = subprocess.run([sys.executable, "-c", _WORKER], stdout=subprocess.PIPE, check=True)
        assert len(ok(service.assessor.get(f"/publications/{draft['id']}"))["files"]) == len(Format)
        seconds, megabytes = json.loads(worker.stdout)
        return _AnnualCost(seconds, megabytes, values)


def _add_incidents(desk: Desk, count: int, first: date, *, days: int) -> None:
    random = Random(0)

    def words(many: int) -> str:
        return " ".join(random.choices(_SENTENCE.split(), k=many)).capitalize()

    desk.session.add_all(
        Incident(
            reference=f"INC-2025-{n:04}",
            region=random.choice(["MRC", "4MMC"]),
            trading_date=first + timedelta(random.randrange(days)),
            affected_process=random.choice(list(AffectedProcess)),
            cause=random.choice(list(IncidentCause)),
            severity=random.randint(2, 4),
            summary=words(7),
            description=words(35),
            mitigating_measures=words(12),
        )
        for n in range(count)
    )


def _add_market(desk: Desk, zones: list[str]) -> int:
    """Store four years of every indicator and of hourly prices, and count the indicator values.

    They are given for each zone and day, with the totals that storing them adds.
    """
    random = Random(0)
    count = 0
    # Only for loading: millions of rows in one transaction outgrow SQLite's page cache.
    desk.session.connection().exec_driver_sql("PRAGMA cache_size = -1000000")
    dataset = desk.add(Dataset(name="synthetic", synthetic=True))
    for day in (date(2022, 1, 1) + timedelta(n) for n in range(1461)):
        place = {"dataset_id": dataset.id, "delivery_day": day, "source": Source.REPORTED}
        values = []
        for name, indicator in INDICATORS.items():
            by_zone = {zone: random.uniform(1, 1000) for zone in zones if indicator.zones != "market"}
            by_zone[ALL] = indicator.combine(by_zone.values()) or random.uniform(1, 100)
            values += [
                place | {"zone": z, "party": ALL, "indicator": name, "value": v} for z, v in by_zone.items()
            ]
        prices = [round(random.uniform(0, 200), 2) for _ in range(periods_in(day, 60))]
        figures = {"minimum": min(prices), "mean": sum(prices) / len(prices), "maximum": max(prices)}
        priced = place | figures | {"mtu_minutes": 60, "prices": prices, "priced_periods": len(prices)}
        desk.session.connection().execute(insert(IndicatorValue), values)
        desk.session.connection().execute(insert(ZonePrices), [priced | {"zone": zone} for zone in zones])
        count += len(values)
    return count

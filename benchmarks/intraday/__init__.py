"""Continuous matching on synthetic days: against two other matchers, under congestion, and at full size.

Times are CPU time on one core. The engine's include its own clock readings and work counts.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.figures import ROOT, Figure
from benchmarks.intraday.baselines import list_messages, measure_binding, run_liquibook, run_plain_python
from benchmarks.intraday.days import DELIVERY_DAY, make_one_book, make_turbulent_day
from couplingdesk.intraday import IntradayDay, encode_day, read_result, synthetic_day, write_json_day
from couplingdesk.intraday.result import Trades
from couplingdesk.intraday.session import Session

# The engine was tuned on seed 0.
SEEDS = (11, 12, 13)
# The peak that the kernel reports for a child includes its parent's memory, so the child reads its own.
_MATCH = """
import atexit, pathlib, re
from couplingdesk.cli.main import main
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1]))
main()
"""


class _Matching(NamedTuple):
    events_per_second: float
    work_per_second: float
    trades: Trades


class _Command(NamedTuple):
    seconds: float
    gigabytes: float


def measure(events: int = 1_000_000) -> Iterator[Figure]:
    work_rates: list[float] = []
    yield from _measure_one_zone(events, work_rates)
    yield from _measure_congestion(events, work_rates)
    with tempfile.TemporaryDirectory() as folder:
        yield from _measure_files(events, Path(folder), work_rates)
    low, high = min(work_rates), max(work_rates)
    spread = f"{low / 1e6:,.0f} to {high / 1e6:,.0f} million units, {high / low:.1f} x"
    yield Figure("Counted work in a second, over all these days", spread, "within 3 x", high <= 3 * low)


def _measure_one_zone(events: int, work_rates: list[float]) -> Iterator[Figure]:
    days = [synthetic_day(DELIVERY_DAY, seed=seed, events=events, zones=1, plain=True) for seed in SEEDS]
    runs = [_match(day) for day in days]
    rate = median(run.events_per_second for run in runs)
    yield Figure("One zone, limit orders and cancels", _per_second(rate), "at least 3 million", rate >= 3e6)
    yield from _compare(days[0], runs[0])
    deep = _match(make_one_book(SEEDS[0], events))
    rate = deep.events_per_second
    yield Figure("One zone, all in one deep book", _per_second(rate), "at least 3 million", rate >= 3e6)
    work_rates += [run.work_per_second for run in [*runs, deep]]


def _compare(day: IntradayDay, ours: _Matching) -> Iterator[Figure]:
    messages, rate = list_messages(day), ours.events_per_second
    columns = (ours.trades.buy, ours.trades.sell, ours.trades.price, ours.trades.quantity)
    trades = list(zip(*(column.tolist() for column in columns), strict=True))

    def describe(seconds: float, same: bool) -> str:
        theirs = len(messages) / seconds
        agreement = f"{'the same' if same else 'not the same'} {len(trades):,} trades"
        return f"{rate / theirs:.1f} x its {theirs / 1e6:.2f} million, {agreement}"

    plain = [run_plain_python(messages) for _ in range(3)]
    seconds, same = median(run.seconds for run in plain), plain[0].trades == trades
    met = same and rate * seconds >= 3 * len(messages)
    yield Figure("Against a plain Python matcher", describe(seconds, same), "at least 3 x", met)
    if find_spec("liquibook") is None:
        yield Figure("Against liquibook 2.0.1", "not measured: install the `bench` extra", "ahead")
        return
    seconds = median(run_liquibook(messages, record=False).seconds for _ in range(3))
    seconds -= measure_binding(len(messages))
    same = run_liquibook(messages, record=True).trades == trades
    met = same and rate * seconds > len(messages)
    yield Figure(
        "Against liquibook 2.0.1, less the cost of calling it", describe(seconds, same), "ahead", met
    )


def _measure_congestion(events: int, work_rates: list[float]) -> Iterator[Figure]:
    runs = [_match(synthetic_day(DELIVERY_DAY, seed=seed, events=events, zones=30)) for seed in SEEDS]
    rate = median(run.events_per_second for run in runs)
    yield Figure(
        "30 congested zones, all contracts and order types",
        _per_second(rate),
        "at least 1 million",
        rate >= 1e6,
    )
    turbulent = _match(make_turbulent_day(SEEDS[0], events))
    yield Figure(
        "The same with ramps everywhere, scattered prices and 3% blocks",
        _per_second(turbulent.events_per_second),
    )
    wide = _match(synthetic_day(DELIVERY_DAY, seed=SEEDS[0], events=events, zones=200))
    yield Figure("200 congested zones", _per_second(wide.events_per_second))
    work_rates += [run.work_per_second for run in [*runs, turbulent, wide]]


def _measure_files(events: int, folder: Path, work_rates: list[float]) -> Iterator[Figure]:
    """`couplingdesk match` in a new process, from the start of Python to the result on disk."""
    path, commands = folder / "day", []
    for count in (events, 10 * events):
        day = synthetic_day(DELIVERY_DAY, seed=SEEDS[0], events=count, zones=30)
        size = path.write_bytes(encode_day(day))
        commands.append(_run_command(path, count))
    full = _match(day, repeats=1)
    work_rates.append(full.work_per_second)
    small, large = commands
    name = f"{10 * events:,} events in 30 zones"
    yield Figure(
        f"{name}, matching alone",
        _per_second(full.events_per_second),
        "at least 1 million",
        full.events_per_second >= 1e6,
    )
    measured = f"{large.seconds:.1f} s from {size / 1e6:,.0f} MB"
    yield Figure(
        f"{name}, from the stored form to the result file", measured, "under 60 s", large.seconds < 60
    )
    yield Figure("The same, peak memory", f"{large.gigabytes:.2f} GB", "under 2 GB", large.gigabytes < 2)
    for what, ratio in (
        ("time", large.seconds / small.seconds),
        ("memory", large.gigabytes / small.gigabytes),
    ):
        yield Figure(
            f"The same against a tenth of the events, {what}", f"{ratio:.1f} x", "at most 12 x", ratio <= 12
        )

    with path.open("wb") as file:
        file.writelines(write_json_day(synthetic_day(DELIVERY_DAY, seed=SEEDS[0], events=events, zones=30)))
    text = _run_command(path, events)
    yield Figure(
        f"{events:,} events from JSON to the result file", f"{text.seconds:.1f} s, {text.gigabytes:.2f} GB"
    )
    path.write_bytes(encode_day(synthetic_day(DELIVERY_DAY, events=100)))
    cold, warm = (_run_command(path, 100, NUMBA_CACHE_DIR=str(folder / "cache")) for _ in range(2))
    yield Figure(
        "A tiny day: the first run, which compiles, and the next",
        f"{cold.seconds:.1f} s, {warm.seconds:.1f} s",
    )


def _match(day: IntradayDay, repeats: int = 3) -> _Matching:
    times = []
    for _ in range(repeats):
        session = Session(day)
        began = time.process_time()
        session.advance(day.events.rows)
        times.append(time.process_time() - began)
    return _Matching(
        day.event_count / median(times), session.work / median(times), session.write_ledger().trades
    )


def _run_command(day: Path, events: int, **environment: str) -> _Command:
    out, before = day.with_name("result.json"), os.times()
    command = [sys.executable, "-c", _MATCH, "match", str(day), "--out", str(out)]
    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | environment, text=True)
    after = os.times()
    if read_result(out.read_bytes(), ledger=False).summary.events_processed != events:
        raise RuntimeError(f"The result does not cover all {events:,} events")
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return _Command(seconds, int(printed.split()[-1]) * 1024 / 1e9)


def _per_second(rate: float) -> str:
    return f"{rate / 1e6:.2f} million events a second"

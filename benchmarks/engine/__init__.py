"""The engine against its baselines. Every run is a new process on one thread, and figures are medians.

The Iberian simulator is run by the interpreter in COUPLINGDESK_BENCH_IBERIAN_PYTHON, or else by this one.
"""

import csv
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.figures import ROOT, SHARED, Figure
from couplingdesk.market.files import read_result
from couplingdesk.market.result import Result

_HERE, _DATA = Path(__file__).parent, SHARED / "data"
_ENVIRONMENT = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_REPEATS = 3
# The engine was tuned on other seeds. Release 0.1.0 solved 19 to 39 nodes. The target is ten times 39.
_HARD_SEED, _HARD_NODES = "4", 390


@dataclass(frozen=True)
class _Run:
    result: Result
    gigabytes: float

    @property
    def ttfs(self) -> float:
        return self.result.time_to_first_solution_s or float("inf")

    @property
    def gap(self) -> float:
        return (self.result.welfare_bound or float("inf")) - (self.result.welfare or 0)


def measure() -> Iterator[Figure]:
    with TemporaryDirectory() as scratch:
        out = Path(scratch) / "result.json"
        if _DATA.is_dir():
            yield from _italy(out)
            yield from _iberia()
            yield from _madani(out)
        else:
            yield Figure("The days of GME, OMIE and Madani", "skipped: ../shared/data is absent")
        yield from _continent(Path(scratch) / "day.json.gz", out)
        yield from _hard_days(Path(scratch) / "day.json.gz", out)


def _italy(out: Path) -> Iterator[Figure]:
    ours, plain, whole, reached = [], [], [], 0
    for known in csv.DictReader((_DATA / "gme/best-known-welfare.csv").read_text().splitlines()):
        day = _DATA / f"gme/fixed/{known['delivery_day']}.json.gz"
        started = perf_counter()
        _clear(day, out, "--first-solution")
        whole.append(perf_counter() - started)
        run = _clear(day, out, "--time-limit", "3")
        _check(day, out)
        reached += (run.result.welfare or 0) >= float(known["fixed"]) - 0.01
        ours.append(run.ttfs)
        plain.append(_plain_lp(day))
    ratio = median(ttfs / seconds for ttfs, seconds in zip(ours, plain, strict=True))
    measured = f"{median(ours) * 1000:.0f} ms, {ratio:.2f} x the plain LP's {median(plain) * 1000:.0f} ms"
    yield Figure("A GME day, time to first solution", measured, "at most 0.25 x", ratio <= 0.25)
    measured = f"{median(whole):.2f} s"
    yield Figure(
        "A GME day to its first solution, as a whole process", measured, "under 1.5 s", median(whole) < 1.5
    )
    work = "GME days at or above the best known welfare in 3 s"
    yield Figure(work, f"{reached} of {len(ours)}", "all", reached == len(ours))


def _iberia() -> Iterator[Figure]:
    work, target = (
        "OMIE 2025-06-21, raw files to prices, imports and compiled code loaded",
        "at least 20 x as fast",
    )
    files = _DATA / "omie/2025-06-21", _DATA / "prices/entsoe-france-2025.csv"
    runs = [_printed(sys.executable, _HERE / "omie.py", *files) for _ in range(_REPEATS)]
    ours, matched = median(float(run[-1]) for run in runs), int(runs[0][0])
    yield Figure("OMIE 2025-06-21, published prices reproduced", f"{matched} of 48", "48", matched == 48)
    python = os.environ.get("COUPLINGDESK_BENCH_IBERIAN_PYTHON", sys.executable)
    if subprocess.run(
        [python, "-c", "import iberian_day_ahead_market_simulator"], capture_output=True
    ).returncode:
        yield Figure(work, f"{ours:.2f} s; the simulator (the `bench` extra) is not installed", target)
        return
    theirs = median(float(_printed(python, _HERE / "iberian.py", *files)[-1]) for _ in range(_REPEATS))
    measured = f"{ours:.2f} s, {theirs / ours:.0f} x as fast as the Iberian simulator's {theirs:.0f} s"
    yield Figure(work, measured, target, theirs >= 20 * ours)


def _madani(out: Path) -> Iterator[Figure]:
    leads, proven = [], []
    for known in csv.DictReader((_DATA / "madani/best-known-welfare.csv").read_text().splitlines()):
        day = _DATA / f"madani/{known['day']}.json.gz"
        result = _clear(day, out, "--time-limit", "5").result
        _check(day, out)
        lead = (result.welfare or 0) - float(known["welfare"])
        if known["proven"] == "yes":
            proven.append(result.status == "optimal" and abs(lead) < 0.01)
        else:
            leads.append(lead)
    reached = sum(lead >= -0.01 for lead in leads)
    measured = f"{reached} of {len(leads)}, by up to {max(leads):,.0f} EUR"
    yield Figure(
        "Madani's classic days at or above the best known welfare in 5 s",
        measured,
        "all",
        reached == len(leads),
    )
    yield Figure(
        "Madani's scalable days proven optimal in 5 s", f"{sum(proven)} of {len(proven)}", "all", all(proven)
    )


def _hard_days(day: Path, out: Path) -> Iterator[Figure]:
    for weather in ("solar", "calm", "scarce"):
        name = f"Synthetic hard day, {weather}"
        _run_tool("make_hard", day, "--weather", weather, "--seed", _HARD_SEED)
        plain = _plain_lp(day)
        run = _clear(day, out, "--time-limit", "20")
        _check(day, out)
        measured = f"{run.ttfs:.2f} s, {run.ttfs / plain:.2f} x the plain LP's {plain:.1f} s"
        yield Figure(f"{name}, time to first solution", measured, "at most 0.4 x", run.ttfs <= 0.4 * plain)
        nodes, ended = run.result.nodes or 0, run.result.stopped_by is None
        measured = f"{nodes:,}" + (", and no branch was left" if ended else "")
        yield Figure(f"{name}, nodes in 20 s", measured, f"{_HARD_NODES}", ended or nodes >= _HARD_NODES)
        yield Figure(
            f"{name}, below the bound after 20 s", f"{run.gap:,.0f} EUR", "2,000 EUR", run.gap < 2000
        )
        yield Figure(f"{name}, peak memory", f"{run.gigabytes:.2f} GB", "under 1 GB", run.gigabytes < 1)


def _continent(day: Path, out: Path) -> Iterator[Figure]:
    name = "Synthetic continent"
    _run_tool("make_europe", day)
    plain = median(_plain_lp(day) for _ in range(_REPEATS))
    ttfs, memory, gap = _first_solutions(day, out)
    _check(day, out)
    measured = f"{ttfs:.2f} s, {ttfs / plain:.2f} x the plain LP's {plain:.1f} s"
    yield Figure(
        f"{name}, time to first solution", measured, "at most 0.5 x; toward 0.1 x", ttfs <= plain / 2
    )
    yield Figure(f"{name}, first solution below the bound", f"{gap:,.0f} EUR", "25,000 EUR", gap <= 25_000)
    minute = _clear(day, out, "--time-limit", "60")
    _check(day, out)
    measured = f"{minute.gap:,.0f} EUR, after {minute.result.nodes:,} nodes"
    yield Figure(f"{name}, below the bound after 60 s", measured, "2,000 EUR", minute.gap <= 2000)
    measured = f"{memory:.2f} GB to the first solution, {minute.gigabytes:.2f} GB over 60 s"
    yield Figure(f"{name}, peak memory", measured, "under 1.5 GB", max(memory, minute.gigabytes) < 1.5)

    _run_tool("make_europe", day, "--scale", "10")
    large_ttfs, large_memory, _ = _first_solutions(day, out)
    for what, value, unit, ratio in (
        ("time to first solution", large_ttfs, "s", large_ttfs / ttfs),
        ("peak memory", large_memory, "GB", large_memory / memory),
    ):
        yield Figure(
            f"{name} at scale 10, {what}", f"{value:.2f} {unit}, {ratio:.1f} x", "at most 12 x", ratio <= 12
        )


def _first_solutions(day: Path, out: Path) -> tuple[float, float, float]:
    runs = [_clear(day, out, "--first-solution") for _ in range(_REPEATS)]
    return median(run.ttfs for run in runs), median(run.gigabytes for run in runs), runs[0].gap


def _clear(day: Path, out: Path, *options: str) -> _Run:
    command = [sys.executable, "-m", "couplingdesk", "clear", str(day), "--out", str(out), *options]
    with subprocess.Popen(command, env=_ENVIRONMENT, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return _Run(read_result(out.read_bytes()), peak_bytes / 1e9)


def _check(day: Path, out: Path) -> None:
    """A time counts only for a result that the independent checker passes."""
    _run_tool("check_result", day, out)


def _plain_lp(day: Path) -> float:
    return float(_run_tool("plain_lp", day)[-1])


def _run_tool(name: str, *arguments: str | Path) -> list[str]:
    return _printed(sys.executable, "-m", f"tools.{name}", *arguments)


def _printed(*command: str | Path) -> list[str]:
    done = subprocess.run(command, cwd=ROOT, env=_ENVIRONMENT, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout.splitlines()

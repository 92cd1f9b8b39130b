"""The generator of added orders on GME's days: its price estimate, its speed, and what its orders cost."""

import csv
import time
from collections.abc import Iterator
from statistics import fmean, median
from typing import Any

from benchmarks.figures import SHARED, Figure, Skipped
from couplingdesk.clearing import Options, clear
from couplingdesk.market.day import MarketDay
from couplingdesk.market.files import read_day
from couplingdesk.scenarios.alterations import apply_alterations
from couplingdesk.scenarios.generator_2.prices import estimate_prices
from couplingdesk.scenarios.kinds import AddUsage, AnticipatedUsage

GME = SHARED / "data" / "gme"
SEEDS = (11, 12)
TIME_LIMIT_S = 20


def measure() -> Iterator[Figure]:
    if not GME.is_dir():
        raise Skipped("GME's order books are absent")
    days = {borders: _read_days(borders) for borders in ("priced", "fixed")}
    for borders in days:
        yield _price_error(borders, days[borders])
    started = time.process_time()
    _with_blocks(days["fixed"][0], [{"added": 10_000}], seed=0)
    spent = time.process_time() - started
    yield Figure("Adding 10,000 blocks to NORD", f"{spent:.2f} s of CPU time", "under 1 s", spent < 1)
    some = days["fixed"][7:9]
    yield _effort("3,000 blocks", some, [{"added": 3000}])
    yield _effort("3,000 blocks, the adverse case", some, [{"added": 3000}], adverse=True)
    yield _effort(
        "3,000 sell blocks, the adverse case", some, [{"added": 3000, "side": "sell"}], adverse=True
    )
    yield _effort(
        "1,500 blocks on each side", some, [{"added": 1500, "side": side} for side in ("buy", "sell")]
    )
    yield _effort("10,000 blocks", some, [{"added": 10_000}])


def _read_days(borders: str) -> list[MarketDay]:
    return [read_day(file.read_bytes()) for file in sorted((GME / borders).glob("*.json.gz"))]


def _price_error(borders: str, days: list[MarketDay]) -> Figure:
    estimates = {str(day.delivery_day): estimate_prices(day) for day in days}
    with (GME / "published-prices.csv").open() as file:
        errors = [
            abs(estimates[row["delivery_day"]][row["zone"]][int(row["period"]) - 1] - float(row["price"]))
            for row in csv.DictReader(file)
        ]
    return Figure(
        f"The estimate against GME's {len(errors):,} published prices, {borders} borders",
        f"{fmean(errors):.2f} EUR/MWh off on average, {fmean(error <= 5 for error in errors):.1%} within 5",
    )


def _with_blocks(
    day: MarketDay, entries: list[dict[str, Any]], *, seed: int, adverse: bool = False
) -> MarketDay:
    usage = [AnticipatedUsage(indicator="block_orders", zone="NORD", **entry) for entry in entries]
    return apply_alterations(day, [AddUsage(usage=usage)], seed=seed, adverse=adverse)


def _effort(
    what: str, days: list[MarketDay], entries: list[dict[str, Any]], *, adverse: bool = False
) -> Figure:
    ratios, stopped = [], 0
    options = Options(time_limit_s=TIME_LIMIT_S, first_solution=True)
    for day in days:
        baseline = clear(day, options).work_to_first_solution or 1
        for seed in SEEDS:
            result = clear(_with_blocks(day, entries, seed=seed, adverse=adverse), options)
            ratios.append((result.work_to_first_solution or result.work or 0) / baseline)
            stopped += result.work_to_first_solution is None
    measured = f"{median(ratios):.1f} x the day's own, from {min(ratios):.1f} to {max(ratios):.1f} x"
    unsolved = f"; {stopped} stopped unsolved after {TIME_LIMIT_S} s" if stopped else ""
    return Figure(f"Work to the first solution with {what}", measured + unsolved)

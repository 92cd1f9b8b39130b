"""The speed baseline: seconds for HiGHS (one thread, defaults) to solve a market day as one plain LP.

Usage: python -m tools.plain_lp DAY.json[.gz]

One column per step and per block. Links, groups, complex orders and the reading of the file are
left out, so this is less work than a first valid solution takes.
"""

import math
import sys
import time
from typing import NamedTuple

import highspy
import numpy as np

from tools.check_result import SIGN, Json, read


class _Column(NamedTuple):
    cost: float
    lower: float
    upper: float
    entries: dict[int, float]


class _Program:
    """A day's linear program. Its first rows are the zones' balances, one for each period."""

    def __init__(self, day: Json) -> None:
        periods = max(curve["period"] for curve in day["curves"])
        self.first_row = {zone["id"]: number * periods for number, zone in enumerate(day["zones"])}
        self.rows = [(0.0, 0.0)] * (len(self.first_row) * periods)
        self.columns: list[_Column] = []
        self._add_orders(day)
        for t in range(periods):
            self._add_lines_and_boundaries(day, t)
            for region in day.get("flow_based", []):
                self._add_region(region, t)

    def _add_row(self, lower: float, upper: float) -> int:
        self.rows.append((lower, upper))
        return len(self.rows) - 1

    def _add_orders(self, day: Json) -> None:
        for curve in day["curves"]:
            sign = SIGN[curve["side"]]
            entries: dict[int, float] = {self.first_row[curve["zone"]] + curve["period"] - 1: sign}
            steps = zip(curve["prices"], curve["quantities"], strict=True)
            self.columns += [_Column(sign * price, 0, quantity, entries) for price, quantity in steps]
        for block in day.get("blocks", []):
            first, sign = self.first_row[block["zone"]], SIGN[block["side"]]
            entries = {first + t: sign * mw for t, mw in enumerate(block["quantities"]) if mw}
            self.columns.append(_Column(block["price"] * sum(entries.values()), 0, 1, entries))

    def _add_lines_and_boundaries(self, day: Json, t: int) -> None:
        for line in day.get("lines", []):
            entries = {self.first_row[line["from_zone"]] + t: -1.0, self.first_row[line["to_zone"]] + t: 1.0}
            self.columns.append(
                _Column(0, -line["capacity_backward"][t], line["capacity_forward"][t], entries)
            )
        for boundary in day.get("boundaries", []):
            if "exports" in boundary:
                cost, lower, upper = 0, boundary["exports"][t], boundary["exports"][t]
            else:
                cost = -boundary["prices"][t]
                lower, upper = -boundary["import_capacity"][t], boundary["export_capacity"][t]
            self.columns.append(_Column(cost, lower, upper, {self.first_row[boundary["zone"]] + t: -1}))

    def _add_region(self, region: Json, t: int) -> None:
        total = self._add_row(0, 0)
        constraints = [each for each in region["constraints"] if each["period"] == t + 1]
        ptdfs = {self._add_row(-math.inf, each["ram"]): each["ptdf"] for each in constraints}
        for number, zone in enumerate(region["zones"]):
            loads = {row: ptdf[number] for row, ptdf in ptdfs.items()}
            entries = {self.first_row[zone] + t: -1, total: 1, **loads}
            self.columns.append(_Column(0, -math.inf, math.inf, entries))


def seconds(day: Json) -> float:
    """How long HiGHS takes to solve the day's linear program, without building it."""
    program = _Program(day)
    row_lower, row_upper = map(np.array, zip(*program.rows, strict=True))
    costs, lower, upper, entries = zip(*program.columns, strict=True)
    starts = np.cumsum([0, *map(len, entries)])
    rows = np.array([row for column in entries for row in column])
    values = np.array([value for column in entries for value in column.values()])
    nothing = np.empty(0, np.int32)
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.addRows(len(row_lower), row_lower, row_upper, 0, nothing, nothing, np.empty(0))
    highs.addCols(
        len(costs), np.array(costs), np.array(lower), np.array(upper), starts[-1], starts[:-1], rows, values
    )
    started = time.perf_counter()
    highs.run()
    spent = time.perf_counter() - started
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"The plain LP ended as {highs.getModelStatus().name}")
    return spent


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(f"{seconds(read(sys.argv[1])):.3f}")

"""A table of results from an engine that was run elsewhere: one row for each scenario day."""

from dataclasses import dataclass
from typing import Any

from couplingdesk.market.indicators import INDICATORS, TIME_TO_FIRST_SOLUTION
from couplingdesk.market.result import Status
from couplingdesk.readers.indicators import DAY_TITLES, titles_of
from couplingdesk.readers.options import FROM_THE_FILE, ReadOptions
from couplingdesk.readers.tables import Findings, Layout, Row, parsers, read_tables, units
from couplingdesk.readers.tables.cells import key, shown

LAYOUT = Layout(
    "engine results",
    {
        "scenario": ("scenario name",),
        "delivery_day": DAY_TITLES,
        TIME_TO_FIRST_SOLUTION: titles_of(INDICATORS[TIME_TO_FIRST_SOLUTION]),
        "status": ("result", "outcome"),
        "welfare": ("economic surplus", "surplus", INDICATORS["final_solution_surplus"].title),
        "machine": ("host",),
        "input_hash": ("hash", "sha256"),
    },
    required=["scenario", "delivery_day", TIME_TO_FIRST_SOLUTION],
)

_STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "feasible": "feasible",
    "solved": "feasible",
    "ok": "feasible",
    "no_solution": "no_solution",
    "infeasible": "infeasible",
}
_UNSOLVED = {"nosolution": "no_solution", "timeout": "no_solution", "infeasible": "infeasible"}
_status = parsers.choice(_STATUSES)
_seconds, _euros = units.measured_in("s"), units.measured_in("EUR")


@dataclass(frozen=True)
class OfflineFile:
    """Each result has its row's number, and the layout's columns as far as they are filled."""

    results: list[tuple[int, dict[str, Any]]]
    notes: list[str]


def read_offline_results(data: bytes, options: ReadOptions = FROM_THE_FILE) -> OfflineFile:
    """A row with neither a time nor a status is a run still to come, so a list can be filled in parts."""
    findings = Findings()
    results = [
        (row.number, _result(row)) for table in read_tables(data, LAYOUT, options, findings) for row in table
    ]
    findings.refuse_if_faulty()
    return OfflineFile(results, findings.notes)


def _result(row: Row) -> dict[str, Any]:
    status = row.get("status", _status)
    # People write "no solution" where the time would be.
    instead_of_time = _UNSOLVED.get(key(shown(row.cell(TIME_TO_FIRST_SOLUTION))))
    seconds = None if instead_of_time else row.get(TIME_TO_FIRST_SOLUTION, _seconds)
    if seconds is not None and seconds < 0:
        row.fault("cannot be negative", TIME_TO_FIRST_SOLUTION)
    return {
        "scenario": row.get("scenario", parsers.code, required=True),
        "delivery_day": row.get("delivery_day", parsers.day, required=True),
        TIME_TO_FIRST_SOLUTION: seconds,
        "status": status or instead_of_time,
        "welfare": row.get("welfare", _euros),
        "machine": row.get("machine", parsers.code),
        "input_hash": row.get("input_hash", parsers.code),
    }

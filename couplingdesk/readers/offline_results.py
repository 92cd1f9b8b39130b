"""A table of results from an engine that was run elsewhere: one row for each scenario day."""

from dataclasses import dataclass
from datetime import date

from couplingdesk.market import memory
from couplingdesk.market.indicators import TIME_TO_FIRST_SOLUTION
from couplingdesk.market.result import Status
from couplingdesk.readers.indicators import INDICATORS, titles_of
from couplingdesk.readers.options import FROM_THE_FILE, ReadOptions
from couplingdesk.readers.tables import Findings, Layout, Row, parsers, read_tables, units
from couplingdesk.readers.tables.cells import NO_VALUE, key, shown
from couplingdesk.readers.titles import DAY_TITLES

LAYOUT = Layout(
    "engine results",
    {
        "run": ("run id",),
        "scenario": ("scenario name",),
        "delivery_day": DAY_TITLES,
        "status": ("result", "outcome"),
        TIME_TO_FIRST_SOLUTION: titles_of(INDICATORS[TIME_TO_FIRST_SOLUTION]),
        "welfare": ("economic surplus", "surplus", INDICATORS["final_solution_surplus"].title),
        "welfare_bound": ("bound",),
        "nodes": (),
    },
    required=[("delivery_day", "run"), TIME_TO_FIRST_SOLUTION],
)

_SOLVED: dict[str, Status] = {
    "optimal": "optimal",
    "feasible": "feasible",
    "solved": "feasible",
    "ok": "feasible",
    "completed": "feasible",
    "success": "feasible",
}
_UNSOLVED: dict[str, Status] = {
    "nosolution": "no_solution",
    "timeout": "no_solution",
    "stopped": "no_solution",
    "infeasible": "infeasible",
}
_read_status = parsers.choice(_SOLVED | _UNSOLVED)
_read_seconds = units.measured_in("s")
_read_euros = units.measured_in("EUR")

# The memory that a row takes as a result.
_BYTES_A_ROW = 1000


@dataclass(frozen=True)
class OfflineResult:
    """One row's result. `run`, or else `scenario` and `delivery_day`, say which run it is of."""

    row: int
    sheet: str
    run: int | None
    scenario: str | None
    delivery_day: date | None
    status: Status
    time_to_first_solution_s: float | None
    welfare: float | None
    welfare_bound: float | None
    nodes: int | None


@dataclass(frozen=True)
class OfflineFile:
    results: list[OfflineResult]
    notes: list[str]


def read_offline_results(
    data: bytes, options: ReadOptions = FROM_THE_FILE, *, time: str = TIME_TO_FIRST_SOLUTION
) -> OfflineFile:
    """Read the results in a table. `time` is the indicator that the algorithm reports for a run.

    A row with neither a time nor a status is a run still to come, so a list can be filled in parts.
    """
    findings = Findings()
    results = []
    for table in read_tables(data, _layout_timed_by(time), options, findings):
        memory.spend(_BYTES_A_ROW * len(table.cells))
        done = [row for row in table if not {row.cell("status"), row.cell(time)} <= NO_VALUE]
        if waiting := len(table.cells) - len(done):
            table.note(f"{waiting:,} rows have neither a time nor a status, and are left out.")
        results += [_read_result(row, time) for row in done]
    findings.refuse_if_faulty()
    return OfflineFile(results, findings.notes)


def _layout_timed_by(time: str) -> Layout:
    others = {name: titles for name, titles in LAYOUT.columns.items() if name != TIME_TO_FIRST_SOLUTION}
    return Layout(
        LAYOUT.name, others | {time: titles_of(INDICATORS[time])}, required=[LAYOUT.required[0], time]
    )


def _read_result(row: Row, time: str) -> OfflineResult:
    run = row.get("run", parsers.integer)
    # People write "no solution" where the time would be.
    instead_of_time = _UNSOLVED.get(key(shown(row.cell(time))))
    status: Status = row.get("status", _read_status) or instead_of_time or "feasible"
    solved = status in ("optimal", "feasible")
    seconds = None
    if solved or not instead_of_time:
        seconds = row.get(time, _read_seconds, required=solved and not row.faulty)
    if seconds is not None and seconds < 0:
        row.fault("cannot be negative", time)
    if seconds is not None and not solved:
        row.fault(f"must be blank, since the status is {status}", time)
    return OfflineResult(
        row=row.number,
        sheet=row.table.place,
        run=run,
        scenario=row.get("scenario", parsers.code),
        delivery_day=row.get("delivery_day", parsers.day, required=run is None),
        status=status,
        time_to_first_solution_s=seconds,
        welfare=row.get("welfare", _read_euros),
        welfare_bound=row.get("welfare_bound", _read_euros),
        nodes=row.get("nodes", parsers.integer),
    )

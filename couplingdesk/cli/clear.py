"""`couplingdesk clear`: clear market days with no server."""

import math
import sys
from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from couplingdesk.clearing import Options, SolverError, clear
from couplingdesk.cli.common import command_app
from couplingdesk.cli.result_files import ResultPath, choose_targets, report_failure, write_whole
from couplingdesk.errors import DeskError, InvalidInput
from couplingdesk.market.files import encode_result
from couplingdesk.market.published import published
from couplingdesk.market.result import Result

app = command_app()

_Outcome = Literal["cleared", "without a solution", "refused", "failed"]


@app.command()
def clear_days(
    days: Annotated[
        list[Path],
        typer.Argument(metavar="DAY...", help="The days, as `market-day/1` files, plain or gzipped."),
    ],
    out: ResultPath,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help="Stop a day after S seconds, counted from the start of reading. "
            "By default 60, unless there is a node or work limit.",
        ),
    ] = None,
    node_limit: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            help="Stop after N nodes of the search, though not before the first solution. "
            "The result then repeats exactly.",
        ),
    ] = None,
    first_solution: Annotated[
        bool, typer.Option("--first-solution", help="Stop once there is a first solution and a bound.")
    ] = False,
    work_limit: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, help="Stop after N units of counted work. The result then repeats exactly."
        ),
    ] = None,
    rounded: Annotated[
        bool, typer.Option("--published", help="Round prices to 0.01 and MW to 0.1, as they are published.")
    ] = False,
) -> None:
    """Clear day-ahead market days with the built-in engine, and write a `result/1` file for each.

    A day without a solution gets a result that says so, and the exit code stays 0. If a file is refused, the
    other days are still cleared, and the exit code is 2. It is 1 if the engine itself fails on a day.
    """
    if time_limit is None:
        time_limit = Options().time_limit_s if node_limit is None and work_limit is None else None
    elif math.isnan(time_limit) or time_limit < 0:
        raise InvalidInput.at("--time-limit", "must be a number of seconds, 0 or more")
    options = Options(time_limit, node_limit, first_solution, work_limit)
    targets = choose_targets(days, out)
    outcomes = Counter(_clear_one(*files, options, rounded) for files in zip(days, targets, strict=True))
    if len(days) > 1:
        shown = [name for name in get_args(_Outcome) if name != "failed" or outcomes[name]]
        print(f"{len(days)} days: " + ", ".join(f"{outcomes[name]} {name}" for name in shown))
    raise typer.Exit(1 if outcomes["failed"] else 2 if outcomes["refused"] else 0)


def _clear_one(day: Path, target: Path, options: Options, rounded: bool) -> _Outcome:
    try:
        result = clear(day, options)
        write_whole(target, [encode_result(published(result) if rounded else result)])
    except SolverError as error:
        print(f"error: {day}: {error}", file=sys.stderr)
        return "failed"
    except (DeskError, OSError) as error:
        report_failure(day, target, error)
        return "refused"
    print(f"{day}: {_describe(result)} -> {target}", flush=True)
    return "without a solution" if result.welfare is None else "cleared"


def _describe(result: Result) -> str:
    if result.status == "infeasible":
        return "; ".join(["infeasible", *result.infeasible_because[:3]])
    if result.welfare is None and result.stopped_by is None:
        return "no solution found"
    if result.welfare is None:
        return f"no solution within the {'work' if result.stopped_by == 'work_limit' else 'time'} limit"
    parts = [result.status, f"welfare {result.welfare:,.2f} EUR"]
    if result.status != "optimal" and result.welfare_bound is not None:
        parts.append(f"within {result.welfare_bound - result.welfare:,.2f} of the bound")
    seconds = result.time_to_first_solution_s
    work = result.work_to_first_solution
    return ", ".join([*parts, f"first solution in {seconds:.3f} s and {work:,} units of work"])

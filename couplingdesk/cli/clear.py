"""`couplingdesk clear`: clear market days with no server."""

import gzip
import math
import os
import sys
from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from couplingdesk.clearing import Options, clear
from couplingdesk.cli.common import command_app
from couplingdesk.errors import DeskError, InvalidInput
from couplingdesk.market.files import encode_result
from couplingdesk.market.result import Result

app = command_app()

_Outcome = Literal["cleared", "without a solution", "refused"]


@app.command()
def clear_days(
    days: Annotated[
        list[Path], typer.Argument(metavar="DAY...", help="market-day/1 files, plain or gzipped.")
    ],
    out: Annotated[Path, typer.Option(metavar="PATH", help="The result file; with several days, a folder.")],
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds for each day: 60 unless there is a node or work limit."),
    ] = None,
    node_limit: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Stop after N nodes. The result then repeats exactly."),
    ] = None,
    first_solution: Annotated[
        bool, typer.Option("--first-solution", help="Stop at the first solution.")
    ] = False,
    work_limit: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, help="Stop after N units of counted work, however busy the machine."
        ),
    ] = None,
) -> None:
    """Clear market days with the built-in engine, and write a result/1 file for each.

    A day without a solution gets a result that says so. If a file is refused, the other days are still
    cleared, and the exit code is 2.
    """
    if time_limit is None:
        time_limit = Options().time_limit_s if node_limit is None and work_limit is None else None
    elif math.isnan(time_limit) or time_limit < 0:
        raise InvalidInput.at("--time-limit", "must be a number of seconds, 0 or more")
    options = Options(time_limit, node_limit, first_solution, work_limit)
    targets = _targets(days, out)
    outcomes = Counter(_clear_one(day, target, options) for day, target in zip(days, targets, strict=True))
    if len(days) > 1:
        print(f"{len(days)} days: " + ", ".join(f"{outcomes[name]} {name}" for name in get_args(_Outcome)))
    raise typer.Exit(2 if outcomes["refused"] else 0)


def _targets(days: list[Path], out: Path) -> list[Path]:
    """Settled before any clearing, so that a bad path does not cost a finished result."""
    if len(days) == 1 and not out.is_dir():
        targets = [out]
    elif out.exists() and not out.is_dir():
        raise InvalidInput.at("--out", f"{out} is a file, but several days need a folder")
    else:
        targets = [out / f"{day.name.removesuffix('.gz').removesuffix('.json')}.result.json" for day in days]
    if shared := [target for target, count in Counter(targets).items() if count > 1]:
        raise InvalidInput.at(
            "--out", f"two days would both be written to {shared[0]}; clear them separately"
        )
    if overwritten := {day.resolve() for day in days} & {target.resolve() for target in targets}:
        raise InvalidInput.at("--out", f"the result would overwrite the day {min(overwritten)}")
    targets[0].parent.mkdir(parents=True, exist_ok=True)
    return targets


def _clear_one(day: Path, target: Path, options: Options) -> _Outcome:
    try:
        result = clear(day, options)
        _write(target, encode_result(result))
    except DeskError as error:
        print(f"error: {day}: {error}", *error.faults[3:], sep="\n  ", file=sys.stderr)
        return "refused"
    except OSError as error:
        print(f"error: {error.filename or target}: {error.strerror}", file=sys.stderr)
        return "refused"
    print(f"{day}: {_summary(result)} -> {target}", flush=True)
    return "without a solution" if result.welfare is None else "cleared"


def _write(target: Path, data: bytes) -> None:
    """Whole or not at all. A device such as /dev/stdout is written to, never replaced."""
    data = gzip.compress(data, mtime=0) if target.suffix == ".gz" else data
    if target.exists() and not target.is_file():
        target.write_bytes(data)
        return
    target = target.resolve()
    draft = target.with_name(f".{os.getpid()}.draft")
    try:
        draft.write_bytes(data)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _summary(result: Result) -> str:
    if result.status == "infeasible":
        return "infeasible"
    if result.welfare is None:
        return f"no solution within the {'work' if result.stopped_by == 'work_limit' else 'time'} limit"
    parts = [result.status, f"welfare {result.welfare:,.2f} EUR"]
    if result.status != "optimal" and result.welfare_bound is not None:
        parts.append(f"within {result.welfare_bound - result.welfare:,.2f} of the bound")
    seconds, work = result.time_to_first_solution_s, result.work_to_first_solution
    return ", ".join([*parts, f"first solution in {seconds:.3f} s and {work:,} units of work"])

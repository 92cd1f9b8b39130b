"""`couplingdesk match`: match intraday days with no server."""

import math
from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from couplingdesk.cli.common import command_app
from couplingdesk.cli.result_files import ResultPath, choose_targets, report_failure, write_whole
from couplingdesk.errors import DeskError, InvalidInput
from couplingdesk.intraday import MATCHING_TIME, Options, Summary, match, write_result
from couplingdesk.wording import counted

app = command_app()

_Outcome = Literal["matched", "stopped at a limit", "refused"]


@app.command()
def match_days(
    days: Annotated[
        list[Path],
        typer.Argument(
            metavar="DAY...",
            help="The days, as `intraday-day/1` files: JSON or the stored form, plain or gzipped.",
        ),
    ],
    out: ResultPath,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Stop a day after S seconds of matching.")
    ] = None,
    work_limit: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Stop a day after N units of counted work."),
    ] = None,
) -> None:
    """Match intraday days with the built-in engine, and write an `intraday-result/1` file for each.

    A day that reaches a limit gets a result that says so. If a file is refused, the other days are still
    matched, and the exit code is 2. The first run compiles the engine, which takes some seconds.
    """
    if time_limit is not None and (math.isnan(time_limit) or time_limit < 0):
        raise InvalidInput.at("--time-limit", "must be a number of seconds, 0 or more")
    options = Options(time_limit, work_limit)
    targets = choose_targets(days, out)
    outcomes = Counter(_match_one(day, target, options) for day, target in zip(days, targets, strict=True))
    if len(days) > 1:
        print(f"{len(days)} days: " + ", ".join(f"{outcomes[name]} {name}" for name in get_args(_Outcome)))
    raise typer.Exit(2 if outcomes["refused"] else 0)


def _match_one(day: Path, target: Path, options: Options) -> _Outcome:
    try:
        result = match(day, options)
        write_whole(target, write_result(result))
    except (DeskError, OSError) as error:
        report_failure(day, target, error)
        return "refused"
    print(f"{day}: {_describe(result.summary)} -> {target}", flush=True)
    return "stopped at a limit" if result.summary.stopped_by else "matched"


def _describe(summary: Summary) -> str:
    indicators = summary.indicators
    events = counted(summary.events_processed or 0, "event")
    if summary.stopped_by:
        events = f"stopped at the {summary.stopped_by.replace('_', ' ')} after {events}"
    return (
        f"{events}, {indicators['refused_events']:,.0f} refused, "
        f"{counted(int(indicators['intraday_trades']), 'trade')}, {indicators['traded_volume']:,.1f} MWh, "
        f"matched in {indicators[MATCHING_TIME]:.3f} s and {summary.work:,} units of work"
    )

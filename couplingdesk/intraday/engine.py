"""The built-in intraday engine: it runs a day's events, and puts the result together."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from msgspec.structs import replace

from couplingdesk import __version__
from couplingdesk.intraday.day import IntradayDay
from couplingdesk.intraday.events import AMENDMENTS, NEVER, Action, Column
from couplingdesk.intraday.files import check_file_size, read_day
from couplingdesk.intraday.indicators import MATCHING_TIME
from couplingdesk.intraday.output import count_matches, summarise_samples
from couplingdesk.intraday.post_coupling import name_series, produce_output
from couplingdesk.intraday.result import IntradayResult, Ledger, StopReason, Summary
from couplingdesk.intraday.usage import count_usage
from couplingdesk.intraday.work import WORK_VERSION
from couplingdesk.market.result import EngineName

if TYPE_CHECKING:
    from couplingdesk.intraday.session import Session

NAME = "builtin"
VERSION = __version__

# The work between two looks at the time limit and at `cancelled`: some tens of milliseconds.
_WORK_PER_TURN = 20_000_000


@dataclass(frozen=True)
class Options:
    """The limits of a run. With none, every event is processed.

    `time_limit_s` applies to the matching time. A day stays within `work_limit` exactly if its `work` does.
    """

    time_limit_s: float | None = None
    work_limit: int | None = None


class _Run(NamedTuple):
    """What is kept of a session, whose tables are too large to hold while the output is made."""

    summary: Summary
    ledger: Ledger
    entry_rows: Column
    flows: Column


def match(
    data: Path | bytes | IntradayDay,
    options: Options | None = None,
    *,
    cancelled: Callable[[], bool] | None = None,
) -> IntradayResult:
    """AM 5: match a day's events in their order. The first call in a process loads the compiled core.

    `cancelled` is asked many times a second. A run that is cancelled, or reaches a limit, returns the result
    of the events so far, and says so in `stopped_by`.
    """
    day = _read(data)
    usage = count_usage(day)
    run = _run_day(day, options or Options(), cancelled)
    output = produce_output(day, run.ledger.trades, run.entry_rows, run.flows)
    matches = count_matches(day, run.ledger, run.entry_rows)
    times = _name_times("post_coupling", output.seconds, 1.0)
    times["post_coupling_time_s"] = float(output.seconds.sum())
    summary = replace(
        run.summary,
        indicators=run.summary.indicators | times | usage.total | matches.total,
        zone_indicators={zone: counts | matches.zones[zone] for zone, counts in usage.zones.items()},
        net_positions=output.net_positions,
        scheduled_exchanges=output.scheduled_exchanges,
        publications=output.publications,
    )
    return IntradayResult(summary, run.ledger)


def _read(data: Path | bytes | IntradayDay) -> IntradayDay:
    if isinstance(data, Path):
        check_file_size(data.stat().st_size)
        return read_day(data.read_bytes())
    return data if isinstance(data, IntradayDay) else read_day(data)


def _run_day(day: IntradayDay, options: Options, cancelled: Callable[[], bool] | None) -> _Run:
    # Imported here, so that only a process that matches loads numba.
    from couplingdesk.intraday.session import Session

    session = Session(day)
    stopped_by = _process_events(session, options, cancelled)
    flows, _ = session.list_flows()
    return _Run(
        summary=_summarise(session, stopped_by),
        ledger=session.write_ledger(),
        entry_rows=session.engine.orders["row"].copy(),
        flows=flows,
    )


def _process_events(
    session: "Session", options: Options, cancelled: Callable[[], bool] | None
) -> StopReason | None:
    """Process the events in turns, and return the limit that stopped them, if one did."""
    rows = session.day.events.rows
    work_limit = NEVER if options.work_limit is None else options.work_limit
    while session.row < rows:
        if cancelled is not None and cancelled():
            return "cancelled"
        if options.time_limit_s is not None and session.seconds >= options.time_limit_s:
            return "time_limit"
        session.advance(rows, min(session.work + _WORK_PER_TURN, work_limit))
        if session.work > work_limit:
            return "work_limit"
        if session.at_trade_limit:
            return "trade_limit"
    return None


def _summarise(session: "Session", stopped_by: StopReason | None) -> Summary:
    """The part of the summary that the core itself has measured."""
    day, engine = session.day, session.engine
    flows, explicit_flows = session.list_flows()
    of_orders = day.events.having(Action.ADD, Action.BASKET, *AMENDMENTS)
    of_orders[session.row :] = False
    times = {
        MATCHING_TIME: session.seconds,
        **_name_times("order", engine.event_ticks[of_orders], session.seconds_per_tick),
        **_name_times("trade", engine.trades["ticks"][: engine.cursor.trades], session.seconds_per_tick),
    }
    return Summary(
        format="intraday-result/1",
        delivery_day=day.delivery_day,
        engine=EngineName(NAME, VERSION),
        stopped_by=stopped_by,
        events_processed=int(np.count_nonzero(day.events.action[: session.row] != Action.LINKED.value)),
        indicators=times,
        work_version=WORK_VERSION,
        work=session.work,
        work_per_order=summarise_samples(engine.event_work[of_orders]),
        work_by_phase=session.work_by_phase,
        flows=name_series(day.market.borders, flows),
        explicit_flows=name_series(day.market.borders, explicit_flows) if explicit_flows.any() else {},
    )


def _name_times(what: str, samples: Column, seconds_each: float) -> dict[str, float]:
    """The statistics of some times, as indicators such as `order_time_p99_s`."""
    return {
        f"{what}_time_{name}_s": value for name, value in summarise_samples(samples, seconds_each).items()
    }

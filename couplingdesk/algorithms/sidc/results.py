"""What the service reads from any engine's `intraday-result/1`, and what that must hold to be relied on."""

from collections import Counter, defaultdict
from collections.abc import Mapping

import msgspec
import numpy as np

from couplingdesk import intraday
from couplingdesk.algorithms.runs import MAX_TIME_S, MAX_WORK, MarketOutcome, Measurement
from couplingdesk.errors import InvalidInput
from couplingdesk.intraday import MATCHING_TIME, TIME_PER_ORDER, IntradayDay, IntradayResult, Ledger, Summary
from couplingdesk.intraday.events import PERIOD_HOURS, TENTHS, Column
from couplingdesk.market.output import Output
from models.settings.engines import Capability


def count_order_events(usage: Mapping[str, float]) -> int:
    """The events that the time to process an order is taken over: entries, baskets and amendments."""
    return max(round(usage["intraday_events"] - usage["capacity_updates"] - usage["explicit_requests"]), 1)


def reported_result(seconds: float | None) -> IntradayResult:
    """The result that a reported time stands for. None stands for a run that was stopped."""
    if seconds is None:
        return IntradayResult(Summary("intraday-result/1", stopped_by="time_limit"))
    return IntradayResult(Summary("intraday-result/1", indicators={MATCHING_TIME: seconds}))


def check_result(result: IntradayResult, needs: tuple[Capability, ...]) -> None:
    """Refuse a result whose time or work is out of range, or that lacks what the study needs."""
    summary = result.summary
    field = f"indicators.{MATCHING_TIME}"
    if (summary.work or 0) > MAX_WORK:
        raise InvalidInput.at("work", f"must be from 0 to {MAX_WORK:,}")
    if summary.stopped_by:
        return
    if MATCHING_TIME not in summary.indicators:
        raise InvalidInput.at(field, "is missing, but nothing stopped the run")
    if not 0 <= summary.indicators[MATCHING_TIME] <= MAX_TIME_S:
        raise InvalidInput.at(field, f"must be from 0 to {MAX_TIME_S:,} seconds")
    if "prices" in needs and result.ledger is None:
        raise InvalidInput.at("trades", "is missing, and this study needs it")


def measure_result(result: IntradayResult) -> Measurement:
    """The whole day's time and work, since new capacity holds up the orders that queue behind it."""
    summary = result.summary
    stopped = bool(summary.stopped_by)
    return Measurement(
        status="no_solution" if stopped else "completed",
        seconds=None if stopped else summary.indicators.get(MATCHING_TIME),
        work=None if stopped else summary.work,
        work_done=summary.work,
        work_by_phase=summary.work_by_phase,
        stopped_by=summary.stopped_by,
        engine=summary.engine.name if summary.engine else None,
    )


def market_outcome(result: IntradayResult) -> MarketOutcome:
    """The traded volume and each zone's price: the mean of its contracts', weighted by their energy."""
    energy: dict[str, float] = defaultdict(float)
    value: dict[str, float] = defaultdict(float)
    for row in result.summary.publications:
        energy[row.zone] += row.buy_volume + row.sell_volume
        value[row.zone] += (row.buy_volume + row.sell_volume) * row.average_price
    return MarketOutcome(
        mean_prices={zone: value[zone] / total for zone, total in energy.items() if total > 0},
        traded_volume=result.summary.indicators.get("traded_volume"),
    )


def output_indicators(day: IntradayDay, result: IntradayResult) -> Output:
    """The result's indicators. The mean time per order is added if only the whole day was timed."""
    output = intraday.output_indicators(day, result)
    if TIME_PER_ORDER in output.total or MATCHING_TIME not in output.total:
        return output
    mean_s = output.total[MATCHING_TIME] / count_order_events(intraday.count_usage(day).total)
    return Output(output.total | {TIME_PER_ORDER: mean_s}, output.zones)


def list_publications(day: IntradayDay, result: IntradayResult) -> list[dict[str, object]] | None:
    """AM 13(5): the rows to publish, counted from the trades if the result has them, or else as stated."""
    rows = intraday.list_publications(day, result) if result.ledger else result.summary.publications
    # A result of times alone does not say that nothing was traded.
    return [msgspec.structs.asdict(row) for row in rows] if rows or result.ledger else None


def compare_results(stored: IntradayResult, replayed: IntradayResult | None) -> dict[str, float]:
    """AM 3(8)(b): the share of trades that both have. Empty if either lacks the day's trades."""
    if stored.ledger is None or replayed is None or replayed.ledger is None or replayed.summary.stopped_by:
        return {}
    numbers: dict[str, int] = {}
    before, after = (_list_trades(ledger, numbers) for ledger in (stored.ledger, replayed.ledger))
    most = max(len(before), len(after))
    equal = most if np.array_equal(before, after) else _count_common(before, after)
    return {
        "repeatability_frequency": 100.0 if equal == most else 100 * equal / most,
        "trade_difference": float(len(after) - len(before)),
        "volume_difference": _sum_energy(replayed.ledger) - _sum_energy(stored.ledger),
    }


def _list_trades(ledger: Ledger, numbers: dict[str, int]) -> Column:
    """A row for each trade. Its time is left out, since a live market stamps it with its own clock."""
    ids = np.array([numbers.setdefault(name, len(numbers)) for name in ledger.ids.names()], np.int64)
    trades = ledger.trades
    columns = [
        ids[trades.buy],
        ids[trades.sell],
        trades.period,
        trades.periods,
        trades.price,
        trades.quantity,
    ]
    return np.column_stack(columns)


def _count_common(before: Column, after: Column) -> int:
    return (Counter(map(bytes, before)) & Counter(map(bytes, after))).total()


def _sum_energy(ledger: Ledger) -> float:
    return float(ledger.trades.quantity @ ledger.trades.periods.astype(np.int64)) * PERIOD_HOURS / TENTHS

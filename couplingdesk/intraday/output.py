"""AM 6(4)(a) and (c): the indicators that follow from a run."""

import numpy as np

from couplingdesk.intraday.day import IntradayDay
from couplingdesk.intraday.events import PERIOD_HOURS, TENTHS, Column
from couplingdesk.intraday.fit import check_fit, find_entry_rows
from couplingdesk.intraday.indicators import INDICATORS, PERCENTILES
from couplingdesk.intraday.result import IntradayResult, Ledger, Trades
from couplingdesk.intraday.usage import count_by_product, split_by_zone
from couplingdesk.market.output import Output


def output_indicators(day: IntradayDay, result: IntradayResult) -> Output:
    """The times that any engine's result states, and its matched orders by product and zone.

    Those are counted from the trades, or without a ledger taken as stated. Raises `InvalidInput` if the
    result is not one of this day.
    """
    check_fit(day, result)
    summary, ledger = result.summary, result.ledger
    stated = _keep_known(summary.indicators)
    if ledger is None:
        return Output(stated, {zone: _keep_known(values) for zone, values in summary.zone_indicators.items()})
    counted = count_matches(day, ledger, find_entry_rows(day, ledger))
    return Output(stated | counted.total, counted.zones)


def count_matches(day: IntradayDay, ledger: Ledger, entry_rows: Column) -> Output:
    """Count the matched orders, the trades and the refusals.

    An order is matched if any of it traded. Matched volume counts for both the buyer and the seller, and
    traded volume once, where it is sold.
    """
    trades = ledger.trades
    traded = sum_traded(trades, ledger.ids.count)
    matched = np.flatnonzero(traded)
    by_zone = count_by_product(day, entry_rows[matched], traded[matched], matched=True)
    buyers, sellers = (day.events.zone[entry_rows[numbers]] for numbers in (trades.buy, trades.sell))
    sold = np.bincount(sellers, trades.quantity * trades.periods.astype(np.float64), len(day.market.zones))
    by_zone["traded_volume"] = sold * PERIOD_HOURS / TENTHS
    total = {name: values.sum() for name, values in by_zone.items()} | {
        "intraday_trades": len(trades.time),
        "cross_zonal_trades": np.count_nonzero(buyers != sellers),
        "refused_events": len(ledger.refused.event),
    }
    return Output(
        {name: round(float(value), 6) for name, value in total.items()}, split_by_zone(day, by_zone)
    )


def sum_traded(trades: Trades, ids: int) -> Column:
    """What each id has traded, in tenths of a MW."""
    traded = np.zeros(ids, np.int64)
    quantities = trades.quantity.astype(np.int64)
    np.add.at(traded, trades.buy, quantities)
    np.add.at(traded, trades.sell, quantities)
    return traded


def summarise_samples(samples: Column, scale: float = 1.0) -> dict[str, float]:
    """The mean, the high percentiles and the maximum, times `scale`. Empty without samples."""
    if not len(samples):
        return {}
    ranks = np.percentile(samples, list(PERCENTILES.values()), method="higher")
    values = {
        "mean": samples.mean(dtype=np.float64),
        **dict(zip(PERCENTILES, ranks, strict=True)),
        "max": samples.max(),
    }
    return {name: float(value) * scale for name, value in values.items()}


def _keep_known(values: dict[str, float]) -> dict[str, float]:
    """Of the indicators that a result states, keep those of the table. Usage is counted from the day."""
    return {
        name: value
        for name, value in values.items()
        if name in INDICATORS and INDICATORS[name].group != "usage"
    }

"""What follows from the trades: net positions, scheduled exchanges (AM 5(1)) and publications (AM 13(5)).

The output is made for one delivery hour after another, as a live market makes it, and each hour is timed.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from couplingdesk.intraday.day import IntradayDay
from couplingdesk.intraday.events import CENTS, MINUTE, NONE, PERIOD_HOURS, TENTHS, Column
from couplingdesk.intraday.fit import check_fit, find_entry_rows
from couplingdesk.intraday.result import IntradayResult, Publication, Trades
from couplingdesk.market.day import Series
from couplingdesk.market.exchanges import Positions, share_exchanges

_PERIODS_AN_HOUR = 4


@dataclass(frozen=True)
class PostCoupling:
    """The output of a whole day, and the time that producing it took."""

    net_positions: dict[str, Series]
    scheduled_exchanges: dict[str, Any]
    publications: list[Publication]
    seconds: Column
    """What each delivery hour took."""


def produce_output(day: IntradayDay, trades: Trades, entry_rows: Column, flows: Column) -> PostCoupling:
    """Produce a day's net positions, scheduled exchanges and publications from its trades.

    `entry_rows` has the row that entered each id, and `flows` each border's series in MW.
    """
    market = day.market
    network = market.as_network()
    # The net positions, in tenths of a MW.
    zones = np.zeros((len(market.zones), market.periods))
    hubs = np.zeros((len(market.hubs), market.periods))
    exchanges, publications, seconds = [], [], []
    began = time.perf_counter()
    for periods, hour in _split_by_hour(trades, market.periods):
        buyers, sellers = entry_rows[hour.buy], entry_rows[hour.sell]
        _add_positions(zones, hour, day.events.zone[buyers], day.events.zone[sellers])
        if market.hubs:
            _add_positions(hubs, hour, _find_hubs(day, buyers), _find_hubs(day, sellers))
        if market.hubs or market.scheduling_area_lines:
            traded = Positions(
                zones=name_series(market.zones, zones[:, periods] / TENTHS),
                flows=name_series(market.borders, flows[:, periods]),
                hubs={hub.id: row for hub, row in zip(market.hubs, hubs[:, periods] / TENTHS, strict=True)},
            )
            exchanges.append(share_exchanges(network, traded))
        publications += _publish(day, hour, day.events.zone[buyers], day.events.zone[sellers])
        ended = time.perf_counter()
        seconds.append(ended - began)
        began = ended
    net_positions = name_series(market.zones, zones / TENTHS)
    return PostCoupling(
        net_positions, _join_hours(exchanges), _sort_by_zone(day, publications), np.array(seconds)
    )


def list_publications(day: IntradayDay, result: IntradayResult) -> list[Publication]:
    """AM 13(5) for any engine's result: counted from its trades, or without a ledger as it states them."""
    check_fit(day, result)
    if result.ledger is None:
        return result.summary.publications
    trades = result.ledger.trades
    rows = find_entry_rows(day, result.ledger)
    buyers, sellers = day.events.zone[rows[trades.buy]], day.events.zone[rows[trades.sell]]
    return _sort_by_zone(day, _publish(day, trades, buyers, sellers))


def name_series(parts: Sequence[Any], table: Column) -> dict[str, Series]:
    """Each zone's or border's row of a table, by its id."""
    return {part.id: row for part, row in zip(parts, (table + 0.0).tolist(), strict=True)}


def _split_by_hour(trades: Trades, periods: int) -> Iterator[tuple[slice, Trades]]:
    """Each hour's places in a series, and the trades whose delivery begins in it."""
    hours = (trades.period - 1) // _PERIODS_AN_HOUR
    for hour in range(periods // _PERIODS_AN_HOUR):
        chosen = np.flatnonzero(hours == hour)
        yield (
            slice(hour * _PERIODS_AN_HOUR, (hour + 1) * _PERIODS_AN_HOUR),
            Trades(*(column[chosen] for column in trades)),
        )


def _add_positions(positions: Column, trades: Trades, buyers: Column, sellers: Column) -> None:
    """Add what each zone or hub sold, less what it bought, in tenths of a MW."""
    if not len(trades.time):
        return
    places, periods = positions.shape
    # A trade is a step up where its delivery begins and a step down where it ends, which are then summed.
    # The last row takes the orders at no hub, and the last column the steps at the end of the day.
    steps = np.zeros((places + 1, periods + 1))
    quantity = trades.quantity.astype(np.float64)
    for place, signed in ((sellers, quantity), (buyers, -quantity)):
        cells = place.astype(np.int64) % (places + 1) * (periods + 1) + trades.period - 1
        np.add.at(steps.ravel(), cells, signed)
        np.add.at(steps.ravel(), cells + trades.periods, -signed)
    positions += steps.cumsum(axis=1)[:-1, :-1]


def _find_hubs(day: IntradayDay, rows: Column) -> Column:
    """The hub of each of these orders. One that names none trades at its zone's first, if there is one."""
    first_hubs = np.full(len(day.market.zones), NONE)
    zones, hubs = np.unique(day.market.hub_zones(), return_index=True)
    first_hubs[zones] = hubs
    return np.where(day.events.hub[rows] == NONE, first_hubs[day.events.zone[rows]], day.events.hub[rows])


def _publish(day: IntradayDay, trades: Trades, buyers: Column, sellers: Column) -> list[Publication]:
    """Sum the volumes and average the prices of each zone and contract. `buyers` and `sellers` are zones.

    A trade counts once in the averages of its buyer's zone, and in its seller's if that is another.
    """
    if not len(trades.time):
        return []
    market = day.market
    count = len(trades.time)
    # Each trade has two rows: the buyers' come first, and then the sellers'. A cell is a contract in a zone.
    zone = np.concatenate([buyers, sellers]).astype(np.int64)
    period, periods, quantity = (
        np.tile(column, 2) for column in (trades.period, trades.periods, trades.quantity)
    )
    shape = (market.periods + 1, market.periods + 1, len(market.zones))
    cells, cell = np.unique(np.ravel_multi_index((period, periods, zone), shape), return_inverse=True)

    closes_before = np.array([part.closes_minutes_before for part in market.zones]) * MINUTE
    closes = market.period_starts()[period] - closes_before[zone]
    in_last_hour = np.tile(trades.time, 2) >= closes - 60 * MINUTE
    weight = quantity.astype(np.float64)
    weight[count:][buyers == sellers] = 0
    value = weight * np.tile(trades.price, 2)
    bought, sold = (np.bincount(half, trades.quantity, len(cells)) for half in (cell[:count], cell[count:]))
    average = _divide(np.bincount(cell, value), np.bincount(cell, weight) * CENTS)
    last_hour_average = _divide(
        np.bincount(cell, value * in_last_hour), np.bincount(cell, weight * in_last_hour) * CENTS
    )
    first, length, place = np.unravel_index(cells, shape)
    volumes = [(tenths * length * PERIOD_HOURS / TENTHS).round(6).tolist() for tenths in (bought, sold)]
    names = [market.zones[k].id for k in place.tolist()]
    return list(
        map(Publication, names, first.tolist(), length.tolist(), *volumes, average, last_hour_average)
    )


def _divide(values: Column, weights: Column) -> list[Any]:
    """Each value over its weight, or None where the weight is 0."""
    pairs = zip(values.tolist(), weights.tolist(), strict=True)
    return [round(value / weight, 6) if weight else None for value, weight in pairs]


def _sort_by_zone(day: IntradayDay, publications: list[Publication]) -> list[Publication]:
    places = {zone.id: place for place, zone in enumerate(day.market.zones)}
    return sorted(publications, key=lambda row: places[row.zone])


def _join_hours(hours: list[Any]) -> Any:
    """Join the series in nested dicts of one shape."""
    if not hours:
        return {}
    if isinstance(hours[0], dict):
        return {key: _join_hours([hour[key] for hour in hours]) for key in hours[0]}
    return [value for hour in hours for value in hour]

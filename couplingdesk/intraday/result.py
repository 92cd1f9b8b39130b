"""`intraday-result/1`: what an engine makes of an intraday day.

The summary is small, and is all that measuring a run needs. The ledger has a row for each trade and each
order, so it is kept as columns, in the units of the day's events.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NamedTuple

import msgspec

from couplingdesk.intraday.events import Column
from couplingdesk.intraday.ids import Ids
from couplingdesk.market.day import Series
from couplingdesk.market.result import EngineName

FORMAT = "intraday-result/1"
StopReason = Literal["time_limit", "work_limit", "trade_limit", "cancelled"]


class Publication(msgspec.Struct, frozen=True, gc=False):
    """AM 13(5): a contract's volumes in a zone, in MWh, and its volume-weighted prices."""

    zone: str
    period: int
    periods: int
    buy_volume: float
    sell_volume: float
    average_price: float
    last_hour_average_price: float | None = None


class Summary(msgspec.Struct, frozen=True):
    """All of a result but its ledger: times, work, series and publications. Only `format` is required.

    `stopped_by` is the limit that ended a run before its last event. The rest then covers `events_processed`.

    Work is in the engine's own units, and compares only within one engine. `work_by_phase` sums to `work`.
    `work_per_order` has the same statistics as the time to process an order.
    """

    format: Literal["intraday-result/1"]
    delivery_day: date | None = None
    engine: EngineName | None = None
    stopped_by: StopReason | None = None
    events_processed: int | None = None
    indicators: dict[str, float] = {}
    zone_indicators: dict[str, dict[str, float]] = {}
    work_version: str | None = None
    work: int | None = None
    work_per_order: dict[str, float] = {}
    work_by_phase: dict[str, int] = {}
    net_positions: dict[str, Series] = {}
    flows: dict[str, Series] = {}
    explicit_flows: dict[str, Series] = {}
    scheduled_exchanges: dict[str, Any] = {}
    publications: list[Publication] = []


class Trades(NamedTuple):
    """The trades, in the order in which they were made. `buy` and `sell` are numbers of the ledger's ids."""

    time: Column
    buy: Column
    sell: Column
    period: Column
    periods: Column
    price: Column
    quantity: Column


class Orders(NamedTuple):
    """What became of each order that was accepted. `status` holds places in `statuses`."""

    number: Column
    status: Column
    traded: Column
    statuses: Sequence[str]


class Allocations(NamedTuple):
    """The capacity that each explicit request got."""

    number: Column
    quantity: Column


class Refused(NamedTuple):
    """The events that were turned down, by their index. `reason` holds places in `reasons`."""

    event: Column
    reason: Column
    reasons: Sequence[str]


@dataclass(frozen=True, eq=False, repr=False)
class Ledger:
    """The long lists of a result, as columns."""

    ids: Ids
    trades: Trades
    orders: Orders
    explicit: Allocations
    refused: Refused


@dataclass(frozen=True)
class IntradayResult:
    summary: Summary
    ledger: Ledger | None = None
    """None if the file has no `trades`, or if it was not asked for."""

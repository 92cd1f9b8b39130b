"""Continuous intraday matching (AM 5). docs/intraday.md describes the formats, the rules and the method.

Importing this package does not import numba. Only `match` and `local_view` do, when they are first called.

Days
    `IntradayDay` has a `Market` (zones, borders, hubs), `Events` (a numpy column for each field, in cents,
    tenths of a MW and microseconds) and `Ids`. It is always valid, and never changes.
    `read_day` reads a user's file: JSON or the stored form, plain or gzipped. `write_json_day` writes JSON.
    `encode_day` and `decode_day` are the stored form, which is the same bytes for equal days.
    `build_day(market, events, ids, off_tick)` makes a day from columns. `build_events`, `join_events` and
    `Events.take` make the columns, and the module `events` has their constants. To alter a day, pass on its
    `ids` and `off_tick`, give new orders unused numbers, keep a basket's rows together, and sort stably by
    time.
    `synthetic_day` makes a day from a seed.

Indicators
    `INDICATORS` is the table of AM 6(4). `count_usage(day)` counts `USAGE_INDICATORS`, and `find_products`
    says which rows enter each of `PRODUCTS`. `output_indicators(day, result)` gives the times and what was
    matched.

Runs
    `match(day or bytes or path, Options(time_limit_s, work_limit), cancelled=)` gives an `IntradayResult`.
    Its `summary` is small, and has the times (`indicators`), the counted work (`work`, `work_per_order`,
    `work_by_phase` by `PHASES`), `stopped_by`, the series and the publications. Its `ledger` has the trades
    and the orders as columns. `IntradayResult(result.summary)` is the result without them, which is cheap to
    store.
    `encode_result` and `write_result` write one, `read_result` reads any engine's, and `check_fit` refuses
    one of another day. `list_publications` gives AM 13(5) for any engine's trades, and `local_view` AM 5(8).
"""

from couplingdesk.intraday.day import IntradayDay, build_day
from couplingdesk.intraday.engine import NAME, VERSION, Options, match
from couplingdesk.intraday.events import MAX_EVENTS, Action, Events, Restriction, build_events, join_events
from couplingdesk.intraday.files import read_day
from couplingdesk.intraday.fit import check_fit
from couplingdesk.intraday.ids import Ids
from couplingdesk.intraday.indicators import (
    INDICATORS,
    MATCHING_TIME,
    NETWORK_USAGE,
    PRODUCT_USAGE,
    PRODUCTS,
    TIME_PER_ORDER,
    USAGE_INDICATORS,
)
from couplingdesk.intraday.json_writer import write_json_day
from couplingdesk.intraday.market import Border, Market, Zone
from couplingdesk.intraday.output import output_indicators
from couplingdesk.intraday.post_coupling import list_publications
from couplingdesk.intraday.result import IntradayResult, Ledger, Publication, Summary
from couplingdesk.intraday.result_files import encode_result, read_result, write_result
from couplingdesk.intraday.stored import decode_day, encode_day
from couplingdesk.intraday.synthetic import synthetic_day
from couplingdesk.intraday.usage import count_usage, find_products
from couplingdesk.intraday.views import VisibleOrder, local_view
from couplingdesk.intraday.work import PHASES, WORK_VERSION

__all__ = [
    "INDICATORS",
    "MATCHING_TIME",
    "MAX_EVENTS",
    "NAME",
    "NETWORK_USAGE",
    "PHASES",
    "PRODUCTS",
    "PRODUCT_USAGE",
    "TIME_PER_ORDER",
    "USAGE_INDICATORS",
    "VERSION",
    "WORK_VERSION",
    "Action",
    "Border",
    "Events",
    "Ids",
    "IntradayDay",
    "IntradayResult",
    "Ledger",
    "Market",
    "Options",
    "Publication",
    "Restriction",
    "Summary",
    "VisibleOrder",
    "Zone",
    "build_day",
    "build_events",
    "check_fit",
    "count_usage",
    "decode_day",
    "encode_day",
    "encode_result",
    "find_products",
    "join_events",
    "list_publications",
    "local_view",
    "match",
    "output_indicators",
    "read_day",
    "read_result",
    "synthetic_day",
    "write_json_day",
    "write_result",
]

"""The one table of the continuous algorithm's indicators (AM 6(4)). Each has one value per delivery day.

An indicator that the day-ahead table also has is that table's row, and means the same.
"""

from couplingdesk.market import indicators as day_ahead
from couplingdesk.market.indicators import Indicator

# An order has one of the first four products, by its contract, and may have one of the last four too.
PRODUCTS = {
    "quarter_hourly": "quarter-hourly orders",
    "half_hourly": "half-hourly orders",
    "hourly": "hourly orders",
    "block": "user-defined blocks",
    "iceberg": "iceberg orders",
    "ioc": "immediate-or-cancel orders",
    "fok": "fill-or-kill orders",
    "basket": "orders in baskets",
}
# What is said of each time, and of the work per order: the name's ending, and the percentile.
PERCENTILES = {"p95": 95.0, "p99": 99.0, "p999": 99.9}

MATCHING_TIME = "matching_time_s"
TIME_PER_ORDER = "order_time_mean_s"

_STATISTICS = {
    "mean": "mean",
    **{name: f"{rank:g}th percentile" for name, rank in PERCENTILES.items()},
    "max": "maximum",
}
_TIMES = {
    "order": ("Time to process an order", "AM 6(4)(a)(i)"),
    "trade": ("Time to process a trade", "AM 6(4)(a)(ii)"),
    "post_coupling": ("Time to produce a delivery hour's post-coupling output", "AM 6(4)(a)(iii)"),
}
_TOPOLOGY = (
    "bidding_zones",
    "bidding_zone_lines",
    "scheduling_areas",
    "scheduling_area_lines",
    "nemos",
    "nemo_trading_hubs",
    "nemo_trading_hub_lines",
)


def name_orders(product: str | None, *, matched: bool = False) -> str:
    """The indicator that counts a product's orders, or all orders: `intraday_matched_block_orders`, say."""
    return _name(product, matched, "orders")


def name_volume(product: str | None, *, matched: bool = False) -> str:
    """The indicator for the MWh of a product's orders, or of all orders."""
    return _name(product, matched, "volume")


def _name(product: str | None, matched: bool, ending: str) -> str:
    return "_".join(filter(None, ["intraday", "matched" if matched else None, product, ending]))


def _list_by_product(*, matched: bool) -> list[Indicator]:
    word, article = ("matched", "AM 6(4)(c)") if matched else ("submitted", "AM 6(4)(b)(ii)")
    group: day_ahead.Group = "output" if matched else "usage"
    rows = []
    for product, title in [(None, "intraday orders"), *PRODUCTS.items()]:
        orders, volume = name_orders(product, matched=matched), name_volume(product, matched=matched)
        rows.append(Indicator(orders, f"Number of {word} {title}", article, group, "count", "sum"))
        rows.append(Indicator(volume, f"Total {word} volume of {title}", article, group, "MWh", "sum"))
    return rows


def _count_of_market(name: str, title: str, article: str, group: day_ahead.Group) -> Indicator:
    return Indicator(name, f"Number of {title}", article, group, "count", "market")


_USAGE = [
    *_list_by_product(matched=False),
    _count_of_market(
        "intraday_amendments", "changes, cancellations, hibernations and activations", "AM 6(4)(b)", "usage"
    ),
    _count_of_market("explicit_requests", "explicit capacity requests", "AM 5(7)", "usage"),
    _count_of_market("capacity_updates", "capacity updates", "AM 5(6)", "usage"),
    _count_of_market("intraday_events", "events of all kinds", "AM 6(4)(b)", "usage"),
    _count_of_market("ramp_constraints", "borders with a ramping constraint", "AM 6(4)(b)(i)", "usage"),
    *(day_ahead.INDICATORS[name] for name in _TOPOLOGY),
]
_PERFORMANCE = [
    *(
        Indicator(f"{name}_time_{statistic}_s", f"{title}, {words}", article, "performance", "s", "market")
        for name, (title, article) in _TIMES.items()
        for statistic, words in _STATISTICS.items()
    ),
    Indicator(MATCHING_TIME, "Time to process all events", "AM 6(4)(a)", "performance", "s", "market"),
    Indicator(
        "post_coupling_time_s",
        "Time to produce the day's post-coupling output",
        "AM 6(4)(a)(iii)",
        "performance",
        "s",
        "market",
    ),
]
_OUTPUT = [
    *_list_by_product(matched=True),
    _count_of_market("intraday_trades", "trades", "AM 6(4)(c)", "output"),
    _count_of_market("cross_zonal_trades", "trades between two zones", "AM 6(4)(c)", "output"),
    _count_of_market("refused_events", "refused events", "AM 5(3)", "output"),
    day_ahead.INDICATORS["traded_volume"],
]

INDICATORS = {row.name: row for row in [*_USAGE, *_PERFORMANCE, *_OUTPUT]}
USAGE_INDICATORS = tuple(row.name for row in _USAGE)
PRODUCT_USAGE = tuple(name_orders(product) for product in (None, *PRODUCTS))
NETWORK_USAGE = ("bidding_zones", "bidding_zone_lines", "ramp_constraints")

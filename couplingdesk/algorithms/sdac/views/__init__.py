"""A day-ahead day as people look at it: prices, curves, flows and blocks."""

from types import MappingProxyType

import msgspec

from couplingdesk.algorithms.plots import show_prices
from couplingdesk.algorithms.sdac.views.blocks import show_blocks
from couplingdesk.algorithms.sdac.views.curves import show_curves
from couplingdesk.algorithms.sdac.views.flows import show_flows
from couplingdesk.algorithms.views import DayViewer, Figures, ViewChoice, ViewSpec, ZonePrices
from couplingdesk.market import files
from couplingdesk.market.day import MarketDay
from couplingdesk.market.published import published_price
from couplingdesk.market.result import Result

_ALWAYS = ("format", "delivery_day", "mtu_minutes", "min_price", "max_price", "zones")
_NO_RESULT = Result("result/1", "no_solution", None)


class SdacViewer(DayViewer):
    views = MappingProxyType(
        {
            "prices": ViewSpec("Prices", "prices"),
            "curves": ViewSpec("Supply and demand", "orders", needs_result=False),
            "flows": ViewSpec("Flows", "totals"),
            "blocks": ViewSpec("Blocks", "orders", needs_result=False),
        }
    )

    def show(self, view: str, day: bytes, result: bytes | None, choice: ViewChoice) -> Figures:
        outcome = files.read_result(result) if result else _NO_RESULT
        if view == "curves":
            orders = _read_parts(day, "curves", "blocks", "complex_orders", "merit_orders")
            return show_curves(orders, outcome, choice)
        if view == "flows":
            return show_flows(_read_parts(day, "lines", "flow_based"), outcome, choice)
        if view == "blocks":
            return show_blocks(_read_parts(day, "blocks"), outcome, choice)
        zones = _read_parts(day)
        return show_prices(zones.delivery_day, _published_prices(zones, outcome), choice)

    def zone_prices(self, day: bytes, result: bytes) -> ZonePrices:
        return _published_prices(_read_parts(day), files.read_result(result))


def _read_parts(stored: bytes, *lists: str) -> MarketDay:
    """The day with its zones and these lists only. Skipping the rest is much faster than reading it."""
    parts = msgspec.json.decode(stored, type=dict[str, msgspec.Raw])
    wanted = {name: parts[name] for name in (*_ALWAYS, *lists) if name in parts}
    return files.decode_day(msgspec.json.encode(wanted))


def _published_prices(day: MarketDay, result: Result) -> ZonePrices:
    virtual = {zone.id for zone in day.zones if zone.virtual}
    return {
        zone: [published_price(price) for price in prices]
        for zone, prices in result.prices.items()
        if zone not in virtual
    }

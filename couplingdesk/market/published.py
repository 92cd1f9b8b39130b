"""Values as a market publishes them: rounded half up, prices to 0.01 EUR/MWh and volumes to 0.1 MW.

The ticks are our assumption. A result stays unrounded, since rounded values need not balance.
"""

from decimal import ROUND_HALF_UP, Context, Decimal

from msgspec.structs import replace

from couplingdesk.market.day import Series
from couplingdesk.market.result import Result

_PRICE_TICK = Decimal("0.01")
_VOLUME_TICK = Decimal("0.1")
# Enough digits for any float.
_HALF_UP = Context(prec=400, rounding=ROUND_HALF_UP)


def published_price(price: float) -> float:
    return _round_half_up(price, _PRICE_TICK)


def published_volume(volume: float) -> float:
    return _round_half_up(volume, _VOLUME_TICK)


def published(result: Result) -> Result:
    """The result with its prices and MW rounded. Ratios, welfare, indicators and scheduled exchanges stay."""
    return replace(
        result,
        prices={zone: list(map(published_price, prices)) for zone, prices in result.prices.items()},
        net_positions=_published_volumes(result.net_positions),
        curves=list(map(published_volume, result.curves)),
        merit_orders={name: published_volume(volume) for name, volume in result.merit_orders.items()},
        complex_orders={
            name: replace(outcome, quantities=list(map(published_volume, outcome.quantities)))
            for name, outcome in result.complex_orders.items()
        },
        flows=_published_volumes(result.flows),
        boundaries=_published_volumes(result.boundaries),
        flow_based={
            name: replace(
                outcome,
                net_positions=_published_volumes(outcome.net_positions),
                shadow_prices=list(map(published_price, outcome.shadow_prices)),
                exchanges=_published_volumes(outcome.exchanges),
                lta_flows=_published_volumes(outcome.lta_flows),
            )
            for name, outcome in result.flow_based.items()
        },
    )


def _published_volumes(series: dict[str, Series]) -> dict[str, Series]:
    return {name: list(map(published_volume, values)) for name, values in series.items()}


def _round_half_up(value: float, tick: Decimal) -> float:
    """Round to a tick, with a half away from zero, and never to -0.0.

    Nine decimals are taken first, so that 2.675 is a half as it is written, although its float is less.
    """
    return float(_HALF_UP.quantize(Decimal(f"{value:.9f}"), tick)) + 0.0

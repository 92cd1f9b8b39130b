"""Where new orders are priced: a share of them near the clearing price, and the rest clear of it."""

from math import floor
from random import Random

from couplingdesk.market.day import Series, Side
from couplingdesk.scenarios.common import allowed_price, merit_sign
from couplingdesk.scenarios.generator_2.draws import draw_between
from couplingdesk.scenarios.generator_2.market import Market
from couplingdesk.scenarios.kinds import NEAR_PRICE, AnticipatedUsage

# As in German order books of 2020.
NEAR_PRICE_SHARE = 0.2
# Orders that are not near the price lie at least this far beyond those that are, on average, in EUR/MWh.
_LEAST_MEAN_DISTANCE = 20.0
# The share of a zone's volume that new orders may undercut by more than `NEAR_PRICE`.
_ROOM_IN_THE_MONEY = 0.02
_CENT = 0.01


class Pricer:
    """Prices one sequence of new orders. Each price depends only on the orders before it."""

    def __init__(self, market: Market, wanted: AnticipatedUsage, rng: Random, *, adverse: bool) -> None:
        self.market, self.rng = market, rng
        self.spread = wanted.price_spread
        self.near_share = 1.0 if adverse else _near_share(wanted)
        self.keeps_prices = bool(wanted.samples) and wanted.described == ["samples"] and not adverse
        self._offset, self._priced = rng.random(), 0
        # By zone and period, the MW that new orders sell in the money, less those that they buy.
        self._net_supply: dict[str, Series] = {}

    def price(self, zone: str, side: Side, quantities: Series, *, model_price: float, margin: float) -> float:
        """The price of a new order whose model is `margin` EUR/MWh in the money."""
        where, coin = self.rng.random(), self.rng.random()
        if self.keeps_prices:
            jitter = draw_between(self.rng, -1, 1) * (0.5 + 0.02 * abs(model_price))
            return allowed_price(self.market.day, model_price + jitter)
        sign = merit_sign(side)
        if self._next_is_near():
            reach = NEAR_PRICE if self.spread is None else min(self.spread, NEAR_PRICE)
            distance, in_the_money = where * max(reach - _CENT, 0), coin < 0.5
        else:
            follows_model = self.spread is None and abs(margin) > NEAR_PRICE
            wants_to_be = margin > 0 if follows_model else coin < 0.5
            in_the_money = wants_to_be and self._has_room(zone, sign, quantities)
            like_model = in_the_money == wants_to_be
            distance = NEAR_PRICE + _CENT + where * self._far_reach(margin if like_model else 0)
        if in_the_money:
            supply = zip(self._supply_in(zone), quantities, strict=True)
            self._net_supply[zone] = [net + sign * mw for net, mw in supply]
        offset = -distance if in_the_money else distance
        return allowed_price(self.market.day, self.market.mean_price(zone, quantities) + sign * offset)

    def _next_is_near(self) -> bool:
        """Deal the share out in turn, so that it holds for any number of orders and not only on average."""
        before = floor(self._offset + self._priced * self.near_share)
        self._priced += 1
        return floor(self._offset + self._priced * self.near_share) > before

    def _far_reach(self, margin: float) -> float:
        if self.spread is not None:
            return max(self.spread - NEAR_PRICE - 2 * _CENT, 0)
        return 2 * max(abs(margin) - NEAR_PRICE, _LEAST_MEAN_DISTANCE)

    def _has_room(self, zone: str, sign: int, quantities: Series) -> bool:
        """Without this limit, many full-size orders would move the price away from those that are near it."""
        room = _ROOM_IN_THE_MONEY * self.market.size_mw[zone]
        supply = zip(self._supply_in(zone), quantities, strict=True)
        return all(sign * net + mw <= room for net, mw in supply if mw)

    def _supply_in(self, zone: str) -> Series:
        return self._net_supply.get(zone) or [0.0] * self.market.day.periods


def _near_share(wanted: AnticipatedUsage) -> float:
    if wanted.near_price_share is not None:
        return wanted.near_price_share
    if wanted.price_spread is None:
        return NEAR_PRICE_SHARE
    return max(NEAR_PRICE_SHARE, NEAR_PRICE / max(wanted.price_spread, NEAR_PRICE))

"""Where new orders are priced: a share of them near the clearing price, and the rest clear of it."""

from collections import defaultdict
from math import floor
from operator import add
from random import Random

from couplingdesk.market.day import Series, Side
from couplingdesk.scenarios.anticipated_usage import NEAR_PRICE, AnticipatedUsage
from couplingdesk.scenarios.common import allowed_price, merit_sign
from couplingdesk.scenarios.generator_2.draws import draw_between
from couplingdesk.scenarios.generator_2.market import Market

# As in German order books of 2020.
NEAR_PRICE_SHARE = 0.2
# The other orders lie, on average, as far beyond those as their models do, within these bounds in EUR/MWh.
_LEAST_MEAN_DISTANCE, _MOST_MEAN_DISTANCE = 20.0, 50.0
# The share of a zone's volume that new orders of one side may take by lying far in the money.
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
        # By zone, side and period, the MW of the new orders that are in the money.
        self._taken: dict[tuple[str, Side], Series] = defaultdict(lambda: [0.0] * market.day.periods)

    def price(self, zone: str, side: Side, quantities: Series, *, model_price: float, margin: float) -> float:
        """The price of a new order whose model is `margin` EUR/MWh in the money."""
        distance_draw = self.rng.random()
        side_draw = self.rng.random()
        if self.keeps_prices:
            jitter = draw_between(self.rng, -1, 1) * (0.5 + 0.02 * abs(model_price))
            return allowed_price(self.market.day, model_price + jitter)
        sign = merit_sign(side)
        if self._next_is_near():
            reach = NEAR_PRICE if self.spread is None else min(self.spread, NEAR_PRICE)
            distance, in_the_money = distance_draw * max(reach - _CENT, 0), side_draw < 0.5
        else:
            follows_model = self.spread is None and abs(margin) > NEAR_PRICE
            wants_to_be = margin > 0 if follows_model else side_draw < 0.5
            in_the_money = wants_to_be and self._has_room(zone, side, quantities)
            like_model = in_the_money == wants_to_be
            distance = NEAR_PRICE + _CENT + distance_draw * self._far_reach(margin if like_model else 0)
        if in_the_money:
            self._taken[zone, side] = list(map(add, self._taken[zone, side], quantities))
        offset = -distance if in_the_money else distance
        return allowed_price(self.market.day, self.market.mean_price(zone, quantities) + sign * offset)

    def _next_is_near(self) -> bool:
        """Whether the next order is near the price. The share is dealt in turn, to hold for any count."""
        before = floor(self._offset + self._priced * self.near_share)
        self._priced += 1
        return floor(self._offset + self._priced * self.near_share) > before

    def _far_reach(self, margin: float) -> float:
        """The width, in EUR/MWh, of the band in which an order that is not near the price lies."""
        if self.spread is not None:
            return max(self.spread - NEAR_PRICE - 2 * _CENT, 0)
        return 2 * min(max(abs(margin) - NEAR_PRICE, _LEAST_MEAN_DISTANCE), _MOST_MEAN_DISTANCE)

    def _has_room(self, zone: str, side: Side, quantities: Series) -> bool:
        """Whether the zone can take this order far in the money.

        Without this limit, new orders would move the price, or trade with each other at a vast gain.
        """
        room = _ROOM_IN_THE_MONEY * self.market.size_mw[zone]
        return all(
            taken + mw <= room for taken, mw in zip(self._taken[zone, side], quantities, strict=True) if mw
        )


def _near_share(wanted: AnticipatedUsage) -> float:
    if wanted.near_price_share is not None:
        return wanted.near_price_share
    if wanted.price_spread is None:
        return NEAR_PRICE_SHARE
    return max(NEAR_PRICE_SHARE, NEAR_PRICE / max(wanted.price_spread, NEAR_PRICE))

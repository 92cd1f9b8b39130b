"""The market that new orders enter: its own orders, its prices and its size."""

from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property
from math import fsum
from operator import mul

from couplingdesk.market.day import MarketDay, Series
from couplingdesk.scenarios.common import bidding_zone_ids, zone_ids
from couplingdesk.scenarios.generator_2.prices import estimate_prices
from couplingdesk.scenarios.generator_2.units import UnitSequence
from couplingdesk.scenarios.time_units import in_finest_periods


class _SharedWork:
    """What the scenarios of one day have in common: its estimated prices, and the orders made for it."""

    def __init__(self, day: MarketDay) -> None:
        self.day = day
        self.draw: Hashable = None
        self.sequences: dict[str, UnitSequence] = {}

    @cached_property
    def prices(self) -> dict[str, Series]:
        return estimate_prices(in_finest_periods(self.day))


# A worker builds all the scenarios of a day in a row, so the work on the last day is kept.
_last_work: _SharedWork | None = None


class Market:
    """A day as new orders see it. It leaves them out, so that none depends on how many there are.

    `day` has every order in the finest periods, which is how new orders are made.
    """

    def __init__(self, day: MarketDay) -> None:
        self._given = day

    @cached_property
    def day(self) -> MarketDay:
        return in_finest_periods(self._given)

    @cached_property
    def prices(self) -> dict[str, Series]:
        """Each zone's estimated clearing price in each period."""
        return self._shared.prices

    @cached_property
    def size_mw(self) -> dict[str, float]:
        """What each zone's curves offer on one side, as a mean over the periods and the two sides."""
        volumes: dict[str, list[float]] = defaultdict(list)
        for curve in self.day.curves:
            volumes[curve.zone].append(fsum(curve.quantities))
        return {zone: fsum(volumes[zone]) / (2 * self.day.periods) for zone in zone_ids(self.day)}

    @cached_property
    def trading_zones(self) -> list[str]:
        """The zones whose curves offer something, or else all bidding zones."""
        return [zone for zone, mw in self.size_mw.items() if mw] or bidding_zone_ids(self.day)

    @cached_property
    def hubs(self) -> dict[str, list[str]]:
        return {zone: [hub.id for hub in self.day.hubs if hub.zone == zone] for zone in zone_ids(self.day)}

    def mean_price(self, zone: str, quantities: Series) -> float:
        """The price that an order with these quantities is judged against."""
        return fsum(map(mul, quantities, self.prices[zone])) / fsum(quantities)

    def has_network_of(self, day: MarketDay) -> bool:
        """Whether the day has this market's periods, zones, lines, hubs and regions."""
        return _network(day) == _network(self._given)

    def sequences_of(self, draw: Hashable) -> dict[str, UnitSequence]:
        """The sequences of orders made for this day on this draw, by key. Callers add theirs to it.

        Only the latest draw's are kept, so that further seeds take no further memory.
        """
        if self._shared.draw != draw:
            self._shared.draw, self._shared.sequences = draw, {}
        return self._shared.sequences

    @cached_property
    def _shared(self) -> _SharedWork:
        global _last_work
        work = _last_work
        if work is None or work.day is not self._given:
            if work is not None:
                # They refer back to their market, which would keep the old day in memory.
                work.sequences = {}
            work = _last_work = _SharedWork(self._given)
        return work


def _network(day: MarketDay) -> tuple[object, ...]:
    return day.mtu_minutes, day.zones, day.lines, day.hubs, [region.zones for region in day.flow_based]

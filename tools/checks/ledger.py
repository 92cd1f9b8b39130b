"""What the checks share: the day, the result, the running totals and the faults."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

Json = dict[str, Any]

# The tolerances, in MW and in EUR/MWh.
MW = 0.01
PRICE = 0.006
SIGN = {"sell": 1, "buy": -1}
MARKET_TIME = ZoneInfo("Europe/Brussels")


class Ledger:
    """A day and its result, with the totals that the checks add up and the faults that they find."""

    def __init__(self, day: Json, result: Json) -> None:
        self.day = day
        self.result = result
        self.faults: list[str] = []
        # By zone and period: MW sold less MW bought, sent over lines and regions, and sent over boundaries.
        self.net: dict[tuple[str, int], float] = defaultdict(float)
        self.sent: dict[tuple[str, int], float] = defaultdict(float)
        self.abroad: dict[tuple[str, int], float] = defaultdict(float)
        self.welfare = 0.0
        self.zones: dict[str, Json] = {zone["id"]: zone for zone in day["zones"]}
        self.prices: dict[str, list[float]] = result.get("prices") or {}
        self.hours: float = day["mtu_minutes"] / 60
        midnight = datetime.fromisoformat(day["delivery_day"]).replace(tzinfo=MARKET_TIME)
        seconds = (midnight + timedelta(1)).timestamp() - midnight.timestamp()
        self.periods = range(round(seconds / 3600 / self.hours))

    def need(self, holds: bool, fault: str) -> None:
        """Record the fault unless the rule holds."""
        if not holds:
            self.faults.append(fault)

    def parts(self, name: str) -> list[Json]:
        """Return one of the day's lists, such as its lines or its blocks."""
        return list(self.day.get(name, []))

    def span(self, part: Json) -> int:
        """How many of the day's periods make one period of this zone, line or order."""
        return int((part.get("mtu_minutes") or self.day["mtu_minutes"]) // self.day["mtu_minutes"])

    def units(self, part: Json) -> list[range]:
        """The part's own periods, each as the day's periods in it."""
        return [range(t, t + self.span(part)) for t in self.periods[:: self.span(part)]]

    def covered(self, order: Json, period: int) -> range:
        """The day's periods, counted from 0, in one of the order's own periods, counted from 1."""
        return range((period - 1) * self.span(order), period * self.span(order))

    def price(self, zone: str, unit: range) -> float:
        """The zone's mean price over these periods."""
        return mean([self.prices[zone][t] for t in unit])

    def limit(self, name: str, zone: str) -> float:
        """The zone's `min_price` or `max_price`, or else the day's."""
        own = self.zones[zone].get(name)
        return float(self.day[name] if own is None else own)

    def is_at(self, limit: str, zone: str, unit: range) -> bool:
        """Whether a price is at this limit, where it may be clipped and only bounds the true price."""
        return any(abs(self.prices[zone][t] - self.limit(limit, zone)) <= PRICE for t in unit)


def mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)

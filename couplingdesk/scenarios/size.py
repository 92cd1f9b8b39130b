"""How large alterations would make a day, worked out without building it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from couplingdesk.market.day import MarketDay
from couplingdesk.market.usage import exclusive_groups, linked_families
from couplingdesk.scenarios.kinds import GROWING, AnticipatedUsage, Growing
from couplingdesk.scenarios.samples import sample_sets


@dataclass(frozen=True)
class Size:
    """A day's size. `entries` counts the values of each part: one for a step, one per period for a block."""

    entries: Mapping[str, float]
    periods: int
    zones: int
    # The entries of the largest exclusive group or linked family, and of the largest complex order.
    largest_set: float
    largest_complex: float
    # Zones, hubs and lines are added one by one, so their number is bounded apart from the entries.
    network_added: int = 0

    @classmethod
    def of(cls, day: MarketDay) -> "Size":
        periods = day.periods
        sets = exclusive_groups(day.blocks) + linked_families(day.blocks)
        entries = {
            "curve_steps": sum(len(curve.prices) for curve in day.curves),
            "blocks": len(day.blocks) * periods,
            "complex_orders": sum(len(order.steps) for order in day.complex_orders),
            "merit_orders": len(day.merit_orders),
            "ptdf_constraints": sum(len(region.constraints) * len(region.zones) for region in day.flow_based),
            "topology": len(day.lines + day.boundaries) * periods,
        }
        largest_complex = max((len(order.steps) for order in day.complex_orders), default=periods)
        return cls(entries, periods, len(day.zones), max([2, *map(len, sets)]) * periods, largest_complex)

    @property
    def total(self) -> float:
        return sum(self.entries.values())

    def plus(self, part: str, entries: float) -> "Size":
        return replace(self, entries={**self.entries, part: self.entries[part] + entries})

    def with_network(self, number: int) -> "Size":
        """The size with `number` more zones, hubs or lines."""
        return replace(
            self.plus("topology", number * self.periods), network_added=self.network_added + number
        )

    def with_zones(self, number: int) -> "Size":
        """The size with `number` more zones, each taken to copy one of twice the mean size."""
        copied = self.entries["curve_steps"] * min(1, 2 / self.zones)
        larger = self.plus("curve_steps", number * copied).with_network(number)
        return replace(larger, zones=self.zones + number)

    def with_usage(self, usage: Sequence[AnticipatedUsage]) -> "Size":
        size = self
        for entry in (entry for entry in usage if entry.added > 0):
            if entry.indicator == "bidding_zones":
                size = size.with_zones(entry.added)
            elif entry.indicator == "flow_based_zones":
                rows = 2 * size.periods * size.zones + size.entries["ptdf_constraints"] / 2
                size = size.plus("ptdf_constraints", entry.added * rows)
            elif entry.indicator not in GROWING:
                size = size.with_network(entry.added)
            else:
                size = size.plus(_part(entry.indicator), entry.added * size._entries_of_one(entry))
        return size

    def grown(self, factors: Mapping[Growing, float]) -> "Size":
        largest = {
            part: max([1, *(f for n, f in factors.items() if _part(n) == part)]) for part in self.entries
        }
        return replace(self, entries={part: n * largest[part] for part, n in self.entries.items()})

    def at_mtu(self, minutes: int) -> "Size":
        parts = max(1, 60 // minutes // round(self.periods / 24))
        entries = {part: n * parts for part, n in self.entries.items()}
        return replace(
            self,
            entries=entries,
            periods=self.periods * parts,
            largest_set=self.largest_set * parts,
            largest_complex=self.largest_complex * parts,
        )

    def _entries_of_one(self, entry: AnticipatedUsage) -> float:
        if entry.samples and entry.indicator in ("exclusive_groups", "linked_families"):
            return max(map(len, sample_sets(entry.indicator, entry.samples))) * self.periods
        if entry.samples and entry.indicator == "complex_orders":
            return max(sample.entries for sample in entry.samples) * math.ceil(self.periods / 25)
        return {
            "block_orders": self.periods,
            "exclusive_groups": self.largest_set,
            "linked_families": self.largest_set,
            "complex_orders": self.largest_complex,
            "ptdf_constraints": self.zones,
        }.get(entry.indicator, 1)


def _part(indicator: str) -> str:
    if indicator in ("block_orders", "exclusive_groups", "linked_families"):
        return "blocks"
    return "merit_orders" if indicator.endswith(("merit_orders", "pun_orders")) else indicator

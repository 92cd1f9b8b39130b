"""Taking given blocks, or a condition of orders and lines, out of a day (AM 8(6))."""

from collections.abc import Collection
from typing import Any

from msgspec.structs import replace

from couplingdesk.market.day import Line, MarketDay
from couplingdesk.scenarios.kinds import Requirement
from couplingdesk.scenarios.orders import Order

# The list that a requirement lives in, and the values that switch it off.
_WITHOUT: dict[Requirement, tuple[str, dict[str, Any]]] = {
    "line_losses": ("lines", {"loss": 0.0}),
    "line_tariffs": ("lines", {"tariff": 0.0}),
    "line_ramps": ("lines", {"max_ramp": None, "previous_flow": None}),
    "load_gradients": ("complex_orders", {"max_increase": None, "max_decrease": None}),
    "scheduled_stops": ("complex_orders", {"scheduled_stop_periods": 0}),
    "curtailable_blocks": ("blocks", {"min_acceptance_ratio": 1.0}),
}


def without_blocks(day: MarketDay, ids: Collection[str]) -> MarketDay:
    """A block whose parent is gone stands on its own."""
    kept = (block for block in day.blocks if block.id not in ids)
    return replace(day, blocks=[replace(b, parents=[p for p in b.parents if p not in ids]) for b in kept])


def without_requirement(day: MarketDay, zone: str | None, requirement: Requirement) -> MarketDay:
    name, values = _WITHOUT[requirement]
    parts = [replace(part, **values) if _touches(part, zone) else part for part in getattr(day, name)]
    return replace(day, **{name: parts})


def _touches(part: Line | Order, zone: str | None) -> bool:
    return zone in ((None, part.from_zone, part.to_zone) if isinstance(part, Line) else (None, part.zone))

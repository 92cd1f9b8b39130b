"""Taking given blocks, or a condition of orders or of the network, out of a day (AM 8(6))."""

from collections.abc import Collection
from typing import Any

from msgspec.structs import replace

from couplingdesk.market.day import Border, Line, LineSet, MarketDay, Zone
from couplingdesk.scenarios.kinds import Requirement
from couplingdesk.scenarios.orders import Order

_NO_RAMPS = {"ramp_up": None, "ramp_down": None}
# The lists that a requirement lives in, and the values that switch it off there.
_WITHOUT: dict[Requirement, dict[str, dict[str, Any]]] = {
    "line_losses": {"lines": {"loss": 0.0, "loss_backward": None}},
    "line_tariffs": {"lines": {"tariff": 0.0}},
    "line_ramps": {
        "lines": {"max_ramp": None, "previous_flow": None, **_NO_RAMPS},
        "line_sets": {"previous_flow": None, **_NO_RAMPS},
    },
    "load_gradients": {"complex_orders": {"max_increase": None, "max_decrease": None}},
    "scheduled_stops": {"complex_orders": {"scheduled_stop_periods": 0}},
    "curtailable_blocks": {"blocks": {"min_acceptance_ratio": 1.0}},
    "net_position_limits": {"zones": {"max_import": None, "max_export": None}},
    "net_position_ramps": {"zones": {"previous_net_position": None, **_NO_RAMPS}},
}


def without_blocks(day: MarketDay, ids: Collection[str]) -> MarketDay:
    """Remove the blocks. One whose parent is gone stands on its own."""
    kept = (block for block in day.blocks if block.id not in ids)
    return replace(day, blocks=[replace(b, parents=[p for p in b.parents if p not in ids]) for b in kept])


def without_requirement(day: MarketDay, zone: str | None, requirement: Requirement) -> MarketDay:
    """AM 8(6)(b): switch the requirement off in all that touches the zone, or everywhere."""

    def changed(parts: list[Any], values: dict[str, Any]) -> list[Any]:
        return [replace(part, **values) if _touches(day, part, zone) else part for part in parts]

    if requirement == "line_sets":
        return replace(day, line_sets=[each for each in day.line_sets if not _touches(day, each, zone)])
    if requirement == "long_term_allocations":
        none = {"lta_forward": None, "lta_backward": None}
        return replace(day, flow_based=[replace(r, borders=changed(r.borders, none)) for r in day.flow_based])
    lists = _WITHOUT[requirement]
    return replace(day, **{name: changed(getattr(day, name), values) for name, values in lists.items()})


def _touches(day: MarketDay, part: Zone | Line | LineSet | Border | Order, zone: str | None) -> bool:
    if zone is None:
        return True
    if isinstance(part, LineSet):
        return any(
            _touches(day, line, zone) for line in day.lines if line.id in (*part.forward, *part.backward)
        )
    if isinstance(part, Line | Border):
        return zone in (part.from_zone, part.to_zone)
    return zone == (part.id if isinstance(part, Zone) else part.zone)

"""AM 4(2), 4(3) and 5(4): net positions of scheduling areas and trading hubs, and their exchanges.

Zones' exchanges are shared among their areas, and areas' among their hubs, with the least sum of squares.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from couplingdesk.market.arrays import Floats, floats
from couplingdesk.market.day import Link, MarketDay, Series

_Pair = tuple[str, str]
# The series that flows from the first of a pair to the second. A pair is in alphabetical order.
_Exchanges = dict[_Pair, Floats]


@dataclass(frozen=True)
class Positions:
    """What was traded, as series by id. They may cover any run of periods, the same for all."""

    zones: Mapping[str, Series]
    flows: Mapping[str, Series]
    hubs: Mapping[str, Floats]
    regions: Mapping[str, Mapping[str, Series]] = field(default_factory=dict)
    """For each flow-based region, its zones' net positions within it."""
    borders: Mapping[str, Mapping[str, Series]] = field(default_factory=dict)
    """For each flow-based region that lists its borders, the exchanges over them."""


def share_exchanges(day: MarketDay, traded: Positions) -> dict[str, Any]:
    """Compute a result's `scheduled_exchanges`. Empty for a day with no hubs and no area lines."""
    if not day.hubs and not day.scheduling_area_lines:
        return {}
    hub_areas = {hub.id: hub.scheduling_area for hub in day.hubs}
    area_zones = {hub.scheduling_area: hub.zone for hub in day.hubs}
    area_positions = {hub.scheduling_area: np.zeros(len(traded.hubs[hub.id])) for hub in day.hubs}
    for hub, position in traded.hubs.items():
        area_positions[hub_areas[hub]] += position
    for zone in day.zones:
        if zone.id not in area_zones.values() and zone.id not in area_zones:
            # A zone without hubs is its own scheduling area.
            area_zones[zone.id] = zone.id
            area_positions[zone.id] = floats(traded.zones[zone.id])

    # Two areas whose hubs are joined exchange power, whether or not a line between them is listed.
    area_lines = _pairs(day.scheduling_area_lines)
    hub_lines = _pairs(day.hub_lines)
    listed = set(_crossings(area_lines, {area: area for area in area_zones}))
    area_lines += [pair for pair in _crossings(hub_lines, hub_areas) if pair not in listed]
    between_zones = _zone_exchanges(day, traded, _crossings(area_lines, area_zones))
    area_flows = _route(area_positions, area_lines, area_zones, between_zones)
    hub_flows = _route(traded.hubs, hub_lines, hub_areas, _sum_by_pair(area_lines, area_flows))
    return {
        "scheduling_areas": _describe_level(area_positions, day.scheduling_area_lines, area_flows),
        "hubs": _describe_level(traded.hubs, day.hub_lines, hub_flows),
    }


def _zone_exchanges(day: MarketDay, traded: Positions, borders: Sequence[_Pair]) -> _Exchanges:
    """The lines' flows and the regions' exchanges. A region without borders uses those of its areas."""
    pairs = [(line.from_zone, line.to_zone) for line in day.lines]
    flows = [floats(traded.flows[line.id]) for line in day.lines]
    for region in day.flow_based:
        if region.borders:
            pairs += [(border.from_zone, border.to_zone) for border in region.borders]
            flows += [floats(traded.borders[region.id][border.id]) for border in region.borders]
            continue
        inner = [pair for pair in borders if set(pair) <= set(region.zones)]
        positions = {zone: floats(net) for zone, net in traded.regions[region.id].items()}
        pairs += inner
        flows += _route(positions, inner, dict.fromkeys(region.zones, region.id), {})
    return _sum_by_pair(pairs, flows)


def _route(
    positions: Mapping[str, Floats], lines: Sequence[_Pair], parents: Mapping[str, str], given: _Exchanges
) -> list[Floats]:
    """Find each line's flow, given the exchanges between the parents: areas' zones, or hubs' areas.

    The flows must meet `crossing @ flows == wanted`, so each exchange is first split evenly over its lines.
    Within that, they meet `leaving @ flows == net` as nearly as can be, with the least sum of squares.
    """
    if not lines:
        return []
    places = {name: i for i, name in enumerate(positions)}
    net = np.array(list(positions.values()))
    borders = {pair: i for i, pair in enumerate(_crossings(lines, parents))}
    leaving = np.zeros((len(places), len(lines)))
    crossing = np.zeros((len(borders), len(lines)))
    for i, (start, end) in enumerate(lines):
        leaving[places[start], i], leaving[places[end], i] = 1, -1
        if parents[start] != parents[end]:
            pair, sign = _orient(parents[start], parents[end])
            crossing[borders[pair], i] = sign
    wanted = np.array([given.get(pair, np.zeros(net.shape[1])) for pair in borders]).reshape(-1, net.shape[1])
    even_split = crossing.T / np.abs(crossing).sum(axis=1)
    flows = even_split @ wanted
    # Projects onto the changes of flow that leave the parents' exchanges as they are.
    free = np.eye(len(lines)) - even_split @ crossing
    return list(flows + free @ np.linalg.pinv(leaving @ free, rtol=1e-9) @ (net - leaving @ flows))


def _describe_level(
    positions: Mapping[str, Floats], lines: Sequence[Link], flows: Sequence[Floats]
) -> dict[str, Any]:
    """The net positions and exchanges of the areas, or of the hubs, as a result holds them.

    `other_exports` is what leaves by no listed line: over boundaries and unlisted borders, and as losses.
    """
    exchanges = {line.id: flow for line, flow in zip(lines, flows, strict=False)}
    other = {name: position.copy() for name, position in positions.items()}
    for line in lines:
        other[line.from_id] -= exchanges[line.id]
        other[line.to_id] += exchanges[line.id]
    parts = {"net_positions": positions, "exchanges": exchanges, "other_exports": other}
    return {
        key: {name: (v.round(6) + 0.0).tolist() for name, v in part.items()} for key, part in parts.items()
    }


def _pairs(links: Sequence[Link]) -> list[_Pair]:
    return [(link.from_id, link.to_id) for link in links]


def _orient(one: str, other: str) -> tuple[_Pair, float]:
    """The pair in alphabetical order, and -1 if that turns it round, or else 1."""
    return ((one, other), 1.0) if one < other else ((other, one), -1.0)


def _crossings(lines: Sequence[_Pair], parents: Mapping[str, str]) -> list[_Pair]:
    """The pairs of different parents that the lines join."""
    return sorted({_orient(parents[a], parents[b])[0] for a, b in lines if parents[a] != parents[b]})


def _sum_by_pair(lines: Sequence[_Pair], flows: Sequence[Floats]) -> _Exchanges:
    """Net the flows of the lines that join the same two ends."""
    exchanges: dict[_Pair, list[Floats]] = defaultdict(list)
    for line, flow in zip(lines, flows, strict=True):
        pair, sign = _orient(*line)
        exchanges[pair].append(sign * flow)
    return {pair: np.sum(parts, axis=0) for pair, parts in exchanges.items()}

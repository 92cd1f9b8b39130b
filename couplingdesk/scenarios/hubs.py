"""New NEMO trading hubs, NEMOs and scheduling areas, and the lines between them."""

from collections import Counter
from collections.abc import Iterable
from itertools import compress, islice
from random import Random
from typing import TypeVar

from msgspec.structs import replace

from couplingdesk.market.day import Block, ComplexOrder, Curve, Hub, Link, MarketDay, MeritOrder
from couplingdesk.scenarios.common import bidding_zone_ids, fresh_ids, zone_ids
from couplingdesk.scenarios.zones import new_pairs

_O = TypeVar("_O", Block, ComplexOrder, MeritOrder)


def add_hub(day: MarketDay, zone: str, nemo: str, share: float, rng: Random, *, own_area: bool) -> MarketDay:
    """Add a hub that takes `share` of the zone's orders, or all of them if it is the zone's first.

    It is linked to one other hub of its zone or, if it is the first, to one in each neighbouring zone.
    """
    local = [hub for hub in day.hubs if hub.zone == zone]
    area = local[0].scheduling_area if local and not own_area else _new_area(day, zone)
    hub = Hub(next(fresh_ids("added-hub", (hub.id for hub in day.hubs))), nemo, zone, area)
    neighbours = _neighbours(day, zone)
    peers = local[:1] or list({other.zone: other for other in day.hubs if other.zone in neighbours}.values())
    areas = [(peer.scheduling_area, area) for peer in peers if peer.scheduling_area != area]
    share = share if local else 1.0
    return replace(
        day,
        curves=[part for curve in day.curves for part in _share_curve(curve, hub, share, rng)],
        blocks=_share_orders(day.blocks, hub, share, rng),
        complex_orders=_share_orders(day.complex_orders, hub, share, rng),
        merit_orders=_share_orders(day.merit_orders, hub, share, rng),
        hubs=[*day.hubs, hub],
        hub_lines=_with_links(day.hub_lines, [(peer.id, hub.id) for peer in peers]),
        scheduling_area_lines=_with_links(day.scheduling_area_lines, areas),
    )


def add_hubs(
    day: MarketDay,
    zone: str | None,
    number: int,
    rng: Random,
    *,
    own_nemo: bool = False,
    own_area: bool = False,
) -> MarketDay:
    """Add hubs where there are fewest. Each is of an existing NEMO, unless it is to bring its own."""
    for _ in range(number):
        in_zone = Counter(hub.zone for hub in day.hubs)
        place = min(bidding_zone_ids(day, zone), key=in_zone.__getitem__)
        nemos = [hub.nemo for hub in day.hubs]
        present = Counter(hub.nemo for hub in day.hubs if hub.zone == place)
        new_nemo = next(fresh_ids("added-nemo", nemos))
        nemo = new_nemo if own_nemo else min(nemos, key=present.__getitem__, default=new_nemo)
        day = add_hub(day, place, nemo, 1 / (in_zone[place] + 1), rng, own_area=own_area)
    return day


def add_hub_lines(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    zones = {hub.id: hub.zone for hub in day.hubs}
    return replace(day, hub_lines=_more_links(day.hub_lines, zones, zone, number, rng, "NEMO trading hubs"))


def add_area_lines(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    zones = {hub.scheduling_area: hub.zone for hub in day.hubs}
    links = _more_links(day.scheduling_area_lines, zones, zone, number, rng, "scheduling areas")
    return replace(day, scheduling_area_lines=links)


def _new_area(day: MarketDay, zone: str) -> str:
    """Name a new scheduling area. A zone's first has the zone's name, which lines may already use."""
    taken = {hub.scheduling_area for hub in day.hubs}
    first = all(hub.zone != zone for hub in day.hubs) and zone not in taken
    return zone if first else next(fresh_ids("added-area", [*taken, *zone_ids(day)]))


def _more_links(
    links: list[Link], zones: dict[str, str], zone: str | None, number: int, rng: Random, what: str
) -> list[Link]:
    starts = [name for name in zones if zone in (None, zones[name])]
    pairs = new_pairs(starts, list(zones), [(link.from_id, link.to_id) for link in links], rng, what=what)
    return _with_links(links, islice(pairs, number))


def _with_links(links: list[Link], pairs: Iterable[tuple[str, str]]) -> list[Link]:
    ids = fresh_ids("added-line", (link.id for link in links))
    return links + [Link(next(ids), start, end) for start, end in pairs]


def _neighbours(day: MarketDay, zone: str) -> set[str]:
    coupled = [[line.from_zone, line.to_zone] for line in day.lines] + [r.zones for r in day.flow_based]
    return {other for zones in coupled if zone in zones for other in zones}


def _share_orders(orders: list[_O], hub: Hub, share: float, rng: Random) -> list[_O]:
    return [replace(o, hub=hub.id) if o.zone == hub.zone and rng.random() < share else o for o in orders]


def _share_curve(curve: Curve, hub: Hub, share: float, rng: Random) -> list[Curve]:
    """Hand whole steps of the curve to the hub, so that the aggregated curve stays as it was."""
    if curve.zone != hub.zone:
        return [curve]
    moves = [rng.random() < share for _ in curve.prices]
    parts = _only(curve, [not move for move in moves]), replace(_only(curve, moves), hub=hub.id)
    return [part for part in parts if part.prices]


def _only(curve: Curve, keep: list[bool]) -> Curve:
    return replace(
        curve,
        prices=list(compress(curve.prices, keep)),
        quantities=list(compress(curve.quantities, keep)),
        end_prices=list(compress(curve.end_prices, keep)) if curve.end_prices else None,
    )

"""More zones, borders and hubs, and other rules for those that there are."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import combinations
from statistics import fmean, median
from typing import Any

import numpy as np
from msgspec import structs

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday.alterations.copies import OrderCopier
from couplingdesk.intraday.alterations.flow import OrderFlow
from couplingdesk.intraday.events import MINUTE, NONE
from couplingdesk.intraday.market import Border, Market, Zone
from couplingdesk.market.day import Hub, Link
from couplingdesk.scenarios.common import fresh_ids
from couplingdesk.scenarios.kinds import (
    AddHub,
    AddLine,
    AddRamp,
    AddZone,
    AnticipatedUsage,
    ChangeGateClosure,
)

# For a day that has no border to go by.
_USUAL_CAPACITY_MW = 100.0


def add_zone(flow: OrderFlow, wanted: AddZone, copier: OrderCopier) -> OrderFlow:
    """Add a zone whose orders are modelled on another's, with a border to that one."""
    market = flow.market
    if wanted.zone in _list_ids(market.zones):
        raise InvalidInput(f"there is already a zone {wanted.zone!r} on {market.delivery_day}")
    like = wanted.like or _find_median_zone(flow)
    zone = Zone(wanted.zone, market.zones[flow.find_zone(like)].closes_minutes_before)
    flow = _with_market(flow, zones=[*market.zones, zone])
    if model := _find_first_hub(market, like):
        hub = Hub(_fresh_id(f"{zone.id}-hub", market.hubs), model.nemo, zone.id, zone.id)
        flow = _with_market(flow, hubs=[*market.hubs, hub])
    capacity = _find_usual_capacity(market) if wanted.capacity_mw is None else wanted.capacity_mw
    flow = add_border(flow, AddLine(from_zone=like, to_zone=zone.id, capacity_mw=capacity))
    return copier.fill_zone(flow, zone.id, like, wanted.size)


def add_border(flow: OrderFlow, wanted: AddLine) -> OrderFlow:
    """Add a border that closes when most of the day's do. The zones' first hubs exchange over it."""
    market = flow.market
    ends = (wanted.from_zone, wanted.to_zone)
    for zone in ends:
        flow.find_zone(zone)
    series = [wanted.capacity_mw] * market.periods
    border = Border(
        _fresh_id("added-border", market.borders), *ends, series, series, max_ramp=wanted.max_ramp
    )
    if closing := [each.closes_minutes_before for each in market.borders]:
        border = structs.replace(border, closes_minutes_before=max(closing, key=closing.count))
    flow = _with_market(flow, borders=[*market.borders, border])
    one, other = (_find_first_hub(market, zone) for zone in ends)
    if not (one and other):
        return flow
    return _with_market(
        flow,
        hub_lines=_add_link(market.hub_lines, one.id, other.id),
        scheduling_area_lines=_add_link(
            market.scheduling_area_lines, one.scheduling_area, other.scheduling_area
        ),
    )


def add_hub(flow: OrderFlow, wanted: AddHub, copier: OrderCopier) -> OrderFlow:
    """Add a hub, which takes over a share of its zone's orders. A zone's first hub has all that name none."""
    market = flow.market
    entries = flow.find_entries(zone=wanted.zone)
    first = _find_first_hub(market, wanted.zone)
    area = first.scheduling_area if first else wanted.zone
    hub = Hub(_fresh_id(f"{wanted.zone}-hub", market.hubs), wanted.nemo, wanted.zone, area)
    hubs = flow.events.hub.copy()
    draws = flow.draw(entries, copier.open_stream(f"hub/{wanted.zone}"))
    hubs[entries[draws < wanted.share]] = len(market.hubs)
    lines = _add_link(market.hub_lines, first.id, hub.id) if first else market.hub_lines
    return _with_market(flow.with_columns(hub=hubs), hubs=[*market.hubs, hub], hub_lines=lines)


def add_topology(flow: OrderFlow, usage: AnticipatedUsage, copier: OrderCopier) -> OrderFlow:
    """Add the anticipated zones, borders, hubs or NEMOs, one at a time."""
    like = usage.zone if usage.zone in _list_ids(flow.market.zones) else None
    for _ in range(usage.added):
        market = flow.market
        if usage.indicator == "bidding_zones":
            is_new = usage.zone not in (None, *_list_ids(market.zones))
            name = usage.zone if is_new and usage.zone else _fresh_id("added-zone", market.zones)
            flow = add_zone(flow, AddZone(zone=name, like=like), copier)
        elif usage.indicator == "bidding_zone_lines":
            start, end = _choose_neighbours(flow, usage.zone)
            capacity = _find_usual_capacity(market)
            flow = add_border(flow, AddLine(from_zone=start, to_zone=end, capacity_mw=capacity))
        else:
            nemos = [hub.nemo for hub in market.hubs]
            nemo = nemos[0] if nemos and usage.indicator != "nemos" else next(fresh_ids("added-nemo", nemos))
            flow = add_hub(flow, AddHub(zone=usage.zone or _find_median_zone(flow), nemo=nemo), copier)
    return flow


def change_gate_closure(flow: OrderFlow, wanted: ChangeGateClosure) -> OrderFlow:
    """Change when trading closes, on borders or within zones.

    Traders follow their zone's gate closure, so its orders move with it. A border's moves none.
    """
    minutes, market = wanted.minutes_before, flow.market
    if wanted.of == "borders":
        return _change_borders(flow, wanted.zone, lambda _: {"closes_minutes_before": minutes})
    zones = [
        structs.replace(zone, closes_minutes_before=minutes) if wanted.zone in (None, zone.id) else zone
        for zone in market.zones
    ]
    pairs = zip(market.zones, zones, strict=True)
    later = np.array([old.closes_minutes_before - new.closes_minutes_before for old, new in pairs]) * MINUTE
    entries = flow.find_entries()
    shift = later[flow.events.zone[entries]]
    baskets = flow.basket[entries]
    # A basket is one event, so it moves as far as all of its zones allow.
    of_basket = np.full(flow.next_number + 1, later.max())
    np.minimum.at(of_basket, baskets, shift)
    shift = np.where(baskets == NONE, shift, of_basket[baskets])
    return _with_market(flow.delay(entries, shift), zones=zones) if later.any() else flow


def shorten_border_mtu(flow: OrderFlow, minutes: int, border: str | None) -> OrderFlow:
    """Let one border, or all, carry contracts as short as this."""
    return _change_borders(
        flow, None, lambda each: {"mtu_minutes": min(each.mtu_minutes, minutes)}, only=border
    )


def add_ramp(flow: OrderFlow, wanted: AddRamp) -> OrderFlow:
    if wanted.line is None:
        raise InvalidInput("an intraday ramp is a border's, so give `line` and not `zone`")
    return _change_borders(flow, None, lambda _: {"max_ramp": wanted.ramp_mw}, only=wanted.line)


def remove_ramps(flow: OrderFlow, zone: str | None) -> OrderFlow:
    return _change_borders(flow, zone, lambda _: {"max_ramp": None})


def _change_borders(
    flow: OrderFlow, zone: str | None, change: Callable[[Border], dict[str, Any]], *, only: str | None = None
) -> OrderFlow:
    """Change the borders of a zone, or `only` the one with this id, or all."""
    if only not in (None, *_list_ids(flow.market.borders)):
        raise InvalidInput(f"there is no border {only!r} on {flow.market.delivery_day}")
    borders = [
        structs.replace(each, **change(each))
        if zone in (None, each.from_zone, each.to_zone) and only in (None, each.id)
        else each
        for each in flow.market.borders
    ]
    return flow if borders == flow.market.borders else _with_market(flow, borders=borders)


def _choose_neighbours(flow: OrderFlow, zone: str | None) -> tuple[str, str]:
    """The first two zones that have no border yet, or else the first two."""
    if zone is not None:
        flow.find_zone(zone)
    joined = {frozenset((border.from_zone, border.to_zone)) for border in flow.market.borders}
    pairs = [pair for pair in combinations(_list_ids(flow.market.zones), 2) if zone in (None, *pair)]
    if not pairs:
        raise InvalidInput(f"a border joins two zones, and {flow.market.delivery_day} has one")
    return next((pair for pair in pairs if frozenset(pair) not in joined), pairs[0])


def _find_median_zone(flow: OrderFlow) -> str:
    """The zone with the median number of orders."""
    zones = flow.market.zones
    orders = np.bincount(flow.events.zone[flow.find_entries()], minlength=len(zones))
    return zones[int(np.argsort(orders, kind="stable")[len(zones) // 2])].id


def _find_usual_capacity(market: Market) -> float:
    """The median, over the borders, of their mean capacity in MW."""
    means = [fmean([*border.capacity_forward, *border.capacity_backward]) for border in market.borders]
    return min(round(median(means), 1), 1e6) if means else _USUAL_CAPACITY_MW


def _find_first_hub(market: Market, zone: str) -> Hub | None:
    return next((hub for hub in market.hubs if hub.zone == zone), None)


def _add_link(links: list[Link], start: str, end: str) -> list[Link]:
    """The links with one between two hubs or areas, unless there is one already."""
    if any({start, end} == {link.from_id, link.to_id} for link in links):
        return links
    return [*links, Link(_fresh_id("added-line", links), start, end)]


def _fresh_id(prefix: str, parts: Iterable[Any]) -> str:
    return next(fresh_ids(prefix, _list_ids(parts)))


def _list_ids(parts: Iterable[Any]) -> list[str]:
    return [part.id for part in parts]


def _with_market(flow: OrderFlow, **changes: Any) -> OrderFlow:
    return replace(flow, market=structs.replace(flow.market, **changes))

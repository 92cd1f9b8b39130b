"""AMP 3.1.2 for the continuous market: alterations turn an intraday day into a day of a scenario.

Assessments are reproduced from their seed, so the days that these modules give never change once released.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from msgspec import structs

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday.alterations import network, products
from couplingdesk.intraday.alterations.copies import OrderCopier
from couplingdesk.intraday.alterations.flow import ALL_ORDERS, OrderFlow, check_size
from couplingdesk.intraday.day import IntradayDay
from couplingdesk.intraday.indicators import PRODUCT_USAGE
from couplingdesk.intraday.usage import count_usage
from couplingdesk.scenarios.kinds import (
    AddUsage,
    AddZone,
    Alteration,
    ChangeMtu,
    Grow,
    ProjectGrowth,
)

TOPOLOGY = ("bidding_zones", "bidding_zone_lines", "nemo_trading_hubs", "nemos")
"""What anticipated usage can add besides orders."""

_NOTE = "Altered for a scenario: it holds orders or conditions that were never submitted."


def _add_usage(flow: OrderFlow, wanted: AddUsage, copier: OrderCopier) -> OrderFlow:
    # A zone has to exist before anything is placed in it.
    for usage in sorted(wanted.usage, key=lambda usage: usage.indicator != "bidding_zones"):
        if usage.indicator in TOPOLOGY:
            flow = network.add_topology(flow, usage, copier)
        else:
            flow = copier.add(flow, usage)
    return flow


def _grow(flow: OrderFlow, wanted: Grow | ProjectGrowth, copier: OrderCopier) -> OrderFlow:
    factors = _find_factors(wanted, flow.market.delivery_day)
    return copier.grow(flow, getattr(wanted, "zone", None), factors, wanted.kind)


def _change_mtu(flow: OrderFlow, wanted: ChangeMtu, _: OrderCopier) -> OrderFlow:
    """Shorten the contracts of a `zone`, or those that a border `line` carries, or without either both."""
    if wanted.line is None:
        flow = products.shorten_contracts(flow, wanted.mtu_minutes // 15, wanted.zone)
    return flow if wanted.zone else network.shorten_border_mtu(flow, wanted.mtu_minutes, wanted.line)


# Each kind's function takes the flow, the alteration and the copier, and returns the altered flow.
ALTERATION_KINDS: dict[str, Callable[[OrderFlow, Any, OrderCopier], OrderFlow]] = {
    "add_usage": _add_usage,
    "grow": _grow,
    "project_growth": _grow,
    "change_mtu": _change_mtu,
    "change_gate_closure": lambda flow, a, _: network.change_gate_closure(flow, a),
    "add_zone": network.add_zone,
    "add_line": lambda flow, a, _: network.add_border(flow, a),
    "add_ramp": lambda flow, a, _: network.add_ramp(flow, a),
    "add_hub": network.add_hub,
    "cap_product": lambda flow, a, copier: copier.cap(flow, a.indicator, a.zone, a.limit),
    "remove_product": lambda flow, a, copier: copier.cap(flow, a.indicator, a.zone, 0),
    "remove_requirement": lambda flow, a, _: network.remove_ramps(flow, a.zone),
    "replace_product": lambda flow, a, _: products.replace_product(flow, a.indicator, a.zone),
    "engine_parameter": lambda flow, _, __: flow,
}


def apply_alterations(
    day: IntradayDay, alterations: Sequence[Alteration], *, seed: int, adverse: bool = False
) -> IntradayDay:
    """Apply alterations to a day, in their order. The day itself is returned if none alters it.

    `adverse` puts every added order at the price of its moment, where it is the most likely to trade.
    """
    if not (in_force := _in_force(alterations, day.delivery_day)):
        return day
    flow = original = OrderFlow.of(day)
    copier = OrderCopier(flow, seed=seed, adverse=adverse)
    for alteration in in_force:
        try:
            if not isinstance(alteration, AddZone) and (zone := getattr(alteration, "zone", None)):
                flow.find_zone(zone)
            flow = ALTERATION_KINDS[alteration.kind](flow, alteration, copier)
        except InvalidInput as error:
            what = "added usage" if isinstance(alteration, AddUsage) else alteration.kind
            raise InvalidInput(f"{what}: {error.detail}", remedy=error.remedy) from error
    if flow is original:
        return day
    notes = list(dict.fromkeys([*day.market.notes, _NOTE]))
    return replace(flow, market=structs.replace(flow.market, notes=notes)).to_day(day)


def estimate_size(day: IntradayDay, alterations: Sequence[Alteration]) -> int:
    """Estimate the events of the altered day without making it. A day past the limit is refused."""
    usage = count_usage(day)
    counts = {name: usage.total[name] for name in PRODUCT_USAGE}
    # An order that rests has more amendments than the mean one, and a new zone is taken to be a large one.
    events_each = 1 + 1.25 * usage.total["intraday_amendments"] / max(counts[ALL_ORDERS], 1)
    zone_share = max(each[ALL_ORDERS] for each in usage.zones.values()) / max(counts[ALL_ORDERS], 1)
    size = float(day.events.rows)
    for alteration in _in_force(alterations, day.delivery_day):
        for name, added in _estimate_added(alteration, counts, zone_share, day.delivery_day):
            growth = 1 + added / max(counts[ALL_ORDERS], 1) if name == ALL_ORDERS else 1
            counts = {
                each: n + added if each in (name, ALL_ORDERS) else n * growth for each, n in counts.items()
            }
            size += added * events_each
        if size > day.events.rows:
            try:
                check_size(size)
            except InvalidInput as error:
                raise InvalidInput(f"On {day.delivery_day}, {error.detail}", remedy=error.remedy) from None
    return round(size)


def _estimate_added(
    alteration: Alteration, counts: Mapping[str, float], zone_share: float, day: date
) -> list[tuple[str, float]]:
    """The orders that an alteration adds, by product."""
    of_a_zone = zone_share * counts[ALL_ORDERS]
    match alteration:
        case AddUsage():
            zones = sum(usage.added for usage in alteration.usage if usage.indicator == "bidding_zones")
            more = [
                (usage.indicator, usage.added)
                for usage in alteration.usage
                if usage.indicator in counts and usage.added > 0
            ]
            return [(ALL_ORDERS, zones * of_a_zone / 2), *more]
        case AddZone():
            return [(ALL_ORDERS, alteration.size * of_a_zone)]
        case Grow() | ProjectGrowth():
            factors = _find_factors(alteration, day)
            return [(name, max(factor - 1, 0) * counts[name]) for name, factor in factors.items()]
        case ChangeMtu():
            hourly, half_hourly = counts["intraday_hourly_orders"], counts["intraday_half_hourly_orders"]
            return [("intraday_quarter_hourly_orders", 3 * hourly + half_hourly)]
    return []


def _find_factors(growth: Grow | ProjectGrowth, day: date) -> dict[str, float]:
    """Each product's factor of growth: as stated, or (1 + rate) ** years until the projected year."""
    if isinstance(growth, Grow):
        return {str(name): factor for name, factor in growth.factors.items()}
    years = max(0, growth.year - day.year)
    return {name: (1 + rate) ** years for name, rate in growth.rates.items()}


def _in_force(alterations: Sequence[Alteration], day: date) -> list[Alteration]:
    return [each for each in alterations if each.before is None or day < each.before]

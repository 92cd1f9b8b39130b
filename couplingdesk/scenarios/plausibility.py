"""Where alterations add more volume than a zone could hold. Orders are never shrunk, so reports say this."""

from collections import defaultdict
from dataclasses import dataclass

from couplingdesk.market.day import MarketDay, Side
from couplingdesk.scenarios.common import zone_ids

_Energies = dict[tuple[str, Side], float]


@dataclass(frozen=True)
class VolumeExcess:
    """A side of a zone whose offered energy the alterations more than double: `added_mwh > zone_mwh`.

    `zone_mwh` is what all curves and orders of that side offer over the historical day, or the curves of a
    zone that the scenario founds. `added_mwh` is how much more the altered day offers. An exclusive group
    counts as its largest block, since only one can run.
    """

    zone: str
    side: Side
    added_mwh: float
    zone_mwh: float


def implausible_volumes(day: MarketDay, altered: MarketDay) -> list[VolumeExcess]:
    """Every `VolumeExcess` of the altered day, by zone and side."""
    if altered is day:
        return []
    curves_before = _curve_energy(day)
    same_curves = altered.curves is day.curves and altered.mtu_minutes == day.mtu_minutes
    curves_after = curves_before if same_curves else _curve_energy(altered)
    orders_before, orders_after = _order_energy(day), _order_energy(altered)
    historical = set(zone_ids(day))
    found = []
    for place in sorted(curves_after.keys() | orders_after.keys()):
        zone, side = place
        own = curves_before[place] + orders_before[place] if zone in historical else curves_after[place]
        added = curves_after[place] + orders_after[place] - own
        if round(added, 1) > round(own, 1):
            found.append(VolumeExcess(zone, side, round(added, 1), round(own, 1)))
    return found


def _curve_energy(day: MarketDay) -> _Energies:
    energies: _Energies = defaultdict(float)
    hours = day.period_hours
    for curve in day.curves:
        energies[curve.zone, curve.side] += sum(curve.quantities) * hours * day.span(curve)
    return energies


def _order_energy(day: MarketDay) -> _Energies:
    energies: _Energies = defaultdict(float)
    largest: dict[tuple[str, Side, str], float] = defaultdict(float)
    hours = day.period_hours
    for block in day.blocks:
        energy = sum(block.quantities) * hours
        if block.exclusive_group is None:
            energies[block.zone, block.side] += energy
        else:
            group = block.zone, block.side, block.exclusive_group
            largest[group] = max(largest[group], energy)
    for (zone, side, _), energy in largest.items():
        energies[zone, side] += energy
    for order in day.complex_orders:
        energies[order.zone, order.side] += (
            sum(step.quantity for step in order.steps) * hours * day.span(order)
        )
    for merit in day.merit_orders:
        energies[merit.zone, merit.side] += merit.quantity * hours * day.span(merit)
    return energies

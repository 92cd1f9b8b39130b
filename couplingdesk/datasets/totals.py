"""Totals over zones and parties, for the indicators that were reported in parts only."""

from collections import defaultdict
from collections.abc import Mapping
from operator import itemgetter

from couplingdesk.market.indicators import Indicator
from models.datasets import ALL

Place = tuple[str, str]  # zone, party


def missing_totals(indicator: Indicator, given: Mapping[Place, float]) -> dict[Place, float]:
    """Return a day's totals per zone, per party and for the market, except those that were given."""
    if set(map(itemgetter(1), given)) <= {ALL}:
        # The usual case, with a figure for each zone and none for a party.
        market = None if (ALL, ALL) in given else _combine(indicator, list(given.values()))
        return {} if market is None else {(ALL, ALL): market}
    by_zone: dict[str, list[float]] = defaultdict(list)
    by_party: dict[str, list[float]] = defaultdict(list)
    for (zone, party), value in given.items():
        if zone != ALL and party != ALL:
            by_zone[zone].append(value)
            by_party[party].append(value)
    totals = {(zone, ALL): _combine(indicator, values) for zone, values in by_zone.items()}
    totals |= {(ALL, party): _combine(indicator, values) for party, values in by_party.items()}
    known = {place: value for place, value in totals.items() if value is not None} | dict(given)

    # A zone's own figure covers the parties that did not report, and a party's covers all its zones.
    zones_given = any(party == ALL for _, party in given)
    parts = [value for (zone, party), value in known.items() if (party if zones_given else zone) == ALL]
    if (market := _combine(indicator, parts)) is not None:
        known[ALL, ALL] = market
    return {place: value for place, value in known.items() if place not in given}


def _combine(indicator: Indicator, values: list[float]) -> float | None:
    """Return the total of these values, or None where it does not follow from them."""
    # A figure for the whole market, such as TTFS, is often repeated on each zone's row.
    if indicator.zones == "market" and len(set(values)) == 1:
        return values[0]
    # Where times differ, the auction took as long as its slowest part.
    if indicator.unit == "s" and values:
        return max(values)
    return indicator.combine(values)

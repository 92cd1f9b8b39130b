"""New flow-based regions and constraints. Without a table, their PTDFs are those of a grid of equal lines."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from random import Random

import numpy as np
from msgspec.structs import replace

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import FlowBasedRegion, FlowConstraint, Line, MarketDay, Series
from couplingdesk.scenarios.common import bidding_zone_ids, fresh_ids, require_zones, zone_ids
from couplingdesk.scenarios.flow_tables import ReadBlob, load_table, table_constraints
from couplingdesk.scenarios.kinds import AddFlowBased
from couplingdesk.scenarios.network_limits import with_borders, without_lines
from couplingdesk.scenarios.zones import usual_capacity

# From one zone to another, to the capacity in that direction.
_Capacities = dict[tuple[str, str], Series]


def add_flow_based(
    day: MarketDay, wanted: AddFlowBased, rng: Random, *, read_blob: ReadBlob | None = None
) -> MarketDay:
    """Found a region of the zones, in place of the lines between them."""
    zones = wanted.zones
    require_zones(day, *zones)
    if taken := sorted(_flow_based_zones(day).intersection(zones)):
        raise InvalidInput(
            f"{', '.join(taken)} already flow-based on {day.delivery_day}",
            remedy="Add `ptdf_constraints` to the existing region instead.",
        )
    inner = [line for line in day.lines if line.from_zone in zones and line.to_zone in zones]
    if wanted.table:
        rows = table_constraints(day, wanted, load_table(wanted.table, read_blob))
    else:
        rows = _grid_constraints(day, zones, _capacities(day, zones, inner))
        number = wanted.constraints_per_period * day.periods
        if len(rows) > number:
            raise InvalidInput(f"these zones need at least {len(rows) // day.periods} constraints per period")
        rows += _variants(rows, number - len(rows), rng)
    return _with_region(without_lines(day, {line.id for line in inner}), zones, rows)


def add_constraints(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    """More constraints for the zone's region, or for all regions. Where there is none, one is founded."""
    return _add_constraints(day, zone, number, rng, lambda _: rng)


def add_nested_constraints(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    """As `add_constraints`, but a larger number adds the constraints of a smaller one, and then more."""
    key = rng.random()
    return _add_constraints(day, zone, number, rng, lambda region: Random(f"{key}/{region}"))


def _add_constraints(
    day: MarketDay, zone: str | None, number: int, rng: Random, rng_of_region: Callable[[int], Random]
) -> MarketDay:
    if not _regions_of(day, zone):
        day = add_flow_based_zones(
            day, zone, 1 if day.flow_based else min(2, len(day.zones)), rng, rows=False
        )
    regions = list(day.flow_based)
    chosen = _regions_of(day, zone)
    picks = rng.choices(chosen, [len(regions[i].constraints) + 1 for i in chosen], k=number)
    for i in chosen:
        region, wanted = regions[i], picks.count(i)
        first = [] if region.constraints else _new_grid(day, region.zones)[:wanted]
        added = first + _variants(region.constraints or first, wanted - len(first), rng_of_region(i))
        regions[i] = replace(region, constraints=region.constraints + _named(added, region.constraints))
    return replace(day, flow_based=regions)


def add_flow_based_zones(
    day: MarketDay, zone: str | None, number: int, rng: Random, *, rows: bool = True
) -> MarketDay:
    """`zone` and then the nearest others join the first region, or found one. Their lines stay."""
    inside = _flow_based_zones(day)
    eligible = {zone, *bidding_zone_ids(day)}
    outside = [name for name in _by_distance(day, zone) if name not in inside and name in eligible]
    if len(outside) < number:
        raise InvalidInput(f"only {len(outside)} zones are not yet flow-based on {day.delivery_day}")
    joining = outside[:number]
    if not day.flow_based:
        return _with_region(day, joining, _new_grid(day, joining) if rows else [])
    region = day.flow_based[0]
    twins = [rng.randrange(len(region.zones)) for _ in joining]
    # Each new zone loads the grid much as one of the old ones does.
    constraints = [
        replace(row, ptdf=row.ptdf + [round(row.ptdf[twin] + rng.gauss(0, 0.02), 5) for twin in twins])
        for row in region.constraints
    ]
    grown = replace(region, zones=region.zones + joining, constraints=constraints)
    if region.borders:
        grown = with_borders(
            grown, [(region.zones[twin], name) for twin, name in zip(twins, joining, strict=True)]
        )
    return replace(day, flow_based=[grown, *day.flow_based[1:]])


def drop_constraints(day: MarketDay, zone: str | None, number: int, rng: Random) -> MarketDay:
    """Drop `number` constraints at random, from the zone's region or from all regions."""
    places = [(i, k) for i in _regions_of(day, zone) for k in range(len(day.flow_based[i].constraints))]
    dropped = set(rng.sample(places, min(number, len(places))))
    regions = [
        replace(
            region, constraints=[row for k, row in enumerate(region.constraints) if (i, k) not in dropped]
        )
        for i, region in enumerate(day.flow_based)
    ]
    return replace(day, flow_based=regions)


def _flow_based_zones(day: MarketDay) -> set[str]:
    return {zone for region in day.flow_based for zone in region.zones}


def _regions_of(day: MarketDay, zone: str | None) -> list[int]:
    """The places in `day.flow_based` of the zone's region, or of all regions."""
    return [i for i, region in enumerate(day.flow_based) if zone is None or zone in region.zones]


def _by_distance(day: MarketDay, zone: str | None) -> list[str]:
    """Every zone, in the order in which lines reach them from `zone`."""
    reached = zone_ids(day, zone)[:1]
    for here in reached:
        for line in day.lines:
            ends = (line.from_zone, line.to_zone)
            reached += [end for end in ends if here in ends and end not in reached]
    return list(dict.fromkeys(reached + zone_ids(day)))


def _new_grid(day: MarketDay, zones: list[str]) -> list[FlowConstraint]:
    return _grid_constraints(day, zones, _capacities(day, zones, []))


def _capacities(day: MarketDay, zones: list[str], lines: list[Line]) -> _Capacities:
    """The lines summed by border, and an invented border wherever the zones would otherwise fall apart."""
    capacities: _Capacities = defaultdict(lambda: [0.0] * day.periods)
    islands = {zone: {zone} for zone in zones}

    def join(start: str, end: str, forward: Series, backward: Series) -> None:
        for way, series in (((start, end), forward), ((end, start), backward)):
            capacities[way] = [a + b for a, b in zip(capacities[way], series, strict=True)]
        island = islands[start] | islands[end]
        islands.update(dict.fromkeys(island, island))

    for line in lines:
        join(line.from_zone, line.to_zone, line.capacity_forward, line.capacity_backward)
    for start, end in pairwise(zones):
        if end not in islands[start]:
            series = [min(usual_capacity(day, start), usual_capacity(day, end))] * day.periods
            join(start, end, series, series)
    return capacities


def _grid_constraints(day: MarketDay, zones: list[str], capacities: _Capacities) -> list[FlowConstraint]:
    """One row per border, direction and period. A forced flow has no counterpart and is dropped."""
    if not capacities:
        return [
            FlowConstraint("", t, [1.0], usual_capacity(day, zones[0])) for t in range(1, day.periods + 1)
        ]
    incidence = np.array([[(zone == start) - (zone == end) for zone in zones] for start, end in capacities])
    # Every border is in the matrix twice, once in each direction.
    ptdfs = (2 * incidence @ np.linalg.pinv(incidence.T @ incidence)).round(5).tolist()
    return [
        FlowConstraint("", period, ptdf, max(ram, 0.0))
        for ptdf, series in zip(ptdfs, capacities.values(), strict=True)
        for period, ram in enumerate(series, 1)
    ]


def _variants(models: list[FlowConstraint], number: int, rng: Random) -> list[FlowConstraint]:
    """The same grid elements under outages: other PTDFs, and enough margin that only some of them bind."""
    rows = []
    for n in range(number):
        model = models[n % len(models)]
        ptdf = [round(value * rng.uniform(0.9, 1.1), 5) for value in model.ptdf]
        rows.append(replace(model, ptdf=ptdf, ram=round(abs(model.ram) * rng.uniform(1.05, 1.5) + 10, 1)))
    return rows


def _named(rows: list[FlowConstraint], existing: list[FlowConstraint]) -> list[FlowConstraint]:
    ids = fresh_ids("added", (row.id for row in existing))
    return [replace(row, id=next(ids)) for row in rows]


def _with_region(day: MarketDay, zones: list[str], rows: list[FlowConstraint]) -> MarketDay:
    name = next(fresh_ids("added-region", (region.id for region in day.flow_based)))
    return replace(day, flow_based=[*day.flow_based, FlowBasedRegion(name, list(zones), _named(rows, []))])

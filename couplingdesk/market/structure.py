"""Faults in how a day is put together: ids, references, lengths, and fields that do not go together."""

from collections.abc import Collection, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter

from couplingdesk.errors import Fault
from couplingdesk.market.day import Block, ComplexOrder, Curve, Link, MarketDay, MeritOrder

MAX_ID_LENGTH = 200

_LISTS_WITH_IDS = (
    "zones",
    "blocks",
    "complex_orders",
    "merit_orders",
    "lines",
    "flow_based",
    "boundaries",
    "hubs",
    "hub_lines",
    "scheduling_area_lines",
)
_FIELDS_OF_ONE_KIND = {
    "variable_term": "classic",
    "scheduled_stop_periods": "classic",
    "min_quantities": "scalable",
}
_PRICED_BOUNDARY_FIELDS = ("prices", "export_capacity", "import_capacity")


def structure_faults(day: MarketDay) -> Iterator[Fault]:
    for name in _LISTS_WITH_IDS:
        yield from _id_faults(name, [part.id for part in getattr(day, name)])
    check = _Structure(day)
    yield from check.curves()
    yield from check.blocks()
    yield from check.complex_orders()
    yield from check.merit_orders()
    yield from check.lines()
    yield from check.regions()
    yield from check.boundaries()
    yield from check.hubs()


def _id_faults(name: str, ids: Sequence[str]) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for i, id_ in enumerate(ids):
        if not _is_name(id_):
            yield Fault(f"must be 1 to {MAX_ID_LENGTH} printable characters", f"{name}[{i}].id")
        elif first.setdefault(id_, i) != i:
            yield Fault(f"{id_!r} is already the id of {name}[{first[id_]}]", f"{name}[{i}].id")


def _is_name(text: str) -> bool:
    return 0 < len(text) <= MAX_ID_LENGTH and text.isprintable()


def _reference(path: str, id_: str, known: Collection[str], what: str) -> Iterator[Fault]:
    if id_ not in known:
        yield Fault(f"there is no {what} {id_[:MAX_ID_LENGTH]!r}", path)


def _link_faults(name: str, links: Sequence[Link], known: Collection[str], what: str) -> Iterator[Fault]:
    for i, link in enumerate(links):
        yield from _reference(f"{name}[{i}].from_id", link.from_id, known, what)
        yield from _reference(f"{name}[{i}].to_id", link.to_id, known, what)
        if link.from_id == link.to_id:
            yield Fault(f"joins a {what} to itself", f"{name}[{i}].to_id")


class _Structure:
    """The long lists test each item first, and build a path only for one that is wrong."""

    def __init__(self, day: MarketDay) -> None:
        self.day = day
        self.periods = day.periods
        self.zones = {zone.id for zone in day.zones}
        self.hub_zones = {hub.id: hub.zone for hub in day.hubs}

    def curves(self) -> Iterator[Fault]:
        for i, curve in enumerate(self.day.curves):
            if curve.hub is not None or curve.zone not in self.zones:
                yield from self._place(f"curves[{i}]", curve)
            if not 1 <= curve.period <= self.periods:
                yield self._no_such_period(f"curves[{i}].period", curve.period)
            steps = len(curve.prices)
            if len(curve.quantities) != steps:
                yield Fault(f"{len(curve.quantities)} values for {steps} prices", f"curves[{i}].quantities")
            if curve.end_prices and len(curve.end_prices) != steps:
                yield Fault(f"{len(curve.end_prices)} values for {steps} prices", f"curves[{i}].end_prices")

    def blocks(self) -> Iterator[Fault]:
        places = {block.id: i for i, block in enumerate(self.day.blocks)}
        for i, block in enumerate(self.day.blocks):
            if block.hub is not None or block.zone not in self.zones:
                yield from self._place(f"blocks[{i}]", block)
            if len(block.quantities) != self.periods:
                yield from self._series(f"blocks[{i}].quantities", block.quantities)
            for k, parent in enumerate(block.parents):
                yield from _reference(f"blocks[{i}].parents[{k}]", parent, places, "block")
        try:
            TopologicalSorter({b.id: b.parents for b in self.day.blocks if b.parents}).prepare()
        except CycleError as error:
            cycle = error.args[1]
            shown = " > ".join(cycle if len(cycle) <= 8 else [*cycle[:7], "..."])
            yield Fault(f"the links form a cycle: {shown}", f"blocks[{places[cycle[0]]}].parents")

    def complex_orders(self) -> Iterator[Fault]:
        for i, order in enumerate(self.day.complex_orders):
            path = f"complex_orders[{i}]"
            yield from self._place(path, order)
            yield from self._series(f"{path}.min_quantities", order.min_quantities or None)
            for k, step in enumerate(order.steps):
                if not 1 <= step.period <= self.periods:
                    yield self._no_such_period(f"{path}.steps[{k}].period", step.period)
            for field, kind in _FIELDS_OF_ONE_KIND.items():
                if order.kind != kind and getattr(order, field):
                    yield Fault(f"only a {kind} order has this", f"{path}.{field}")
            if order.scheduled_stop_periods and order.side == "buy":
                yield Fault("only a sell order has a scheduled stop", f"{path}.scheduled_stop_periods")
            if not 0 <= order.scheduled_stop_periods <= self.periods:
                yield Fault(f"must be from 0 to {self.periods}", f"{path}.scheduled_stop_periods")

    def merit_orders(self) -> Iterator[Fault]:
        for i, order in enumerate(self.day.merit_orders):
            if order.hub is not None or order.zone not in self.zones:
                yield from self._place(f"merit_orders[{i}]", order)
            if not 1 <= order.period <= self.periods:
                yield self._no_such_period(f"merit_orders[{i}].period", order.period)
            if abs(order.merit_number) >= 2**53:
                yield Fault("is too large", f"merit_orders[{i}].merit_number")

    def lines(self) -> Iterator[Fault]:
        for i, line in enumerate(self.day.lines):
            yield from _reference(f"lines[{i}].from_zone", line.from_zone, self.zones, "zone")
            yield from _reference(f"lines[{i}].to_zone", line.to_zone, self.zones, "zone")
            if line.from_zone == line.to_zone:
                yield Fault("joins a zone to itself", f"lines[{i}].to_zone")
            yield from self._series(f"lines[{i}].capacity_forward", line.capacity_forward)
            yield from self._series(f"lines[{i}].capacity_backward", line.capacity_backward)

    def regions(self) -> Iterator[Fault]:
        for i, region in enumerate(self.day.flow_based):
            path, size = f"flow_based[{i}]", len(region.zones)
            if not size:
                yield Fault("a region needs at least one zone", f"{path}.zones")
            for k, zone in enumerate(region.zones):
                yield from _reference(f"{path}.zones[{k}]", zone, self.zones, "zone")
            if len(set(region.zones)) < size:
                yield Fault("lists a zone twice", f"{path}.zones")
            for k, constraint in enumerate(region.constraints):
                if not 1 <= constraint.period <= self.periods:
                    yield self._no_such_period(f"{path}.constraints[{k}].period", constraint.period)
                if len(constraint.ptdf) != size:
                    message = f"{len(constraint.ptdf)} values, but the region has {size} zones"
                    yield Fault(message, f"{path}.constraints[{k}].ptdf")

    def boundaries(self) -> Iterator[Fault]:
        for i, boundary in enumerate(self.day.boundaries):
            path = f"boundaries[{i}]"
            yield from _reference(f"{path}.zone", boundary.zone, self.zones, "zone")
            yield from self._series(f"{path}.exports", boundary.exports)
            for field in _PRICED_BOUNDARY_FIELDS:
                series = getattr(boundary, field)
                yield from self._series(f"{path}.{field}", series)
                if series is None and boundary.exports is None:
                    yield Fault("is required unless the boundary has fixed exports", f"{path}.{field}")
                elif series is not None and boundary.exports is not None:
                    yield Fault("does not go with fixed exports", f"{path}.{field}")

    def hubs(self) -> Iterator[Fault]:
        area_zones: dict[str, str] = {}
        for i, hub in enumerate(self.day.hubs):
            yield from _reference(f"hubs[{i}].zone", hub.zone, self.zones, "zone")
            for field in ("nemo", "scheduling_area"):
                if not _is_name(getattr(hub, field)):
                    yield Fault(f"must be 1 to {MAX_ID_LENGTH} printable characters", f"hubs[{i}].{field}")
            if area_zones.setdefault(hub.scheduling_area, hub.zone) != hub.zone:
                message = f"{hub.scheduling_area!r} lies in zone {area_zones[hub.scheduling_area]!r}"
                yield Fault(message, f"hubs[{i}].scheduling_area")
        yield from _link_faults("hub_lines", self.day.hub_lines, self.hub_zones, "hub")
        # A zone without hubs is its own scheduling area.
        areas = area_zones.keys() | (self.zones - set(area_zones.values()))
        lines = self.day.scheduling_area_lines
        yield from _link_faults("scheduling_area_lines", lines, areas, "scheduling area")

    def _place(self, path: str, order: Curve | Block | ComplexOrder | MeritOrder) -> Iterator[Fault]:
        yield from _reference(f"{path}.zone", order.zone, self.zones, "zone")
        if order.hub is not None:
            yield from _reference(f"{path}.hub", order.hub, self.hub_zones, "hub")
            if self.hub_zones.get(order.hub, order.zone) != order.zone:
                yield Fault(f"{order.hub!r} trades in zone {self.hub_zones[order.hub]!r}", f"{path}.hub")

    def _series(self, path: str, series: Sequence[float] | None) -> Iterator[Fault]:
        if series is not None and len(series) != self.periods:
            yield Fault(f"{len(series)} values, but {self.day.delivery_day} has {self.periods} periods", path)

    def _no_such_period(self, path: str, period: int) -> Fault:
        return Fault(f"is {period}, but {self.day.delivery_day} has periods 1 to {self.periods}", path)

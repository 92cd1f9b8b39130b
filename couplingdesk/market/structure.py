"""Faults in how a day is put together: ids, references, lengths, and fields that do not go together."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from couplingdesk.errors import Fault
from couplingdesk.market.day import Block, ComplexOrder, Curve, FlowBasedRegion, Link, MarketDay, MeritOrder
from couplingdesk.market.links import forbidden_cycle, reachable
from couplingdesk.market.units import unit_faults

MAX_ID_LENGTH = 200
ID_RULE = f"must be 1 to {MAX_ID_LENGTH} printable characters"

_LISTS_WITH_IDS = (
    "zones",
    "blocks",
    "complex_orders",
    "merit_orders",
    "lines",
    "line_sets",
    "flow_based",
    "boundaries",
    "hubs",
    "hub_lines",
    "scheduling_area_lines",
)
_FIELDS_OF_ONE_KIND = {"variable_term": "classic", "min_quantities": "scalable"}
_RAMPS = ("ramp_up", "ramp_down")
_CAPACITIES = ("capacity_forward", "capacity_backward")
_PRICED_BOUNDARY_FIELDS = ("prices", "export_capacity", "import_capacity")


def structure_faults(day: MarketDay) -> Iterator[Fault]:
    """Yield every fault in the day's structure. Its header must be sound."""
    for name in _LISTS_WITH_IDS:
        yield from _id_faults(name, [part.id for part in getattr(day, name)])
    check = _StructureChecks(day)
    yield from unit_faults(day)
    yield from check.zone_limits()
    yield from check.curves()
    yield from check.blocks()
    yield from check.complex_orders()
    yield from check.merit_orders()
    yield from check.lines()
    yield from check.line_sets()
    yield from check.regions()
    yield from check.boundaries()
    yield from check.hubs()


def _id_faults(name: str, ids: Sequence[str]) -> Iterator[Fault]:
    if len(set(ids)) == len(ids) and all(map(is_id, ids)):
        return
    first: dict[str, int] = {}
    for i, id_ in enumerate(ids):
        if not is_id(id_):
            yield Fault(ID_RULE, f"{name}[{i}].id")
        elif first.setdefault(id_, i) != i:
            yield Fault(f"{id_!r} is already the id of {name}[{first[id_]}]", f"{name}[{i}].id")


def is_id(text: str) -> bool:
    """Whether a text keeps to `ID_RULE`."""
    return 0 < len(text) <= MAX_ID_LENGTH and text.isprintable()


def _reference_faults(path: str, id_: str, known: Collection[str], what: str) -> Iterator[Fault]:
    if id_ not in known:
        yield Fault(f"there is no {what} {id_[:MAX_ID_LENGTH]!r}", path)


def _link_faults(name: str, links: Sequence[Link], known: Collection[str], what: str) -> Iterator[Fault]:
    for i, link in enumerate(links):
        yield from _reference_faults(f"{name}[{i}].from_id", link.from_id, known, what)
        yield from _reference_faults(f"{name}[{i}].to_id", link.to_id, known, what)
        if link.from_id == link.to_id:
            yield Fault(f"joins a {what} to itself", f"{name}[{i}].to_id")


def _cycle_faults(blocks: Sequence[Block], places: Mapping[str, int]) -> Iterator[Fault]:
    if cycle := forbidden_cycle(blocks):
        shown = " > ".join(cycle if len(cycle) <= 8 else [*cycle[:7], "..."])
        message = f"the links form a cycle: {shown}; only two blocks may be each other's parent"
        yield Fault(message, f"blocks[{places[cycle[0]]}].parents")


def _border_faults(path: str, region: FlowBasedRegion) -> Iterator[Fault]:
    yield from _id_faults(f"{path}.borders", [border.id for border in region.borders])
    for k, border in enumerate(region.borders):
        for field in ("from_zone", "to_zone"):
            if (zone := getattr(border, field)) not in region.zones:
                yield Fault(
                    f"the region has no zone {zone[:MAX_ID_LENGTH]!r}", f"{path}.borders[{k}].{field}"
                )
        if border.from_zone == border.to_zone:
            yield Fault("joins a zone to itself", f"{path}.borders[{k}].to_zone")
    if region.borders and region.zones:
        joined = reachable(region.zones[0], [(b.from_zone, b.to_zone) for b in region.borders])
        if apart := [zone for zone in region.zones if zone not in joined]:
            message = (
                f"must join all the region's zones, but none lead from {region.zones[0]!r} to {apart[0]!r}"
            )
            yield Fault(message, f"{path}.borders")


class _StructureChecks:
    """A method for each of a day's lists, which yields its faults.

    The methods for long lists test each item first, and build a path only for one that is wrong.
    """

    def __init__(self, day: MarketDay) -> None:
        self.day = day
        self.periods = day.periods
        self.zones = {zone.id for zone in day.zones}
        self.hub_zones = {hub.id: hub.zone for hub in day.hubs}

    def zone_limits(self) -> Iterator[Fault]:
        for i, zone in enumerate(self.day.zones):
            yield from self._length_faults_of(f"zones[{i}]", zone, "max_import", "max_export", *_RAMPS)

    def curves(self) -> Iterator[Fault]:
        for i, curve in enumerate(self.day.curves):
            if curve.hub is not None or curve.zone not in self.zones:
                yield from self._place_faults(f"curves[{i}]", curve)
            if curve.mtu_minutes or not 1 <= curve.period <= self.periods:
                yield from self._period_faults(f"curves[{i}].period", curve.period, curve.mtu_minutes)
            steps = len(curve.prices)
            if len(curve.quantities) != steps:
                yield Fault(f"{len(curve.quantities)} values for {steps} prices", f"curves[{i}].quantities")
            if curve.end_prices and len(curve.end_prices) != steps:
                yield Fault(f"{len(curve.end_prices)} values for {steps} prices", f"curves[{i}].end_prices")

    def blocks(self) -> Iterator[Fault]:
        places = {block.id: i for i, block in enumerate(self.day.blocks)}
        for i, block in enumerate(self.day.blocks):
            if block.hub is not None or block.zone not in self.zones:
                yield from self._place_faults(f"blocks[{i}]", block)
            if len(block.quantities) != self.periods:
                yield from self._length_faults(f"blocks[{i}].quantities", block.quantities)
            for k, parent in enumerate(block.parents):
                yield from _reference_faults(f"blocks[{i}].parents[{k}]", parent, places, "block")
        # Links that all lead to earlier blocks, as they mostly do, can form no cycle.
        children = [block for block in self.day.blocks if block.parents]
        if any(places.get(parent, -1) >= places[block.id] for block in children for parent in block.parents):
            yield from _cycle_faults(children, places)

    def complex_orders(self) -> Iterator[Fault]:
        for i, order in enumerate(self.day.complex_orders):
            path = f"complex_orders[{i}]"
            periods = self._periods_of(order.mtu_minutes)
            yield from self._place_faults(path, order)
            yield from self._length_faults(f"{path}.min_quantities", order.min_quantities or None)
            for k, step in enumerate(order.steps):
                if not 1 <= step.period <= periods:
                    yield from self._period_faults(
                        f"{path}.steps[{k}].period", step.period, order.mtu_minutes
                    )
            for field, kind in _FIELDS_OF_ONE_KIND.items():
                if order.kind != kind and getattr(order, field):
                    yield Fault(f"only a {kind} order has this", f"{path}.{field}")
            if order.scheduled_stop_periods and order.side == "buy":
                yield Fault("only a sell order has a scheduled stop", f"{path}.scheduled_stop_periods")
            if not 0 <= order.scheduled_stop_periods <= periods:
                yield Fault(f"must be from 0 to {periods}", f"{path}.scheduled_stop_periods")

    def merit_orders(self) -> Iterator[Fault]:
        for i, order in enumerate(self.day.merit_orders):
            if order.hub is not None or order.zone not in self.zones:
                yield from self._place_faults(f"merit_orders[{i}]", order)
            if order.mtu_minutes or not 1 <= order.period <= self.periods:
                yield from self._period_faults(f"merit_orders[{i}].period", order.period, order.mtu_minutes)
            if abs(order.merit_number) >= 2**53:
                yield Fault("is too large", f"merit_orders[{i}].merit_number")

    def lines(self) -> Iterator[Fault]:
        for i, line in enumerate(self.day.lines):
            yield from _reference_faults(f"lines[{i}].from_zone", line.from_zone, self.zones, "zone")
            yield from _reference_faults(f"lines[{i}].to_zone", line.to_zone, self.zones, "zone")
            if line.from_zone == line.to_zone:
                yield Fault("joins a zone to itself", f"lines[{i}].to_zone")
            yield from self._length_faults_of(f"lines[{i}]", line, *_CAPACITIES, *_RAMPS)
            if line.max_ramp is not None and (line.ramp_up or line.ramp_down):
                yield Fault("does not go with ramp_up or ramp_down", f"lines[{i}].max_ramp")

    def line_sets(self) -> Iterator[Fault]:
        lines = {line.id for line in self.day.lines}
        for i, line_set in enumerate(self.day.line_sets):
            path = f"line_sets[{i}]"
            members = [*line_set.forward, *line_set.backward]
            for way in ("forward", "backward"):
                for k, line in enumerate(getattr(line_set, way)):
                    yield from _reference_faults(f"{path}.{way}[{k}]", line, lines, "line")
            if not members:
                yield Fault("a line set needs at least one line", f"{path}.forward")
            if len(set(members)) < len(members):
                yield Fault("lists a line twice", path)
            yield from self._length_faults_of(path, line_set, *_CAPACITIES, *_RAMPS)

    def regions(self) -> Iterator[Fault]:
        for i, region in enumerate(self.day.flow_based):
            path = f"flow_based[{i}]"
            size = len(region.zones)
            if not size:
                yield Fault("a region needs at least one zone", f"{path}.zones")
            for k, zone in enumerate(region.zones):
                yield from _reference_faults(f"{path}.zones[{k}]", zone, self.zones, "zone")
            if len(set(region.zones)) < size:
                yield Fault("lists a zone twice", f"{path}.zones")
            for k, constraint in enumerate(region.constraints):
                if not 1 <= constraint.period <= self.periods:
                    yield from self._period_faults(f"{path}.constraints[{k}].period", constraint.period)
                if len(constraint.ptdf) != size:
                    message = f"{len(constraint.ptdf)} values, but the region has {size} zones"
                    yield Fault(message, f"{path}.constraints[{k}].ptdf")
            yield from _border_faults(path, region)
            for k, border in enumerate(region.borders):
                yield from self._length_faults_of(
                    f"{path}.borders[{k}]", border, "lta_forward", "lta_backward"
                )

    def boundaries(self) -> Iterator[Fault]:
        for i, boundary in enumerate(self.day.boundaries):
            path = f"boundaries[{i}]"
            yield from _reference_faults(f"{path}.zone", boundary.zone, self.zones, "zone")
            yield from self._length_faults(f"{path}.exports", boundary.exports)
            for field in _PRICED_BOUNDARY_FIELDS:
                series = getattr(boundary, field)
                yield from self._length_faults(f"{path}.{field}", series)
                if series is None and boundary.exports is None:
                    yield Fault("is required unless the boundary has fixed exports", f"{path}.{field}")
                elif series is not None and boundary.exports is not None:
                    yield Fault("does not go with fixed exports", f"{path}.{field}")

    def hubs(self) -> Iterator[Fault]:
        area_zones: dict[str, str] = {}
        for i, hub in enumerate(self.day.hubs):
            yield from _reference_faults(f"hubs[{i}].zone", hub.zone, self.zones, "zone")
            for field in ("nemo", "scheduling_area"):
                if not is_id(getattr(hub, field)):
                    yield Fault(ID_RULE, f"hubs[{i}].{field}")
            if area_zones.setdefault(hub.scheduling_area, hub.zone) != hub.zone:
                message = f"{hub.scheduling_area!r} lies in zone {area_zones[hub.scheduling_area]!r}"
                yield Fault(message, f"hubs[{i}].scheduling_area")
        yield from _link_faults("hub_lines", self.day.hub_lines, self.hub_zones, "hub")
        # A zone without hubs is its own scheduling area.
        areas = area_zones.keys() | (self.zones - set(area_zones.values()))
        lines = self.day.scheduling_area_lines
        yield from _link_faults("scheduling_area_lines", lines, areas, "scheduling area")

    def _place_faults(self, path: str, order: Curve | Block | ComplexOrder | MeritOrder) -> Iterator[Fault]:
        """An order's zone and hub must exist, and the hub must trade in that zone."""
        yield from _reference_faults(f"{path}.zone", order.zone, self.zones, "zone")
        if order.hub is not None:
            yield from _reference_faults(f"{path}.hub", order.hub, self.hub_zones, "hub")
            if self.hub_zones.get(order.hub, order.zone) != order.zone:
                yield Fault(f"{order.hub!r} trades in zone {self.hub_zones[order.hub]!r}", f"{path}.hub")

    def _length_faults(self, path: str, series: Sequence[float] | None) -> Iterator[Fault]:
        if series is not None and len(series) != self.periods:
            yield Fault(f"{len(series)} values, but {self.day.delivery_day} has {self.periods} periods", path)

    def _length_faults_of(self, path: str, part: object, *fields: str) -> Iterator[Fault]:
        for field in fields:
            yield from self._length_faults(f"{path}.{field}", getattr(part, field))

    def _periods_of(self, minutes: int | None) -> int:
        """The day's number of periods of this length, or of its own."""
        return self.periods * self.day.mtu_minutes // (minutes or self.day.mtu_minutes)

    def _period_faults(self, path: str, period: int, minutes: int | None = None) -> Iterator[Fault]:
        last = self._periods_of(minutes)
        if not 1 <= period <= last:
            length = f" of {minutes} minutes" if minutes else ""
            yield Fault(f"is {period}, but {self.day.delivery_day} has periods 1 to {last}{length}", path)

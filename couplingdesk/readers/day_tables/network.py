"""Lines, flow-based regions, boundaries and hubs from their tables."""

import re

from couplingdesk.market.day import Boundary, FlowBasedRegion, FlowConstraint, Hub, Line, Link
from couplingdesk.readers.day_tables.frame import Frame, price, share
from couplingdesk.readers.day_tables.items import Item, Parsers, gather, records
from couplingdesk.readers.day_tables.layouts import FLOW_BASED
from couplingdesk.readers.tables import Row, Table, parsers
from couplingdesk.readers.tables.cells import Unreadable
from couplingdesk.readers.tables.finder import leave_out_others

_ONLY_REGION = "region"
_PTDF_TITLE = re.compile(r"ptdf[ _.:-]+(.+)", re.IGNORECASE)


def read_lines(tables: list[Table], frame: Frame) -> list[Line]:
    fields: Parsers = {
        "from_zone": frame.zone,
        "to_zone": frame.zone,
        "loss": share,
        "tariff": price,
        "max_ramp": frame.quantity,
        "previous_flow": frame.power,
    }
    series = dict.fromkeys(("capacity_forward", "capacity_backward"), frame.power)
    return [
        Line(
            id=item.id,
            capacity_forward=item.full("capacity_forward", frame),
            capacity_backward=item.full("capacity_backward", frame),
            **item.fields,
        )
        for item in gather(tables, frame, fields, series, constant=True)
        if item.has("from_zone", "to_zone", *series)
    ]


def read_boundaries(tables: list[Table], frame: Frame) -> list[Boundary]:
    series: Parsers = {"price": price} | dict.fromkeys(
        ("exports", "export_capacity", "import_capacity"), frame.power
    )
    return [
        Boundary(
            id=item.id,
            zone=item.fields["zone"],
            **{"prices" if name == "price" else name: item.full(name, frame) for name in item.series},
        )
        for item in gather(tables, frame, {"zone": frame.zone}, series, constant=True)
        if item.has("zone")
    ]


def read_hubs(tables: list[Table], frame: Frame) -> list[Hub]:
    required = dict.fromkeys(("id", "nemo", "scheduling_area"), parsers.code) | {"zone": frame.zone}
    return [Hub(**fields) for fields in records(tables, required, {})]


def read_links(tables: list[Table]) -> list[Link]:
    return [
        Link(**fields)
        for fields in records(tables, dict.fromkeys(("id", "from_id", "to_id"), parsers.code), {})
    ]


def read_regions(tables: list[Table], frame: Frame) -> list[FlowBasedRegion]:
    """A column of PTDFs for each zone, or a row for each zone. A PTDF that is not given is 0."""
    constraints: dict[tuple[str, int], Item] = {}
    for table in tables:
        zones = _adopt_zone_columns(table, frame)
        for row in table:
            name = row.get("id", parsers.code, required=True)
            period = row.get("period", frame.period, required=True)
            if name and period:
                item = constraints.setdefault((name, period), Item(name, fields={"period": period}))
                _read_constraint(item, row, zones, frame)
    regions: dict[str, list[Item]] = {}
    for item in constraints.values():
        if item.has("ram"):
            regions.setdefault(item.fields.get("region", _ONLY_REGION), []).append(item)
    return [_region(name, items) for name, items in regions.items()]


def _adopt_zone_columns(table: Table, frame: Frame) -> list[str]:
    zones = []
    for column in table.others:
        title = column.heading.title
        prefixed = _PTDF_TITLE.fullmatch(title)
        if prefixed or title in (frame.listed_zones or frame.mentioned_zones):
            try:
                zone = frame.zone(prefixed[1] if prefixed else title, column) or title
            except Unreadable as error:
                table.fault(str(error), title)
                continue
            table.adopt(column, f"ptdf {zone}")
            zones.append(zone)
    leave_out_others(table, FLOW_BASED)
    return zones


def _read_constraint(item: Item, row: Row, zones: list[str], frame: Frame) -> None:
    item.rows.append(row)
    item.set_field(row, "region", row.get("region", parsers.code))
    item.set_field(row, "ram", row.get("ram", frame.power))
    for zone in zones:
        item.set_field(row, f"ptdf {zone}", row.get(f"ptdf {zone}", parsers.number))
    if row.cell("ptdf") != "" and (own_zone := row.get("zone", frame.zone, required=True)):
        item.set_field(row, f"ptdf {own_zone}", row.get("ptdf", parsers.number))


def _region(name: str, items: list[Item]) -> FlowBasedRegion:
    columns = list(
        dict.fromkeys(field for item in items for field in item.fields if field.startswith("ptdf "))
    )
    return FlowBasedRegion(
        id=name,
        zones=[column.removeprefix("ptdf ") for column in columns],
        constraints=[
            FlowConstraint(
                item.id,
                item.fields["period"],
                [item.fields.get(column, 0.0) for column in columns],
                item.fields["ram"],
            )
            for item in items
        ],
    )

"""Zones, lines, line sets, flow-based regions, boundaries and hubs from their tables."""

import re
from collections.abc import Sequence
from typing import Any

from couplingdesk.market.day import (
    Border,
    Boundary,
    FlowBasedRegion,
    FlowConstraint,
    Hub,
    Line,
    LineSet,
    Link,
    Zone,
)
from couplingdesk.readers.day_tables.frame import Frame, minutes, price, share
from couplingdesk.readers.day_tables.items import Item, Parsers, gather, records
from couplingdesk.readers.day_tables.layouts import FLOW_BASED
from couplingdesk.readers.tables import Row, Table, parsers
from couplingdesk.readers.tables.cells import Unreadable
from couplingdesk.readers.tables.finder import leave_out_others

# The id of the region, where the tables name none.
_ONLY_REGION = "region"
_CAPACITIES = ("capacity_forward", "capacity_backward")
_PTDF_TITLE = re.compile(r"ptdf[ _.:-]+(.+)", re.IGNORECASE)


def read_zones(tables: list[Table], frame: Frame) -> list[Zone]:
    fields: Parsers = {
        "country": parsers.code,
        "mtu_minutes": minutes,
        "min_price": price,
        "max_price": price,
        "shares_curtailment": parsers.flag,
        "virtual": parsers.flag,
        "previous_net_position": frame.power,
    }
    series = _limit_parsers(frame, "max_import", "max_export")
    return [Zone(**_arguments(item, frame)) for item in gather(tables, frame, fields, series, constant=True)]


def read_lines(tables: list[Table], frame: Frame) -> list[Line]:
    fields: Parsers = {
        "from_zone": frame.zone,
        "to_zone": frame.zone,
        "loss": share,
        "loss_backward": share,
        "tariff": price,
        "max_ramp": frame.quantity,
        "previous_flow": frame.power,
        "mtu_minutes": minutes,
    }
    return [
        Line(**_arguments(item, frame))
        for item in gather(tables, frame, fields, _limit_parsers(frame, *_CAPACITIES), constant=True)
        if item.has("from_zone", "to_zone", *_CAPACITIES)
    ]


def read_line_sets(tables: list[Table], frame: Frame) -> list[LineSet]:
    fields: Parsers = {"forward": parsers.codes, "backward": parsers.codes, "previous_flow": frame.power}
    items = gather(tables, frame, fields, _limit_parsers(frame, *_CAPACITIES), constant=True)
    return [LineSet(**_arguments(item, frame)) for item in items]


def _limit_parsers(frame: Frame, *capacities: str) -> Parsers:
    """The parsers for these capacities, which may be negative, and for ramps, which may not."""
    return dict.fromkeys(capacities, frame.power) | dict.fromkeys(("ramp_up", "ramp_down"), frame.quantity)


def _arguments(item: Item, frame: Frame) -> dict[str, Any]:
    """An item as the arguments of its class. A gap in a series is a fault."""
    return {"id": item.id, **item.fields, **{name: item.full(name, frame) for name in item.series}}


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
    required = dict.fromkeys(("id", "from_id", "to_id"), parsers.code)
    return [Link(**fields) for fields in records(tables, required, {})]


def read_regions(
    tables: list[Table], frame: Frame, border_tables: Sequence[Table] = ()
) -> list[FlowBasedRegion]:
    """Read constraints with a column of PTDFs for each zone, or a row for each. A missing PTDF is 0."""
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
    borders = _read_borders(border_tables, frame, list(regions))
    return [
        _build_region(name, regions.get(name, []), borders.get(name, []))
        for name in dict.fromkeys([*regions, *borders])
    ]


def _read_borders(tables: Sequence[Table], frame: Frame, regions: list[str]) -> dict[str, list[Border]]:
    """Read the borders inside regions, by region. A border need name its own only if there are several."""
    fields: Parsers = {
        "region": parsers.code,
        "from_zone": frame.zone,
        "to_zone": frame.zone,
        "linear_cost": parsers.number,
        "quadratic_cost": parsers.number,
    }
    series = dict.fromkeys(("lta_forward", "lta_backward"), frame.quantity)
    borders: dict[str, list[Border]] = {}
    required = ["from_zone", "to_zone", "region"] if len(regions) > 1 else ["from_zone", "to_zone"]
    for item in gather(tables, frame, fields, series, constant=True):
        if item.has(*required):
            region = item.fields.pop("region", regions[0] if regions else _ONLY_REGION)
            borders.setdefault(region, []).append(Border(**_arguments(item, frame)))
    return borders


def _adopt_zone_columns(table: Table, frame: Frame) -> list[str]:
    """Name the columns titled `ptdf_ZONE`, or with a zone's id alone, and return their zones."""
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


def _build_region(name: str, items: list[Item], borders: list[Border]) -> FlowBasedRegion:
    given = [field for item in items for field in item.fields if field.startswith("ptdf ")]
    ends = [f"ptdf {zone}" for border in borders for zone in (border.from_zone, border.to_zone)]
    columns = list(dict.fromkeys(given + ends))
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
        borders=borders,
    )

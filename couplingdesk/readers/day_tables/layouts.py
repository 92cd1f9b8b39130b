"""The tables of a market day, and which of them a sheet is."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from couplingdesk.readers.tables import Layout
from couplingdesk.readers.tables.cells import key
from couplingdesk.readers.tables.sheets import Sheet

_OTHER_TITLES = {
    "delivery_day": ("date", "day", "delivery date"),
    "zone": ("zone id", "bidding zone", "area"),
    "period": ("hour", "mtu", "period number"),
    "side": ("direction", "buy/sell"),
    "price": ("prices", "limit price"),
    "end_price": ("end prices",),
    "quantity": ("quantities", "volume", "qty"),
    "min_quantity": ("min quantities", "minimum quantity", "mav"),
    "min_acceptance_ratio": ("minimum acceptance ratio", "minimum ratio", "min ratio", "mar"),
    "parents": ("parent", "parent id", "parent ids", "linked to"),
    "exclusive_group": ("exclusive group id", "group"),
    "kind": ("type",),
    "hub": ("hub id",),
    "from_zone": ("from",),
    "to_zone": ("to",),
    "from_id": ("from",),
    "to_id": ("to",),
    "capacity_forward": ("forward capacity",),
    "capacity_backward": ("backward capacity",),
    "loss": ("losses",),
    "min_price": ("minimum price",),
    "max_price": ("maximum price",),
    "region": ("region id",),
}


def _layout(
    name: str, required: str, optional: str = "", ids: Sequence[str] = (), open_ended: bool = False
) -> Layout:
    """Make a layout from column names separated by spaces. `ids` are other titles for its `id` column."""
    columns = {
        column: _OTHER_TITLES.get(column, ()) for column in f"{required} {optional} delivery_day".split()
    }
    return Layout(name, columns | ({"id": tuple(ids)} if ids else {}), required.split(), open_ended)


DAY = Layout(
    "day",
    {
        name: _OTHER_TITLES.get(name, ())
        for name in ("delivery_day", "mtu_minutes", "min_price", "max_price", "synthetic", "format")
    },
    [("delivery_day", "mtu_minutes", "min_price", "max_price")],
)
ZONES = _layout(
    "zones",
    "id",
    "country mtu_minutes min_price max_price shares_curtailment virtual previous_net_position "
    "period max_import max_export ramp_up ramp_down",
    ids=("zone", "zone id", "bidding zone", "code"),
)
CURVES = _layout("curves", "zone period side price quantity", "end_price hub mtu_minutes")
BLOCKS = _layout(
    "blocks",
    "id",
    "zone side price min_acceptance_ratio parents exclusive_group hub submitted_at period quantity",
    ids=("block", "block id", "order id"),
    open_ended=True,
)
COMPLEX_ORDERS = _layout(
    "complex_orders",
    "id",
    "kind zone side fixed_term variable_term scheduled_stop_periods max_increase max_decrease hub "
    "submitted_at mtu_minutes period price quantity min_quantity",
    ids=("order", "order id", "complex order id"),
)
MERIT_ORDERS = _layout(
    "merit_orders",
    "id zone period side price quantity merit_number",
    "pun hub mtu_minutes",
    ids=("order id",),
)
LINES = _layout(
    "lines",
    "id",
    "from_zone to_zone loss tariff max_ramp previous_flow period capacity_forward capacity_backward "
    "mtu_minutes loss_backward ramp_up ramp_down",
    ids=("line", "line id"),
)
LINE_SETS = _layout(
    "line_sets",
    "id",
    "forward backward previous_flow period capacity_forward capacity_backward ramp_up ramp_down",
    ids=("line set", "line set id"),
)
REGION_BORDERS = _layout(
    "region_borders",
    "id",
    "region from_zone to_zone linear_cost quadratic_cost period lta_forward lta_backward",
    ids=("border", "border id"),
)
FLOW_BASED = _layout(
    "flow_based", "id period", "region ram zone ptdf", ids=("constraint", "constraint id"), open_ended=True
)
BOUNDARIES = _layout(
    "boundaries",
    "id",
    "zone period exports price export_capacity import_capacity",
    ids=("boundary", "boundary id"),
)
HUBS = _layout("hubs", "id nemo zone scheduling_area", ids=("hub", "hub id"))
HUB_LINES = _layout("hub_lines", "id from_id to_id", ids=("line", "line id"))
AREA_LINES = _layout("scheduling_area_lines", "id from_id to_id", ids=("line", "line id"))

# A list may be spread over several tables, as a database keeps blocks apart from their quantities.
_SHEET_NAMES = [
    (DAY, "day market_day settings session parameters meta metadata"),
    (ZONES, "zones zone bidding_zones"),
    (CURVES, "curves curve curve_steps steps"),
    (BLOCKS, "blocks block block_orders block_quantities block_periods block_profiles"),
    (COMPLEX_ORDERS, "complex_orders complex_order complex_steps complex_order_steps complex_order_minimums"),
    (MERIT_ORDERS, "merit_orders merit_order"),
    (LINES, "lines line line_capacities capacities"),
    (LINE_SETS, "line_sets line_set line_set_limits"),
    (REGION_BORDERS, "region_borders flow_based_borders long_term_allocations"),
    (FLOW_BASED, "flow_based constraints ptdf ptdfs"),
    (BOUNDARIES, "boundaries boundary boundary_periods"),
    (HUBS, "hubs hub"),
    (HUB_LINES, "hub_lines"),
    (AREA_LINES, "scheduling_area_lines"),
]
LAYOUTS = [layout for layout, _ in _SHEET_NAMES]

_BY_NAME = {key(name): layout for layout, names in _SHEET_NAMES for name in names.split()}

# Columns that only one table has, for a sheet whose name says nothing.
_BY_COLUMN = {
    "merit_number": MERIT_ORDERS,
    "fixed_term": COMPLEX_ORDERS,
    "min_acceptance_ratio": BLOCKS,
    "capacity_forward": LINES,
    "ram": FLOW_BASED,
    "lta_forward": REGION_BORDERS,
    "linear_cost": REGION_BORDERS,
    "scheduling_area": HUBS,
}


def is_title(title: str) -> bool:
    """Whether any of a day's tables has a column with this title."""
    return any(layout.is_title(title) for layout in LAYOUTS)


def named(sheet: Sheet) -> Layout | None:
    """The layout that a sheet's name stands for, if any. An unnamed sheet goes by its workbook's name.

    Dumps put a schema, a number or a date around a table's name, as in `public.curves_20250621`.
    """
    is_unnamed = re.fullmatch(r"(Sheet|Tabelle|Feuil|Hoja|Foglio)e? ?1", sheet.title)
    name = PurePosixPath(sheet.name).parent.stem if is_unnamed else sheet.title
    return _BY_NAME.get(key(re.sub(r"^\w+\.(?=[A-Za-z])|\d", "", name)))


def recognised(header: list[str]) -> Layout | None:
    """The layout that a header shows, by a column that only it has, or by the columns of curves alone."""
    for column, layout in _BY_COLUMN.items():
        if any((heading := layout.heading(title)) and heading.column == column for title in header):
            return layout
    if CURVES.missing(heading.column for title in header if (heading := CURVES.heading(title))):
        return None
    has_block_column = any(BLOCKS.is_title(title) and not CURVES.is_title(title) for title in header)
    return None if has_block_column else CURVES

"""A plain table of events: one row for each, with the fields of `intraday-day/1` as its columns."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from couplingdesk.intraday import Border
from couplingdesk.market.calendar import periods_in
from couplingdesk.readers.intraday.entries import Entry
from couplingdesk.readers.intraday.moments import read_moment
from couplingdesk.readers.tables import Layout, Table, parsers, units
from couplingdesk.readers.tables.cells import Cell
from couplingdesk.readers.tables.table import Column, Parser
from couplingdesk.readers.titles import ZONE_TITLES
from couplingdesk.readers.zones import read_zone, zone_name

LAYOUT = Layout(
    "intraday events",
    {
        "time": ("timestamp", "event time"),
        "action": ("event",),
        "delivery_day": ("delivery date",),
        "id": ("order id", "order"),
        "zone": ZONE_TITLES,
        "side": ("buy/sell",),
        "period": ("first period",),
        "periods": ("number of periods",),
        "price": ("limit price",),
        "quantity": (),
        "restriction": ("execution restriction",),
        "peak": ("peak quantity",),
        "price_step": (),
        "valid_until": ("validity time",),
        "hub": (),
        "basket": ("basket id",),
        "border": (),
        "direction": (),
        "forward": (),
        "backward": (),
    },
    required=["time", "action"],
)

BORDERS = Layout(
    "borders",
    {
        "id": ("border",),
        "from_zone": ("from",),
        "to_zone": ("to",),
        "capacity_forward": ("forward",),
        "capacity_backward": ("backward",),
        "mtu_minutes": (),
        "max_ramp": (),
        "closes_minutes_before": (),
    },
    required=["from_zone", "to_zone", "capacity_forward", "capacity_backward"],
)

read_side = parsers.choice(
    {"buy": "buy", "b": "buy", "bid": "buy", "sell": "sell", "s": "sell", "ask": "sell"}
)
read_restriction = parsers.choice({"ioc": "ioc", "fok": "fok", "aon": "aon", "non": "", "none": ""})
read_price = units.measured_in("EUR/MWh")
read_megawatts = units.measured_in("MW")


def read_id(cell: Cell, column: Column) -> str | None:
    """Parse an id. `7.0` is 7, as data frames write it in a column that has blanks."""
    written = parsers.code(cell, column)
    return written and re.sub(r"^([0-9]+)[.,]0$", r"\1", written)


_PARSERS: dict[str, Parser[Any]] = {
    "id": read_id,
    "zone": read_zone,
    "side": read_side,
    "restriction": read_restriction,
    "direction": parsers.choice({"forward": "forward", "backward": "backward"}),
    "valid_until": read_moment,
    **dict.fromkeys(("hub", "basket", "border"), parsers.code),
    **dict.fromkeys(("period", "periods"), parsers.integer),
    **dict.fromkeys(("price", "price_step"), read_price),
    **dict.fromkeys(("quantity", "peak", "forward", "backward"), read_megawatts),
}
# For each action, the fields that it needs and those that it may have.
_FIELDS = {
    "add": (
        ("id", "zone", "side", "period", "price", "quantity"),
        ("periods", "restriction", "peak", "price_step", "valid_until", "hub"),
    ),
    "change": (("id",), ("price", "quantity")),
    **dict.fromkeys(("cancel", "hibernate", "activate"), (("id",), ())),
    "capacity": (("border", "period"), ("periods", "forward", "backward")),
    "explicit": (("id", "border", "direction", "period", "quantity", "restriction"), ("periods",)),
}
_read_action = parsers.choice({name: name for name in _FIELDS} | {"modify": "change", "delete": "cancel"})
_read_mtu = parsers.choice({"15": 15, "30": 30, "60": 60})


def list_days(table: Table) -> set[date]:
    """The delivery days that the table names."""
    return {day for day in table.values("delivery_day", parsers.day) if day}


def read_events(table: Table, day: date) -> Iterator[Entry]:
    """Yield the day's events.

    A cell that the row's action has no use for is passed over, since exports repeat an order's fields.
    """
    if "delivery_day" in table:
        table.keep([each in (None, day) for each in table.values("delivery_day", parsers.day)])
    times = table.values("time", read_moment, required=True)
    actions = table.values("action", _read_action, required=True)
    columns = {name: table.values(name, parse) for name, parse in _PARSERS.items()}
    if "zone" not in table and table.options.zone:
        columns["zone"] = [zone_name(table.options.zone)] * len(times)
    for at, (row, time, action) in enumerate(zip(table.row_numbers, times, actions, strict=True)):
        if action is None or row in table.faulty_rows:
            continue
        needed, optional = _FIELDS[action]
        fields = {
            name: value for name in (*needed, *optional) if (value := columns[name][at]) not in (None, "")
        }
        for name in (name for name in needed if name not in fields):
            table.fault(f"needs a value where the action is {action}", name, row)
        basket = columns["basket"][at] if action == "add" else None
        yield Entry({"time": time, "action": action} | fields, row, table.place, basket)


def read_borders(table: Table, day: date) -> Iterator[Border]:
    """Yield a border for each row, with the same capacity in every period."""
    periods = periods_in(day, 15)
    for row in table:
        start, end = (row.get(name, read_zone, required=True) or "" for name in ("from_zone", "to_zone"))
        forward, backward = (
            [row.get(name, read_megawatts, required=True) or 0.0] * periods
            for name in ("capacity_forward", "capacity_backward")
        )
        optional: dict[str, Any] = {
            "mtu_minutes": row.get("mtu_minutes", _read_mtu),
            "max_ramp": row.get("max_ramp", read_megawatts),
            "closes_minutes_before": row.get("closes_minutes_before", parsers.integer),
        }
        given = {name: value for name, value in optional.items() if value is not None}
        yield Border(row.get("id", parsers.code) or f"{start}-{end}", start, end, forward, backward, **given)

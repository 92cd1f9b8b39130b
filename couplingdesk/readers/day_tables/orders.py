"""Curves, blocks, complex orders and merit orders from their tables."""

import re
from typing import Any

from couplingdesk.market.day import Block, ComplexOrder, Curve, MeritOrder, Step
from couplingdesk.readers.day_tables.frame import Frame, minutes, money, price, share, side
from couplingdesk.readers.day_tables.items import Item, Parsers, gather, records
from couplingdesk.readers.day_tables.layouts import BLOCKS
from couplingdesk.readers.tables import Table, parsers
from couplingdesk.readers.tables.finder import leave_out_others
from couplingdesk.readers.tables.headers import Heading

_PERIOD_TITLE = re.compile(
    r"(?:period|quantity|hour|[hpq])?[ _]?([0-9]{1,3})(?: ?[(\[](\w+)[)\]])?", re.IGNORECASE
)
_read_kind = parsers.choice(
    {"classic": "classic", "scalable": "scalable", "MIC": "classic", "SCO": "scalable"}
)


def read_curves(tables: list[Table], frame: Frame) -> list[Curve]:
    """Read a row for each step. Steps of the same zone, period, side, hub and time unit make a curve."""
    steps: dict[tuple[Any, ...], list[tuple[Any, Any, Any]]] = {}
    for table in tables:
        places = zip(
            table.values("zone", frame.zone, required=True),
            table.values("period", frame.period, required=True),
            table.values("side", side, required=True),
            table.values("hub", parsers.code),
            table.values("mtu_minutes", minutes),
            strict=True,
        )
        amounts = zip(
            table.values("price", price, required=True),
            table.values("quantity", frame.quantity, required=True),
            table.values("end_price", price),
            strict=True,
        )
        for place, amount in zip(places, amounts, strict=True):
            steps.setdefault(place, []).append(amount)
    return [_build_curve(place, amounts) for place, amounts in steps.items()]


def _build_curve(place: tuple[Any, ...], amounts: list[tuple[Any, Any, Any]]) -> Curve:
    zone, period, direction, hub, mtu_minutes = place
    prices, quantities, ends = map(list, zip(*amounts, strict=True))
    end_prices = None
    if any(end is not None for end in ends):
        end_prices = [start if end is None else end for start, end in zip(prices, ends, strict=True)]
    return Curve(zone, period, direction, prices, quantities, end_prices, hub, mtu_minutes)


def read_blocks(tables: list[Table], frame: Frame) -> list[Block]:
    """Read a row for each block and period, or one for each block with a column for each period."""
    period_columns = {table: _adopt_period_columns(table, frame) for table in tables}
    fields: Parsers = {
        "zone": frame.zone,
        "side": side,
        "price": price,
        "min_acceptance_ratio": share,
        "parents": parsers.codes,
        "exclusive_group": parsers.code,
        "hub": parsers.code,
        "submitted_at": parsers.moment,
    }
    items = gather(tables, frame, fields, {"quantity": frame.quantity})
    for item in items:
        for row in item.rows:
            for period in period_columns[row.table]:
                if (quantity := row.get(str(period), frame.quantity)) is not None:
                    item.set_value(row, "quantity", period, quantity)
    return [
        Block(id=item.id, quantities=item.sparse("quantity", frame), **item.fields)
        for item in items
        if item.has("zone", "side", "price", "quantity")
    ]


def _adopt_period_columns(table: Table, frame: Frame) -> list[int]:
    """Name the columns whose titles number a period, as `H7` does, and return those periods."""
    periods = []
    for column in table.others:
        title = column.heading.title
        if (numbered := _PERIOD_TITLE.fullmatch(title)) and any(cell != "" for cell in column.cells):
            period = int(numbered[1])
            column.heading = Heading(title, str(period), numbered[2] or "")
            table.adopt(column, str(period))
            if 1 <= period <= frame.periods:
                periods.append(period)
            elif period == 0 or any(table.values(str(period), frame.quantity)):
                table.fault(f"is not a period of {frame.delivery_day}, which has 1 to {frame.periods}", title)
    leave_out_others(table, BLOCKS)
    return periods


def read_complex_orders(tables: list[Table], frame: Frame) -> list[ComplexOrder]:
    """Read a row for each step. An order's terms may stand in any of its rows, or in another table."""
    fields: Parsers = {
        "kind": _read_kind,
        "zone": frame.zone,
        "side": side,
        "fixed_term": money,
        "variable_term": price,
        "scheduled_stop_periods": parsers.integer,
        "max_increase": frame.quantity,
        "max_decrease": frame.quantity,
        "mtu_minutes": minutes,
        "hub": parsers.code,
        "submitted_at": parsers.moment,
    }
    return [
        ComplexOrder(
            id=item.id,
            steps=_read_steps(item, frame),
            min_quantities=_read_minimums(item, frame) if item.series else None,
            **item.fields,
        )
        for item in gather(tables, frame, fields, {"min_quantity": frame.quantity})
        if item.has("kind", "zone", "side")
    ]


def _read_minimums(item: Item, frame: Frame) -> list[float]:
    """An order's minimum quantities, as a series of the day's periods.

    An order of a longer unit gives them in its own periods, as it does its steps, or as a whole series.
    """
    span = max(item.fields.get("mtu_minutes", 0) // frame.mtu_minutes, 1)
    given = item.sparse("min_quantity", frame)
    if max(item.series["min_quantity"]) * span > frame.periods:
        return given
    return [given[period // span] for period in range(frame.periods)]


def _read_steps(item: Item, frame: Frame) -> list[Step]:
    steps = []
    for row in item.rows:
        if row.cell("price") != "" or row.cell("quantity") != "":
            period = row.get("period", frame.period, required=True)
            limit = row.get("price", price, required=True)
            quantity = row.get("quantity", frame.quantity, required=True)
            if period is not None and limit is not None and quantity is not None:
                steps.append(Step(period, limit, quantity))
    return steps


def read_merit_orders(tables: list[Table], frame: Frame) -> list[MeritOrder]:
    required: Parsers = {
        "id": parsers.code,
        "zone": frame.zone,
        "period": frame.period,
        "side": side,
        "price": price,
        "quantity": frame.quantity,
        "merit_number": parsers.integer,
    }
    optional: Parsers = {"pun": parsers.flag, "hub": parsers.code, "mtu_minutes": minutes}
    return [MeritOrder(**fields) for fields in records(tables, required, optional)]

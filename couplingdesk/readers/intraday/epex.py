"""EPEX SPOT's log of continuous orders. It has a row for each version of an order, results included.

The events are what the traders did. docs/intraday.md says how each action code is taken.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, NamedTuple

from couplingdesk.market.calendar import MARKET_TIME, market_date
from couplingdesk.readers.bidding_zones import zone_code
from couplingdesk.readers.intraday.entries import Entry
from couplingdesk.readers.intraday.event_table import (
    read_id,
    read_megawatts,
    read_price,
    read_restriction,
    read_side,
)
from couplingdesk.readers.intraday.moments import read_moment
from couplingdesk.readers.tables import Findings, Layout, Table, parsers
from couplingdesk.readers.tables.cells import Cell
from couplingdesk.readers.tables.table import Column
from couplingdesk.readers.zones import read_zone
from couplingdesk.wording import counted

_NEEDED = (
    *("InitialId", "Side", "Product", "DeliveryStart", "DeliveryEnd", "DeliveryArea", "ActionCode"),
    *("TransactionTime", "Price", "Quantity"),
)
_OTHERS = (
    *("OrderId", "ParentId", "CreationTime", "ExecutionRestriction", "UserDefinedBlock", "LinkedBasketId"),
    *("RevisionNo", "ValidityTime", "Currency", "QuantityUnit", "Volume", "VolumeUnit"),
)
LAYOUT = Layout("EPEX orders", dict.fromkeys((*_NEEDED, *_OTHERS), ()), required=_NEEDED)

_QUARTER = timedelta(minutes=15)
_ZONE_CLOSES_BEFORE = timedelta(minutes=5)
# The areas of the four German TSOs are one bidding zone, with no border between them.
_GERMAN_AREAS = {"10YDE-RWENET---I", "10YDE-EON------1", "10YDE-ENBW-----N", "10YDE-VE-------2"}
_GERMANY = "DE-LU"
# Added, changed, deleted, hibernated, an iceberg's next slice, partly matched, matched, expired.
_read_action = parsers.choice({code: code for code in "ACDHIPMX"})


class _Version(NamedTuple):
    """One row of the log: an order as it stood after one action."""

    time: datetime
    revision: int
    row: int
    sheet: str
    order: str
    action: str
    zone: str
    side: str
    start: datetime
    end: datetime
    price: float
    quantity: float
    restriction: str | None
    is_block: bool | None
    basket: str | None
    valid_until: datetime | None


@dataclass
class _Order:
    """An order as far as the log has told of it. `entry` holds the fields of its `add` event."""

    entry: dict[str, Any]
    price: float
    quantity: float
    changes: list[dict[str, Any]] = field(default_factory=list)
    hibernated: bool = False
    ended: bool = False


def list_days(table: Table) -> set[date]:
    """The delivery days that a log has orders for."""
    return {market_date(start) for start in table.values("DeliveryStart", read_moment) if start}


def read_events(tables: Sequence[Table], day: date, findings: Findings) -> list[Entry]:
    """Turn the day's versions of orders into events, in the order of time."""
    # An order's versions may be spread over files, and a row may be in two of them.
    found = (version for table in tables for version in _read_versions(table, day))
    versions = list({version._replace(row=0, sheet=""): version for version in found}.values())
    findings.refuse_if_faulty()
    log = _Log(day)
    versions.sort(key=lambda version: (version.time, version.revision))
    entries = [entry for version in versions for entry in log.follow(version)]
    for what, count in log.remarks.items():
        findings.note(f"{what}: {counted(count, 'row')}.")
    findings.note(
        "From EPEX's order log, which lacks the orders of other NEMOs and of zones that it does not cover. "
        "Matching it does not give the trades that took place."
    )
    return entries


def _read_versions(table: Table, day: date) -> Iterator[_Version]:
    """Yield the rows of the coupled market's (XBID) products whose delivery lies within the day."""
    products = table.values("Product", parsers.code, required=True)
    _keep_rows(table, [(name or "").upper().startswith("XBID") for name in products], "of a local order book")
    starts, ends = (
        table.values(name, read_moment, required=True) for name in ("DeliveryStart", "DeliveryEnd")
    )
    in_day = [
        bool(start and end and market_date(start) == market_date(end - _QUARTER) == day)
        for start, end in zip(starts, ends, strict=True)
    ]
    _keep_rows(table, in_day, f"whose delivery does not lie within {day}")
    # These two are read only so that another currency or unit is a fault.
    table.values("Currency", parsers.choice({"EUR": "EUR"}))
    table.values("QuantityUnit", parsers.choice({"MW": "MW"}))
    columns: list[list[Any]] = [
        table.values("TransactionTime", read_moment, required=True),
        [revision or 0 for revision in table.values("RevisionNo", parsers.integer)],
        table.row_numbers,
        [table.place] * len(table.cells),
        table.values("InitialId", read_id, required=True),
        table.values("ActionCode", _read_action, required=True),
        table.values("DeliveryArea", _read_area, required=True),
        table.values("Side", read_side, required=True),
        table.values("DeliveryStart", read_moment),
        table.values("DeliveryEnd", read_moment),
        table.values("Price", read_price, required=True),
        table.values("Quantity", read_megawatts, required=True),
        table.values("ExecutionRestriction", read_restriction),
        table.values("UserDefinedBlock", parsers.flag),
        table.values("LinkedBasketId", parsers.code),
        table.values("ValidityTime", read_moment),
    ]
    for version in map(_Version._make, zip(*columns, strict=True)):
        if version.end <= version.start or any(at.timestamp() % 900 for at in (version.start, version.end)):
            table.fault("the delivery must be one or more whole quarter-hours", "DeliveryEnd", version.row)
        yield version


def _keep_rows(table: Table, wanted: list[bool], others: str) -> None:
    if left_out := wanted.count(False):
        table.note(f"Left out: {counted(left_out, 'row')} {others}.")
        table.keep(wanted)


def _read_area(cell: Cell, column: Column) -> str | None:
    area = _GERMANY if str(cell).upper() in _GERMAN_AREAS else read_zone(cell, column)
    return area and zone_code(area)


class _Log:
    """Follows each order through its versions."""

    def __init__(self, day: date) -> None:
        self.remarks: Counter[str] = Counter()
        self._midnight = datetime.combine(day, time(), MARKET_TIME).astimezone(UTC)
        self._orders: dict[str, _Order] = {}
        self._entries: Counter[str] = Counter()

    def follow(self, version: _Version) -> list[Entry]:
        """The events that lead to an order's next version. A version that is a result needs none."""
        order = self._orders.get(version.order)
        action = version.action
        if action in "AC" and (order is None or order.ended):
            if action == "C":
                self.remarks["Taken as new orders, since the log lacks their entry"] += 1
            return [self._enter(version)]
        if order is None:
            self.remarks["Left out, since the log lacks their order's entry"] += 1
            return []
        events = list(self._amend(order, version))
        order.price, order.quantity = version.price, version.quantity
        order.ended = action in "DXM"
        stamp = {"time": version.time, "id": order.entry["id"]}
        for event in events:
            event.update(stamp)
        return [Entry(event, version.row, version.sheet) for event in events]

    def _enter(self, version: _Version) -> Entry:
        """Add an order. One that was deleted and comes again needs a new id, and gets one such as `7/2`."""
        self._entries[version.order] += 1
        number = self._entries[version.order]
        restriction = "aon" if version.is_block else version.restriction
        entry: dict[str, Any] = {
            "time": version.time,
            "action": "add",
            "id": version.order if number == 1 else f"{version.order}/{number}",
            "zone": version.zone,
            "side": version.side,
            "period": (version.start - self._midnight) // _QUARTER + 1,
            "periods": (version.end - version.start) // _QUARTER,
            "price": version.price,
            "quantity": version.quantity,
            "restriction": restriction or None,
            "valid_until": version.valid_until,
        }
        self._orders[version.order] = _Order(entry, version.price, version.quantity)
        return Entry(entry, version.row, version.sheet, version.basket if restriction == "fok" else None)

    def _amend(self, order: _Order, version: _Version) -> Iterator[dict[str, Any]]:
        if order.entry["restriction"] in ("ioc", "fok"):
            return
        match version.action:
            case "A" | "C":
                yield from _derive_change(order, version)
                if version.action == "A" and order.hibernated:
                    order.hibernated = False
                    yield {"action": "activate"}
            case "H" if not order.hibernated:
                order.hibernated = True
                yield {"action": "hibernate"}
            case "I":
                _add_slice(order, version)
            case "D" | "X" if not order.ended and not _ends_by_itself(order, version):
                yield {"action": "cancel"}


def _derive_change(order: _Order, version: _Version) -> Iterator[dict[str, Any]]:
    """Yield a change, if the version has another price or quantity than the order had."""
    change: dict[str, Any] = {"action": "change", "price": version.price}
    # The log shows only an iceberg's slice, which is not what remains of it.
    if version.quantity != order.quantity and "peak" not in order.entry:
        change["quantity"] = version.quantity
    if version.price != order.price or "quantity" in change:
        order.changes.append(change)
        yield change


def _add_slice(order: _Order, version: _Version) -> None:
    """Make the order an iceberg, and enlarge it by the slice that it now shows.

    The hidden quantity is not logged, so an iceberg is taken to be the slices that it came to show.
    """
    entry = order.entry
    if "peak" not in entry:
        entry["peak"] = entry["quantity"]
        step = round(version.price - order.price, 2)
        entry["price_step"] = max(step, 0) if entry["side"] == "sell" else min(step, 0)
        for change in order.changes:
            change.pop("quantity", None)
    entry["quantity"] = round(entry["quantity"] + version.quantity, 6)


def _ends_by_itself(order: _Order, version: _Version) -> bool:
    """Whether the order's time was up, or its contract closed, so that it needs no cancel."""
    closes = version.start - _ZONE_CLOSES_BEFORE
    return version.time >= min(closes, order.entry["valid_until"] or closes)

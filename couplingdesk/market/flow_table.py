"""`flow-based-table/1`: the PTDFs and RAMs of a region over some days, as a scenario finds them stored.

Alterations name a table by the SHA-256 of this encoding, which therefore never changes.
"""

from collections.abc import Iterable
from datetime import date
from typing import Literal, NamedTuple, Self

import msgspec


class TableRow(NamedTuple):
    """One constraint: sum(ptdf[z] * net_position[z]) <= ram, with the zones in the table's order."""

    period: int
    ptdf: tuple[float, ...]
    ram: float


class TableDay(msgspec.Struct, frozen=True):
    """The constraints of one delivery day. `constraints` is their number."""

    delivery_day: date
    mtu_minutes: int
    constraints: int
    # Left encoded, since a scenario day needs only one of a table's days.
    encoded_rows: msgspec.Raw

    @classmethod
    def of(cls, delivery_day: date, mtu_minutes: int, rows: Iterable[TableRow]) -> Self:
        """Encode a day's rows. They are sorted, so that their order in a file does not change the hash."""
        ordered = sorted(rows)
        return cls(delivery_day, mtu_minutes, len(ordered), msgspec.Raw(msgspec.json.encode(ordered)))

    def rows(self) -> list[TableRow]:
        return msgspec.json.decode(self.encoded_rows, type=list[TableRow])


class FlowTable(msgspec.Struct, frozen=True):
    """A region's zones, and its constraints on each day."""

    format: Literal["flow-based-table/1"]
    zones: list[str]
    days: list[TableDay]


def encode_table(table: FlowTable) -> bytes:
    return msgspec.json.encode(table)


def decode_table(data: bytes) -> FlowTable:
    return msgspec.json.decode(data, type=FlowTable)

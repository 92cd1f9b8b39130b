"""The stored form of a day: its columns, packed. docs/intraday.md describes the layout.

Days are found by the hash of these bytes, so the layout never changes. It uses no compressor, whose output
could differ between versions.
"""

import zlib
from typing import Annotated, Literal

import msgspec
import numpy as np

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday.day import IntradayDay
from couplingdesk.intraday.events import COLUMNS, Column, Events, check_event_count
from couplingdesk.intraday.ids import Ids
from couplingdesk.intraday.market import Market
from couplingdesk.market import memory

MAGIC = b"\x89intraday-day/1 columns\n"
_CHECKSUM_BYTES = 4
_Count = Annotated[int, msgspec.Meta(ge=0)]


class _Packing(msgspec.Struct, frozen=True):
    """How a column's values are stored: those of `count` rows, less `base`, in `width` bytes each."""

    count: _Count
    base: int
    width: Literal[1, 2, 4, 8]


class _Header(msgspec.Struct, frozen=True):
    """The line of JSON before the columns. `ids` is their number, and `id_bytes` the length of their text."""

    market: Market
    rows: _Count
    first_time: int
    ids: _Count
    id_bytes: _Count
    off_tick: tuple[float, ...]
    columns: dict[str, _Packing]


def encode_day(day: IntradayDay) -> bytes:
    """Pack a day into the stored form. Equal days give equal bytes."""
    first_time = int(day.events.time[0]) if day.events.rows else 0
    columns = day.events._replace(time=np.diff(day.events.time, prepend=first_time))._asdict()
    packings = {}
    parts = []
    for name, column in columns.items():
        given = column != COLUMNS[name].default
        values = column[given].astype(np.int64)
        base = int(values.min()) if len(values) else 0
        values -= base
        width = np.min_scalar_type(values.max(initial=0)).itemsize
        packings[name] = _Packing(len(values), base, width)  # type: ignore[arg-type]
        if 0 < len(values) < len(column):
            parts.append(np.packbits(given).tobytes())
        parts.append(values.astype(f"<u{width}").tobytes())
    ids = day.ids
    header = _Header(
        day.market, day.events.rows, first_time, ids.count, len(ids.text), day.off_tick, packings
    )
    body = b"".join([MAGIC, msgspec.json.encode(header), b"\n", *parts, ids.text])
    return body + zlib.crc32(body).to_bytes(_CHECKSUM_BYTES, "little")


def decode_day(data: bytes) -> IntradayDay:
    """Unpack a day from the stored form. A file that is damaged is refused."""
    body = memoryview(data)[:-_CHECKSUM_BYTES]
    if not data.startswith(MAGIC) or zlib.crc32(body) != int.from_bytes(data[-_CHECKSUM_BYTES:], "little"):
        raise InvalidInput("The stored intraday day is damaged or cut short: its checksum is wrong")
    try:
        end = data.index(b"\n", len(MAGIC))
        memory.spend_on_json(data[:end])
        header = msgspec.json.decode(body[len(MAGIC) : end], type=_Header)
        check_event_count(header.rows)
        memory.spend(memory.ROW_BYTES * header.rows + 2 * header.id_bytes)
        events, rest = _unpack_columns(header, body[end + 1 :])
        ids = Ids(header.ids, bytes(rest))
        ids.text.decode()
    except (ValueError, KeyError, OverflowError, RecursionError, msgspec.DecodeError) as error:
        raise InvalidInput(f"The stored intraday day is damaged: {error}") from None
    if (
        len(rest) != header.id_bytes
        or ids.count > header.rows
        or (rest and ids.text.count(b"\n") != ids.count)
    ):
        raise InvalidInput("The stored intraday day is damaged: its ids do not fit its events")
    return IntradayDay(header.market, events, ids, header.off_tick)


def decode_market(data: bytes) -> Market:
    """Read only the market of a stored day, which is quick. The checksum is not checked."""
    return msgspec.json.decode(data[len(MAGIC) : data.index(b"\n", len(MAGIC))], type=_Header).market


def _unpack_columns(header: _Header, data: memoryview) -> tuple[Events, memoryview]:
    """The events, and the bytes after them."""
    columns: dict[str, Column] = {}
    for name, spec in COLUMNS.items():
        packing = header.columns[name]
        given: Column | slice = slice(packing.count)
        if 0 < packing.count < header.rows:
            bits = np.frombuffer(data, np.uint8, (header.rows + 7) // 8)
            given = np.unpackbits(bits, count=header.rows).view(np.bool_)
            data = data[bits.nbytes :]
        values = np.frombuffer(data, f"<u{packing.width}", packing.count)
        data = data[values.nbytes :]
        columns[name] = np.full(header.rows, spec.default, spec.dtype)
        columns[name][given] = values.astype(spec.dtype) + spec.dtype(packing.base)
    np.cumsum(columns["time"], out=columns["time"])
    columns["time"] += header.first_time
    return Events(**columns), data

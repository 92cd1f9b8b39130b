"""Bounds the memory that reading a file takes, before it is taken.

A file's size says little: two bytes of JSON become a number of 32, and gzip packs a million of them into
two kilobytes. So readers announce what they are about to build, with `spend`. Inside `metered`, as for
an upload, that is held against a limit, and large files are read one at a time. Elsewhere, as for a day
that is already stored, nothing is counted.
"""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import msgspec

from couplingdesk.errors import TooLarge, Unavailable

_MEBIBYTE = 2**20
# A file that takes less is read beside any other.
_SMALL_BYTES = 48 * _MEBIBYTE
_CHUNK_BYTES = 8 * _MEBIBYTE

# What each mark in JSON stands for, in bytes: a value, a list, an object, and half a text.
# They allow for the arrays that validation makes of the values.
_JSON_COSTS = {b",": 56, b"[": 128, b"{": 160, b'"': 20}
# An intraday event as a row of columns, with its id and the copies that validation makes.
ROW_BYTES = 300
_REMEDY = "Send it in parts, or ask the operator to raise COUPLINGDESK_MAX_PARSED_BYTES."

_large_file_lock = threading.Lock()


@dataclass
class _Meter:
    """The memory announced so far for one file. `has_turn` says that it holds the lock for large files."""

    limit: int
    wait_s: float
    spent: int = 0
    has_turn: bool = False

    def spend(self, size: int) -> None:
        self.spent += size
        if self.spent > self.limit:
            detail = f"Reading the file would take more than {self.limit // _MEBIBYTE:,} MiB of memory"
            raise TooLarge(detail, remedy=_REMEDY)
        if self.spent > _SMALL_BYTES and not self.has_turn:
            self.has_turn = _large_file_lock.acquire(timeout=self.wait_s)
            if not self.has_turn:
                raise Unavailable("Another large file is being read", remedy="Try again in a moment.")


_meter: ContextVar[_Meter | None] = ContextVar("meter", default=None)


@contextmanager
def metered(limit: int, *, held: int = 0, wait_s: float = 0) -> Iterator[None]:
    """Refuse what the block reads once it passes `limit` bytes, of which `held` are taken already."""
    meter = _Meter(limit, wait_s, spent=held)
    token = _meter.set(meter)
    try:
        yield
    except MemoryError:
        raise TooLarge("The server ran out of memory while reading the file", remedy=_REMEDY) from None
    finally:
        _meter.reset(token)
        if meter.has_turn:
            _large_file_lock.release()


def spend(size: int) -> None:
    """Announce that about this many bytes will be taken, and kept while the file is worked on."""
    if meter := _meter.get():
        meter.spend(size)


def borrow(size: int) -> None:
    """Announce memory that is given back before anything more is read."""
    spend(size)
    spend(-size)


def limit_to_room(most: int, *, bytes_each: int = 1) -> int:
    """Lower a limit on a count to what there is still memory for."""
    meter = _meter.get()
    return min(most, (meter.limit - meter.spent) // bytes_each) if meter else most


def spend_on_json(text: bytes, kind: type[Any] | None = None) -> None:
    """Announce the memory to parse some JSON and encode it for storage, estimated from its punctuation.

    The fields of `kind` that are `msgspec.Raw` are left for `spend_on_piece`.
    """
    if _meter.get():
        spend(_estimate_json(text) - sum(map(_estimate_json, _find_raw_parts(text, kind))))


def spend_on_piece(text: bytes | msgspec.Raw) -> None:
    """Announce a piece of a long array: its objects are dropped once they have become rows of columns."""
    if _meter.get():
        borrow(_estimate_json(text))
        spend(ROW_BYTES * sum(chunk.count(b"{") for chunk in _cut_into_chunks(text)))


def _estimate_json(text: bytes | msgspec.Raw) -> int:
    """The bytes that a JSON text takes as Python objects, and encoded once more."""
    marks = 0
    widest = 1
    for chunk in _cut_into_chunks(text):
        marks += sum(cost * chunk.count(mark) for mark, cost in _JSON_COSTS.items())
        # One letter beyond Latin-1 makes Python keep its whole text at up to four bytes a letter.
        if not chunk.isascii() or b"\\u" in chunk:
            widest = 4
    return marks + (1 + widest) * len(text)


def _cut_into_chunks(text: bytes | msgspec.Raw) -> Iterator[bytes]:
    view = memoryview(text)
    return (bytes(view[start : start + _CHUNK_BYTES]) for start in range(0, len(view), _CHUNK_BYTES))


def _find_raw_parts(text: bytes, kind: type[Any] | None) -> tuple[msgspec.Raw, ...]:
    """The text of each field of `kind` that is `msgspec.Raw`."""
    fields = msgspec.structs.fields(kind) if kind else ()
    names = [field.name for field in fields if field.type is msgspec.Raw]
    if not names:
        return ()
    # Decoding into this skips every other field, and so builds nothing.
    outline = msgspec.defstruct("Outline", [(name, msgspec.Raw, msgspec.Raw()) for name in names])
    return msgspec.structs.astuple(msgspec.json.decode(text, type=outline))


def inflate(inflater: Any, data: bytes, most: int) -> bytes:
    """Return up to `most` bytes from a zlib `decompressobj`, announcing them as they come."""
    content = io.BytesIO()
    while content.tell() < most and not inflater.eof:
        chunk = inflater.decompress(data, min(_CHUNK_BYTES, most - content.tell()))
        if not chunk:
            break
        spend(len(chunk))
        if inflater.eof and not content.tell():
            # Most files are one chunk, which need not be copied.
            return bytes(chunk)
        content.write(chunk)
        data = inflater.unconsumed_tail
    return content.getvalue()

"""Reading and writing a long JSON array or object in pieces, so that it never is all Python objects."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import msgspec
import numpy as np

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday.events import Column
from couplingdesk.market import memory
from couplingdesk.market.complaints import locate_complaint
from couplingdesk.market.files import collector_paused

_PIECE_BYTES = 4 * 2**20
_PIECE_ITEMS = 50_000
_PLACE = re.compile(r"at `\$(?:\[(\d+)\])?")


def decode_pieces(raw: msgspec.Raw, kind: Any, member: str, path: str, format_name: str) -> Iterator[Any]:
    """Decode an array or object of objects in pieces of type `kind`. A fault is named as within `path`.

    A piece ends before an item that has the field `member`. A cut that falls inside an item, or inside a
    string, leaves brackets open, so the piece does not decode and a longer one is tried.
    """
    text = memoryview(raw)
    decoder = msgspec.json.Decoder(kind)
    opening, closing = bytes(text[:1]), bytes(text[-1:])
    cut = re.compile(rb'\}(\s*,)\s*(?:"[^"]*"\s*:\s*)?\{[^{}]*"%s"' % member.encode())
    begin = 1
    size = _PIECE_BYTES
    done = 0
    while True:
        found = cut.search(text, begin + size) if opening in b"[{" else None
        is_whole = found is None and begin == 1
        end = found.start(1) if found else len(text) - 1
        content = raw if is_whole else b"".join([opening, text[begin:end], closing])
        memory.spend_on_piece(content)
        try:
            with collector_paused():
                items = decoder.decode(content)
        except msgspec.ValidationError as error:
            raise locate_complaint(_move_complaint(str(error), path, done), format_name) from None
        except (msgspec.DecodeError, UnicodeError) as error:
            if found is None:
                raise InvalidInput.at(path, f"is not valid JSON in UTF-8: {error}") from None
            size *= 2
            continue
        yield items
        if found is None:
            return
        begin = found.end(1)
        size = _PIECE_BYTES
        done += len(items)


def _move_complaint(complaint: str, path: str, items_before: int) -> str:
    """Put the path within the file in the place of the path within a piece."""
    places = list(_PLACE.finditer(complaint))
    if not places:
        return f"{complaint} - at `$.{path}`"
    place = places[-1]
    index = "" if place[1] is None else f"[{items_before + int(place[1])}]"
    return f"{complaint[: place.start()]}at `$.{path}{index}{complaint[place.end() :]}"


def encode_pieces(count: int, build: Callable[[slice], Any]) -> Iterator[bytes]:
    """Encode `count` items as one array or object. `build` makes the list or dict of a slice of them."""
    closing = b""
    for begin in range(0, max(count, 1), _PIECE_ITEMS):
        with collector_paused():
            text = msgspec.json.encode(build(slice(begin, begin + _PIECE_ITEMS)))
        yield b"," + text[1:-1] if begin else text[:-1]
        closing = text[-1:]
    yield closing


def extend_object(head: msgspec.Struct, members: Mapping[str, Iterator[bytes]]) -> Iterator[bytes]:
    """Encode a struct, and after its fields some members that come in pieces."""
    yield msgspec.json.encode(head)[:-1]
    for name, pieces in members.items():
        yield f',"{name}":'.encode()
        yield from pieces
    yield b"}"


def gather(items: Any, field: str, dtype: Any = np.float64) -> Column:
    """One field of decoded items as an array. Among floats, None becomes NaN."""
    return np.array([getattr(item, field) for item in items], dtype)

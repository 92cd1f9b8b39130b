"""Days and results as files: JSON, plain or gzipped."""

import codecs
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

import msgspec
from isal import isal_zlib

from couplingdesk.errors import InvalidInput, TooLarge
from couplingdesk.market import memory
from couplingdesk.market.complaints import locate_complaint, with_article, with_line
from couplingdesk.market.day import MarketDay
from couplingdesk.market.result import Result
from couplingdesk.market.validation import validate_day

# Four times a day of ten continents. A few megabytes of gzip can otherwise unpack to fill the memory.
MAX_UNPACKED_BYTES = 512 * 2**20
# The largest whole number that every JSON reader keeps exactly.
MAX_EXACT_INTEGER = 2**53

_GZIP_MAGIC = b"\x1f\x8b"
_GZIP_WINDOW = 31
_MAX_GZIP_MEMBERS = 10_000
_OMITTED_IF_EMPTY = ("work_to_first_solution", "work", "work_by_phase", "stopped_by", "infeasible_because")

_Document = TypeVar("_Document")

# msgspec analyses a type when it first meets it, and keeps the outcome with the type. Doing so on import
# spares the first day that a process reads.
msgspec.json.Decoder(MarketDay)


def read_day(data: bytes) -> MarketDay:
    """Decode and validate a day. A bad one is refused with the path of each fault."""
    day = decode_day(data)
    validate_day(day)
    return day


def decode_day(data: bytes) -> MarketDay:
    """Decode a day and check only its shape. Use it for a day that is validated before or after."""
    return decode_document(data, MarketDay, "market-day/1")


def encode_day(day: MarketDay) -> bytes:
    """Encode a day as canonical JSON, so that files which differ only in layout give the same bytes."""
    return msgspec.json.encode(day)


def read_result(data: bytes) -> Result:
    """Decode any engine's result. A negative time, or work beyond its range, is refused."""
    result = decode_document(data, Result, "result/1")
    if (result.time_to_first_solution_s or 0) < 0:
        raise InvalidInput.at("time_to_first_solution_s", "cannot be negative")
    counts = {"work_to_first_solution": result.work_to_first_solution, "work": result.work}
    counts |= {f"work_by_phase.{phase[:80]}": work for phase, work in result.work_by_phase.items()}
    for path, work in counts.items():
        if not 0 <= (work or 0) <= MAX_EXACT_INTEGER:
            raise InvalidInput.at(path, f"must be from 0 to {MAX_EXACT_INTEGER:,}")
    return result


def encode_result(result: Result) -> bytes:
    """Encode a result as JSON.

    Fields that 0.1.0 lacked are left out where empty, since stored results are known by their hash.
    """
    empty = [name for name in _OMITTED_IF_EMPTY if getattr(result, name) in (None, {}, [])]
    return msgspec.json.encode(msgspec.structs.replace(result, **dict.fromkeys(empty, msgspec.UNSET)))


def unpack(data: bytes, limit: int = MAX_UNPACKED_BYTES) -> bytes:
    """Return the content of a gzip file, of at most `limit` bytes. Any other file is returned as it is."""
    if not data.startswith(_GZIP_MAGIC):
        return data
    members: list[bytes] = []
    room = limit
    while data:
        inflater = isal_zlib.decompressobj(_GZIP_WINDOW)
        try:
            members.append(memory.inflate(inflater, data, room + 1))
        except isal_zlib.error as error:  # type: ignore[misc]
            raise InvalidInput(f"The gzip file is damaged: {error}") from None
        room -= len(members[-1])
        if room < 0:
            raise TooLarge(f"The file unpacks to more than {limit:,} bytes")
        if len(members) > _MAX_GZIP_MEMBERS:
            raise TooLarge(f"The gzip file has more than {_MAX_GZIP_MEMBERS:,} members")
        if not inflater.eof:
            raise InvalidInput("The gzip file is cut short")
        data = inflater.unused_data.lstrip(b"\0")
    return b"".join(members)


def decode_document(data: bytes, kind: type[_Document], name: str) -> _Document:
    """Decode a user's JSON file of the format `name`, or refuse it with the place of its fault."""
    refusal = f"The file is not {with_article(name)} document"
    try:
        text = _as_utf8(unpack(data))
        if not text or text.isspace():
            raise InvalidInput(f"The file is empty; expected {with_article(name)} document")
        memory.spend_on_json(text, kind)
        with collector_paused():
            return msgspec.json.decode(text, type=kind)
    except msgspec.ValidationError as error:
        raise locate_complaint(str(error), name) from None
    except msgspec.DecodeError as error:
        raise InvalidInput(f"{refusal}: {with_line(str(error), text)}") from None
    except UnicodeError:
        raise InvalidInput(f"{refusal}: its text is not UTF-8") from None
    except RecursionError:
        raise InvalidInput(f"{refusal}: it is nested too deeply") from None


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would take a third of decoding's time and find nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _as_utf8(data: bytes) -> bytes:
    """Convert text to bare UTF-8. Windows tools write a byte order mark, and PowerShell's `>` UTF-16."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16").encode()
    return data.removeprefix(codecs.BOM_UTF8)

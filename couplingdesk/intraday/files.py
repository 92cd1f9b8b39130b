"""A user's intraday day: JSON or the stored form, plain or gzipped, told apart by content."""

from couplingdesk.errors import TooLarge
from couplingdesk.intraday.day import IntradayDay, build_day
from couplingdesk.intraday.json_reader import read_json_day
from couplingdesk.intraday.stored import MAGIC, decode_day
from couplingdesk.market.files import unpack

# Some 30 million events as JSON, and more than the most events in the stored form.
MAX_FILE_BYTES = 4 * 2**30


def read_day(data: bytes, max_bytes: int = MAX_FILE_BYTES) -> IntradayDay:
    """Decode and validate a day. A broken one is refused with the path of each fault."""
    data = unpack_within(data, max_bytes)
    if not data.startswith(MAGIC):
        return read_json_day(data)
    day = decode_day(data)
    # The file may be another program's, so neither its ids nor its canonical form are taken on trust.
    day.ids.check()
    return build_day(day.market, day.events, day.ids, day.off_tick)


def unpack_within(data: bytes, max_bytes: int) -> bytes:
    """Unpack a file if it is gzipped. It is refused if it has more than `max_bytes`, before or after."""
    check_file_size(len(data), max_bytes)
    return unpack(data, max_bytes)


def check_file_size(size: int, max_bytes: int = MAX_FILE_BYTES) -> None:
    if size > max_bytes:
        raise TooLarge(f"The file has more than {max_bytes:,} bytes")

"""A market day in any of its forms, recognised by content."""

import re
from datetime import date

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import MarketDay
from couplingdesk.market.files import read_day
from couplingdesk.market.validation import validate_day
from couplingdesk.readers.archives import File, unpack
from couplingdesk.readers.day_tables import read_day_tables
from couplingdesk.readers.omie import is_omie, read_omie
from couplingdesk.readers.options import FROM_THE_FILE, ReadOptions

# An opening brace or bracket, after any byte-order mark and white space, in UTF-8 or UTF-16.
_JSON = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\x00]*[{\[]")


def read_market_day(
    data: bytes, *, delivery_day: date | None = None, options: ReadOptions = FROM_THE_FILE
) -> MarketDay:
    """Read and validate a day: JSON, a zip of OMIE's files, or a workbook or zip of tables.

    Any may be gzipped. `delivery_day` is the day that the caller expects. It picks the day from files that
    hold several or name none, and a file for another day is refused. What was left out is told in the day's
    `notes`.
    """
    day = _read(unpack(data), delivery_day, options)
    if delivery_day and day.delivery_day != delivery_day:
        raise InvalidInput.at("delivery_day", f"the file is for {day.delivery_day}, not for {delivery_day}")
    return day


def is_json(file: File) -> bool:
    return _JSON.match(file.data) is not None


def _read(files: list[File], delivery_day: date | None, options: ReadOptions) -> MarketDay:
    documents = [file for file in files if is_json(file)]
    if documents and len(documents) == len(files):
        if len(documents) > 1:
            raise InvalidInput(
                f"The archive holds {len(documents)} JSON files", remedy="Send one day at a time."
            )
        return read_day(documents[0].data)
    if is_omie(files):
        day = read_omie(files, delivery_day=delivery_day)
    else:
        day = read_day_tables(files, delivery_day, options)
    validate_day(day)
    return day

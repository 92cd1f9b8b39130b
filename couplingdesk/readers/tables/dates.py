"""Dates and moments in the usual spellings, and as spreadsheet serials.

dateutil's parser would not do: it swaps day and month cell by cell where the order asked for does not
fit, fills in missing parts from today's date, and knows only English months.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache
from itertools import filterfalse

from couplingdesk.readers.options import DateOrder
from couplingdesk.readers.tables.cells import Cell, Unreadable, key, shown

YEARS = range(1990, 2100)

_SERIAL_ZERO = datetime.combine(date(1899, 12, 30), time())
_MONTHS = (
    "january januar janvier enero gennaio janeiro januari styczen stycznia",
    "february februar fevrier febrero febbraio fevereiro februari luty lutego",
    "march marz mrz mars marzo marco maart mrt marzec marca",
    "april avril abril aprile kwiecien kwietnia",
    "may mai mayo maggio maio mei maj maja",
    "june juni juin junio giugno junho czerwiec czerwca",
    "july juli juillet julio luglio julho lipiec lipca",
    "august aout agosto augustus sierpien sierpnia",
    "september septembre septiembre settembre setembro wrzesien wrzesnia",
    "october oktober octobre octubre ottobre outubro pazdziernik pazdziernika",
    "november novembre noviembre novembro listopad listopada",
    "december dezember decembre diciembre dicembre dezembro grudzien grudnia",
)
_OFFSET_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_CLOCK = re.compile(
    r"(?:T|,?\s+)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?\s*(?P<half>[AP]M)?"
    rf"\s*(?:\(?(?P<zone>{'|'.join(_OFFSET_HOURS)})\)?)?(?:(?P<sign>[-+])(?P<hours>[01]\d):?(?P<minutes>[0-5]\d)?)?$",
    re.IGNORECASE | re.ASCII,
)
_WEEKDAY = re.compile(
    r"^((mon|tue|wed|thu|fri|sat|sun)[a-z]*|[a-z]+(tag|woch|di|dì)|dimanche|lunes|martes|miércoles|jueves"
    r"|viernes|sábado|domingo|poniedziałek|wtorek|środa|czwartek|piątek|sobota|niedziela)\.?,?\s+",
    re.IGNORECASE,
)
# Says nothing of the order of dates, and fills most of a large table.
_ONE_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?", re.ASCII)
_YEAR_FIRST = re.compile(r"\d{4}-", re.ASCII)
_THREE_NUMBERS = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)


def read_moment(cell: Cell, order: DateOrder | None) -> datetime:
    """Read a date or a moment. A date is its midnight, and there is an offset only if the cell states one."""
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    elif re.fullmatch(r"\d{5}([.,]\d+)?", shown(cell), re.ASCII):
        moment = _SERIAL_ZERO + timedelta(seconds=round(float(shown(cell).replace(",", ".")) * 86400))
    else:
        day, clock = _split(shown(cell))
        moment = _add_clock(_read_day(day, order), clock)
    _check_year(moment.year)
    return moment


def is_date(cell: Cell) -> bool:
    """Whether the cell is a date in some order."""
    orders: tuple[DateOrder, ...] = ("dmy", "mdy")
    for order in orders:
        with suppress(Unreadable):
            return bool(read_moment(cell, order))
    return False


def starts_with_year(cell: Cell) -> bool:
    """Whether the cell is written as `2025-06-21` is, which reads the same under every order."""
    return isinstance(cell, str) and _YEAR_FIRST.match(cell) is not None


def find_date_orders(cells: Iterable[Cell]) -> set[DateOrder]:
    """Return the orders that some cell can only be read in."""
    texts = filterfalse(_ONE_NUMBER.fullmatch, [cell for cell in set(cells) if isinstance(cell, str)])
    days = {_split(text)[0] for text in texts}
    return {order for day in days if len(found := _read_in_each_order(day)) == 1 for order in found} - {"ymd"}


def is_half_converted(cells: Iterable[Cell]) -> bool:
    """Whether a spreadsheet set to the other order swapped the dates it could, and left the rest as text."""
    distinct = set(cells)
    converted = [cell for cell in distinct if isinstance(cell, date)]
    left = [
        found
        for cell in distinct
        if isinstance(cell, str) and (found := _read_in_each_order(_split(cell)[0]))
    ]
    return (
        bool(left)
        and all(len(found) == 1 and "ymd" not in found for found in left)
        and all(day.day <= 12 for day in converted)
        and any(day.day != day.month for day in converted)
    )


def _check_year(year: int) -> None:
    if year not in YEARS:
        raise Unreadable(f"is not a date from {YEARS[0]} to {YEARS[-1]}")


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    """Split text into its date, without a weekday, and its time of day."""
    text = _WEEKDAY.sub("", " ".join(text[:100].lstrip("'").split())).removesuffix(" r.")
    clock = _CLOCK.search(text)
    return (text[: clock.start()] if clock else text), clock


def _add_clock(day: date, clock: re.Match[str] | None) -> datetime:
    _check_year(day.year)
    if clock is None:
        return datetime.combine(day, time())
    hour, minute, second = int(clock["hour"]), int(clock["minute"]), int(clock["second"] or 0)
    if (hour, minute, second) > (24, 0, 0) or max(minute, second) > 59:
        raise Unreadable("has no such time of day")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].upper() == "PM" else 0)
    midnight = datetime.combine(day, time(), _read_offset(clock))
    return midnight + timedelta(hours=hour, minutes=minute, seconds=second)


def _read_offset(clock: re.Match[str]) -> timezone | None:
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        return timezone(-offset if clock["sign"] == "-" else offset)
    return timezone(timedelta(hours=_OFFSET_HOURS[clock["zone"].upper()])) if clock["zone"] else None


def _read_day(text: str, order: DateOrder | None) -> date:
    found = _read_in_each_order(text)
    if not found:
        return _read_spelt_out(text)
    if order in found:
        return found[order]
    if order and set(found) != {"ymd"}:
        raise Unreadable(f"is not in the order {order}, as the other dates are")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if "." in text and "dmy" in found:  # No country puts the month first between dots.
        return found["dmy"]
    choices = " or ".join(f"{day.day} {day:%B %Y}" for day in found.values())
    raise Unreadable(f"could be {choices}; set `date_order` to {' or '.join(found)}")


@lru_cache(maxsize=4096)
def _read_in_each_order(text: str) -> dict[DateOrder, date]:
    """Return the date under each order that three numbers can be in."""
    if re.fullmatch(r"\d{8}", text, re.ASCII):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if not (match := _THREE_NUMBERS.fullmatch(text)):
        return {}
    first, separator, second, third = match.groups()
    found: dict[DateOrder, date | None] = {}
    if len(first) <= 2:
        found = {"dmy": _make_date(third, int(second), first), "mdy": _make_date(third, int(first), second)}
    if len(first) == 4 or (separator == "-" and len(third) == 2):
        found["ymd"] = _make_date(first, int(second), third)
    return {order: day for order, day in found.items() if day}


def _read_spelt_out(text: str) -> date:
    """Read `21 June 2025`, `21-Jun-25`, `June 21st, 2025` or `21 de junio de 2025`."""
    words = re.findall(r"[^\W\d_]{3,}", text)
    numbers = re.findall(r"[0-9]+", text)
    if len(words) == 1 and len(numbers) == 2:
        word = key(words[0])
        months = [n for n, names in enumerate(_MONTHS, 1) if any(m.startswith(word) for m in names.split())]
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        if len(months) == 1 and (found := _make_date(year, months[0], day)):
            return found
    raise Unreadable("is not a date")


def _make_date(year: str, month: int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), month, int(day))
    except ValueError:
        return None

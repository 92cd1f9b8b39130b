"""Which of some files are one day's offers, steps and capacities."""

import re
from dataclasses import dataclass
from datetime import date

from couplingdesk.errors import InvalidInput
from couplingdesk.readers.archives import File
from couplingdesk.readers.omie.records import LAYOUTS, Layout, line_length
from couplingdesk.readers.tables.dates import YEARS
from couplingdesk.readers.tables.findings import list_briefly

_DATE = re.compile(r"(?<![0-9])([0-9]{4})-?([0-9]{2})-?([0-9]{2})(?![0-9])")
_PREFIXES = {"CAB": "cab", "DET": "det", "capacities": "capacidad_inter"}


@dataclass(frozen=True)
class DayFiles:
    """The files of one delivery day: `offers` is CAB, and `steps` is DET."""

    delivery_day: date
    layout: Layout
    offers: File
    steps: File
    capacities: File | None
    france_prices: File | None
    notes: list[str]


def recognise_file(file: File) -> str | None:
    """Say whether a file is "CAB", "DET", "capacities", French "prices", or none of them.

    Its content decides, or else OMIE's name for it, so that a damaged file is refused and not passed over.
    """
    length = line_length(file)
    head = file.data[:1000].replace(b"\x00", b"").lower()
    if any(length == layout.offer_length for layout in LAYOUTS):
        return "CAB"
    if any(length == layout.step_length for layout in LAYOUTS):
        return "DET"
    if b"frontera" in head and b"capacidad" in head:
        return "capacities"
    if b"bzn|fr" in head or re.search("entsoe|france", file.base_name, re.IGNORECASE):
        return "prices"
    name = file.base_name.lower()
    return next((kind for kind, prefix in _PREFIXES.items() if re.match(rf"{prefix}\w*_\d{{8}}", name)), None)


def day_in_name(name: str) -> date | None:
    """The last date in a file's name, written 20250621 or 2025-06-21."""
    for year, month, day in reversed(_DATE.findall(name)):
        try:
            if int(year) in YEARS:
                return date(int(year), int(month), int(day))
        except ValueError:
            continue
    return None


def choose_day_files(files: list[File], wanted: date | None) -> DayFiles:
    """Choose the latest version of each of the day's files. CAB and DET must be there."""
    kinds = [(recognise_file(file), file) for file in files]
    books = [file for kind, file in kinds if kind in ("CAB", "DET")]
    if not books:
        raise InvalidInput("There is no CAB or DET file in either of OMIE's layouts")
    day = _choose_delivery_day(books, wanted)
    notes: list[str] = []

    def latest(kind: str) -> File | None:
        found = [file for k, file in kinds if k == kind and day_in_name(file.name) in (day, None)]
        found.sort(key=_version)
        if len(found) > 1 and _version(found[-1]) == _version(found[-2]) and found[-1].data != found[-2].data:
            raise InvalidInput(f"{found[-2].name} and {found[-1].name} are both the {kind} file of {day}")
        if len(found) > 1:
            notes.append(f"{found[-1].name} is the latest of {len(found)} versions, and was read.")
        return found[-1] if found else None

    offers, steps = latest("CAB"), latest("DET")
    if offers is None or steps is None:
        raise InvalidInput(f"The {'CAB' if offers is None else 'DET'} file of {day} is missing")
    prices = next((file for kind, file in kinds if kind == "prices"), None)
    return DayFiles(day, _recognise_layout(offers, steps), offers, steps, latest("capacities"), prices, notes)


def _choose_delivery_day(books: list[File], wanted: date | None) -> date:
    """Choose the day from the names of CAB and DET, whose content does not give it."""
    named = {day_in_name(file.name) for file in books}
    days = sorted(day for day in named if day)
    if wanted and (wanted in days or None in named):
        return wanted
    if wanted:
        raise InvalidInput(f"OMIE's files are for {list_briefly(days)}, not for {wanted}")
    if len(days) != 1:
        found = f"are for {list_briefly(days)}" if days else "have no date in their names"
        raise InvalidInput(f"OMIE's files {found}", remedy="Say which day with --day.")
    return days[0]


def _version(file: File) -> int:
    """The number that ends a file's name, as in `CAB_20250621.2`, or else 0."""
    suffix = re.search(r"\.([0-9]{1,3})$", file.name)
    return int(suffix[1]) if suffix else 0


def _recognise_layout(offers: File, steps: File) -> Layout:
    lengths = line_length(offers), line_length(steps)
    for layout in LAYOUTS:
        if lengths == (layout.offer_length, layout.step_length):
            return layout
    expected = ", or ".join(f"{one.offer_length} and {one.step_length} in {one.name}" for one in LAYOUTS)
    raise InvalidInput(
        f"The lines of {offers.base_name} and {steps.base_name} are {lengths[0]} and {lengths[1]} characters "
        f"long; OMIE's are {expected}"
    )

"""Sorts files into market days, since one day may be one file or several."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from couplingdesk.readers.archives import File, unpack
from couplingdesk.readers.day_tables.layouts import named
from couplingdesk.readers.intraday import read_intraday_day
from couplingdesk.readers.market_days import read_market_day
from couplingdesk.readers.omie.files import day_in_name, recognise_file
from couplingdesk.readers.options import ReadOptions
from couplingdesk.readers.tables.sheets import Sheet

_TEXT_TABLES = (".csv", ".tsv", ".txt")
_OMIE_EXTRAS = ("marginalpdbc", "int_pbc", "preciomd")


@dataclass(frozen=True)
class DayUpload:
    """One day: a file, or several that are sent as one zip."""

    label: str
    paths: Sequence[Path]

    def content(self) -> bytes:
        """Return the body to send."""
        if len(self.paths) == 1 and self.label == str(self.paths[0]):
            return self.paths[0].read_bytes()
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for path in self.paths:
                archive.writestr(path.name, path.read_bytes())
        return content.getvalue()

    def delivery_day(self, content: bytes, options: ReadOptions, algorithm: str = "sdac") -> date:
        """Return the date that a JSON day states, else that in its name, else that in its tables."""
        files = unpack(content)
        stated = len(files) == 1 and re.search(rb'"delivery_day"\s*:\s*"([0-9-]{10})"', files[0].data)
        found = day_in_name(stated[1].decode() if stated else Path(self.label).name)
        if found:
            return found
        read = read_intraday_day if algorithm == "sidc" else read_market_day
        return read(content, options=options).delivery_day


def day_uploads(files: Sequence[Path], france_prices: Path | None) -> list[DayUpload]:
    """Return the days among the files, folder by folder. Result files are left out."""
    folders: dict[Path, list[Path]] = defaultdict(list)
    for path in files:
        if not path.name.endswith((".result.json", ".result.json.gz")):
            folders[path.parent].append(path)
    return [
        upload
        for folder, paths in folders.items()
        for upload in _group_into_days(folder, paths, france_prices)
    ]


def _group_into_days(folder: Path, paths: list[Path], france_prices: Path | None) -> Iterator[DayUpload]:
    """Yield a folder's days: OMIE's sets of files, then whole days in one file, then sets of tables."""
    kinds = {path: _recognise_omie_file(path) for path in paths}
    books = {day_in_name(path.name) for path, kind in kinds.items() if kind in ("CAB", "DET")}
    prices = [france_prices] if france_prices else [path for path, kind in kinds.items() if kind == "prices"]
    for day in sorted(books, key=str):
        own = [
            path
            for path, kind in kinds.items()
            if kind not in (None, "prices") and day_in_name(path.name) == day
        ]
        yield DayUpload(str(folder / f"OMIE {day}" if day else folder), own + prices)
    rest = [
        path for path in paths if not (books and (kinds[path] or path.name.lower().startswith(_OMIE_EXTRAS)))
    ]
    tables: dict[date | None, list[Path]] = defaultdict(list)
    for path in rest:
        if path.suffix.lower() in _TEXT_TABLES and named(Sheet(path.name, [], ",")):
            tables[day_in_name(path.name)].append(path)
        else:
            yield DayUpload(str(path), [path])
    for day, group in tables.items():
        # A table with no date in its name, such as zones.csv, serves every day in the folder.
        if day or len(tables) == 1:
            shared = tables.get(None, []) if day else []
            yield DayUpload(str(folder / f"tables of {day}" if day else folder), group + shared)


def _recognise_omie_file(path: Path) -> str | None:
    with path.open("rb") as file:
        return recognise_file(File(path.name, file.read(1000)))

"""Where `clear` and `match` put their results."""

import gzip
import os
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, BinaryIO

import typer

from couplingdesk.errors import DeskError, InvalidInput

ResultPath = Annotated[
    Path,
    typer.Option(
        metavar="PATH",
        help="The result file, which is gzipped if it ends in `.gz`. "
        "With several days it is a folder, where `X.json.gz` gives `X.result.json`.",
    ),
]


def choose_targets(days: list[Path], out: Path) -> list[Path]:
    """Return the path of each day's result. Call it before any run, so that a bad path costs no result."""
    if len(days) == 1 and not out.is_dir():
        targets = [out]
    elif out.exists() and not out.is_dir():
        raise InvalidInput.at("--out", f"{out} is a file, but several days need a folder")
    else:
        targets = [out / f"{day.name.removesuffix('.gz').removesuffix('.json')}.result.json" for day in days]
    if shared := [target for target, count in Counter(targets).items() if count > 1]:
        raise InvalidInput.at("--out", f"two days would both be written to {shared[0]}; run them separately")
    if overwritten := {day.resolve() for day in days} & {target.resolve() for target in targets}:
        raise InvalidInput.at("--out", f"the result would overwrite the day {min(overwritten)}")
    targets[0].parent.mkdir(parents=True, exist_ok=True)
    return targets


def report_failure(day: Path, target: Path, error: DeskError | OSError) -> None:
    """Print why a day was refused, or why its result could not be written."""
    if isinstance(error, DeskError):
        print(f"error: {day}: {error}", *error.faults[3:], sep="\n  ", file=sys.stderr)
    else:
        print(f"error: {error.filename or target}: {error.strerror}", file=sys.stderr)


def write_whole(target: Path, pieces: Iterable[bytes]) -> None:
    """Write a file whole or not at all. A device such as /dev/stdout is written to, never replaced."""
    gzipped = target.suffix == ".gz"
    if target.exists() and not target.is_file():
        with target.open("wb") as device:
            _write_pieces(device, pieces, gzipped)
        return
    target = target.resolve()
    draft = target.with_name(f".{os.getpid()}.draft")
    try:
        with draft.open("wb") as file:
            _write_pieces(file, pieces, gzipped)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _write_pieces(file: BinaryIO, pieces: Iterable[bytes], gzipped: bool) -> None:
    if not gzipped:
        file.writelines(pieces)
        return
    with gzip.GzipFile(filename="", fileobj=file, mode="wb", compresslevel=3, mtime=0) as packed:
        packed.writelines(pieces)

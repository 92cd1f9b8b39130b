"""What every benchmark yields. A benchmark is a module here with `measure() -> Iterator[Figure]`."""

import os
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
SHARED = Path(os.environ.get("COUPLINGDESK_TEST_SHARED", ROOT.parent / "shared"))


class Skipped(Exception):
    """The benchmark needs something that this machine lacks; the message says what."""


@dataclass(frozen=True)
class Figure:
    work: str
    measured: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        outcome = {True: "met", False: "**missed**", None: ""}[self.met]
        return f"| {self.work} | {self.measured} | {self.target} | {outcome} |"

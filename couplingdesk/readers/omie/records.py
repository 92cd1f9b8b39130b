"""OMIE's fixed-width order files: CAB has a line for each offer, and DET one for each step."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from couplingdesk.errors import Fault, InvalidInput, TooLarge
from couplingdesk.market import memory
from couplingdesk.readers import limits
from couplingdesk.readers.archives import File
from couplingdesk.readers.text import decode

Numbers = NDArray[np.float64]

_SHOWN_FAULTS = 100

# The memory that a line takes on its way to an order, besides copies of its text.
_BYTES_A_LINE = 400


@dataclass(frozen=True)
class Layout:
    """One of OMIE's two layouts: its lines' lengths, and each field's slice of a line."""

    name: str
    offer_length: int
    step_length: int
    offer_fields: dict[str, tuple[int, int]]
    step_fields: dict[str, tuple[int, int]]


NEW = Layout(
    "the layout since March 2025",
    offer_length=94,
    step_length=60,
    offer_fields={
        "offer": (0, 10),
        "unit": (15, 22),
        "side": (52, 53),
        "fixed term": (54, 71),
        "border": (78, 80),
    },
    step_fields={
        "offer": (0, 10),
        "period": (15, 18),
        "block": (18, 20),
        "exclusive group": (22, 24),
        "price": (24, 41),
        "quantity": (41, 48),
        "minimum quantity": (48, 55),
        "minimum ratio": (55, 60),
    },
)
OLD = Layout(
    "the layout until March 2025",
    offer_length=169,
    step_length=57,
    offer_fields={
        "offer": (0, 7),
        "unit": (10, 17),
        "side": (47, 48),
        "gradient up": (84, 91),
        "gradient down": (91, 98),
        "fixed term": (98, 115),
        "variable term": (115, 132),
        "border": (153, 155),
    },
    step_fields={
        "offer": (0, 7),
        "period": (10, 12),
        "price": (31, 48),
        "quantity": (48, 55),
        "withdrawable": (56, 57),
    },
)
LAYOUTS = (NEW, OLD)


class Records:
    """The lines of one file as a matrix of characters, so that a field is read for all lines at once."""

    def __init__(self, file: File, length: int, fields: dict[str, tuple[int, int]]) -> None:
        self.name, self.fields = file.base_name, fields
        memory.spend(4 * len(file.data) + _BYTES_A_LINE * max(map(file.data.count, (b"\n", b"\r"))))
        lines = _one_byte_a_character(file.data).splitlines()
        if len(lines) > limits.MAX_ROWS:
            raise TooLarge(f"{self.name} has more than {limits.MAX_ROWS:,} rows")
        self.line_numbers = np.arange(1, len(lines) + 1)
        if set(map(len, lines)) != {length}:
            lines = [line.rstrip() for line in lines]
            self.line_numbers = self.line_numbers[[bool(line) for line in lines]]
            lines = [line for line in lines if line]
            self.refuse(
                np.array([len(line) != length for line in lines]), None, f"is not {length} characters long"
            )
        self.characters = np.frombuffer(b"".join(lines), np.uint8).reshape(-1, length)

    def __len__(self) -> int:
        return len(self.line_numbers)

    def texts(self, field: str) -> list[str]:
        return [text.decode("latin-1").strip() for text in self._bytes(field).tolist()]

    def equals(self, field: str, text: bytes) -> NDArray[np.bool_]:
        """Which lines have this text in a field. None do if the layout lacks it."""
        return self._bytes(field) == text if field in self.fields else np.zeros(len(self), bool)

    def numbers(self, field: str) -> Numbers:
        """A field's number in each line. All are 0 if the layout lacks it."""
        if field not in self.fields:
            return np.zeros(len(self))
        texts = self._bytes(field)
        # Most fields repeat from line to line, and parsing is what takes the time.
        changes = np.flatnonzero(np.append(True, texts[1:] != texts[:-1]))
        try:
            parsed = texts[changes].astype(np.float64)
        except ValueError:
            parsed = np.array([_number_or_nan(text) for text in texts[changes].tolist()])
        values = np.repeat(parsed, np.diff(changes, append=len(texts)))
        self.refuse(~(np.abs(values) < 1e12), field, "is not a number")
        return values

    def integers(self, field: str) -> NDArray[np.int64]:
        values = self.numbers(field)
        self.refuse(values != values.round(), field, "is not a whole number")
        return values.astype(np.int64)

    def refuse(self, faulty: NDArray[np.bool_], field: str | None, message: str) -> None:
        """Raise `InvalidInput` with the first of the faulty lines, if there are any."""
        if faulty.any():
            rows = self.line_numbers[faulty][:_SHOWN_FAULTS].tolist()
            raise InvalidInput.of([Fault(f"{message} (in {self.name})", field, row) for row in rows])

    def _bytes(self, field: str) -> NDArray[np.bytes_]:
        start, end = self.fields[field]
        return np.ascontiguousarray(self.characters[:, start:end]).view(f"S{end - start}").ravel()


def line_length(file: File) -> int:
    """The length of the first line, if it starts with an offer's number as in CAB and DET; else 0."""
    head = _one_byte_a_character(file.data[:800], partial=True)
    first = next((line.rstrip() for line in head.splitlines() if line.strip()), b"")
    return len(first) if first[:10].replace(b" ", b"").isdigit() and b";" not in first[:15] else 0


def _one_byte_a_character(data: bytes, *, partial: bool = False) -> bytes:
    """Convert a file that was saved again as Unicode back to Latin-1, since positions count characters.

    A `partial` file may end in the middle of a character.
    """
    if data.isascii() and b"\x00" not in data[:100]:
        return data.rstrip(b"\x1a")
    if b"\x00" in data[:100]:
        try:
            return decode(data)[0].encode("latin-1", "replace")
        except InvalidInput:
            return data
    try:
        return data.decode("utf-8-sig").encode("latin-1", "replace")
    except UnicodeDecodeError as error:
        cut_short = partial and error.end == len(error.object)
        return _one_byte_a_character(data[:-1], partial=True) if cut_short else data


def _number_or_nan(text: bytes) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan

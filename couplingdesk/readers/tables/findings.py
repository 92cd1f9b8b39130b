"""What a reader has to say about a file."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.readers import limits


@dataclass
class Findings:
    """The faults and notes on a file.

    Faults refuse the whole file, and are gathered first so that one round can mend them all. Notes tell of
    whatever was left out or inferred.
    """

    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def fault(self, message: str, column: str | None = None, row: int | None = None, sheet: str = "") -> None:
        """Record a fault. Reading stops once there are too many."""
        self.faults.append(Fault(f"{message} (in {sheet})" if sheet else message, column, row))
        if len(self.faults) >= limits.MAX_FAULTS:
            self.faults.append(Fault(f"reading stopped after {limits.MAX_FAULTS:,} faults"))
            raise InvalidInput.of(self.faults)

    def note(self, message: str, sheet: str = "") -> None:
        note = f"{sheet}: {message}" if sheet else message
        if note not in self.notes:
            self.notes.append(note)

    def refuse_if_faulty(self) -> None:
        if self.faults:
            raise InvalidInput.of(sorted(dict.fromkeys(self.faults), key=lambda fault: fault.row or 0))


def list_briefly(items: Sequence[object], most: int = 8) -> str:
    """Join items for a sentence, cutting a long list short."""
    listed = ", ".join(map(str, items[:most]))
    return f"{listed} and {len(items) - most:,} more" if len(items) > most else listed

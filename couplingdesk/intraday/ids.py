"""The ids of a day's orders and explicit requests, kept so that millions cost no Python objects."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday.events import Column
from couplingdesk.market.structure import ID_RULE, MAX_ID_LENGTH, is_id

_CHUNK = 200_000


@dataclass(frozen=True, repr=False)
class Ids:
    """The ids by their numbers, from 0. `text` has one a line; without it they are "1", "2" and so on."""

    count: int
    text: bytes = b""

    @classmethod
    def of(cls, names: Sequence[str]) -> "Ids":
        """The ids with these names, which must be valid and different."""
        if all(name == str(number) for number, name in enumerate(names, 1)):
            return cls(len(names))
        return cls(len(names), "\n".join([*names, ""]).encode())

    def names(self, numbers: Column | None = None) -> list[str]:
        """The ids with these numbers, or all."""
        if not self.text:
            return list(map(str, range(1, self.count + 1) if numbers is None else (numbers + 1).tolist()))
        if numbers is None:
            return self.text.decode().split("\n")[:-1]
        starts, ends = self._starts[numbers].tolist(), (self._starts[numbers + 1] - 1).tolist()
        return [self.text[start:end].decode() for start, end in zip(starts, ends, strict=True)]

    def check(self) -> None:
        """Refuse ids that are not all valid and different. It holds few of them in memory at a time."""
        if not self.text:
            return
        hashes = np.empty(self.count, np.int64)
        for begin in range(0, self.count, _CHUNK):
            names = self.names(np.arange(begin, min(begin + _CHUNK, self.count)))
            check_names(names)
            hashes[begin : begin + _CHUNK] = list(map(hash, names))
        ordered = np.sort(hashes)
        repeated = ordered[1:][ordered[1:] == ordered[:-1]]
        # Different names may share a hash, so those that do are compared in full.
        check_names(self.names(np.flatnonzero(np.isin(hashes, repeated))))

    @cached_property
    def _starts(self) -> Column:
        """Where each line of `text` begins, and where the last one ends."""
        return np.concatenate([[0], np.flatnonzero(np.frombuffer(self.text, np.uint8) == ord("\n")) + 1])


def check_names(names: Sequence[str]) -> None:
    """Refuse names that are not all valid and different."""
    for name in names:
        if not is_id(name):
            raise InvalidInput.at("ids", f"{name[:MAX_ID_LENGTH]!r} {ID_RULE}")
    if len(set(names)) < len(names):
        raise InvalidInput.at("ids", "two orders have the same id")

"""A family makes no loss: children pass surplus to their parents, and each euro is spent once."""

from collections import defaultdict, deque

import numpy as np

from couplingdesk.market.arrays import Floats, Ints

_EUR = 1e-9


def uncovered_blocks(surplus: Floats, child: Ints, parent: Ints) -> list[int]:
    """The blocks still at a loss when as much surplus as possible has been passed up the links."""
    transfers = _Transfers(surplus.tolist(), child.tolist(), parent.tolist())
    return [block for block in np.flatnonzero(~(surplus >= 0)).tolist() if not transfers.cover(block)]


class _Transfers:
    """A maximum flow, by shortest augmenting paths. A path may undo a transfer that was made earlier."""

    def __init__(self, surplus: list[float], children: list[int], parents: list[int]) -> None:
        self._left = surplus
        # How much more each block could get from each relative.
        self._room: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for child, parent in zip(children, parents, strict=True):
            self._room[parent][child] = np.inf

    def cover(self, block: int) -> bool:
        while not self._left[block] >= -_EUR:
            path = self._path_to_surplus(block)
            if not path or np.isnan(self._left[block]):
                return False
            source = path[0][1]
            amount = min(
                -self._left[block], self._left[source], *(self._room[to][giver] for to, giver in path)
            )
            self._left[block] += amount
            self._left[source] -= amount
            for to, giver in path:
                self._room[to][giver] -= amount
                self._room[giver][to] += amount
        return True

    def _path_to_surplus(self, block: int) -> list[tuple[int, int]]:
        """Pairs of receiver and giver, from the nearest block that has surplus left back to this one."""
        receivers, waiting = {block: block}, deque([block])
        while waiting:
            found = waiting.popleft()
            if self._left[found] > _EUR:
                path = []
                while found != block:
                    path.append((receivers[found], found))
                    found = receivers[found]
                return path
            for giver, room in self._room[found].items():
                if room > _EUR and giver not in receivers:
                    receivers[giver] = found
                    waiting.append(giver)
        return []

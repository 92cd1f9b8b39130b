"""When the search must stop. The clock only ever stops it, so a node or work limit repeats a run exactly."""

from collections.abc import Callable
from time import perf_counter

from couplingdesk.clearing.work import Meter, Stop

_CANCEL_POLL_S = 0.05


class Budget(Meter):
    """Every limit of a run: on work, time and nodes, and the caller's wish to cancel."""

    def __init__(
        self, time_limit_s: float | None, cancelled: Callable[[], bool] | None, work_limit: int | None = None
    ) -> None:
        super().__init__(work_limit)
        self._started = perf_counter()
        self._time_limit_s, self._cancelled, self._next_poll = time_limit_s, cancelled, 0.0
        self.nodes = 0
        self.node_limit: int | None = None

    def elapsed(self) -> float:
        return perf_counter() - self._started

    def check(self) -> None:
        """Raise `Stop` at the time limit, which runs from the start of reading (AM 4(6)), or if cancelled."""
        elapsed = self.elapsed()
        if self._time_limit_s is not None and elapsed >= self._time_limit_s:
            raise Stop("time_limit")
        if self._cancelled and elapsed >= self._next_poll:
            if self._cancelled():
                raise Stop("cancelled")
            self._next_poll = elapsed + _CANCEL_POLL_S

    def begin_node(self) -> None:
        if self.node_limit is not None and self.nodes >= self.node_limit:
            raise Stop("node_limit")
        self.check()
        self.nodes += 1

    def lift(self) -> None:
        """Remove the limits, for the steps that must be finished whatever stopped the search."""
        self._time_limit_s = self._cancelled = self._work_limit = None

"""Threads for writes and probes, apart from those for reads.

A write may wait for the lock, and holds a thread and a connection meanwhile. Beyond a few, writes wait
here, where they hold neither, so that reads and probes are answered however many writes are waiting.
"""

import math
import time
from collections.abc import Callable
from typing import Any, TypeVar

import anyio
from anyio.lowlevel import RunVar

from couplingdesk.errors import Unavailable
from couplingdesk.market import memory
from models.database import already_waited
from models.settings import get_settings

T = TypeVar("T")

_PROBE_TIMEOUT_S = 4

_limiter: RunVar[anyio.CapacityLimiter] = RunVar("limiter")


class Busy(Unavailable):
    """A write did not get its turn in time."""

    def __init__(self) -> None:
        super().__init__(
            "Another write is taking long, and nothing was stored",
            remedy="Try again, with the same Idempotency-Key.",
        )


class _Lane:
    """A number of places, each for one function that runs in a thread."""

    def __init__(self, name: str, width: int) -> None:
        self._width = width
        # anyio's primitives belong to one event loop.
        self._places: RunVar[anyio.Semaphore] = RunVar(name)

    @property
    def places(self) -> anyio.Semaphore:
        if (places := self._places.get(None)) is None:
            places = anyio.Semaphore(self._width, fast_acquire=True)
            self._places.set(places)
        return places

    async def enter(self, *, wait_s: float) -> None:
        """Take a place, or raise `Busy`. A timer is set only when the lane is full."""
        try:
            self.places.acquire_nowait()
        except anyio.WouldBlock:
            with anyio.move_on_after(wait_s):
                await self.places.acquire()
                return
            raise Busy from None


def _unlimited_threads() -> anyio.CapacityLimiter:
    """Return the limiter for the lanes' threads, so that they do not count against those of the reads."""
    if (limiter := _limiter.get(None)) is None:
        limiter = anyio.CapacityLimiter(math.inf)
        _limiter.set(limiter)
    return limiter


# Reading a file takes long, so uploads must not fill the lane of the small writes.
# Together the two are within the writers' pool of connections.
_WRITES = _Lane("writes", 8)
_UPLOADS = _Lane("uploads", 6)
_PROBES = _Lane("probes", 8)


async def run_write(function: Callable[..., T], *arguments: Any, upload_bytes: int | None = None) -> T:
    """Run a write in a thread, once its lane has room.

    The time that it waits for room counts towards its wait for the lock. With `upload_bytes` it takes the
    lane of the uploads.
    """
    settings = get_settings()
    started = time.monotonic()
    lane = _WRITES if upload_bytes is None else _UPLOADS

    def run() -> T:
        # Also without an upload: a previewed file is read again when it is confirmed.
        meter = memory.metered(
            settings.max_parsed_bytes, held=upload_bytes or 0, wait_s=settings.write_wait_s
        )
        with already_waited(time.monotonic() - started), meter:
            return function(*arguments)

    await lane.enter(wait_s=settings.write_wait_s)
    try:
        return await anyio.to_thread.run_sync(run, limiter=_unlimited_threads())
    finally:
        lane.places.release()


async def run_probe(function: Callable[[], T], *, otherwise: T) -> T:
    """Run a probe in a thread, and return `otherwise` if it takes more than a few seconds.

    A server may accept the connection and then say nothing.
    """
    with anyio.move_on_after(_PROBE_TIMEOUT_S):
        async with _PROBES.places:
            return await anyio.to_thread.run_sync(
                function, limiter=_unlimited_threads(), abandon_on_cancel=True
            )
    return otherwise

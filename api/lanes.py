"""Threads for writes and probes, apart from those for reads.

A write may wait for the lock, and holds a thread and a connection meanwhile. Beyond a few, writes wait
here, where they hold neither, so that reads and probes are answered however many writes are waiting.
"""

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


class Busy(Unavailable):
    def __init__(self) -> None:
        super().__init__(
            "Another write is taking long, and nothing was stored",
            remedy="Try again, with the same Idempotency-Key.",
        )


class _Lane:
    def __init__(self, name: str, width: int) -> None:
        self._width = width
        # anyio's primitives belong to one event loop.
        self._places: RunVar[anyio.Semaphore] = RunVar(name)

    @property
    def places(self) -> anyio.Semaphore:
        if (places := self._places.get(None)) is None:
            self._places.set(places := anyio.Semaphore(self._width))
        return places

    async def run(self, function: Callable[[], T], *, abandon: bool = False) -> T:
        """Run it in a thread that does not count against the reads' threads."""
        own = anyio.CapacityLimiter(1)
        return await anyio.to_thread.run_sync(function, limiter=own, abandon_on_cancel=abandon)


# Reading a file takes long, so uploads must not fill the lane of the small writes.
# Together the two are within the writers' pool of connections.
_WRITES, _UPLOADS = _Lane("writes", 8), _Lane("uploads", 6)
_PROBES = _Lane("probes", 8)


async def run_write(function: Callable[..., T], *arguments: Any, upload_bytes: int | None = None) -> T:
    """Run a write. The time that it waits for a thread counts towards its wait for the lock."""
    settings, started = get_settings(), time.monotonic()
    lane = _WRITES if upload_bytes is None else _UPLOADS

    def run() -> T:
        # Also without an upload: a previewed file is read again when it is confirmed.
        meter = memory.metered(
            settings.max_parsed_bytes, held=upload_bytes or 0, wait_s=settings.write_wait_s
        )
        with already_waited(time.monotonic() - started), meter:
            return function(*arguments)

    try:
        with anyio.fail_after(settings.write_wait_s):
            await lane.places.acquire()
    except TimeoutError:
        raise Busy from None
    try:
        return await lane.run(run)
    finally:
        lane.places.release()


async def run_probe(function: Callable[[], T], *, otherwise: T) -> T:
    """Answer within seconds, even where a server accepts the connection and then says nothing."""
    with anyio.move_on_after(_PROBE_TIMEOUT_S):
        async with _PROBES.places:
            return await _PROBES.run(function, abandon=True)
    return otherwise

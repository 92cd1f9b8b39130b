"""Keeps the workers and the scheduler running beside the API, and leaves none of them behind."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

_SUPERVISED = "COUPLINGDESK_SUPERVISED"
_GRACE_S = 4

log = logging.getLogger(__name__)


@contextmanager
def supervised(commands: Sequence[Sequence[str]]) -> Iterator[None]:
    """Run these `couplingdesk` commands for the length of the block, restarting any that ends."""
    children = [_start(command) for command in commands]
    stopping = threading.Event()

    def restart_the_dead() -> None:
        while not stopping.wait(1):
            for index, command in enumerate(commands):
                if children[index].poll() is not None:
                    log.error(
                        "`%s` ended with %s; restarting it", " ".join(command), children[index].returncode
                    )
                    _kill_group(children[index])
                    children[index] = _start(command)

    watcher = threading.Thread(target=restart_the_dead, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        stopping.set()
        watcher.join()
        _stop(children)


def exit_on_signals() -> None:
    """Turn the signals to stop into `SystemExit`, so that `supervised` gets to end its children.

    A hang-up that `nohup` has set aside stays ignored.
    """
    hang_up = [] if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN else [signal.SIGHUP]
    for stop in (signal.SIGINT, signal.SIGTERM, *hang_up):
        signal.signal(stop, lambda *_: sys.exit(0))


def end_with_supervisor() -> None:
    """In a supervised child, kill its process group as soon as the supervisor is gone.

    Its standard input closes then, even after `kill -9`.
    """

    def wait() -> None:
        os.read(0, 1)
        os.killpg(0, signal.SIGKILL)

    if os.environ.pop(_SUPERVISED, None):
        threading.Thread(target=wait, daemon=True).start()


def _start(command: Sequence[str]) -> subprocess.Popen[bytes]:
    # -P: a folder named `models` or `api` in the working directory must not shadow ours.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "couplingdesk", *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        env=os.environ | {_SUPERVISED: "1"},
        start_new_session=True,
    )


def _stop(children: Sequence[subprocess.Popen[bytes]]) -> None:
    """Ask the children to end, wait a few seconds, and kill what is left of their process groups."""
    deadline = time.monotonic() + _GRACE_S
    try:
        for child in children:
            child.terminate()
        for child in children:
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(0, deadline - time.monotonic()))
    finally:
        for child in children:
            _kill_group(child)


def _kill_group(child: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)
    child.communicate()

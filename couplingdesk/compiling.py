"""Compiling with numba once, and keeping the machine code on disk. Importing this module imports numba.

numba's own cache notices a change only in the file of the function that it caches, not in the functions
that this one calls. So the cache of each engine lies in a folder named after the hash of all its sources.
"""

import hashlib
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import config


class CachedFunction:
    """A function that Python calls and numba compiles. `sources` are all the files of its code."""

    def __init__(self, function: Callable[..., Any], sources: Sequence[Path], **options: Any) -> None:
        self._function = function
        # Taken at import, so that code which is upgraded under a running process is not cached as the new.
        self._fingerprint = _fingerprint(sources)
        self._dispatcher: Any = numba.njit(**options)(function)

    def load(self, *arguments: Any) -> Callable[..., Any]:
        """The machine code for arguments of these types, from the cache or else compiled now.

        What is returned does not check its arguments, so call it with the same types only.
        """
        signature = tuple(numba.typeof(argument) for argument in arguments)
        if signature not in self._dispatcher.overloads:
            folder = _find_cache_folder(self._fingerprint, Path(self._function.__code__.co_filename))
            if folder is None:
                self._dispatcher.compile(signature)
            else:
                with _locked(folder):
                    self._load_through_cache(signature, folder / self._function.__name__)
        entry_point: Callable[..., Any] = self._dispatcher.overloads[signature].entry_point
        return entry_point

    def _load_through_cache(self, signature: tuple[Any, ...], folder: Path) -> None:
        # numba reads this setting once, when caching is enabled for a function.
        setting = config.CACHE_DIR
        config.CACHE_DIR = str(folder)
        try:
            self._dispatcher.enable_caching()
        finally:
            config.CACHE_DIR = setting
        try:
            self._dispatcher.compile(signature)
        except (OSError, EOFError, pickle.UnpicklingError):
            # The cache is damaged, or the disk is full. In the second case the code is compiled already.
            shutil.rmtree(folder, ignore_errors=True)
            self._dispatcher.compile(signature)


def _fingerprint(sources: Sequence[Path]) -> str:
    digest = hashlib.sha256(f"{sys.version} {numba.__version__}".encode())
    for path in sorted(sources):
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:20]


def _find_cache_folder(fingerprint: str, module: Path) -> Path | None:
    """The first folder that can be written, or None if there is none."""
    for base in _cache_bases(module):
        with suppress(OSError):
            folder = base / f"compiled-{fingerprint}"
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_bases(module: Path) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield module.parent / "__pycache__"
    with suppress(RuntimeError):  # A user without a home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "couplingdesk"
    if private := _private_temporary_folder():
        yield private


def _private_temporary_folder() -> Path | None:
    """The cache holds code that will be run, so a folder that another user can write is not used."""
    if not hasattr(os, "getuid"):  # On Windows, each user has a temporary folder of their own.
        return Path(tempfile.gettempdir()) / "couplingdesk"
    try:
        folder = Path(tempfile.gettempdir()) / f"couplingdesk-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Of processes that start together, let one compile while the others wait for its code.

    Without the lock each compiles for itself, which is slow but safe: numba replaces its files whole.
    """
    with ExitStack() as stack:
        # Windows has no such module.
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(stack.enter_context((folder / "lock").open("a")), fcntl.LOCK_EX)
        yield

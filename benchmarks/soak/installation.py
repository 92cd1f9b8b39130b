"""Each part as a process of its own, on a PostgreSQL and a Redis that the soak starts."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from migrations import migrate
from tests.support.databases import environment
from tests.support.receiver import Receiver, receiving
from tests.support.servers import Postgres, Redis, free_port, wait_until
from tests.support.service import Process, Users

# How often each is the victim. A job's process is the child of a worker that runs the jobs.
WEIGHTS = {
    "API": 2,
    "solver worker": 1,
    "short worker": 1,
    "solver job's process": 3,
    "short job's process": 4,
    "scheduler": 1,
    "PostgreSQL": 4,
    "Redis": 4,
}
_WORKER_OF = {"solver job's process": "solver worker", "short job's process": "short worker"}


class Installation(Users):
    """The running parts, which can be killed by name, and the users' clients of its API."""

    def __init__(self, folder: Path, postgres: Postgres, redis: Redis, receiver: Receiver) -> None:
        super().__init__()
        port = free_port()
        self.folder = folder
        self.receiver = receiver
        self.url = f"http://127.0.0.1:{port}"
        self._servers = {"PostgreSQL": postgres, "Redis": redis}
        self._database_port = postgres.port
        self._commands = {
            "API": ["serve", "--api-only", "--port", port],
            "solver worker": ["worker", "--queue", "solver", "--concurrency", 1],
            "short worker": ["worker", "--queue", "short", "--concurrency", 1],
            "scheduler": ["scheduler"],
        }
        self.parts = {name: self._start(name) for name in self._commands}

    def connect(self, headers: dict[str, str]) -> httpx.Client:
        return httpx.Client(base_url=f"{self.url}/api/v1", headers=headers, timeout=60, trust_env=False)

    def wait_for(self, victim: str) -> None:
        """Wait until it is at work. A part that ends by itself is a fault, and stops the soak."""
        name = _WORKER_OF.get(victim, victim)
        if name in self._servers:
            return

        def is_at_work() -> bool:
            assert self.parts[name].popen.poll() is None, f"The {name} ended by itself; see {self.folder}"
            if name == "API":
                with suppress(httpx.TransportError):
                    return httpx.get(f"{self.url}/healthz", trust_env=False).is_success
                return False
            return bool(self._connected_processes(name))

        wait_until(is_at_work)

    def kill(self, victim: str) -> None:
        """End it with no warning, and start it again as a supervisor would."""
        if victim in self._servers:
            self._servers[victim].stop()
            self._servers[victim].start()
        elif victim in _WORKER_OF:
            for process in wait_until(lambda: self._connected_processes(_WORKER_OF[victim])):
                process.kill()
        else:
            self.end(victim)
            self.parts[victim] = self._start(victim)

    def end(self, name: str) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.parts[name].popen.pid, signal.SIGKILL)
        self.parts[name].popen.wait()

    def _start(self, name: str) -> Process:
        return Process(self.folder / f"{name}.log", *self._commands[name], start_new_session=True)

    def _connected_processes(self, name: str) -> list[psutil.Process]:
        """Return the part's processes that are connected to the database; of a worker, its pool's."""
        main = psutil.Process(self.parts[name].popen.pid)
        connected = []
        for process in main.children() if "worker" in name else [main]:
            with suppress(psutil.Error):
                if any(each.raddr[1:] == (self._database_port,) for each in process.net_connections()):
                    connected.append(process)
        return connected


@contextmanager
def installed(folder: Path) -> Iterator[Installation]:
    """Start every part on a new database, and end them all after the block."""
    with (
        Postgres() as postgres,
        Redis() as redis,
        receiving() as receiver,
        environment(
            home=folder,
            database_url=postgres.url,
            broker_url=redis.url,
            webhook_origins=receiver.origin,
            job_stale_after_s=6,
            sweep_interval_s=1,
        ),
    ):
        migrate()
        installation = Installation(folder, postgres, redis, receiver)
        try:
            for name in installation.parts:
                installation.wait_for(name)
            yield installation
        finally:
            for name in installation.parts:
                installation.end(name)

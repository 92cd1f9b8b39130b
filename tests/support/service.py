"""The service as its users reach it: in this process, or as `couplingdesk serve` with real workers."""

import signal
import subprocess
import sys
from contextlib import suppress

import httpx
from fastapi.testclient import TestClient
from sqlmodel import select, update

from couplingdesk.access import parties, tokens
from couplingdesk.core.desk import reading, writing
from models.access import Party
from models.jobs import Job, JobStatus, Queue
from tests.support.servers import free_port, wait_until
from workers import runner

COMMAND = [sys.executable, "-m", "couplingdesk"]


def run_command(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options)


def ok(response, status=None):
    """The JSON of an answer that must have succeeded, or must have this status."""
    assert response.status_code == status if status else response.is_success, response.text
    return response.json() if response.content else None


class Users:
    """HTTP clients under /api/v1: `.admin`, `.assessor` and so on, or `.user(role, name=, party=)`."""

    def __init__(self):
        self._clients = {}

    def connect(self, headers):
        raise NotImplementedError

    def token(self, role, *, name=None, party=None):
        """A member's party is made on first use: a TSO if its code starts with TSO, else a NEMO."""
        party = party or ("NEMO-A" if role == "member" else None)
        with writing() as desk:
            if party and not desk.session.exec(select(Party).filter_by(code=party)).first():
                kind = "tso" if party.startswith("TSO") else "nemo"
                parties.create_party(desk, party=parties.PartyCreate(code=party, name=party, kind=kind))
            request = tokens.TokenCreate(
                name=name or f"{role}-{party or 1}", role=role, party=party, days=3660
            )
            return tokens.issue_token(desk, request=request).token

    def user(self, role, *, name=None, party=None):
        if (role, name, party) not in self._clients:
            secret = self.token(role, name=name, party=party)
            self._clients[role, name, party] = self.connect({"Authorization": f"Bearer {secret}"})
        return self._clients[role, name, party]

    anonymous = property(lambda self: self.connect({}))
    member = property(lambda self: self.user("member"))
    assessor = property(lambda self: self.user("assessor"))
    operator = property(lambda self: self.user("operator"))
    committee = property(lambda self: self.user("committee"))
    regulator = property(lambda self: self.user("regulator"))
    admin = property(lambda self: self.user("admin"))


class Service(Users):
    """The real app and database in this process. Jobs wait until the test calls `work`."""

    def __init__(self, app):
        super().__init__()
        self.app = app

    def connect(self, headers):
        return TestClient(self.app, base_url="http://testserver/api/v1", headers=headers)

    def work(self, *, retries=False):
        """Run every due job as a worker would. With `retries`, do not wait out backoffs and delays."""
        while True:
            if retries:
                with writing() as desk:
                    desk.session.exec(update(Job).values(run_after=desk.now))
            if not sum(runner.work(queue) for queue in Queue):
                return

    def job_errors(self):
        with reading() as desk:
            return [job.error for job in desk.session.exec(select(Job)) if job.error]

    def is_idle(self):
        with reading() as desk:
            return not desk.session.exec(select(Job).where(Job.status != JobStatus.FAILED)).first()


class Process:
    """A `couplingdesk` command in the background, with its output in a file."""

    def __init__(self, log, *arguments, **options):
        self.log = log
        with log.open("ab") as output:
            self.popen = subprocess.Popen(
                [*COMMAND, *map(str, arguments)], stdout=output, stderr=output, **options
            )

    def stop(self, how=signal.SIGINT):
        self.popen.send_signal(how)
        try:
            return self.popen.wait(60)
        finally:
            self.popen.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class LiveService(Users):
    """`couplingdesk serve` on the current database and a free loopback port."""

    def __init__(self, home, *flags, **options):
        super().__init__()
        port = free_port()
        self.url, self.log = f"http://127.0.0.1:{port}", home / "serve.log"
        self._command = lambda: Process(self.log, "serve", "--port", port, *flags, **options)
        self._probe = "/healthz" if "--api-only" in flags else "/readyz"

    def connect(self, headers):
        return httpx.Client(base_url=f"{self.url}/api/v1", headers=headers, timeout=120, trust_env=False)

    def start(self):
        self.process = self._command()

        def ready():
            assert self.process.popen.poll() is None, self.log.read_text()
            with suppress(httpx.TransportError):
                return httpx.get(self.url + self._probe, trust_env=False).is_success

        try:
            wait_until(ready)
        except BaseException:
            self.process.stop()
            raise

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.process.stop()
        for client in self._clients.values():
            client.close()

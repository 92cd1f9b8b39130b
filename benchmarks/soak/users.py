"""Users who send each write until it is acknowledged, and note what they were promised."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from random import Random
from typing import Any

import httpx

from benchmarks.soak.installation import Installation
from tests.assessments import support
from tests.support.bodies import RFC
from tests.support.service import ok

_USERS = 3
_PATIENCE_S = 180
_ZONES = 60


@dataclass
class Promises:
    """What the service has acknowledged to the users."""

    # By name, the id of each RfC.
    drafted: dict[str, int] = field(default_factory=dict)
    submitted: list[int] = field(default_factory=list)
    assessments: list[int] = field(default_factory=list)
    # How many values each import held.
    imported: list[int] = field(default_factory=list)
    # How often each acknowledged write was sent.
    attempts: list[int] = field(default_factory=list)
    # Answers that no fault of a part excuses, such as a 500.
    surprises: list[str] = field(default_factory=list)

    @property
    def writes(self) -> int:
        return len(self.attempts)

    @property
    def retried(self) -> int:
        return sum(attempts > 1 for attempts in self.attempts)


class _User:
    def __init__(self, installation: Installation, promises: Promises, seed: str) -> None:
        self._member = installation.member
        self._assessor = installation.assessor
        self._promises = promises
        self._seed = seed
        self._random = Random(seed)

    def work(self, done: threading.Event, pause_s: float) -> None:
        weights = {self._draft: 12, self._submit: 6, self._assess: 1, self._import: 1}
        number = 0
        while not done.wait(self._random.uniform(0, 2 * pause_s)):
            number += 1
            (action,) = self._random.choices(list(weights), list(weights.values()))
            with suppress(httpx.HTTPStatusError):
                action(f"{self._seed}-{number}")

    def _draft(self, name: str) -> int:
        rfc: int = self._send(self._member, "/rfcs", name, json=RFC | {"name": name})["id"]
        self._promises.drafted[name] = rfc
        return rfc

    def _submit(self, name: str) -> None:
        rfc = self._draft(name)
        self._send(self._member, f"/rfcs/{rfc}/submit", name)
        self._promises.submitted.append(rfc)

    def _assess(self, name: str) -> None:
        body = {"kind": "repeatability", "dataset": "market", "from": "2025-04-01", "to": "2025-04-02"}
        self._promises.assessments.append(self._send(self._assessor, "/assessments", name, json=body)["id"])

    def _import(self, name: str) -> None:
        """Import a table of zones that no other import has. One in ten needs several transactions."""
        days = 400 if self._random.random() < 0.1 else 2
        rows = [
            f"{date(2024, 1, 1) + timedelta(day)},Z{name}-{zone},{self._random.randrange(1000)}"
            for day in range(days)
            for zone in range(_ZONES)
        ]
        table = "\n".join(["delivery_day,zone,block_orders", *rows])
        outcome = self._send(self._assessor, "/datasets/values/indicators", name, content=table)
        self._promises.imported.append(len(rows))
        if outcome["added"] != len(rows):
            self._promises.surprises.append(f"import {name} added {outcome['added']} of {len(rows)} values")

    def _send(self, client: httpx.Client, path: str, name: str, **body: Any) -> Any:
        """Post with one Idempotency-Key until the write is acknowledged, and return the answer."""
        deadline = time.monotonic() + _PATIENCE_S
        attempts = 0
        while time.monotonic() < deadline:
            attempts += 1
            with suppress(httpx.TransportError):
                answer = client.post(path, headers={"Idempotency-Key": f"{name}{path}"}, **body)
                if answer.is_success:
                    self._promises.attempts.append(attempts)
                    return answer.json()
                if answer.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                    self._promises.surprises.append(f"POST {path} answered {answer.text[:300]}")
                    answer.raise_for_status()
            time.sleep(0.3)
        raise TimeoutError(f"POST {path} got no answer in {_PATIENCE_S} s")


@contextmanager
def working(installation: Installation, *, seed: int, rate: float) -> Iterator[Promises]:
    """Keep users writing for the length of the block, at up to `rate` actions a second in all."""
    support.load(installation, support.small_days(2))
    ok(installation.assessor.post("/datasets", json={"name": "values", "synthetic": True}))
    ok(installation.admin.post("/webhooks", json={"url": installation.receiver.origin, "role": "admin"}))
    promises = Promises()
    done = threading.Event()
    users = [_User(installation, promises, f"{seed}-{number}") for number in range(_USERS)]
    with ThreadPoolExecutor(_USERS) as pool:
        running = [pool.submit(user.work, done, _USERS / rate) for user in users]
        try:
            yield promises
        finally:
            done.set()
        for user in running:
            user.result()

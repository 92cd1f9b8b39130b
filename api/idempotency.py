"""`Idempotency-Key`: an effect and its answer are committed together, and a retry gets that answer."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from fastapi import Request, Response
from sqlmodel import select

from couplingdesk.core.desk import Actor, Desk, reading
from couplingdesk.errors import Conflict, InvalidInput
from models.access import IdempotentAnswer

HEADER = "Idempotency-Key"


@dataclass(frozen=True)
class Retry:
    key_hash: str
    request_hash: str

    @classmethod
    def of(cls, request: Request, body: bytes, actor: Actor) -> Self | None:
        if not (key := request.headers.get(HEADER)):
            return None
        # A key is private to its caller, who may well have a new token by the time of the retry.
        owner = [actor.user_id, actor.role, actor.party_id]
        target = [request.method, request.url.path, sorted(request.query_params.multi_items())]
        return cls(_digest([*owner, key]), _digest([*target, hashlib.sha256(body).hexdigest()]))

    def first_answer(self) -> Response | None:
        with reading() as desk:
            stored = self._stored(desk)
        if stored is None:
            return None
        if stored.request_hash != self.request_hash:
            raise InvalidInput.at(HEADER, "was used for a different request; send a new key")
        return Response(
            stored.body, stored.status, json.loads(stored.headers) | {"Idempotent-Replayed": "true"}
        )

    def remember(self, desk: Desk, response: Response, *, without: Sequence[str]) -> None:
        if self._stored(desk):
            raise Conflict(f"A request with this {HEADER} has just been answered")
        body = bytes(response.body)
        if without:
            body = json.dumps(json.loads(body) | dict.fromkeys(without)).encode()
        headers = {name: value for name, value in response.headers.items() if name != "content-length"}
        answer = IdempotentAnswer(
            key_hash=self.key_hash,
            request_hash=self.request_hash,
            status=response.status_code,
            headers=json.dumps(headers),
            body=body,
        )
        desk.add(answer)

    def _stored(self, desk: Desk) -> IdempotentAnswer | None:
        return desk.session.exec(select(IdempotentAnswer).filter_by(key_hash=self.key_hash)).first()


def _digest(parts: list[object]) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

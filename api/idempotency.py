"""`Idempotency-Key`: an effect and its answer are committed together, and a retry gets that answer."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from fastapi import Request, Response
from sqlalchemy import bindparam
from sqlalchemy.exc import IntegrityError
from sqlmodel import insert, select

from couplingdesk.core.desk import Actor, Desk, reading
from couplingdesk.errors import Conflict, InvalidInput
from models.access import IdempotentAnswer

HEADER = "Idempotency-Key"

_BY_KEY = select(IdempotentAnswer).where(IdempotentAnswer.key_hash == bindparam("key_hash"))
_INSERT = insert(IdempotentAnswer).inline()


@dataclass(frozen=True)
class Retry:
    """A write that may be sent more than once, known by hashes of its key and of what it asks."""

    key_hash: str
    request_hash: str

    @classmethod
    def of(cls, request: Request, body: bytes, actor: Actor) -> Self | None:
        """Return the request's retry, or None if it has no key."""
        if not (key := request.headers.get(HEADER)):
            return None
        # A key is private to its caller, who may well have a new token by the time of the retry.
        owner = [actor.user_id, actor.role, actor.party_id]
        target = [request.method, request.url.path, sorted(request.query_params.multi_items())]
        return cls(_digest([*owner, key]), _digest([*target, hashlib.sha256(body).hexdigest()]))

    def first_answer(self) -> Response | None:
        """Return the answer stored under this key, if any. Raise if the key was used for another request."""
        with reading() as desk:
            stored = desk.session.exec(_BY_KEY, params={"key_hash": self.key_hash}).first()
        if stored is None:
            return None
        if stored.request_hash != self.request_hash:
            raise InvalidInput.at(HEADER, "was used for a different request; send a new key")
        return Response(
            stored.body, stored.status, json.loads(stored.headers) | {"Idempotent-Replayed": "true"}
        )

    def remember(self, desk: Desk, response: Response, *, without: Sequence[str]) -> None:
        """Store the answer in the write's own transaction, with null in the fields named by `without`.

        Raise `Conflict` if a twin of the request was stored first, which undoes the write.
        """
        body = bytes(response.body)
        if without:
            body = json.dumps(json.loads(body) | dict.fromkeys(without)).encode()
        headers = {name: value for name, value in response.headers.items() if name != "content-length"}
        answer = {
            "key_hash": self.key_hash,
            "request_hash": self.request_hash,
            "status": response.status_code,
            "headers": json.dumps(headers),
            "body": body,
            "created_at": desk.now,
            "updated_at": desk.now,
        }
        # The other writers wait, so the key's unique index does the check, in the same statement.
        try:
            desk.session.connection().execute(_INSERT, answer)
        except IntegrityError:
            raise Conflict(f"A request with this {HEADER} has just been answered") from None


def _digest(parts: list[object]) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

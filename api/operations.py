"""How a resource declares its operations.

An operation is a plain function of a `Desk` and its input. `api.routes` serves it over HTTP with all the
conventions. The pages call it directly, and get the same role check and the same answer.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import Annotated, Any, TypedDict, TypeVar, Unpack, cast

from fastapi import Depends, Request

from couplingdesk.core.desk import Desk
from models.access import Role

F = TypeVar("F", bound=Callable[..., Any])

PREFIX = "/api/v1"

PUBLIC: tuple[Role, ...] = ()
EVERYONE = tuple(Role)
NON_MEMBERS = tuple(role for role in Role if role is not Role.MEMBER)


async def _raw_body(request: Request) -> bytes:
    return await request.body()


# A file sent as the raw request body.
Upload = Annotated[bytes, Depends(_raw_body)]


@dataclass(frozen=True)
class Operation:
    """A function of a `Desk` and its input, with how it is served and who may call it."""

    function: Callable[..., Any]
    method: str
    path: str
    tag: str
    # Who may call it besides an admin. `PUBLIC` needs no token.
    roles: Sequence[Role]
    # 201 and 202 come with a `Location`. A PUT answers 201 by itself when it made the record.
    status: int = 200
    # A template over the path's parameters and the answer's fields; by default the path plus the id.
    location: str | None = None
    # The media types of the files it may answer with.
    produces: Sequence[str] = ()
    # A POST that stores nothing, such as a preview, does not wait for other writers.
    read_only: bool = False
    # Fields of the answer that are not kept for an idempotent retry.
    secrets: Sequence[str] = ()
    # A body limit below the settings' own.
    max_bytes: int | None = None

    @property
    def writes(self) -> bool:
        return self.method != "GET" and not self.read_only


class Options(TypedDict, total=False):
    """The fields of `Operation` that a declaration may set."""

    status: int
    location: str
    produces: Sequence[str]
    read_only: bool
    secrets: Sequence[str]
    max_bytes: int


@dataclass
class Router:
    """The operations of one resource. Its methods are decorators that declare one and check its roles."""

    prefix: str
    tag: str
    operations: list[Operation] = field(default_factory=list)

    def get(self, path: str, *, roles: Sequence[Role], **options: Unpack[Options]) -> Callable[[F], F]:
        return self._declare("GET", path, roles, options)

    def post(self, path: str, *, roles: Sequence[Role], **options: Unpack[Options]) -> Callable[[F], F]:
        return self._declare("POST", path, roles, options)

    def put(self, path: str, *, roles: Sequence[Role], **options: Unpack[Options]) -> Callable[[F], F]:
        return self._declare("PUT", path, roles, options)

    def patch(self, path: str, *, roles: Sequence[Role], **options: Unpack[Options]) -> Callable[[F], F]:
        return self._declare("PATCH", path, roles, options)

    def delete(self, path: str, *, roles: Sequence[Role], **options: Unpack[Options]) -> Callable[[F], F]:
        return self._declare("DELETE", path, roles, options)

    def _declare(self, method: str, path: str, roles: Sequence[Role], options: Options) -> Callable[[F], F]:
        def declare(function: F) -> F:
            @wraps(function)
            def check_role_and_run(desk: Desk, *arguments: Any, **keywords: Any) -> Any:
                if roles:
                    desk.actor.require(*roles)
                return function(desk, *arguments, **keywords)

            self.operations.append(
                Operation(check_role_and_run, method, self.prefix + path, self.tag, roles, **options)
            )
            return cast(F, check_role_and_run)

        return declare

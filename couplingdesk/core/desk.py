"""The unit of work: one transaction, one actor, one moment."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import TypeVar

from sqlalchemy import Connection, event
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import SessionTransaction
from sqlmodel import Session

from couplingdesk.core import broker
from couplingdesk.errors import Forbidden, NotFound
from couplingdesk.market.calendar import market_date
from models.access import Role
from models.base import Record, utc_now
from models.database import database
from models.jobs import Queue

R = TypeVar("R", bound=Record)


@dataclass(frozen=True)
class Actor:
    """Who acts: the holder of a token, the service itself, or nobody known."""

    name: str
    role: Role | None
    user_id: int | None = None
    token_id: int | None = None
    party_id: int | None = None
    party_code: str | None = None

    def may(self, *roles: Role) -> bool:
        """Whether the actor has one of these roles. An admin may do all that the other roles may."""
        return self.role is Role.ADMIN or self.role in roles

    def require(self, *roles: Role) -> None:
        """Raise `Forbidden` unless the actor has one of these roles, or is an admin."""
        if not self.may(*roles):
            raise Forbidden(f"This needs the role {' or '.join(roles)}, and yours is {self.role or 'none'}")


# The brackets keep these apart from every user's name.
SYSTEM = Actor("(system)", Role.ADMIN)
ANONYMOUS = Actor("(anonymous)", None)


@dataclass
class Desk:
    """One transaction, with who acts in it and when. Services take it, and never commit."""

    session: Session
    actor: Actor
    now: datetime = field(default_factory=utc_now)
    queues_to_wake: set[Queue] = field(default_factory=set)
    discarded: bool = False
    # What to do, after the transaction, if it stores nothing.
    if_undone: list[Callable[[], None]] = field(default_factory=list)

    @property
    def today(self) -> date:
        return market_date(self.now)

    def load(self, table: type[R], record_id: int) -> R:
        """Return the record with this id, or raise `NotFound`."""
        record = self.session.get(table, record_id)
        if record is None:
            raise NotFound(f"There is no {table.__name__} with id {record_id}")
        return record

    def add(self, record: R) -> R:
        """Store a new record, which gives it its id."""
        self.session.add(record)
        self.session.flush()
        return record

    def check_first(self, check: Callable[["Desk"], None]) -> None:
        """Run a check once it is this writer's turn, so that the turn need not begin before it is needed."""

        @event.listens_for(self.session, "after_begin")
        def run(_session: Session, transaction: SessionTransaction, connection: Connection) -> None:
            if not transaction.nested:
                # The session cannot be used while it is beginning, but its connection can.
                with Session(connection) as session:
                    check(Desk(session, self.actor, self.now))

    def discard(self) -> None:
        """Undo everything done so far, as a dry run does."""
        self.session.rollback()
        self.queues_to_wake.clear()
        self.discarded = True


@contextmanager
def reading(actor: Actor = SYSTEM) -> Iterator[Desk]:
    """Open a desk that sees one snapshot, waits for nobody and cannot write."""
    with Session(database().reader) as session:
        yield Desk(session, actor)


@contextmanager
def writing(actor: Actor = SYSTEM) -> Iterator[Desk]:
    """Open a desk that commits unless the block raises, and then wakes the queues that got work.

    Other writers wait from its first query, so parse and compute before that, and keep the rest short.
    """
    desk = Desk(Session(database().writer, expire_on_commit=False), actor)
    is_stored = False
    try:
        with desk.session:
            yield desk
            desk.session.commit()
            is_stored = not desk.discarded
    finally:
        if not is_stored:
            for undo in desk.if_undone:
                # The database may be what failed, and that error is the one to tell.
                with suppress(SQLAlchemyError):
                    undo()
    for queue in desk.queues_to_wake:
        broker.wake(queue)

"""A writer stores all or nothing, and a reader nothing. CI runs this on both databases."""

import pytest
from sqlalchemy.exc import DBAPIError
from sqlmodel import select

from couplingdesk.core import audit
from couplingdesk.core.desk import reading, writing
from models.access import User
from models.outages import Outage, outage_of
from tests.support.databases import environment

pytestmark = pytest.mark.usefixtures("home")


def add_user(desk, name):
    audit.created(desk, User(name=name))


def stored_names():
    with reading() as desk:
        names = desk.session.exec(select(User.name).order_by(User.id)).all()
        verification = audit.verify(desk)
    assert (verification.intact, verification.entries) == (True, len(names))
    return names


def test_nothing_is_seen_before_the_commit():
    with writing() as desk:
        add_user(desk, "first")
        assert stored_names() == []
    assert stored_names() == ["first"]


def test_a_write_that_fails_after_a_discard_stores_nothing():
    def write():
        with writing() as desk:
            add_user(desk, "discarded")
            desk.discard()
            add_user(desk, "never committed")
            raise LookupError

    with pytest.raises(LookupError):
        write()
    assert stored_names() == []


def test_the_chain_goes_on_from_before_a_savepoint_that_was_undone():
    with writing() as desk:
        add_user(desk, "first")
        with desk.session.begin_nested() as trial:
            add_user(desk, "undone")
            trial.rollback()
        add_user(desk, "second")
    assert stored_names() == ["first", "second"]


def test_a_writer_that_was_refused_its_turn_stores_nothing_and_can_try_again():
    with environment(write_wait_s=0.05):
        with writing() as holder:
            add_user(holder, "holder")
            with pytest.raises(DBAPIError) as refused, writing() as waiter:
                add_user(waiter, "refused")
        assert outage_of(refused.value) is Outage.BUSY
        with writing() as waiter:
            add_user(waiter, "again")
        assert stored_names() == ["holder", "again"]


def test_no_reader_can_write():
    # Twice, since the second gets a connection that has been back in the pool.
    for _ in range(2):
        assert stored_names() == []
        with pytest.raises(DBAPIError) as refused, reading() as desk:
            add_user(desk, "reader")
        assert outage_of(refused.value) is Outage.READ_ONLY

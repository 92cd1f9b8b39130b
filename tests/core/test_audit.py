import hashlib
import json

import pytest
from sqlalchemy import text
from sqlalchemy.exc import DatabaseError
from sqlmodel import select

from couplingdesk.core.desk import reading
from models.audit import AuditEntry
from models.database import database
from tests.support.service import ok, run_command


@pytest.fixture
def trail(service):
    """Entries 3 to 5 are a party's. Gives the head."""
    ok(service.admin.post("/parties", json={"code": "A", "name": "Ελλάδα", "kind": "tso"}))
    for name in ("Łódź", "Third"):
        ok(service.admin.patch("/parties/1", json={"name": name}))
    verified = ok(service.admin.get("/audit/verification"))
    assert (verified["intact"], verified["entries"]) == (True, 5)
    return verified["head"]


def tamper(statement):
    with database().writer.begin() as connection:
        if connection.dialect.name == "sqlite":
            connection.execute(text("DROP TRIGGER audit_entries_no_update"))
            connection.execute(text("DROP TRIGGER audit_entries_no_delete"))
        else:
            connection.execute(text("DROP TRIGGER audit_entries_append_only ON audit_entries"))
        connection.execute(text(statement))


def test_an_entry_says_who_changed_what_from_what(service, trail):
    entry = ok(service.admin.get("/audit?record_type=parties&action=renamed"))["items"][0]
    assert (entry["actor"], entry["before"], entry["after"]) == (
        "admin-1",
        {"name": "Ελλάδα"},
        {"name": "Łódź"},
    )


def test_the_database_hashes_each_entry_as_stored_trails_are_hashed(service, trail):
    ok(service.admin.patch("/parties/1", json={"name": "\\ ' \" :content %s %(id)s \U0001f50c"}))
    with reading() as desk:
        entries = desk.session.exec(select(AuditEntry).order_by(AuditEntry.id)).all()
    assert [entry.id for entry in entries] == [1, 2, 3, 4, 5, 6]
    previous = None
    for entry in entries:
        content = [previous, entry.id, entry.at.isoformat(timespec="microseconds")]
        content += [entry.actor, entry.role, entry.party, entry.action]
        content += [entry.record_type, entry.record_id, entry.before, entry.after]
        encoded = json.dumps(content, sort_keys=True, separators=(",", ":"))
        previous = hashlib.sha256(encoded.encode()).hexdigest()
        assert entry.hash == previous


@pytest.mark.parametrize("statement", ["UPDATE audit_entries SET actor = 'x'", "DELETE FROM audit_entries"])
def test_the_database_refuses_to_change_the_trail(trail, statement):
    with pytest.raises(DatabaseError, match="append-only"), database().writer.begin() as connection:
        connection.execute(text(statement))


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE audit_entries SET actor = 'x' WHERE id = 4", "Entry 4 has been altered"),
        ("UPDATE audit_entries SET \"after\" = '{}' WHERE id = 5", "Entry 5 has been altered"),
        ("DELETE FROM audit_entries WHERE id = 3", "Entry 3 is missing"),
        ("DELETE FROM audit_entries WHERE id = 5", "the trail was cut or rewritten"),
    ],
)
def test_tampering_is_found(service, trail, statement, fault):
    tamper(statement)
    verified = ok(service.admin.get("/audit/verification", params={"head": trail}))
    assert not verified["intact"]
    assert fault in verified["fault"]


@pytest.mark.slow
def test_the_command_tells_by_its_exit_code(trail):
    assert trail in run_command("audit", "verify", check=True).stdout
    tamper("DELETE FROM audit_entries WHERE id = 3")
    assert run_command("audit", "verify").returncode == 1

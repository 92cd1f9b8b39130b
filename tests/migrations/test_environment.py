"""A migration keeps rows, foreign keys and triggers, or changes nothing."""

import gzip
import shutil
import subprocess
import zipfile

import pytest
import sqlalchemy as sa
from alembic.script import ScriptDirectory

import migrations
from couplingdesk.errors import Conflict, InvalidInput
from migrations import archive, current_revision, migrate, require_current, schema_change, upgrade
from models.database import database
from tests.support.databases import empty_home
from tests.support.service import COMMAND
from tests.support.shared import ROOT

RELEASE = ROOT / "tests/released/0.1.0"
SCRIPTS = ScriptDirectory(ROOT / "migrations")
REVISIONS = [script.revision for script in SCRIPTS.walk_revisions()][::-1]

REBUILD = """
recreate = "always" if op.get_bind().dialect.name == "sqlite" else "auto"
for table in {tables!r}:
    with op.batch_alter_table(table, recreate=recreate) as batch:
        batch.add_column(sa.Column("thrown_away", sa.Integer()))
"""


@pytest.fixture
def add_migration(tmp_path, monkeypatch):
    """`add_migration(code)` puts a throw-away migration after the real ones, in a copy of their folder."""

    def add(code):
        folder = shutil.copytree(ROOT / "migrations", tmp_path / "migrations")
        body = "".join(f"    {line}\n" for line in code.strip().splitlines())
        (folder / "versions/throw_away.py").write_text(
            "import sqlalchemy as sa\nfrom alembic import op\n"
            f"revision = 'throw_away'\ndown_revision = {REVISIONS[-1]!r}\ndef upgrade():\n{body}"
        )
        monkeypatch.setattr(migrations, "_FOLDER", folder)

    return add


@pytest.fixture
def released_database(tmp_path):
    (tmp_path / "couplingdesk.db").write_bytes(gzip.decompress((RELEASE / "couplingdesk.db.gz").read_bytes()))
    with empty_home(tmp_path):
        yield


def value_of(query):
    with database().reader.connect() as connection:
        return connection.exec_driver_sql(query).scalar()


def row_counts():
    tables = sa.inspect(database().reader).get_table_names()
    return {table: value_of(f'SELECT count(*) FROM "{table}"') for table in tables}


def foreign_keys():
    return {
        (table, *key["constrained_columns"], key["referred_table"], key["options"].get("ondelete"))
        for (_, table), keys in sa.inspect(database().reader).get_multi_foreign_keys().items()
        for key in keys
    }


def check_guards():
    """Foreign keys hold and are enforced, and the audit table refuses an update and a delete."""
    assert value_of("SELECT count(*) FROM audit_entries") > 0
    if database().reader.dialect.name == "sqlite":
        assert value_of("PRAGMA foreign_key_check") is None
    for statement, refusal in [
        ("UPDATE audit_entries SET actor = 'somebody else'", "append-only"),
        ("DELETE FROM audit_entries", "append-only"),
        ("UPDATE tokens SET user_id = -1", "(?i)foreign key"),
    ]:
        with pytest.raises(sa.exc.DBAPIError, match=refusal), database().writer.begin() as connection:
            connection.exec_driver_sql(statement)


def test_the_guards_hold_after_each_real_migration(empty_database, monkeypatch):
    with monkeypatch.context() as patch:
        # Leaves the backup at its own schema, so that the later migrations can be taken one by one.
        patch.setattr(archive, "upgrade", lambda c, revision=None: revision and upgrade(c, revision))
        archive.restore(RELEASE / "backup.zip")
    for revision in REVISIONS[REVISIONS.index(value_of("SELECT version_num FROM alembic_version")) :]:
        with schema_change() as connection:
            upgrade(connection, revision)
        check_guards()
    require_current()


def test_rebuilding_every_table_loses_nothing(released_database, add_migration):
    migrate()
    rows, keys = row_counts(), foreign_keys()
    add_migration(REBUILD.format(tables=sorted(rows.keys() - {"alembic_version"})))
    migrate()
    assert value_of("SELECT count(thrown_away) FROM rfcs") == 0
    assert (row_counts(), foreign_keys()) == (rows, keys)
    check_guards()


def test_a_restore_rebuilds_a_referenced_table_and_the_audit_table(empty_database, add_migration):
    add_migration(REBUILD.format(tables=["parties", "rfcs", "audit_entries"]))
    archive.restore(RELEASE / "backup.zip")
    assert value_of("SELECT count(thrown_away) FROM audit_entries") == 0
    check_guards()


def test_a_rebuilt_table_does_not_reuse_the_id_of_a_deleted_row(released_database, add_migration):
    with database().writer.begin() as connection:
        connection.exec_driver_sql("UPDATE sqlite_sequence SET seq = 500 WHERE name = 'webhooks'")
    add_migration(REBUILD.format(tables=["webhooks"]))
    migrate()
    assert "AUTOINCREMENT" in value_of("SELECT sql FROM sqlite_master WHERE name = 'webhooks'")
    assert value_of("SELECT group_concat(seq) FROM sqlite_sequence WHERE name = 'webhooks'") == "500"


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [
        ("op.execute('DELETE FROM parties')", Conflict, "missing row of parties"),
        ("raise OSError('disk full')", OSError, "disk full"),
    ],
)
def test_a_failed_migration_changes_nothing(released_database, add_migration, fault, error, message):
    rows = row_counts()
    add_migration(REBUILD.format(tables=["rfcs", "audit_entries"]) + fault)
    with pytest.raises(error, match=message):
        migrate()
    assert value_of("SELECT version_num FROM alembic_version") == "0003"
    assert value_of("SELECT count(*) FROM sqlite_master WHERE sql LIKE '%thrown_away%'") == 0
    assert row_counts() == rows
    check_guards()


def test_a_referenced_table_is_not_rebuilt_while_foreign_keys_are_on(released_database, add_migration):
    add_migration(REBUILD.format(tables=["rfcs"]))
    with pytest.raises(RuntimeError, match="schema_change"), database().writer.begin() as connection:
        upgrade(connection)


def test_a_backup_whose_rows_refer_to_nothing_restores_nothing(empty_database, tmp_path):
    with zipfile.ZipFile(RELEASE / "backup.zip") as whole, zipfile.ZipFile(tmp_path / "b.zip", "w") as broken:
        for name in whole.namelist():
            broken.writestr(name, whole.read(name).replace(b'"party_id": 1,', b'"party_id": 999,'))
    with pytest.raises(InvalidInput, match="not a whole couplingdesk backup"):
        archive.restore(tmp_path / "b.zip")
    with database().reader.connect() as connection:
        assert current_revision(connection) is None


@pytest.mark.slow
def test_servers_that_start_together_take_turns(empty_database):
    started = [subprocess.Popen([*COMMAND, "migrate"], stdout=subprocess.DEVNULL) for _ in range(3)]
    assert [process.wait() for process in started] == [0, 0, 0]
    require_current()

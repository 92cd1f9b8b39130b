import stat
import zipfile

import pytest

from couplingdesk.errors import Conflict, InvalidInput
from migrations import archive, current_revision, migrate
from models.database import database
from tests.assessments import support
from tests.support.databases import empty_home
from tests.support.service import ok, run_command


def tables(path):
    with zipfile.ZipFile(path) as backup:
        return {name: backup.read(name) for name in backup.namelist()}


@pytest.fixture
def backup(service, tmp_path):
    """Made while an assessment waits in the queue."""
    support.load(service, support.small_days(2))
    support.start(service, rfcs=[support.submit_rfc(service, blocks=3, name="Ελλάδα\n'Łódź'")])
    archive.backup(tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def test_a_round_trip_keeps_every_row_and_the_work_goes_on(service, backup, tmp_path):
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    with empty_home(tmp_path / "new"):
        migrate()
        archive.restore(backup)
        archive.backup(tmp_path / "again.zip")
        assert tables(tmp_path / "again.zip") == tables(backup)
        service.work()
        assert ok(service.assessor.get("/assessments/1"))["status"] == "completed"


def test_a_database_with_records_is_not_overwritten(service, backup):
    with pytest.raises(Conflict, match="not empty"):
        archive.restore(backup)
    service.work()
    assert ok(service.assessor.get("/assessments/1"))["status"] == "completed"


@pytest.mark.parametrize("damage", ["cut short", "a table missing", "rows missing"])
def test_a_damaged_backup_restores_nothing(backup, tmp_path, damage):
    content = tables(backup) | {"audit_entries.jsonl": b""}
    with zipfile.ZipFile(backup, "w") as damaged:
        for name in content.keys() - ({"audit_entries.jsonl"} if damage == "a table missing" else set()):
            damaged.writestr(name, content[name])
    if damage == "cut short":
        backup.write_bytes(backup.read_bytes()[:-100])
    with empty_home(tmp_path / "new"):
        with pytest.raises(InvalidInput, match="not a whole couplingdesk backup"):
            archive.restore(backup)
        with database().reader.connect() as connection:
            assert current_revision(connection) is None


@pytest.mark.slow
def test_the_commands_move_a_service_to_postgresql(service, backup, postgres, tmp_path):
    before = ok(service.member.get("/rfcs"))
    run_command("backup", backup, check=True)
    with empty_home(tmp_path / "new", postgres):
        assert "nothing to back up" in run_command("backup", backup).stderr
        run_command("restore", backup, check=True)
        assert ok(service.member.get("/rfcs")) == before
        assert support.draft_rfc(service) == 2

import sys

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import text

from couplingdesk.errors import Conflict
from migrations import migrate, require_current
from models.database import database
from tests.support.databases import empty_home
from tests.support.shared import ROOT


def test_the_models_equal_the_migrations(home, capsys):
    with database().writer.begin() as connection:
        config = Config(attributes={"connection": connection}, stdout=sys.stdout)
        config.set_main_option("script_location", str(ROOT / "migrations"))
        command.check(config)
    assert "No new upgrade operations" in capsys.readouterr().out


def test_a_worker_refuses_a_database_that_is_not_migrated(tmp_path):
    with empty_home(tmp_path):
        with pytest.raises(Conflict, match="couplingdesk migrate"):
            require_current()
        migrate()
        require_current()


def test_a_database_from_a_later_release_is_refused(home):
    with database().writer.begin() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = 'future'"))
    with pytest.raises(Conflict, match="later release"):
        migrate()

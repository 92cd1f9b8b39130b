"""The folder of each recorded release: writing one, and opening what it holds."""

import gzip
import re
import sqlite3
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

import migrations
from couplingdesk import __version__
from migrations import archive
from models.settings import get_settings
from tests.support.databases import empty_home, environment
from tests.support.shared import ROOT

FOLDER = Path(__file__).parent
RELEASES = sorted(FOLDER.glob("[0-9]*"))

# Each record names the key that encrypts its webhook's secret, and that webhook leads nowhere.
MADE_UP_KEY = "a-made-up-key-that-protects-nothing"

_CREDENTIAL = rb"(cdk|whsec)_[\w+/-]{20}"


def start_record(file_name):
    """Return this release's folder, unless it has this file already."""
    release = FOLDER / __version__
    if (release / file_name).exists():
        raise SystemExit(f"Release {__version__} is already recorded in {file_name}")
    release.mkdir(exist_ok=True)
    return release


@contextmanager
def recording():
    """Work on a new SQLite database, with settings that say nothing of this machine."""
    with (
        tempfile.TemporaryDirectory() as home,
        empty_home(home),
        environment(machine_type="recorded", secret_key=MADE_UP_KEY),
    ):
        migrations.migrate()
        yield


def copy_database():
    """Return the current SQLite database as bytes, without its free pages."""
    home = get_settings().home
    with closing(sqlite3.connect(home / "couplingdesk.db")) as connection:
        connection.execute("VACUUM INTO ?", [str(home / "copy.db")])
    return (home / "copy.db").read_bytes()


def keep(file, content):
    """Write a gzipped file of the record. It must hold no credential, and no path of this machine."""
    for path in (ROOT, tempfile.gettempdir(), Path.home()):
        assert f"{path}/".encode() not in content, f"{file.name} names {path}"
    assert not re.search(_CREDENTIAL, content), f"{file.name} holds a token or a secret"
    file.write_bytes(gzip.compress(content, mtime=0))


def unpack(file):
    return gzip.decompress(file.read_bytes())


@contextmanager
def upgraded_database(file, home, server=None):
    """Work on a recorded database after `migrate`: on SQLite, or on the PostgreSQL server at this URL."""
    (home / "couplingdesk.db").write_bytes(unpack(file))
    if server:
        with empty_home(home):
            archive.backup(home / "moved.zip")
    with empty_home(home, server):
        if server:
            _restore_without_upgrading(home / "moved.zip")
        migrations.migrate()
        yield


def _restore_without_upgrading(backup):
    """Fill the database at the backup's own schema, as the release that made it would have left it."""

    def upgrade_to_named_revision(connection, revision=None):
        if revision:
            migrations.upgrade(connection, revision)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(archive, "upgrade", upgrade_to_named_revision)
        archive.restore(backup)

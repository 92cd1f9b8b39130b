"""Secrets are encrypted under a key that is in neither the database nor the backup."""

import stat
import zipfile

import pytest
from pydantic import ValidationError
from sqlmodel import select

from couplingdesk.core.desk import reading, writing
from migrations import archive, migrate
from models.settings import Settings
from models.webhooks import Webhook
from tests.support.databases import empty_home, environment
from tests.support.service import ok

OLD_KEY, NEW_KEY = "made-up-old-key-" * 2, "made-up-new-key-" * 2


@pytest.fixture
def webhook(service, receiver):
    return ok(service.admin.post("/webhooks", json={"url": f"{receiver.origin}/hook", "role": "admin"}), 201)


def stored_secret():
    with reading() as desk:
        return desk.session.exec(select(Webhook.secret)).one()


def signs(service, receiver, webhook):
    receiver.requests.clear()
    ok(service.admin.post("/webhooks/1/test"), 202)
    service.work()
    return len(receiver.events(webhook)) == 1


def test_a_restore_without_the_key_names_the_secrets_and_the_key_brings_them_back(
    service, receiver, webhook, home, tmp_path, command
):
    made = command(None, "backup", tmp_path / "backup.zip")
    key = (home / "secret.key").read_text().strip()
    assert str(home / "secret.key") in made.out
    assert stat.S_IMODE((home / "secret.key").stat().st_mode) == 0o600
    with zipfile.ZipFile(tmp_path / "backup.zip") as backup:
        content = b"".join(map(backup.read, backup.namelist())).decode()
    assert webhook["secret"].removeprefix("whsec_") not in content
    assert key not in content

    with empty_home(tmp_path / "new"):
        restored = command(None, "restore", tmp_path / "backup.zip")
        assert (restored.code, "/webhooks/1" in restored.out) == (0, True)
        assert ok(service.admin.get("/audit/verification"))["intact"]
        assert "secret of webhook 1" in ok(service.admin.post("/webhooks/1/test"), 409)["detail"]
        with environment(secret_key=key):
            assert signs(service, receiver, webhook)
        assert signs(service, receiver, ok(service.admin.post("/webhooks/1/replace-secret")))


def test_a_plain_secret_is_encrypted_at_the_next_start_and_follows_a_change_of_key(
    service, receiver, webhook
):
    with writing() as desk:
        desk.load(Webhook, 1).secret = webhook["secret"]
    assert signs(service, receiver, webhook)
    for keys in (OLD_KEY, f"{NEW_KEY},{OLD_KEY}"):
        with environment(secret_key=keys):
            migrate()
            assert webhook["secret"] not in stored_secret()
    with environment(secret_key=NEW_KEY):
        assert signs(service, receiver, webhook)


def test_parts_that_share_only_the_database_need_no_key(service, receiver, webhook, home, tmp_path):
    archive.backup(tmp_path / "backup.zip")
    with environment(database_url=f"sqlite:///{tmp_path}/elsewhere.db"):
        archive.restore(tmp_path / "backup.zip")
        with environment(home=tmp_path / "another host"):
            assert signs(service, receiver, webhook)


def test_a_short_key_is_refused_and_not_shown():
    with pytest.raises(ValidationError, match="at least 32") as refusal:
        Settings(secret_key="hunter2")
    assert "hunter2" not in str(refusal.value)

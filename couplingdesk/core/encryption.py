"""Secrets that the service must read back, encrypted under a key that is in no database and no backup.

Keep such a secret in a column named `secret`: write `protect(secret)` and read `reveal(stored)`.
Backups, restores and changes of key find the column by that name.
"""

import base64
import hashlib
import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken

from couplingdesk.errors import Conflict
from models.settings import get_settings

SECRET_COLUMN = "secret"

_MARK = "encrypted:"


class UnreadableSecret(Conflict):
    """The secret was encrypted under a key that this process does not have."""


def protects_database() -> bool:
    """Whether secrets are encrypted in the database, which needs every part to have the key.

    A key file is shared only where the database lies beside it. Parts on other hosts, or in a container
    that is replaced, would lose the secrets, so there the database holds them plain until a key is set.
    """
    settings = get_settings()
    return bool(settings.secret_key) or settings.database_url is None


def protect(secret: str) -> str:
    """Return the secret as the database should hold it."""
    return encrypt(secret) if protects_database() else secret


def encrypt(secret: str) -> str:
    """Encrypt under the first key, which is made if there is none."""
    key = next(iter(_keys()), None) or _make_key_file()
    return _MARK + _cipher(key).encrypt(secret.encode()).decode()


def reveal(stored: str, *, what: str = "The secret") -> str:
    """Return the secret itself, whether it was stored encrypted or plain."""
    if not is_encrypted(stored):
        return stored
    for key in _keys():
        if (secret := _decrypt(stored, key)) is not None:
            return secret
    raise UnreadableSecret(
        f"{what} was encrypted under a key that this server does not have",
        remedy="Add that key to COUPLINGDESK_SECRET_KEY for every part, or replace the secret.",
    )


def renew(stored: str) -> str:
    """Return a stored secret as `protect` would store it today; unchanged if it already is."""
    keys = _keys()
    if protects_database() and keys and is_encrypted(stored) and _decrypt(stored, keys[0]) is not None:
        return stored
    return protect(reveal(stored))


def is_encrypted(stored: str) -> bool:
    return stored.startswith(_MARK)


def locate_key() -> str:
    """Say where the key that encrypts is kept."""
    return "COUPLINGDESK_SECRET_KEY" if get_settings().secret_key else str(_key_file())


def _keys() -> list[str]:
    """Return the keys of the setting, then those of the key file. The first one encrypts."""
    keys = list(get_settings().secret_key)
    with suppress(FileNotFoundError):
        keys += _key_file().read_text(encoding="utf-8").split()
    return keys


def _key_file() -> Path:
    return get_settings().home / "secret.key"


def _make_key_file() -> str:
    """Make a key file, and return its key.

    The file appears whole, and of two processes that make one at once, both use the first.
    """
    path = _key_file()
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile("w", dir=path.parent, encoding="utf-8") as draft:
        print(secrets.token_hex(32), file=draft, flush=True)
        os.fsync(draft.fileno())
        with suppress(FileExistsError):
            path.hardlink_to(draft.name)
    if not (keys := _keys()):
        raise Conflict(f"{path} holds no key", remedy="Put the key back, or delete the file.")
    return keys[0]


def _cipher(key: str) -> Fernet:
    # The key is random and long, so a plain hash is enough to give it the length that Fernet needs.
    return Fernet(base64.urlsafe_b64encode(hashlib.sha256(key.encode()).digest()))


def _decrypt(stored: str, key: str) -> str | None:
    try:
        return _cipher(key).decrypt(stored.removeprefix(_MARK).encode()).decode()
    except InvalidToken:
        return None

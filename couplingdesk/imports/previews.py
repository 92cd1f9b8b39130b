"""Files that wait while their sender reads what they were understood as."""

import gzip
import secrets
from datetime import timedelta
from typing import Any

from sqlmodel import col, delete

from couplingdesk.core.desk import Desk, reading
from couplingdesk.errors import Conflict
from couplingdesk.imports.schemas import DatasetImportOptions
from models.imports import ImportedKind, PreviewedFile

_KEPT_FOR = timedelta(hours=1)


def hold_file(
    desk: Desk, *, dataset: str, kind: ImportedKind, data: bytes, options: DatasetImportOptions
) -> str:
    """Keep a file for its sender, and return its key. Files that have expired are dropped."""
    held = PreviewedFile(
        key=secrets.token_urlsafe(16),
        author=desk.actor.name,
        dataset=dataset,
        kind=kind,
        options=options.model_dump(mode="json", exclude_defaults=True),
        gzipped=gzip.compress(data, compresslevel=1),
        expires_at=desk.now + _KEPT_FOR,
    )
    desk.session.exec(delete(PreviewedFile).where(col(PreviewedFile.expires_at) < desk.now))
    desk.session.add(held)
    return held.key


def fetch_file(desk: Desk, key: str, *, dataset: str, kind: ImportedKind) -> tuple[bytes, dict[str, Any]]:
    """Return a held file and its options, without beginning the transaction that parsing would hold."""
    with reading(desk.actor) as reader:
        held = reader.session.get(PreviewedFile, key)
        is_senders = held and (held.author, held.dataset, held.kind) == (desk.actor.name, dataset, kind)
        if held is None or not is_senders or held.expires_at < desk.now:
            raise Conflict("The file of this preview is no longer kept.", remedy="Upload it again.")
        return gzip.decompress(held.gzipped), held.options

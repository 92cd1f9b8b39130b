"""Files, stored compressed under the SHA-256 of their content."""

import gzip
import hashlib

from isal import isal_zlib
from sqlmodel import select

from couplingdesk.core.desk import Desk
from couplingdesk.errors import NotFound
from models.blobs import Blob

_GZIP_WINDOW = 31


def pack(content: bytes) -> Blob:
    """Hash and compress a file. It needs no database, so it can be done before the writer's turn."""
    digest = hashlib.sha256(content).hexdigest()
    return Blob(sha256=digest, size=len(content), gzipped=gzip.compress(content, compresslevel=3, mtime=0))


def store(desk: Desk, content: bytes | Blob) -> str:
    """Store a file, plain or packed, unless it is stored already. Return its hash."""
    blob = pack(content) if isinstance(content, bytes) else content
    if desk.session.exec(select(Blob.sha256).where(Blob.sha256 == blob.sha256)).first() is None:
        desk.session.add(blob)
        desk.session.flush()
        desk.session.expunge(blob)
    return blob.sha256


def fetch_gzipped(desk: Desk, sha256: str) -> bytes:
    gzipped = desk.session.exec(select(Blob.gzipped).where(Blob.sha256 == sha256)).first()
    if gzipped is None:
        raise NotFound(f"No file is stored under the hash {sha256}")
    return gzipped


def fetch(desk: Desk, sha256: str) -> bytes:
    return isal_zlib.decompress(fetch_gzipped(desk, sha256), wbits=_GZIP_WINDOW)

"""Stored days as the files that people and other engines get."""

import gzip
import io
from collections.abc import Iterable
from typing import Any

from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk


def fetch_day_file(desk: Desk, spec: AlgorithmSpec[Any, Any], sha256: str) -> bytes:
    """The stored day as gzipped JSON."""
    if spec.stores_json:
        return blobs.fetch_gzipped(desk, sha256)
    return compress_pieces(spec.export_day(blobs.fetch(desk, sha256)))


def compress_pieces(pieces: Iterable[bytes]) -> bytes:
    """Gzip the pieces as one file, without joining them first."""
    content = io.BytesIO()
    with gzip.GzipFile(fileobj=content, mode="wb", compresslevel=3, mtime=0) as file:
        file.writelines(pieces)
    return content.getvalue()

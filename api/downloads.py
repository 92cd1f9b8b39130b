"""Answers with a file. It is always a download, so that no browser runs what a user uploaded."""

import re
from urllib.parse import quote

from fastapi import Response


def download(content: bytes, *, filename: str, media_type: str = "application/octet-stream") -> Response:
    """Return the file as an attachment, named both in UTF-8 and in plain ASCII for old clients."""
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", filename)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(filename, safe='')}"
    headers = {
        "Content-Disposition": disposition,
        "Content-Security-Policy": "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:",
    }
    return Response(content, media_type=media_type, headers=headers)

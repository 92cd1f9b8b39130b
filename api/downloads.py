"""Files are always answered as downloads, so that no browser runs what a user uploaded."""

import re
from urllib.parse import quote

from fastapi import Response


def download(content: bytes, *, filename: str, media_type: str = "application/octet-stream") -> Response:
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", filename)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(filename, safe='')}"
    headers = {
        "Content-Disposition": disposition,
        "Content-Security-Policy": "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:",
    }
    return Response(content, media_type=media_type, headers=headers)

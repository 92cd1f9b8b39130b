"""Logs on standard error: text on a terminal, otherwise one JSON object a line."""

import json
import logging
import re
import sys
from contextvars import ContextVar
from datetime import UTC, datetime

from models.settings import get_settings

# The request or job that a line belongs to.
request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_SECRETS = re.compile(
    r"(?<=cdk_)[\w-]{20,}|(?<=whsec_)[\w+/=]+|(?<=://)[^/\s@]*:[^/\s]*(?=@)|(?<=password=)[^&\s]+"
)


def redact(text: str) -> str:
    """Hide tokens, webhook secrets and the passwords in URLs, whoever logs them."""
    return _SECRETS.sub("***", text)


class _TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return redact(super().format(record))


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "at": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            "request_id": request_id.get(),
            "exception": self.formatException(record.exc_info) if record.exc_info else None,
            **getattr(record, "fields", {}),
        }
        shown = {
            name: redact(value) if isinstance(value, str) else value
            for name, value in line.items()
            if value is not None
        }
        return json.dumps(shown)


def configure() -> None:
    """Send every log to standard error, at the level and in the format of the settings."""
    settings = get_settings()
    as_text = settings.log_format == "text" if settings.log_format else sys.stderr.isatty()
    handler = logging.StreamHandler()
    handler.setFormatter(
        _TextFormatter("%(asctime)s %(levelname)s %(message)s") if as_text else _JsonFormatter()
    )
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    # httpx logs whole URLs, and a webhook's may hold its receiver's secret.
    for chatty in ("alembic", "celery", "httpcore", "httpx", "kombu", "matplotlib", "uvicorn"):
        logging.getLogger(chatty).setLevel(logging.WARNING)

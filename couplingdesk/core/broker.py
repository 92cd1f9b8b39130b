"""The Celery app and its one message: "there is work on this queue".

Jobs live in the database, so a message that is lost or delivered twice does no harm.
"""

import logging
import os
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

from celery import Celery
from kombu.transport import sqlalchemy as embedded

from couplingdesk.core import logs
from models.jobs import Queue
from models.settings import get_settings

WAKE_TASK = "couplingdesk.work"
_EMBEDDED = "sqla+sqlite:///"

log = logging.getLogger(__name__)

# As a transport option this would be passed on to SQLAlchemy, which refuses it.
embedded.Transport.polling_interval = 0.1


def celery_app() -> Celery:
    """Return the Celery app for the broker in the settings."""
    _forget_celerys_variables()
    settings = get_settings()
    return _app_for(_with_verification(settings.broker(), settings.broker_ca_file))


def _forget_celerys_variables() -> None:
    """Remove the `CELERY_*` variables from the environment, and warn of each.

    Celery puts them above any configuration, and on a shared host they are another program's.
    """
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        # Celery sets the `CELERY_LOG_*` variables itself, for the processes that it starts.
        if os.environ.pop(name, None) and not name.startswith("CELERY_LOG_"):
            log.warning("%s is ignored. The broker is set by COUPLINGDESK_BROKER_URL.", name)


def _with_verification(url: str, ca_file: Path | None) -> str:
    """Make a `rediss://` URL check the server's certificate, unless the URL itself says otherwise.

    By default kombu checks none.
    """
    if not url.startswith("rediss://"):
        return url
    address, _, query = url.partition("?")
    options = {"ssl_cert_reqs": "required"}
    if ca_file:
        options["ssl_ca_certs"] = str(ca_file.resolve())
    return f"{address}?{urlencode(options | dict(parse_qsl(query)))}"


@cache
def _app_for(url: str) -> Celery:
    app = Celery("couplingdesk", broker=url, set_as_current=False)
    app.conf.update(
        task_ignore_result=True,
        task_publish_retry=False,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        worker_enable_remote_control=False,
        worker_prefetch_multiplier=1,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
    )
    if not url.startswith(_EMBEDDED):
        # A worker that holds an unacknowledged message does not survive a restart of Redis.
        app.conf.update(
            worker_disable_prefetch=True,
            broker_transport_options={"socket_connect_timeout": 1, "socket_timeout": 5},
        )
    return app


def wake(queue: Queue) -> None:
    """Tell a worker that the queue has work.

    It never fails: the job is already stored, and the scheduler wakes the queue again.
    """
    try:
        app = celery_app()
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            app.send_task(WAKE_TASK, args=[queue.value], queue=queue.value, connection=connection)
    except Exception as error:
        log.warning("The broker took no message for the %s queue: %s", queue, type(error).__name__)


def is_reachable() -> bool:
    return find_fault() is None


def find_fault() -> str | None:
    """Say why the broker cannot be used, if it cannot.

    Declares the queues too, which the embedded broker must do before processes race to.
    """
    try:
        with celery_app().connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            for queue in Queue:
                celery_app().amqp.queues[queue.value](connection.default_channel).declare()
    except Exception as error:
        return logs.redact(str(error)) or type(error).__name__
    return None


def prune() -> None:
    """Delete the messages that the embedded broker has delivered, since it keeps them for good."""
    url = get_settings().broker()
    if url.startswith(_EMBEDDED) and is_reachable():
        with closing(sqlite3.connect(url.removeprefix(_EMBEDDED), timeout=30)) as connection, connection:
            connection.execute("DELETE FROM kombu_message WHERE NOT visible")

"""The Celery app and its one message: "there is work on this queue".

Jobs live in the database, so a message that is lost or delivered twice does no harm.
"""

import logging
import sqlite3
from contextlib import closing
from functools import cache

from celery import Celery
from kombu.transport import sqlalchemy as embedded

from models.jobs import Queue
from models.settings import get_settings

WAKE_TASK = "couplingdesk.work"
_EMBEDDED = "sqla+sqlite:///"

log = logging.getLogger(__name__)

# As a transport option this would be passed on to SQLAlchemy, which refuses it.
embedded.Transport.polling_interval = 0.1


def celery_app() -> Celery:
    return _app_for(get_settings().broker())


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
    """Never fails: the job is already stored, and the scheduler wakes the queue again."""
    try:
        app = celery_app()
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            app.send_task(WAKE_TASK, args=[queue.value], queue=queue.value, connection=connection)
    except Exception as error:
        log.warning("The broker took no message for the %s queue: %s", queue, type(error).__name__)


def is_reachable() -> bool:
    """Declares the queues too, which the embedded broker must do before processes race to."""
    try:
        with celery_app().connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            for queue in Queue:
                celery_app().amqp.queues[queue.value](connection.default_channel).declare()
    except Exception:
        return False
    return True


def prune() -> None:
    """The embedded broker keeps every message it has delivered."""
    url = get_settings().broker()
    if url.startswith(_EMBEDDED) and is_reachable():
        with closing(sqlite3.connect(url.removeprefix(_EMBEDDED), timeout=30)) as connection, connection:
            connection.execute("DELETE FROM kombu_message WHERE NOT visible")

"""A mail server on loopback, which the service is set to use."""

from contextlib import contextmanager

from aiosmtpd.controller import Controller

from tests.support.databases import environment
from tests.support.servers import free_port


class _Keeper:
    def __init__(self):
        self.recipients = []

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.recipients += envelope.rcpt_tos
        return "250 OK"


@contextmanager
def receiving_mail():
    """Yield the list of the addresses that have been written to."""
    keeper, port = _Keeper(), free_port()
    server = Controller(keeper, "127.0.0.1", port, server_hostname="localhost")
    server.start()
    try:
        with environment(smtp_url=f"smtp+plain://127.0.0.1:{port}", smtp_from="desk@example.org"):
            yield keeper.recipients
    finally:
        server.stop()

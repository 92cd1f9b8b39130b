"""`couplingdesk serve` as its first user starts it: on an empty database, in a terminal."""

import os
import pty
import re
import signal
import subprocess
from contextlib import contextmanager, suppress
from select import select

import httpx

from tests.support.servers import wait_until
from tests.support.service import COMMAND


@contextmanager
def serving_in_a_terminal(log, *flags):
    """Gives the service's URL and the one-time link. Its log goes to the file `log`."""
    ours, theirs = pty.openpty()
    command = [*COMMAND, "serve", "--port", "0", *flags]
    with log.open("wb") as errors, subprocess.Popen(command, stdout=theirs, stderr=errors) as server:
        os.close(theirs)
        try:
            printed = ""
            while not (found := re.search(r"(http://[^/\s]+)/welcome/\S+(?=\s)", printed)):
                assert select([ours], [], [], 120)[0], f"no link came: {printed}{log.read_text()}"
                printed += os.read(ours, 4096).decode()
            wait_until(lambda: _is_up(found[1]))
            yield found[1], found[0]
        finally:
            server.send_signal(signal.SIGINT)
            server.wait(60)
            os.close(ours)


def _is_up(url):
    with suppress(httpx.TransportError):
        return httpx.get(f"{url}/healthz", trust_env=False).is_success

"""Fixtures for the tests of the client, the command line, webhooks and the whole API."""

import sys
from functools import partial
from types import SimpleNamespace

import pytest

from couplingdesk.cli import remote
from couplingdesk.cli.main import main
from couplingdesk.client import Client
from tests.support.receiver import receiving
from tests.support.world import inhabited


@pytest.fixture
def client_of(service):
    """`client_of(role)` is a `Client` of the service in this process."""

    def connect(role, **who):
        return Client("http://testserver", service.token(role, **who), http=service.anonymous)

    return connect


@pytest.fixture
def command(service, monkeypatch, capsys):
    """`command(role, "rfc", "list")` runs in this process. Jobs run whenever it looks at an assessment."""
    http = service.anonymous
    monkeypatch.setattr(remote, "Client", partial(Client, http=http))
    monkeypatch.setenv("COUPLINGDESK_URL", "http://testserver")

    def run(role, *arguments, party=None, work=True):
        monkeypatch.setenv("COUPLINGDESK_TOKEN", service.token(role, party=party) if role else "")
        monkeypatch.setattr(sys, "argv", ["couplingdesk", *map(str, arguments)])
        http.event_hooks = {"request": [lambda r: work and "/assessments/" in r.url.path and service.work()]}
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=ended.value.code, out=out, err=err)

    return run


@pytest.fixture
def receiver(monkeypatch):
    """A receiver whose origin is the whole allow-list."""
    with receiving() as running:
        monkeypatch.setenv("COUPLINGDESK_WEBHOOK_ORIGINS", running.origin)
        yield running


@pytest.fixture(scope="module")
def world(app, fresh_database, tmp_path_factory):
    with fresh_database(tmp_path_factory.mktemp("world")), inhabited(app) as filled:
        yield filled

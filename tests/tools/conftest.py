import pytest

from couplingdesk.client import Client
from tests.tools.receiver import receiving


@pytest.fixture
def client_of(service):
    """`client_of(role)` is a `Client` of the service in this process."""

    def connect(role, **who):
        return Client("http://testserver", service.token(role, **who), http=service.anonymous)

    return connect


@pytest.fixture
def receiver(monkeypatch):
    """A receiver whose origin is the whole allow-list."""
    with receiving() as running:
        monkeypatch.setenv("COUPLINGDESK_WEBHOOK_ORIGINS", running.origin)
        yield running

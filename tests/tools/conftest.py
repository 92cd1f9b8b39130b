import pytest

from couplingdesk.client import Client


@pytest.fixture
def client_of(service):
    """`client_of(role)` is a `Client` of the service in this process."""

    def connect(role, **who):
        return Client("http://testserver", service.token(role, **who), http=service.anonymous)

    return connect

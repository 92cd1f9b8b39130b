import pytest
import time_machine

from tests.governance.market import Market
from tests.governance.support import TODAY, Office, noon


@pytest.fixture
def office(service):
    with time_machine.travel(noon(TODAY)) as clock:
        yield Office(service, clock)


@pytest.fixture
def market(office, monkeypatch):
    return Market(office, monkeypatch)

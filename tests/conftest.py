from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from tests.support import databases
from tests.support.service import USE_REDIS, LiveService, Service, redis_server

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "fresh_database" in item.fixturenames:
            item.add_marker("database")


@pytest.fixture(scope="session")
def fresh_database(tmp_path_factory):
    """`with fresh_database(folder):` works on a new, migrated database. For fixtures of a wider scope."""
    with databases.template(tmp_path_factory.mktemp("template")) as copy:
        yield copy


@pytest.fixture
def home(fresh_database, tmp_path):
    """The data folder of a new, migrated database, which this process and its children use."""
    (tmp_path / "home").mkdir()
    with fresh_database(tmp_path / "home") as folder:
        yield folder


@pytest.fixture(scope="session")
def app(fresh_database):
    from api.app import create_app

    return create_app()


@pytest.fixture
def service(app, home):
    from api.app import reset_rate_limits

    reset_rate_limits(app)
    return Service(app)


@pytest.fixture
def broker(home):
    """The embedded broker, or with COUPLINGDESK_TEST_REDIS a Redis of the test's own."""
    with ExitStack() as stack:
        if USE_REDIS:
            stack.enter_context(databases.environment(broker_url=stack.enter_context(redis_server(home))))
        yield


@pytest.fixture
def live(home, broker):
    """`couplingdesk serve` with its real workers. It takes seconds to start."""
    with LiveService(home) as running:
        yield running

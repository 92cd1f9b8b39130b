import gc
import os
from collections import Counter
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from tests.support import databases
from tests.support.servers import Postgres, Redis
from tests.support.service import LiveService, Service
from tests.support.shared import NO_REAL_DATA

pytest_plugins = ["tests.support.fixtures"]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


# With the whole service loaded, the default of 700 spends a seventh of the time on garbage collection.
gc.set_threshold(50_000)


def pytest_addoption(parser):
    parser.addoption("--production-services", action="store_true", help="use PostgreSQL and Redis")
    parser.addoption("--no-skips", action="store_true", help="fail any skip but that for absent real data")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips") and NO_REAL_DATA not in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"skipped under --no-skips: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "fresh_database" in item.fixturenames:
            item.add_marker("database")
    yield
    if hasattr(config, "workerinput"):
        put_long_files_first(items)


def put_long_files_first(items):
    """Order the files for xdist, so that no worker starts a long one as the others finish.

    Those with a database take longest. Of the rest, a file of few tests starts programs or searches at
    random, and one of many tests is a table of quick cases.
    """
    tests_in = Counter(item.path for item in items)
    with_database = {item.path for item in items if item.get_closest_marker("database")}
    items.sort(key=lambda item: (item.path not in with_database, tests_in[item.path], item.path))


@pytest.fixture(scope="session")
def postgres():
    """The URL of a PostgreSQL server: the one in COUPLINGDESK_TEST_POSTGRES, or else one of our own."""
    if url := os.environ.get("COUPLINGDESK_TEST_POSTGRES"):
        yield url
    else:
        with Postgres(fsync="off") as server:
            yield server.url


@pytest.fixture(scope="session")
def database_server(request):
    """The URL of the PostgreSQL server that this run of the tests is on, or None if it is on SQLite."""
    wanted = request.config.getoption("--production-services") or os.environ.get("COUPLINGDESK_TEST_POSTGRES")
    return request.getfixturevalue("postgres") if wanted else None


@pytest.fixture(scope="session")
def fresh_database(database_server, tmp_path_factory):
    """`with fresh_database(folder):` works on a new, migrated database. For fixtures of a wider scope."""
    with (
        databases.reusing_sqlite_engines(),
        databases.not_waiting_for_the_disk(),
        databases.template(tmp_path_factory.mktemp("template"), database_server) as copy,
    ):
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
def broker(request, home):
    """The embedded broker, or with --production-services a Redis of the test's own."""
    with ExitStack() as stack:
        if request.config.getoption("--production-services"):
            stack.enter_context(databases.environment(broker_url=stack.enter_context(Redis()).url))
        yield


@pytest.fixture
def live(home, broker):
    """`couplingdesk serve` with its real workers. It takes seconds to start."""
    with LiveService(home) as running:
        yield running

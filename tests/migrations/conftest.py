import pytest

from tests.support.databases import empty_home


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def empty_database(request, tmp_path):
    """A database with no tables yet, once of each kind."""
    server = request.getfixturevalue("postgres") if request.param == "postgresql" else None
    with empty_home(tmp_path, server):
        yield request.param

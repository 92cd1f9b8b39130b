import pytest

from tests.assessments.support import configure, load, program, small_days


@pytest.fixture
def market(service, monkeypatch):
    """Two small days, on which the engine `counted` takes 1.2 s and a tenth more for each block added."""
    configure(monkeypatch, counted=program("counted", parameter_args={"effort": ["--effort", "{value}"]}))
    load(service, small_days(2))
    return service

"""Every route against every role. `who_may.ini` holds what is expected."""

import re
from configparser import ConfigParser
from pathlib import Path

import pytest

CALLERS = ("anonymous", "member", "assessor", "operator", "committee", "regulator", "admin")

DUTIES = ConfigParser()
DUTIES.read_string(Path(__file__).with_name("who_may.ini").read_text())


def routes_of(duty):
    """As (method, whole path)."""
    lines = (line.split() for line in DUTIES[duty]["routes"].strip().splitlines())
    return [(method, path[1:] if path.startswith("//") else f"/api/v1{path}") for method, path in lines]


def test_every_route_has_exactly_one_expectation(app):
    served = [
        (method.upper(), re.sub(r"\{\w+\}", "{}", path))
        for path, methods in app.openapi()["paths"].items()
        for method in methods
    ]
    expected = [route for duty in DUTIES.sections() for route in routes_of(duty)]
    assert set(served) - set(expected) == set(), "say in tests/api/who_may.ini who may call these"
    assert sorted(expected) == sorted(served)


@pytest.mark.parametrize("duty", DUTIES.sections())
def test_a_route_admits_those_with_its_duty_and_nobody_else(service, duty):
    """No record has the id in these paths, so a caller who is let in changes nothing."""
    admitted, wrong = {*DUTIES[duty]["roles"].split(), "admin"}, []
    for caller in CALLERS:
        expected = "admitted" if caller in admitted else 401 if caller == "anonymous" else 403
        with getattr(service, caller) as http:
            for method, path in routes_of(duty):
                status = http.request(method, "http://testserver" + path.replace("{}", "999")).status_code
                if (status if status in (401, 403, 405, 429, 500) else "admitted") != expected:
                    wrong.append(f"{method} {path} gives {caller} {status}")
    assert wrong == []

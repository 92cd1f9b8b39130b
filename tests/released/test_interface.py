"""Whatever a release offered is still offered. `interface.json` of each release says what that was."""

import json
from pathlib import Path

import pytest

from tests.released.interface import find_breaks
from tests.released.python_names import describe_names
from tests.released.service_names import describe_service

RECORDS = sorted(Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(scope="module", params=RECORDS, ids=lambda file: file.parent.name)
def released(request):
    return json.loads(request.param.read_text())


def test_every_release_has_its_record():
    assert [file.parent for file in RECORDS] == sorted(Path(__file__).parent.glob("[0-9]*")) != []


def test_its_routes_commands_settings_and_formats_are_kept(released, app):
    breaks = find_breaks(released["service"], describe_service(app))
    assert not breaks, "\n".join(breaks)


def test_its_public_python_names_and_arguments_are_kept(released):
    breaks = find_breaks(released["python"], describe_names(released["public names"]))
    assert not breaks, "\n".join(breaks)

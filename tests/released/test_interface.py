"""Whatever a release offered is still offered. `interface.json` of each release says what that was."""

import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from tests.released.interface import find_breaks
from tests.released.python_names import describe_names, is_hidden
from tests.released.releases import RELEASES
from tests.released.service_names import describe_service


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def released(request):
    return json.loads((request.param / "interface.json").read_text())


def test_every_release_has_its_record():
    assert [file.parent for file in sorted(Path(__file__).parent.glob("*/interface.json"))] == RELEASES != []


def test_its_routes_commands_settings_and_formats_are_kept(released, app):
    breaks = find_breaks(released["service"], describe_service(app))
    assert not breaks, "\n".join(breaks)


def test_its_public_python_names_and_arguments_are_kept(released):
    breaks = find_breaks(released["python"], describe_names(released["public names"]))
    assert not breaks, "\n".join(breaks)


def test_its_modules_import_and_have_their_functions_and_classes(released):
    gone = []
    for path, names in released["modules"].items():
        try:
            module = import_module(path)
        except ModuleNotFoundError:
            gone.append(path)
        else:
            gone += [f"{path}.{name}" for name in names if not hasattr(module, name)]
    assert not gone, f"Keep these in couplingdesk/aliases.py: {', '.join(gone)}"


def test_an_old_path_gives_the_very_module_of_the_new_one(released):
    for path in released["modules"]:
        module = import_module(path)
        assert module is import_module(module.__spec__.name), path
        assert path in released.get("hidden modules", ()) or not is_hidden(path), path
        place = Path(module.__file__).with_suffix("").as_posix().removesuffix("/__init__")
        assert place.endswith(module.__name__.replace(".", "/")), f"{path} is a second copy of {place}"


@pytest.mark.slow
def test_each_moved_module_can_be_a_programs_first_import(released):
    """An import cycle shows only to the program that enters it at the wrong place."""
    moved = [path for path in released["modules"] if import_module(path).__name__ != path]
    program = """
import os, sys
import fastapi, highspy, numpy, pydantic_settings, scipy.sparse, sqlmodel
for path in sys.argv[1:]:
    if os.fork() == 0:
        __import__(path)
        os._exit(0)
    assert os.wait()[1] == 0, path
"""
    done = subprocess.run([sys.executable, "-c", program, *moved], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

"""Old module paths and names lead to today's, however they are imported."""

import subprocess
import sys
from importlib import import_module

import pytest

from couplingdesk.aliases import MODULES, NAMES


def test_an_old_path_gives_the_same_module_as_the_new_one():
    for old, new in MODULES.items():
        assert import_module(old) is import_module(new)
        assert import_module(old).__spec__.name == new


def test_an_old_name_gives_the_same_object_as_the_new_one():
    for old, names in NAMES.items():
        for name, place in names.items():
            module, _, new_name = place.rpartition(":")
            assert name not in vars(import_module(old)) or module
            assert getattr(import_module(old), name) is getattr(import_module(module or old), new_name)


def test_a_name_that_never_was_is_still_refused():
    with pytest.raises(ImportError):
        from couplingdesk.assessments.futures import Nothing  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        import couplingdesk.assessments.nothing  # noqa: F401


def test_every_form_of_import_works_in_a_new_process():
    program = """
import couplingdesk.assessments.thresholds
from couplingdesk.assessments import envelope
from couplingdesk.assessments.monitoring import kind, overview
from couplingdesk.assessments.engines import settings
from couplingdesk.assessments.engines.contract import Order

assert couplingdesk.assessments.thresholds.check_thresholds and envelope.check_envelope
assert kind.KIND and overview.Overview and settings.AssessmentSettings and Order(b"", 1)
"""
    subprocess.run([sys.executable, "-c", program], check=True)

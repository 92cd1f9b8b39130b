"""Old module paths and names lead to today's, however they are imported."""

import subprocess
import sys
from datetime import date
from importlib import import_module

import pytest
from msgspec.structs import replace

from couplingdesk import clearing
from couplingdesk.aliases import MODULES, NAMES
from couplingdesk.clearing import verify
from couplingdesk.clearing.book import Book
from couplingdesk.clearing.solution import Solution
from couplingdesk.demo import changes, main_job, market
from couplingdesk.demo.cast import assemble
from couplingdesk.governance.price_limits.changes import Change
from couplingdesk.market.calendar import market_date
from couplingdesk.market.files import encode_day
from couplingdesk.market.validation import validated_arrays
from models.base import utc_now
from models.price_limits import PriceLimitChange
from models.rfcs import Rfc, RfcStatus
from tests.scenarios.days import plain_day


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


@pytest.mark.parametrize(("status", "expected"), [(RfcStatus.DRAFT, True), (RfcStatus.WITHDRAWN, False)])
def test_an_old_attribute_gives_the_value_of_the_new_one(status, expected):
    change = Change(PriceLimitChange(planned_on=date(2030, 1, 1)), Rfc(status=status))
    assert (change.stands, change.untouched) == (expected, expected)


def test_a_solution_is_still_verified_against_a_book():
    day = plain_day()
    book, right = Book(day, validated_arrays(day)), clearing.clear(encode_day(day))
    wrong = replace(right, welfare=right.welfare - 1000)

    assert list(verify.result_violations(book, right)) == []
    [complaint] = verify.result_violations(book, wrong)
    assert complaint.startswith("welfare is")
    assert list(verify.violations(book, Solution.of_result(day, wrong))) == [complaint]


@pytest.mark.slow
def test_the_first_releases_demo_steps_still_run(service):
    http = service.anonymous
    http.event_hooks = {"response": [lambda response: response.status_code == 202 and service.work()]}
    cast = assemble("http://testserver", service.token("admin"), today=market_date(utc_now()), http=http)
    changes.fill_window(cast, first_rfc=main_job.start(cast, print)["rfcs"][0])
    market.store_order_books(cast, days=7)
    changes.limit_block_orders(cast)

    assert [len(each["rfcs"]) for each in cast.assessor.items("/assessments")] == [1, 2, 1]
    [measure] = cast.alpha.items("/public/corrective-measures")
    assert measure["limit"]["value"] == 40

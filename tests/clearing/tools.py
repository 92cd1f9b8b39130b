"""The independent checker, which lives beside the checkout."""

import json
from functools import cache
from runpy import run_path

from couplingdesk.market.files import encode_result, unpack
from tests.support.shared import SHARED


@cache
def shared_tool(name):
    return run_path(str(SHARED / "tools" / f"{name}.py"))


def independent_faults(day_file, result):
    return shared_tool("check_result")["Check"](
        json.loads(unpack(day_file)), json.loads(encode_result(result))
    ).faults

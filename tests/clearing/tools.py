"""The independent checker, applied to a result of the engine."""

import json

from couplingdesk.market.files import encode_result, unpack
from tools.check_result import Check


def independent_faults(day_file, result):
    return Check(json.loads(unpack(day_file)), json.loads(encode_result(result))).faults

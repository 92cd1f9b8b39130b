"""The built-in matching engine, as an assessment calls it."""

from collections.abc import Callable

from couplingdesk import intraday
from couplingdesk.algorithms.runs import RunRequest
from couplingdesk.algorithms.spec import BuiltinEngineSpec
from couplingdesk.errors import InvalidInput

ENGINE = BuiltinEngineSpec(
    version=intraday.VERSION,
    work_version=intraday.WORK_VERSION,
    parameters=(),
    phases=intraday.PHASES,
    stands_for="XBID",
    capabilities=("prices", "work"),
)


def match(request: RunRequest, cancelled: Callable[[], bool]) -> intraday.IntradayResult:
    """Match the day. A run that is only timed leaves out its trades and orders, the bulk of a result."""
    options = intraday.Options(request.time_limit_s, request.work_limit)
    result = intraday.match(intraday.decode_day(request.day), options, cancelled=cancelled)
    if result.summary.stopped_by == "trade_limit":
        raise InvalidInput(
            "The day makes more trades than the built-in engine can hold",
            remedy="Assess it on a command or offline engine.",
        )
    return intraday.IntradayResult(result.summary) if request.first_solution else result

"""The main job: a NEMO files a Request for Change, and an assessor has its effect simulated."""

from collections.abc import Callable
from datetime import date, timedelta

from dateutil.relativedelta import relativedelta

from couplingdesk import clearing
from couplingdesk.client import Assessment
from couplingdesk.demo import market
from couplingdesk.demo.cast import Cast, marked, rfc_fields

NEXT_WINDOW = marked("Next go-live")
LATER_WINDOW = marked("Later go-live")

_ADDED_BLOCKS = 10


def go_live_date(today: date, *, windows_later: int = 0) -> date:
    """Return the first day of the next go-live window, or of a later one."""
    return today + relativedelta(months=4 + 6 * windows_later, day=1)


def start(cast: Cast, tell: Callable[[str], None]) -> Assessment:
    """Store the days, submit the request, and return its queued assessment. `tell` narrates each step."""
    market.store_study(cast)
    tell(f"Stored {len(market.STUDY_DAYS.days())} days of synthetic order books.")

    _open_windows(cast)
    request = rfc_fields(
        "More block orders in NORTH",
        "ALPHA opens its block orders to the storage operators of NORTH.",
        go_live_date=go_live_date(cast.today),
        anticipated_usage=[{"indicator": "block_orders", "zone": "NORTH", "added": _ADDED_BLOCKS}],
    )
    rfc = cast.alpha.submit_rfc(cast.alpha.create_rfc(**request)["id"])
    tell(f"ALPHA submitted {rfc['reference']}: {_ADDED_BLOCKS} more block orders a day in NORTH.")

    assessment = cast.assessor.create_assessment("impact", market.STUDY, rfcs=[rfc["id"]])
    tell("Its impact assessment is queued: a worker clears each day as it was, and with the RfC.")
    return assessment


def _open_windows(cast: Cast) -> None:
    for number, name in enumerate([NEXT_WINDOW, LATER_WINDOW]):
        starts_on = go_live_date(cast.today, windows_later=number)
        window = {
            "name": name,
            "submit_by": starts_on - timedelta(days=75),
            "starts_on": starts_on,
            "ends_on": starts_on + relativedelta(months=2, days=-1),
            "algorithm_release": f"builtin {clearing.VERSION}",
        }
        cast.committee.post("/go-live-windows", window)

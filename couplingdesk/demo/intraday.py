"""The synthetic market's continuous intraday trading: its days, its publications and one request."""

from collections.abc import Callable
from datetime import date, timedelta

from couplingdesk import intraday
from couplingdesk.demo import changes
from couplingdesk.demo.cast import Cast, rfc_fields
from couplingdesk.demo.main_job import go_live_date

DATASET = "synthetic-intraday"

_DAYS = 3
_EVENTS = 4000
_ADDED_ORDERS = 400


def tell_story(cast: Cast, tell: Callable[[str], None]) -> None:
    """Store intraday days, have a request assessed and decided, and publish the days' results.

    This comes last, because the first intraday run of an installation compiles the matching engine.
    """
    tell("\nContinuous intraday trading comes next. Its engine is compiled first, unless it was before.")
    days = [cast.today - timedelta(n) for n in range(_DAYS, 0, -1)]
    _store_days(cast, days)
    request = rfc_fields(
        "More intraday orders in Z01",
        "BETA lets trading programs place quarter-hourly orders in Z01.",
        algorithm="sidc",
        go_live_date=go_live_date(cast.today),
        anticipated_usage=[
            {"indicator": "intraday_quarter_hourly_orders", "zone": "Z01", "added": _ADDED_ORDERS}
        ],
    )
    rfc = cast.beta.submit_rfc(cast.beta.create_rfc(**request)["id"])
    assessment = changes.assess(cast, "impact", DATASET, rfcs=[rfc["id"]])
    tell(f"BETA submitted {rfc['reference']}: {_ADDED_ORDERS} more quarter-hourly orders a day in Z01.")
    tell(f"  {cast.assessor.read_evaluation_report(assessment['id'])['summary']}")
    changes.decide(cast, rfc["id"])
    _record_results(cast, days)
    tell("It is decided, and the last days' volumes and prices are published.")


def _store_days(cast: Cast, days: list[date]) -> None:
    description = "Continuous trading in four invented zones. No order in it is real."
    dataset = {"name": DATASET, "description": description, "synthetic": True, "algorithm": "sidc"}
    cast.assessor.post("/datasets", dataset)
    cast.assessor.name_production_dataset(DATASET)
    for day in days:
        cast.assessor.store_day(
            DATASET, day, intraday.encode_day(intraday.synthetic_day(day, events=_EVENTS))
        )


def _record_results(cast: Cast, days: list[date]) -> None:
    """Store a replay's results as production's. A worker makes them, so that the API matches nothing."""
    replay = changes.assess(cast, "replay", DATASET, **{"from": days[0], "to": days[-1]})
    runs = f"/assessments/{replay['id']}/runs"
    for run in cast.assessor.items(runs):
        result = cast.assessor.download(f"{runs}/{run['id']}/result").content
        cast.operator.put(f"/datasets/{DATASET}/days/{run['delivery_day']}/result", result)

"""Small synthetic intraday markets and requests."""

from datetime import date, timedelta
from functools import cache

from couplingdesk.intraday import encode_day, synthetic_day
from tests.assessments.support import submit_rfc
from tests.support.service import ok

FIRST_DAY = date(2025, 4, 1)


@cache
def small_day(day=FIRST_DAY, events=1200):
    return synthetic_day(day, events=events, zones=3)


def load(service, days=1, name="market"):
    ok(service.assessor.post("/datasets", json={"name": name, "algorithm": "sidc"}), 201)
    for day in (FIRST_DAY + timedelta(n) for n in range(days)):
        ok(service.assessor.put(f"/datasets/{name}/days/{day}", content=encode_day(small_day(day))))


def more(added, indicator="intraday_orders", **fields):
    return {"indicator": indicator, "added": added} | fields


def submit(service, *usage, **fields):
    return submit_rfc(service, algorithm="sidc", anticipated_usage=list(usage), **fields)

"""Small synthetic intraday markets and requests."""

from datetime import date, timedelta
from functools import cache

from couplingdesk.intraday import encode_day, synthetic_day
from couplingdesk.market.calendar import periods_in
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


def traded_day(day, *, zone="FR", price=50):
    """A day with one trade across a border, and its result. Neither needs the engine."""
    time, series = f"{day}T00:00:00+05:00", [10] * periods_in(date.fromisoformat(str(day)), 15)
    contract = {"period": 13, "periods": 4, "price": price, "quantity": 4, "time": time}
    border = {
        "id": "b",
        "from_zone": zone,
        "to_zone": "BE",
        "capacity_forward": series,
        "capacity_backward": series,
    }
    file = {
        "format": "intraday-day/1",
        "delivery_day": str(day),
        "zones": [{"id": zone}, {"id": "BE"}],
        "borders": [border],
        "events": [
            {"action": "add", "id": "seller-1", "zone": zone, "side": "sell"} | contract,
            {"action": "add", "id": "buyer-1", "zone": "BE", "side": "buy"} | contract,
        ],
    }
    trades = [{"buy": "buyer-1", "sell": "seller-1"} | contract]
    return file, {"format": "intraday-result/1", "indicators": {"matching_time_s": 0.004}, "trades": trades}


def store_traded_day(service, dataset, day, **options):
    file, result = traded_day(day, **options)
    ok(service.assessor.put(f"/datasets/{dataset}/days/{day}", json=file))
    ok(service.operator.put(f"/datasets/{dataset}/days/{day}/result", json=result))

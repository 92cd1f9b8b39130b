"""Synthetic files to try the commands on: for each algorithm, a day and a request that fits it."""

import json
from datetime import date

from couplingdesk import intraday
from couplingdesk.market.files import encode_day
from couplingdesk.market.synthetic import synthetic_day

_DAY = date(2025, 4, 1)
_INTRADAY_EVENTS = 4000


def make_examples(today: date) -> dict[str, bytes]:
    """Return the content of each file by its name, not yet gzipped. The requests go live in a year."""
    request = {
        "originator": "NEMO-A",
        "type": "III",
        "requirement": "products_extension",
        "reasons": ["b"],
        "cost_sharing": "national",
        "go_live_date": date(today.year + 1, today.month, 1).isoformat(),
    }
    more_blocks = {
        "name": "More blocks in NORTH",
        "description": "Open block orders to all participants.",
        "anticipated_usage": [{"indicator": "block_orders", "zone": "NORTH", "added": 10}],
    }
    more_orders = {
        "name": "More intraday orders in Z01",
        "description": "Let trading programs place quarter-hourly orders.",
        "algorithm": "sidc",
        "anticipated_usage": [{"indicator": "intraday_quarter_hourly_orders", "zone": "Z01", "added": 400}],
    }
    intraday_day = intraday.synthetic_day(_DAY, events=_INTRADAY_EVENTS)
    return {
        "synthetic-day.json.gz": encode_day(synthetic_day(_DAY)),
        "rfc.json": _as_json(more_blocks | request),
        "synthetic-intraday-day.json.gz": b"".join(intraday.write_json_day(intraday_day)),
        "intraday-rfc.json": _as_json(more_orders | request),
    }


def _as_json(fields: object) -> bytes:
    return f"{json.dumps(fields, indent=2)}\n".encode()

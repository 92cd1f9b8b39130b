"""Synthetic records for the load benchmark."""

from datetime import date, timedelta
from random import Random
from typing import Any

from sqlalchemy import text

from couplingdesk.core.desk import writing
from couplingdesk.governance.rfcs.schemas import RfcCreate
from couplingdesk.governance.rfcs.service import draft_rfc
from couplingdesk.market.indicators import INDICATORS
from models.database import database
from models.datasets import Dataset
from models.rfcs import RfcStatus

FIRST_DAY = date(2022, 1, 1)
ZONES = 60

_TOPICS = ["block orders", "complex orders", "a new border", "flow-based coupling", "quarter-hour products"]
_STATUSES = [RfcStatus.DRAFT, RfcStatus.SUBMITTED, RfcStatus.WITHDRAWN, RfcStatus.IMPLEMENTED]

_VALUES = text("""
    INSERT INTO indicator_values (dataset_id, delivery_day, zone, party, indicator, value, source)
    SELECT :dataset, CAST(:first AS date) + day, 'Z' || zone, '', indicator, random() * 1000, 'reported'
    FROM generate_series(0, :days - 1) day, generate_series(1, :zones) zone,
        unnest(CAST(:names AS text[])) indicator
    ORDER BY day
""")
_SERIES = text("""
    INSERT INTO indicator_series
    SELECT dataset_id, zone, party, indicator, count(*) FROM indicator_values GROUP BY 1, 2, 3, 4
""")


def rfc_body(number: int) -> dict[str, Any]:
    """Return the body of a synthetic RfC, the same for the same number."""
    rng = Random(number)
    topic = rng.choice(_TOPICS)
    zone = f"Z{rng.randint(1, ZONES)}"
    return {
        "name": f"Synthetic request {number}: {topic} in {zone}",
        "description": f"Opens {topic} to the participants of {zone}, with the tests that this needs. " * 4,
        "type": "III",
        "requirement": "products_extension",
        "reasons": ["b"],
        "cost_sharing": "common",
        "go_live_date": str(FIRST_DAY + timedelta(rng.randrange(3000))),
        "anticipated_usage": [{"indicator": "block_orders", "zone": zone, "added": 200}],
        "originator": "NEMO-A",
    }


def fill(*, rfcs: int, values: int) -> None:
    """Store this many RfCs and at least this many indicator values, and let PostgreSQL analyse them."""
    with writing() as desk:
        for number in range(rfcs):
            rfc = draft_rfc(desk, RfcCreate.parse(rfc_body(number)))
            rfc.status = _STATUSES[number % len(_STATUSES)]
            rfc.disclosed = rfc.status is not RfcStatus.DRAFT
        days = -(-values // (ZONES * len(INDICATORS)))
        dataset = desk.add(Dataset(name="synthetic", synthetic=True))
        shape = {"dataset": dataset.id, "first": FIRST_DAY, "days": days, "zones": ZONES}
        desk.session.connection().execute(_VALUES, shape | {"names": sorted(INDICATORS)})
        desk.session.connection().execute(_SERIES)
    with database().direct.connect() as connection:
        connection.execute(text("VACUUM ANALYZE"))
        connection.execute(text("CHECKPOINT"))

"""Whose prices can move a limit: those of the zones that were coupled on the delivery day."""

import re
from collections import defaultdict
from datetime import date, timedelta

from sqlmodel import select

from couplingdesk.algorithms import spec_of
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk
from couplingdesk.governance.incidents import DECOUPLING
from couplingdesk.readers.bidding_zones import find_zone, is_coupled, zone_code
from models.datasets import DatasetDay, ZonePrices
from models.incidents import Incident
from models.rfcs import Algorithm

_EVERY_ZONE = "*"


class CoupledZones:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._virtual: dict[tuple[int, date], set[str]] = {}
        self._decoupled: dict[date, set[str]] = defaultdict(set)
        incidents = select(Incident).filter_by(severity=DECOUPLING, retracted=False, algorithm=Algorithm.SDAC)
        for incident in desk.session.exec(incidents):
            day = incident.trading_date + timedelta(1)
            self._decoupled[day] |= _zones_of_region(incident.region or "", day)

    def include(self, row: ZonePrices) -> bool:
        day, code = row.delivery_day, zone_code(row.zone, row.delivery_day)
        return (
            is_coupled(row.zone, day)
            and self._decoupled[day].isdisjoint([code, _EVERY_ZONE])
            and code not in self._virtual_zones(row.dataset_id, day)
        )

    def _virtual_zones(self, dataset_id: int, day: date) -> set[str]:
        """Those that the stored market day marks. Few days come near a limit, so few are opened."""
        if (dataset_id, day) not in self._virtual:
            spec = spec_of(Algorithm.SDAC)
            stored = select(DatasetDay.sha256).filter_by(dataset_id=dataset_id, delivery_day=day)
            sha256 = self._desk.session.exec(stored).first()
            zones = spec.virtual_zones(spec.decode_day(blobs.fetch(self._desk, sha256))) if sha256 else []
            self._virtual[dataset_id, day] = {zone_code(zone, day) for zone in zones}
        return self._virtual[dataset_id, day]


def _zones_of_region(region: str, day: date) -> set[str]:
    """An incident whose region is a list of bidding zones decoupled those. Any other decoupled them all."""
    names = [name for name in re.split(r"[,;+&]", region) if name.strip()]
    return {zone_code(name, day) for name in names} if names and all(map(find_zone, names)) else {_EVERY_ZONE}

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
    """Tells which stored prices come from a real zone that took part in the coupling on its day."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._virtual: dict[tuple[int, date], set[str]] = {}
        self._decoupled: dict[date, set[str]] = defaultdict(set)
        incidents = select(Incident).filter_by(severity=DECOUPLING, retracted=False, algorithm=Algorithm.SDAC)
        for incident in desk.session.exec(incidents):
            day = incident.trading_date + timedelta(1)
            self._decoupled[day] |= _zones_of_region(incident.region or "", day)

    def include(self, row: ZonePrices) -> bool:
        """Whether these prices count: the zone is in the coupling, was not decoupled, and is not virtual."""
        day = row.delivery_day
        code = zone_code(row.zone, row.delivery_day)
        return (
            is_coupled(row.zone, day)
            and self._decoupled[day].isdisjoint([code, _EVERY_ZONE])
            and code not in self._virtual_zones(row.dataset_id, day)
        )

    def _virtual_zones(self, dataset_id: int, day: date) -> set[str]:
        """The zones that the stored market day marks as virtual.

        Few days come near a limit, so few are opened.
        """
        if (dataset_id, day) not in self._virtual:
            spec = spec_of(Algorithm.SDAC)
            stored = select(DatasetDay.sha256).filter_by(dataset_id=dataset_id, delivery_day=day)
            sha256 = self._desk.session.exec(stored).first()
            zones = spec.virtual_zones(spec.decode_day(blobs.fetch(self._desk, sha256))) if sha256 else []
            self._virtual[dataset_id, day] = {zone_code(zone, day) for zone in zones}
        return self._virtual[dataset_id, day]


def _zones_of_region(region: str, day: date) -> set[str]:
    """The zones that an incident decoupled: those that its region lists, or all if it is no list of zones."""
    names = [name for name in re.split(r"[,;+&]", region) if name.strip()]
    if names and all(map(find_zone, names)):
        return {zone_code(name, day) for name in names}
    return {_EVERY_ZONE}

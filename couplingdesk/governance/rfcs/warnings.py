"""Warnings of likely slips in a request, given at once rather than when it is assessed weeks later."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from typing import Any

from sqlalchemy import Text, bindparam, cast, literal_column
from sqlmodel import col, func, select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.measure_rules.checks import measure_of
from couplingdesk.governance.rfcs.simulation import warn_of_terms
from couplingdesk.governance.rfcs.transitions import UNFINISHED
from models.datasets import ALL, Dataset, DatasetDay, IndicatorSeries
from models.rfcs import Rfc, RfcStatus

_Stored = Mapping[str, Any]
_ZONE_FIELDS = ("zone", "like", "from_zone", "to_zone")
_MOST_WARNINGS = 20

# For each dataset: the zones of its latest day, and how many of the bound `zones` have indicator values.
ZONE_FACTS = (
    select(DatasetDay.zones)
    .where(DatasetDay.dataset_id == Dataset.id)
    .order_by(col(DatasetDay.delivery_day).desc())
    .limit(literal_column("1"))
    .scalar_subquery(),
    select(func.count(col(IndicatorSeries.zone).distinct()))
    .where(IndicatorSeries.dataset_id == Dataset.id, col(IndicatorSeries.zone).in_(bindparam("zones")))
    .scalar_subquery(),
)
_ZONE_FACTS = select(*ZONE_FACTS).select_from(Dataset)
_ZoneFacts = Sequence[tuple[list[str] | None, int]]


def zones_to_check(rfc: Rfc) -> set[str]:
    """The zones that a draft names and does not found itself."""
    entries = _entries(rfc)
    return _named_zones(entries) - _founded_zones(entries)


def find_warnings(desk: Desk, rfc: Rfc, *, zone_facts: _ZoneFacts | None = None) -> list[str]:
    """Warn of a draft's past go-live date, of terms foreign to the algorithm, and of unknown zones.

    `zone_facts` are the rows of `ZONE_FACTS` for `zones_to_check`, if the caller has fetched them already.
    """
    warnings = []
    if rfc.go_live_date and rfc.go_live_date < desk.today and rfc.status is RfcStatus.DRAFT:
        warnings.append(f"The go-live date, {rfc.go_live_date}, is past.")
    entries = _entries(rfc)
    # A measure's request is stored just before the measure.
    if rfc.id is not None and (measure := measure_of(desk, rfc)) and measure.limit:
        entries.append(measure.limit)
    warnings += warn_of_terms(rfc.algorithm, entries)
    return warnings + list(_warn_of_zones(desk, _named_zones(entries) - _founded_zones(entries), zone_facts))


def _warn_of_zones(desk: Desk, named: set[str], facts: _ZoneFacts | None) -> Iterator[str]:
    """Yield a warning for each zone that no dataset has and no submitted request founds.

    Its data may be still to come, so an unknown zone is no reason to refuse.
    """
    if not named:
        return
    # Other writers wait, and nearly every zone is in some dataset's latest day or among its indicators.
    if facts is None:
        facts = desk.session.exec(_ZONE_FACTS, params={"zones": sorted(named)}).all()
    in_latest_days = {zone for zones, _ in facts for zone in zones or ()}
    if not facts or named <= in_latest_days or any(found == len(named) for _, found in facts):
        return
    known = _zones_with_data(desk)
    if not known or named <= known:
        return
    known |= _zones_of_other_requests(desk)
    for zone in sorted(named - known)[:_MOST_WARNINGS]:
        yield f"No dataset has a zone {zone}. The nearest known zone is {_nearest(zone, known)}."


def _nearest(zone: str, known: Iterable[str]) -> str:
    """The known zone whose name is most like this one."""

    def likeness(other: str) -> tuple[float, bool]:
        one = zone.casefold()
        two = other.casefold()
        matcher = SequenceMatcher(None, one, two)
        # The quick ratio ignores the order of letters, so that swapped ones count for little.
        return matcher.ratio() + matcher.quick_ratio(), one[0] == two[0]

    return max(sorted(known), key=likeness)


def _zones_with_data(desk: Desk) -> set[str]:
    # PostgreSQL cannot compare JSON, so the lists are told apart as text.
    one_day_of_each = select(func.min(DatasetDay.id)).group_by(cast(col(DatasetDay.zones), Text))
    lists = desk.session.exec(select(DatasetDay.zones).where(col(DatasetDay.id).in_(one_day_of_each)))
    in_days = {zone for zones in lists for zone in zones}
    return (in_days | set(desk.session.exec(select(IndicatorSeries.zone).distinct()))) - {ALL}


def _zones_of_other_requests(desk: Desk) -> set[str]:
    submitted = select(Rfc).where(col(Rfc.status).in_(UNFINISHED | {RfcStatus.IMPLEMENTED}))
    return {zone for rfc in desk.session.exec(submitted) for zone in _founded_zones(_entries(rfc))}


def _entries(rfc: Rfc) -> list[_Stored]:
    """All that the request says of the days and that can name a zone: its usage and its alterations."""
    nested = [entry for alteration in rfc.alterations for entry in alteration.get("usage") or ()]
    return [*rfc.anticipated_usage, *rfc.alterations, *nested]


def _named_zones(entries: Sequence[_Stored]) -> set[str]:
    single = {entry[name] for entry in entries for name in _ZONE_FIELDS if entry.get(name)}
    return single | {zone for entry in entries for zone in entry.get("zones") or ()}


def _founded_zones(entries: Sequence[_Stored]) -> set[str]:
    """The zones that these entries add to the market."""
    founding = (
        entry
        for entry in entries
        if entry.get("kind") == "add_zone" or entry.get("indicator") == "bidding_zones"
    )
    return {entry["zone"] for entry in founding if entry.get("zone")}

"""Days that a file holds although no auction gave them, and zones that the user should know about."""

from collections.abc import Iterable
from datetime import date

from couplingdesk.readers.bidding_zones import find_zone, is_other_area, zone_code
from couplingdesk.readers.prices.series import DayPrices, PriceCollector
from couplingdesk.readers.tables.findings import list_briefly


def screen_days(days: list[DayPrices], collector: PriceCollector) -> list[DayPrices]:
    """Return the days to keep, with notes on the others, on partial days and on unknown zones."""
    days = _without_days_to_come(_without_former_zones(days, collector), collector)
    _note(collector, "Days with prices for only some periods", _name(day for day in days if not day.complete))
    unknown = sorted(zone for zone in {day.zone for day in days} - collector.own_zones if not find_zone(zone))
    others = list(filter(is_other_area, unknown))
    unheard_of = [zone for zone in unknown if zone not in others]
    _note(collector, "Not known as bidding zones, and kept as written", unheard_of)
    _note(collector, "Kept, but no coupled zones, so they move no price limit", others)
    return days


def _without_former_zones(days: list[DayPrices], collector: PriceCollector) -> list[DayPrices]:
    """Drop the days on which a zone did not exist, unless the caller vouches for it."""
    own = {zone_code(zone) for zone in collector.own_zones}

    def exists(day: DayPrices) -> bool:
        zone = find_zone(day.zone)
        return zone is None or zone.exists_on(day.delivery_day) or day.zone in own

    _note(collector, "Left out, being no bidding zone on that day", _name(d for d in days if not exists(d)))
    return list(filter(exists, days))


def _without_days_to_come(days: list[DayPrices], collector: PriceCollector) -> list[DayPrices]:
    """Drop the days of zeros that end an export of the running year. Earlier zeros are prices."""

    def is_zero(day: DayPrices) -> bool:
        # OMIE publishes a day only after its auction, so there a day of zeros is real.
        return not any(day.prices.values()) and (day.delivery_day, day.zone) not in collector.whole_days

    last_priced = {day.zone: day.delivery_day for day in days if not is_zero(day)}

    def is_at_the_end(day: DayPrices) -> bool:
        return day.delivery_day > last_priced.get(day.zone, date.min)

    # A few zeros alone are a correction, not an export.
    zones = {day.zone for day in days if day.complete and is_at_the_end(day)}
    to_come = [day for day in days if day.zone in zones and is_at_the_end(day)]
    kept = [day for day in days if not (day.zone in zones and is_at_the_end(day))]
    _note(collector, "Left out as not yet auctioned, having only zeros and no later prices", _name(to_come))
    _note(collector, "Every price is zero", _name(day for day in kept if day.complete and is_zero(day)))
    return kept


def _name(days: Iterable[DayPrices]) -> list[str]:
    return [f"{day.zone} on {day.delivery_day}" for day in days]


def _note(collector: PriceCollector, heading: str, names: list[str]) -> None:
    if names:
        collector.findings.note(f"{heading}: {list_briefly(names)}.")

"""Breaches: days on which a party used more than its share of a limit.

AM 8(8) has them reported to the regulator.
"""

from datetime import date

from pydantic import Field
from sqlmodel import select

from couplingdesk.access.parties import find_party
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Code, Day, Input, Output, Text, example
from couplingdesk.errors import Conflict
from couplingdesk.governance.calendar import ONE_DAY
from couplingdesk.governance.inputs import past_day
from couplingdesk.governance.measure_rules.rules import MeasureAction, MeasureStatus
from couplingdesk.governance.measures.party_usage import daily_usage
from couplingdesk.governance.measures.register import status_today
from couplingdesk.governance.measures.service import live_request
from couplingdesk.governance.measures.shares import limit_of, sees_usage_of, sharings_of
from models.measures import BreachReport, CorrectiveMeasure

_STARTED = (MeasureStatus.IN_FORCE, MeasureStatus.ENDED)


class BreachReportCreate(Input):
    """That the regulator was told of a party's breaches. It covers all that are not yet reported."""

    model_config = example(party="NEMO-A", note="Letter to the national regulator.")

    party: Code
    on: Day | None = Field(default=None, description="The day the regulator was told; today by default.")
    note: Text | None = None


class Breach(Output):
    """A delivery day on which a party used more than its share of a usage limit."""

    party: str
    delivery_day: date
    usage: float
    share: int
    reported_on: date | None


def find_breaches(desk: Desk, measure: CorrectiveMeasure) -> list[Breach]:
    """The breaches of the measure's limit that the caller may see, by day and party.

    They are worked out from the daily indicators each time, so a corrected figure takes its breach away.
    """
    if measure.limit is None or status_today(desk, measure) not in _STARTED:
        return []
    reports = desk.session.exec(select(BreachReport).filter_by(measure_id=measure.id))
    reported = {(each.party, day): each.reported_on for each in reports for day in each.delivery_days}
    breaches = []
    last = measure.ends_on
    # Newest first, because each sharing applies until the day before the next.
    for sharing in reversed(sharings_of(desk, measure)):
        first = max(sharing.applies_from, measure.starts_on)
        usage = daily_usage(desk, dataset=sharing.dataset, limit=limit_of(measure), first=first, last=last)
        for party, days in usage.items():
            share = sharing.shares.get(party, 0)
            breaches += [
                Breach(
                    party=party,
                    delivery_day=day,
                    usage=used,
                    share=share,
                    reported_on=reported.get((party, str(day))),
                )
                for day, used in days.items()
                if used > share and sees_usage_of(desk.actor, party)
            ]
        last = min(last, first - ONE_DAY)
    return sorted(breaches, key=lambda breach: (breach.delivery_day, breach.party))


def report_breaches(desk: Desk, measure: CorrectiveMeasure, body: BreachReportCreate) -> None:
    """Record that the regulator was told of the party's breaches that were known on the day given."""
    live_request(desk, measure, MeasureAction.REPORT_BREACH)
    party = find_party(desk, body.party).code
    reported_on = past_day(desk, body.on, "on")
    # The figures of a delivery day are known from its auction, on the day before.
    days = [
        str(breach.delivery_day)
        for breach in find_breaches(desk, measure)
        if breach.party == party
        and breach.reported_on is None
        and breach.delivery_day <= reported_on + ONE_DAY
    ]
    if not days:
        raise Conflict(
            f"{party} had no unreported breach of {measure.reference} on {reported_on}.",
            article="AM 8(8)",
            remedy="Post the party's daily indicators first.",
        )
    report = BreachReport(
        measure_id=measure.id, party=party, delivery_days=days, reported_on=reported_on, note=body.note
    )
    audit.created(desk, report)
    audit.note(desk, measure, "breach_reported", after={"breach_report_id": report.id})

"""The duties that follow from a request, a measure, an incident or a deterioration. No draft has any."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache

from sqlmodel import col, or_, select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.calendar import latest_notice_day
from couplingdesk.governance.deadlines.duties import Deadline, Duty, deadline
from couplingdesk.governance.deadlines.publications import published
from couplingdesk.governance.incidents import DECOUPLING
from couplingdesk.governance.measure_rules.checks import periods_for
from couplingdesk.governance.measures.breaches import find_breaches
from couplingdesk.governance.measures.register import with_requests
from couplingdesk.governance.parameters import at_version, in_force
from couplingdesk.governance.parameters.periods import Periods
from couplingdesk.governance.rfcs.transitions import UNFINISHED
from models.access import Role
from models.incidents import Deterioration, Incident
from models.measures import CorrectiveMeasure
from models.reports import ReportKind
from models.rfcs import Rfc, RfcKind, RfcStatus, RfcType


def of_requests(desk: Desk) -> Iterator[Deadline]:
    """Yield what is due on each open request: its decision, answers, go-live and notice to stakeholders."""
    notice_months = cache(lambda version: at_version(desk, version).values.periods.notice_months)
    open_requests = select(Rfc).where(col(Rfc.status).in_(UNFINISHED))
    for rfc in desk.session.exec(open_requests).all():
        if rfc.decision_due_on:
            yield deadline(desk, Duty.DECISION, rfc.decision_due_on, rfc.reference, rfc)
        if rfc.answer_due_on:
            answers = deadline(
                desk, Duty.ANSWERS, rfc.answer_due_on, rfc.reference, rfc, party=rfc.originator
            )
            # The committee answers for what the service drafted.
            yield answers if rfc.originator else answers.model_copy(update={"roles": [Role.COMMITTEE]})
        if rfc.go_live_date is None:
            continue
        if rfc.status is RfcStatus.APPROVED:
            yield deadline(desk, Duty.GO_LIVE, rfc.go_live_date, rfc.reference, rfc)
        # A measure's announcement takes the place of its notice.
        needs_notice = rfc.type is RfcType.NOTIFIABLE and rfc.kind is not RfcKind.CORRECTIVE_MEASURE
        if needs_notice and not rfc.notified_on:
            due_on = latest_notice_day(rfc.go_live_date, notice_months(rfc.parameter_version))
            yield deadline(desk, Duty.NOTICE, due_on, rfc.reference, rfc)


def of_measures(desk: Desk) -> Iterator[Deadline]:
    """Yield what is due on each approved measure: its announcement, its reports, and reports of breaches."""
    reports = published(desk, ReportKind.CORRECTIVE_MEASURE)
    for measure, rfc in with_requests(desk, col(Rfc.status).in_([RfcStatus.APPROVED, RfcStatus.IMPLEMENTED])):
        periods = periods_for(desk, rfc)
        for duty, due_on in _open_duties(measure, periods, reported_on=reports.get(str(measure.id))):
            yield deadline(desk, duty, due_on, measure.reference, measure)
        yield from _of_breaches(desk, measure, periods)


def of_operations(desk: Desk) -> Iterator[Deadline]:
    """Yield the investigations of decouplings, and the notices of deteriorations, that are outstanding."""
    periods = cache(lambda day: in_force(desk, day).values.periods)
    uninvestigated = select(Incident).filter_by(severity=DECOUPLING, investigation_url=None, retracted=False)
    for incident in desk.session.exec(uninvestigated).all():
        due_on = incident.trading_date + timedelta(periods(incident.trading_date).investigation_days)
        yield deadline(desk, Duty.INVESTIGATION, due_on, incident.reference, incident)
    untold = or_(
        col(Deterioration.tsos_informed_on).is_(None), col(Deterioration.regulators_informed_on).is_(None)
    )
    for case in desk.session.exec(select(Deterioration).where(untold)).all():
        due_on = case.detected_on + timedelta(periods(case.detected_on).deterioration_notice_days)
        yield deadline(desk, Duty.DETERIORATION_NOTICE, due_on, case.reference, case)


def _open_duties(
    measure: CorrectiveMeasure, periods: Periods, *, reported_on: date | None
) -> Iterator[tuple[Duty, date]]:
    """Yield the measure's open duties with their last days.

    Only a report drafted after its end is an update.
    """
    if measure.announced_on is None:
        yield Duty.MEASURE_ANNOUNCEMENT, measure.starts_on - timedelta(periods.announcement_days)
        return
    if reported_on is None:
        yield Duty.MEASURE_REPORT, measure.starts_on + timedelta(periods.measure_report_days)
    if reported_on is None or reported_on <= measure.ends_on:
        yield Duty.MEASURE_REPORT_UPDATE, measure.ends_on + timedelta(periods.measure_update_days)


def _of_breaches(desk: Desk, measure: CorrectiveMeasure, periods: Periods) -> Iterator[Deadline]:
    """Yield a deadline for each party in breach, counted from its first breach that is not reported."""
    first_unreported: dict[str, date] = {}
    for breach in find_breaches(desk, measure):
        if breach.reported_on is None:
            first_unreported.setdefault(breach.party, breach.delivery_day)
    for party, day in first_unreported.items():
        due_on = day + timedelta(periods.breach_report_days)
        yield deadline(desk, Duty.BREACH_REPORT, due_on, measure.reference, measure, party=party)

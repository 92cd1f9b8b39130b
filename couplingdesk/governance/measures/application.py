"""Applying an approved measure: announcing it, ending it early, and recording the plans for afterwards."""

from datetime import date

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.events import EventType
from couplingdesk.errors import Conflict
from couplingdesk.governance.inputs import check_order
from couplingdesk.governance.measure_rules import announcements
from couplingdesk.governance.measure_rules.checks import periods_for
from couplingdesk.governance.measure_rules.rules import MeasureAction, against_announcement
from couplingdesk.governance.measures.reliance import requests_resting_on
from couplingdesk.governance.measures.service import live_request
from couplingdesk.governance.obstacles import refuse
from couplingdesk.governance.rfcs.implementation import against_going_live
from couplingdesk.wording import listed
from models.measures import CorrectiveMeasure


def announce(desk: Desk, measure: CorrectiveMeasure) -> CorrectiveMeasure:
    """Enter the measure in the public register, at least seven days before it starts (AM 8(10)).

    The entry is the announcement, so it cannot be dated back.
    """
    rfc = live_request(desk, measure, MeasureAction.ANNOUNCE)
    days = periods_for(desk, rfc).announcement_days
    refuse(against_announcement("start", measure.starts_on, announced_on=desk.today, days=days))
    with audit.change(desk, measure, "announced"):
        measure.announced_on = desk.today
        refuse(against_going_live(desk, rfc, measure.starts_on))
    announcements.emit_measure_event(desk, EventType.MEASURE_ANNOUNCED, measure)
    return measure


def end_early(desk: Desk, measure: CorrectiveMeasure, *, ends_on: date) -> CorrectiveMeasure:
    """Bring the measure's last day forward, with seven days of public notice (AM 8(10)).

    While an approval rests on the measure, its future plans must be recorded first.
    """
    rfc = live_request(desk, measure, MeasureAction.END)
    if ends_on >= measure.ends_on:
        raise Conflict(
            f"The measure ends on {measure.ends_on}, and cannot be extended.",
            article="AM 8(5)",
            remedy="Give an earlier day.",
        )
    days = periods_for(desk, rfc).announcement_days
    refuse(against_announcement("end", ends_on, announced_on=desk.today, days=days))
    check_order(measure.starts_on, ends_on, first_field="the measure's start", last_field="ends_on")
    if not measure.future_plans and (resting := requests_resting_on(desk, rfc)):
        raise Conflict(
            f"The approval of {listed([each.reference for each in resting])} rests on the measure.",
            article="AM 8(11)",
            remedy="First record its future-plans, which tell the public how performance holds without it.",
        )
    with audit.change(desk, measure, "end_announced"):
        measure.planned_ends_on = measure.planned_ends_on or measure.ends_on
        measure.ends_on = ends_on
        measure.end_announced_on = desk.today
    announcements.emit_measure_event(desk, EventType.MEASURE_END_ANNOUNCED, measure)
    return measure


def record_plans(desk: Desk, measure: CorrectiveMeasure, *, future_plans: str) -> CorrectiveMeasure:
    """Record what will be done about the measure's cause, which its updated report must say (AM 8(11))."""
    live_request(desk, measure, MeasureAction.RECORD_PLANS)
    with audit.change(desk, measure, "plans_recorded"):
        measure.future_plans = future_plans
    return measure

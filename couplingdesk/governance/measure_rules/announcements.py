"""Telling of a measure's announcement, and taking it back when the measure or its request changes."""

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.events import EventType, emit
from couplingdesk.governance.measure_rules.checks import measure_of
from models.measures import CorrectiveMeasure
from models.rfcs import Rfc


def emit_measure_event(desk: Desk, event_type: EventType, measure: CorrectiveMeasure) -> None:
    data = measure.model_dump(include={"reference", "name", "starts_on", "ends_on"})
    emit(desk, event_type, measure, data)


def take_back(desk: Desk, rfc: Rfc) -> None:
    """Take the request's measure out of the public register, if it was announced.

    A measure that changes or loses its approval needs its seven days of public notice anew (AM 8(10)).
    """
    measure = measure_of(desk, rfc)
    if measure and measure.announced_on:
        with audit.change(desk, measure, "announcement_taken_back"):
            measure.announced_on = None
            measure.end_announced_on = None
            measure.planned_ends_on = None
        emit_measure_event(desk, EventType.MEASURE_ANNOUNCEMENT_TAKEN_BACK, measure)

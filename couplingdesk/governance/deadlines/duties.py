"""The duties that the regulation sets, each with its article, its title and the roles that must act."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum

from pydantic import Field

from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Output
from models.access import Role
from models.base import Record


class Duty(StrEnum):
    SUBMISSIONS = "submissions"
    ANSWERS = "answers"
    DECISION = "decision"
    NOTICE = "notice"
    GO_LIVE = "go_live"
    MEASURE_ANNOUNCEMENT = "measure_announcement"
    MEASURE_REPORT = "measure_report"
    MEASURE_REPORT_UPDATE = "measure_report_update"
    BREACH_REPORT = "breach_report"
    INVESTIGATION = "investigation"
    DETERIORATION_NOTICE = "deterioration_notice"
    QUARTERLY_REPORT = "quarterly_report"
    ANNUAL_REPORT = "annual_report"
    USAGE_RANGE_REVIEW = "usage_range_review"
    SCALABILITY_ASSESSMENT = "scalability_assessment"
    INTRADAY_PUBLICATION = "intraday_publication"


@dataclass(frozen=True)
class _DutySpec:
    article: str
    roles: list[Role]
    # A template, into which goes the reference of what the duty is about.
    title: str


_PUBLISHERS = [Role.ASSESSOR, Role.COMMITTEE]
_OPERATIONS = [Role.OPERATOR, Role.COMMITTEE]

_DUTIES = {
    Duty.SUBMISSIONS: _DutySpec("AM 11(4)", [Role.MEMBER], "Submit requests for the window {}"),
    Duty.ANSWERS: _DutySpec("AM 10(2)", [Role.MEMBER], "Answer the questions on {}"),
    Duty.DECISION: _DutySpec("AM 12(2)", [Role.COMMITTEE], "Decide {}"),
    Duty.NOTICE: _DutySpec("AM 11(3)(b)", _PUBLISHERS, "Tell stakeholders of {}"),
    Duty.GO_LIVE: _DutySpec("AM 12(9)", _OPERATIONS, "Implement {}"),
    Duty.MEASURE_ANNOUNCEMENT: _DutySpec("AM 8(10)", [Role.COMMITTEE], "Announce the start of {}"),
    Duty.MEASURE_REPORT: _DutySpec("AM 8(11)", _PUBLISHERS, "Publish the report on {}"),
    Duty.MEASURE_REPORT_UPDATE: _DutySpec(
        "AM 8(11)", _PUBLISHERS, "Update the report on {} with future plans"
    ),
    Duty.BREACH_REPORT: _DutySpec("AM 8(8)", [Role.COMMITTEE], "Tell the regulator of the breach of {}"),
    Duty.INVESTIGATION: _DutySpec("AMP 6.1", [Role.OPERATOR], "Link the investigation report of {}"),
    Duty.DETERIORATION_NOTICE: _DutySpec("AM 6(5)(a)", _OPERATIONS, "Tell TSOs and regulators of {}"),
    Duty.QUARTERLY_REPORT: _DutySpec("AMP 6", _PUBLISHERS, "Publish the operations report for {}"),
    Duty.ANNUAL_REPORT: _DutySpec("AMP 4", _PUBLISHERS, "Publish the CACM annual report for {}"),
    Duty.USAGE_RANGE_REVIEW: _DutySpec("AM 7(5)", [Role.ASSESSOR], "Review the usage range for {}"),
    Duty.INTRADAY_PUBLICATION: _DutySpec(
        "AM 13(5)", [Role.OPERATOR], "Publish the intraday trades of {} by noon"
    ),
    Duty.SCALABILITY_ASSESSMENT: _DutySpec(
        "AMP 5.2", [Role.ASSESSOR], "Assess the scalability of the new release in the window {}"
    ),
}


class Deadline(Output):
    """A duty that is still open, and the day by which it must be done."""

    key: str = Field(description="Stays the same for as long as the duty is open, also if its date moves.")
    duty: Duty
    title: str
    article: str
    due_on: date = Field(description="The last day on which it is in time, in market time.")
    due_at: datetime | None = Field(default=None, description="For a duty that is due at a time of day.")
    overdue: bool
    roles: list[Role] = Field(description="Who must act.")
    reference: str = Field(description="What it is about: a record's reference, a window or a period.")
    record_type: str | None
    record_id: int | None
    party: str | None = Field(description="The one party it concerns. Other members do not see it.")


def deadline(
    desk: Desk,
    duty: Duty,
    due_on: date,
    reference: str,
    record: Record | None = None,
    *,
    party: str | None = None,
) -> Deadline:
    """Build the deadline of a duty.

    `reference` names what it is about, and `party` whom alone it concerns.
    """
    spec = _DUTIES[duty]
    return Deadline(
        key=":".join(filter(None, [duty, str(record.id) if record else reference, party])),
        duty=duty,
        title=spec.title.format(f"{reference} by {party}" if party else reference),
        article=spec.article,
        due_on=due_on,
        overdue=due_on < desk.today,
        roles=spec.roles,
        reference=reference,
        record_type=str(record.__tablename__) if record else None,
        record_id=record.id if record else None,
        party=party,
    )

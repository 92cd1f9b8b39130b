"""What AM 8 asks of a corrective measure, as functions of plain values."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from typing import NamedTuple

from couplingdesk.governance.calendar import last_day_of_period
from couplingdesk.governance.obstacles import Obstacle
from models.measures import MeasureKind
from models.rfcs import RfcStatus

# A draft that the service writes starts no sooner than this, which leaves time to decide and announce it.
LEAD_TIME = timedelta(days=45)


class MeasureStatus(StrEnum):
    DRAFT = "draft"
    PROPOSED = "proposed"
    APPROVED = "approved"
    ANNOUNCED = "announced"
    IN_FORCE = "in_force"
    ENDED = "ended"
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"


class MeasureAction(StrEnum):
    REVISE = "revise"
    SHARE = "share"
    ANNOUNCE = "announce"
    END = "end"
    RECORD_PLANS = "record_plans"
    REPORT_BREACH = "report_breach"


class ActionRule(NamedTuple):
    """When an action on a measure is open, by which article, and what to do when it is not."""

    open_in: Set[MeasureStatus]
    article: str
    remedy: str


_S = MeasureStatus
# The statuses in which a measure is in the public register.
PUBLIC = frozenset({_S.ANNOUNCED, _S.IN_FORCE, _S.ENDED})

MEASURE_ACTIONS = {
    MeasureAction.REVISE: ActionRule(
        {_S.DRAFT, _S.PROPOSED, _S.APPROVED, _S.ANNOUNCED},
        "AM 8(5)",
        "A measure in force can only be ended early; anything else needs a different measure.",
    ),
    MeasureAction.SHARE: ActionRule(
        {_S.PROPOSED, _S.APPROVED, _S.ANNOUNCED, _S.IN_FORCE},
        "AM 8(8)",
        "Share a limit after its request is submitted, and before it ends.",
    ),
    MeasureAction.ANNOUNCE: ActionRule(
        {_S.APPROVED}, "AM 8(10)", "Announce it once, after its request is approved."
    ),
    MeasureAction.END: ActionRule(
        {_S.ANNOUNCED, _S.IN_FORCE},
        "AM 8(10)",
        "Before it is announced, withdraw its request.",
    ),
    MeasureAction.RECORD_PLANS: ActionRule(PUBLIC, "AM 8(11)", "Announce it first."),
    MeasureAction.REPORT_BREACH: ActionRule(
        {_S.IN_FORCE, _S.ENDED}, "AM 8(8)", "A limit binds only from its start."
    ),
}

_SAME_AS_REQUEST = {
    RfcStatus.DRAFT: MeasureStatus.DRAFT,
    RfcStatus.REJECTED: MeasureStatus.REJECTED,
    RfcStatus.WITHDRAWN: MeasureStatus.WITHDRAWN,
}


@dataclass(frozen=True)
class Restriction:
    """What a measure holds back, and when. With no kind, subjects or place it may be anything, anywhere."""

    reference: str
    kind: MeasureKind | None
    starts_on: date
    ends_on: date
    subjects: Set[str] = frozenset()
    region: str | None = None
    zone: str | None = None


def status_of(request: RfcStatus | None, *, announced: bool, ends_on: date, today: date) -> MeasureStatus:
    """A measure's status, which follows from its request's and from the date.

    `request` is None for a measure that was entered as history.
    """
    if request is None or request is RfcStatus.IMPLEMENTED:
        return MeasureStatus.ENDED if ends_on < today else MeasureStatus.IN_FORCE
    if request is RfcStatus.APPROVED:
        return MeasureStatus.ANNOUNCED if announced else MeasureStatus.APPROVED
    return _SAME_AS_REQUEST.get(request, MeasureStatus.PROPOSED)


def against_action(action: MeasureAction, status: MeasureStatus) -> Iterator[Obstacle]:
    """Yield an obstacle if the action is not open to a measure in this status."""
    rule = MEASURE_ACTIONS[action]
    if status not in rule.open_in:
        allowed = ", ".join(each for each in MeasureStatus if each in rule.open_in)
        detail = f"The measure is {status}, and '{action}' is open only when it is {allowed}."
        yield Obstacle(detail.replace("_", " "), rule.article, rule.remedy)


def against_duration(starts_on: date, ends_on: date, *, months: int) -> Iterator[Obstacle]:
    """Yield an obstacle if the measure is too long.

    AM 8(5) allows six months, first and last day included.
    """
    if ends_on > (last_day := last_day_of_period(starts_on, months)):
        yield Obstacle(
            f"A measure may last {months} months, and {starts_on} to {ends_on} is longer.",
            "AM 8(5)",
            f"End it on or before {last_day}.",
        )


def against_extension(
    measure: Restriction, others: Iterable[Restriction], *, gap_days: int
) -> Iterator[Obstacle]:
    """Yield an obstacle for each like measure that overlaps this one, or lies within `gap_days` of it.

    AM 8(5) forbids extending a measure, and proposing the same again at once would do just that.
    """
    gap = timedelta(days=gap_days)
    for other in others:
        near = measure.starts_on <= other.ends_on + gap and other.starts_on <= measure.ends_on + gap
        if near and _are_alike(measure, other):
            yield Obstacle(
                f"It would extend {other.reference}, a like measure ({other.starts_on} to {other.ends_on}).",
                "AM 8(5)",
                f"Leave {gap_days} days free between the two, or propose a different measure.",
            )


def against_announcement(change: str, on: date, *, announced_on: date, days: int) -> Iterator[Obstacle]:
    """Yield an obstacle if the public hears of a start or an end too late. AM 8(10) asks for seven days."""
    if on < (earliest := announced_on + timedelta(days=days)):
        yield Obstacle(
            f"The {change} on {on} is less than {days} days after its announcement on {announced_on}.",
            "AM 8(10)",
            f"Move the {change} to {earliest} or later.",
        )


def against_submission(
    *, has_grounds: bool, usage_limit: bool, caps_usage: bool, has_limit: bool, others_ruled_out: bool
) -> Iterator[Obstacle]:
    """Yield what a proposal lacks.

    Every measure needs grounds (AM 8(1), AMP 4.2.3). A limit on usage is the last resort (AM 8(7)), so it
    must be filed as one, state its value, and say why no other kind of measure will do.
    """
    if not has_grounds:
        yield Obstacle(
            "The measure states no grounds.",
            "AM 8(1)",
            "Give grounds: a monitoring report, or a request that cannot be rejected or postponed.",
        )
    if caps_usage and not usage_limit:
        yield Obstacle(
            "The alterations cap a product, which makes the measure a usage limit.",
            "AM 8(7)",
            "Give it the kind usage_limit, or take the cap out.",
        )
    if usage_limit and not others_ruled_out:
        yield Obstacle(
            "Usage may be limited only where the other kinds of measure are infeasible or insufficient.",
            "AM 8(7)",
            "Say why they are in why_no_other_measure.",
        )
    if usage_limit and not has_limit:
        yield Obstacle(
            "The usage limit is not stated.", "AM 8(6)(c)", "Give limit: an indicator and a value."
        )


def _are_alike(one: Restriction, other: Restriction) -> bool:
    """Whether two measures may restrict the same thing in the same place."""
    if one.subjects and other.subjects:
        same_subject = not one.subjects.isdisjoint(other.subjects)
    else:
        # The kind is the proposer's label, so it counts only where a measure does not name its subjects.
        same_subject = _may_be_same(one.kind, other.kind)
    return same_subject and _may_be_same(one.region, other.region) and _may_be_same(one.zone, other.zone)


def _may_be_same(one: str | None, other: str | None) -> bool:
    return one is None or other is None or one.casefold() == other.casefold()

"""What AM 8 asks of a corrective measure."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum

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


_S = MeasureStatus
PUBLIC = frozenset({_S.ANNOUNCED, _S.IN_FORCE, _S.ENDED})

# When each action is open, by which article, and what to do when it is not.
MEASURE_ACTIONS: dict[MeasureAction, tuple[Set[MeasureStatus], str, str]] = {
    MeasureAction.REVISE: (
        {_S.DRAFT, _S.PROPOSED, _S.APPROVED, _S.ANNOUNCED},
        "AM 8(5)",
        "A measure in force can only be ended early; anything else needs a different measure.",
    ),
    MeasureAction.SHARE: (
        {_S.PROPOSED, _S.APPROVED, _S.ANNOUNCED, _S.IN_FORCE},
        "AM 8(8)",
        "Share a limit after its request is submitted, and before it ends.",
    ),
    MeasureAction.ANNOUNCE: ({_S.APPROVED}, "AM 8(10)", "Announce it once, after its request is approved."),
    MeasureAction.END: (
        {_S.ANNOUNCED, _S.IN_FORCE},
        "AM 8(10)",
        "Before it is announced, withdraw its request.",
    ),
    MeasureAction.RECORD_PLANS: (PUBLIC, "AM 8(11)", "Announce it first."),
    MeasureAction.REPORT_BREACH: ({_S.IN_FORCE, _S.ENDED}, "AM 8(8)", "A limit binds only from its start."),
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
    """A measure entered as history has no request."""
    if request is None or request is RfcStatus.IMPLEMENTED:
        return MeasureStatus.ENDED if ends_on < today else MeasureStatus.IN_FORCE
    if request is RfcStatus.APPROVED:
        return MeasureStatus.ANNOUNCED if announced else MeasureStatus.APPROVED
    return _SAME_AS_REQUEST.get(request, MeasureStatus.PROPOSED)


def against_action(action: MeasureAction, status: MeasureStatus) -> Iterator[Obstacle]:
    open_in, article, remedy = MEASURE_ACTIONS[action]
    if status not in open_in:
        allowed = ", ".join(each for each in MeasureStatus if each in open_in)
        detail = f"The measure is {status}, and '{action}' is open only when it is {allowed}."
        yield Obstacle(detail.replace("_", " "), article, remedy)


def against_duration(starts_on: date, ends_on: date, *, months: int) -> Iterator[Obstacle]:
    """AM 8(5): at most six calendar months, first and last day included."""
    if ends_on > (last_day := last_day_of_period(starts_on, months)):
        yield Obstacle(
            f"A measure may last {months} months, and {starts_on} to {ends_on} is longer.",
            "AM 8(5)",
            f"End it on or before {last_day}.",
        )


def against_extension(
    measure: Restriction, others: Iterable[Restriction], *, gap_days: int
) -> Iterator[Obstacle]:
    """AM 8(5): no extension, so no like measure that overlaps another or follows hard on it."""
    gap = timedelta(days=gap_days)
    for other in others:
        near = measure.starts_on <= other.ends_on + gap and other.starts_on <= measure.ends_on + gap
        if near and _alike(measure, other):
            yield Obstacle(
                f"It would extend {other.reference}, a like measure ({other.starts_on} to {other.ends_on}).",
                "AM 8(5)",
                f"Leave {gap_days} days free between the two, or propose a different measure.",
            )


def against_announcement(change: str, on: date, *, announced_on: date, days: int) -> Iterator[Obstacle]:
    """AM 8(10): the public hears seven days ahead."""
    if on < (earliest := announced_on + timedelta(days=days)):
        yield Obstacle(
            f"The {change} on {on} is less than {days} days after its announcement on {announced_on}.",
            "AM 8(10)",
            f"Move the {change} to {earliest} or later.",
        )


def against_submission(
    *, has_grounds: bool, usage_limit: bool, caps_usage: bool, has_limit: bool, others_ruled_out: bool
) -> Iterator[Obstacle]:
    """AM 8(1), 8(7), AMP 4.2.3: a measure needs grounds, and a usage limit is the last resort."""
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


def _alike(one: Restriction, other: Restriction) -> bool:
    # The kind is the proposer's label, so it counts only where a measure does not name its subjects.
    named = one.subjects and other.subjects
    same_kind = _may_be_same(one.kind, other.kind)
    same_subject = not one.subjects.isdisjoint(other.subjects) if named else same_kind
    return same_subject and _may_be_same(one.region, other.region) and _may_be_same(one.zone, other.zone)


def _may_be_same(one: str | None, other: str | None) -> bool:
    return one is None or other is None or one.casefold() == other.casefold()

"""The further obstacles that a request meets when it proposes a corrective measure (AM 8).

This module reads the records, and `rules` judges the plain values. For a request of another kind, each step
yields nothing.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any

from sqlmodel import col, or_, select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.measure_rules import rules
from couplingdesk.governance.obstacles import Obstacle
from couplingdesk.governance.parameters import at_version
from couplingdesk.governance.parameters.periods import Periods
from models.assessments import Assessment, AssessmentStatus, Verdict
from models.measures import CorrectiveMeasure, LimitSharing, MeasureKind
from models.rfcs import Outcome, Rfc, RfcKind, RfcStatus

# The fields by which an alteration names what it restricts.
_SUBJECT_FIELDS = ("indicator", "requirement", "name")


def measure_of(desk: Desk, rfc: Rfc) -> CorrectiveMeasure | None:
    """The corrective measure that the request proposes, or None for a request of another kind."""
    if rfc.kind is not RfcKind.CORRECTIVE_MEASURE:
        return None
    return desk.session.exec(select(CorrectiveMeasure).filter_by(rfc_id=rfc.id)).one()


def is_in_force_on(desk: Desk, rfc: Rfc, day: date) -> bool:
    """Whether the request's measure has started and applies on that day, or is announced for a day ahead."""
    measure = measure_of(desk, rfc)
    if measure is None or not measure.starts_on <= day <= measure.ends_on:
        return False
    is_ahead = measure.announced_on is not None and measure.starts_on > desk.today
    return rfc.status is RfcStatus.IMPLEMENTED or is_ahead


def why_no_ground(assessment: Assessment) -> str | None:
    """Why the assessment is no ground for a measure, or None if it is one.

    AM 8(1) allows a measure where performance is below the thresholds, and only a failure shows that.
    """
    if assessment.status is not AssessmentStatus.COMPLETED:
        return f"assessment {assessment.id} is {assessment.status}, and has no verdict"
    if assessment.verdict is not Verdict.FAIL:
        return f"assessment {assessment.id} did not fail: its verdict is {assessment.verdict}"
    return None


def periods_for(desk: Desk, rfc: Rfc | None) -> Periods:
    """The periods that bind a request: those in force at its submission, or else today's."""
    return at_version(desk, rfc.parameter_version if rfc else None).values.periods


def grounds_of(measure: CorrectiveMeasure) -> dict[str, int | str | None]:
    """The measure's grounds by kind, with None for each kind that it does not have."""
    return {
        "assessment": measure.grounds_assessment_id,
        "deterioration": measure.grounds_deterioration_id,
        "rfc": measure.grounds_rfc_id,
        "report": measure.grounds_report,
    }


def against_submitting(desk: Desk, rfc: Rfc) -> Iterator[Obstacle]:
    """Yield what forbids submitting the measure: it is incomplete, lacks grounds, or has forbidden dates."""
    if (measure := measure_of(desk, rfc)) is None:
        return
    yield from rules.against_submission(
        has_grounds=any(grounds_of(measure).values()),
        usage_limit=measure.kind is MeasureKind.USAGE_LIMIT,
        caps_usage=any(alteration["kind"] == "cap_product" for alteration in rfc.alterations),
        has_limit=measure.limit is not None,
        others_ruled_out=measure.why_no_other_measure is not None,
    )
    yield from _against_grounds(desk, measure)
    yield from against_dates(desk, measure, rfc)


def against_approving(desk: Desk, rfc: Rfc) -> Iterator[Obstacle]:
    """Yield what forbids approving the measure: its grounds or dates no longer hold, or its end is past."""
    if measure := measure_of(desk, rfc):
        yield from _against_grounds(desk, measure)
        yield from against_dates(desk, measure, rfc)
        if measure.ends_on < desk.today:
            detail = f"The measure's last day, {measure.ends_on}, is past."
            yield Obstacle(detail, "AM 8(10)", "Give it days for which it can still be announced.")


def against_starting(desk: Desk, rfc: Rfc, live_on: date) -> Iterator[Obstacle]:
    """Yield what forbids starting the measure on this day.

    It must be announced for it, and a limit shared.
    """
    if (measure := measure_of(desk, rfc)) is None:
        return
    if measure.announced_on is None:
        yield Obstacle("The measure has not been announced.", "AM 8(10)", "Announce it first.")
    elif live_on != measure.starts_on:
        yield Obstacle(
            f"The measure was announced for {measure.starts_on}, not for {live_on}.",
            "AM 8(10)",
            "It starts by itself on the day announced.",
        )
    yield from against_dates(desk, measure, rfc)
    if measure.kind is MeasureKind.USAGE_LIMIT and not _is_shared(desk, measure):
        yield Obstacle(
            "The usage limit is not shared among the parties.",
            "AM 8(8)",
            "Share it pro rata, or record the parties' agreement.",
        )


def against_dates(desk: Desk, measure: CorrectiveMeasure, rfc: Rfc | None) -> Iterator[Obstacle]:
    """Yield an obstacle if the measure lasts too long, or extends another (AM 8(5)).

    Proposals may compete, so only measures that were approved or applied are compared.
    """
    periods = periods_for(desk, rfc)
    yield from rules.against_duration(measure.starts_on, measure.ends_on, months=periods.measure_months)
    approved = or_(
        col(CorrectiveMeasure.historical),
        (Rfc.outcome == Outcome.APPROVED) & (Rfc.status != RfcStatus.WITHDRAWN),
    )
    others = (
        select(CorrectiveMeasure, col(Rfc.alterations))
        .outerjoin(Rfc, col(Rfc.id) == CorrectiveMeasure.rfc_id)
        .where(approved, CorrectiveMeasure.id != measure.id)
        .where(CorrectiveMeasure.algorithm == measure.algorithm)
    )
    restrictions = [
        _restriction_of(*row) for row in desk.session.exec(others.order_by(col(CorrectiveMeasure.id)))
    ]
    own = _restriction_of(measure, rfc.alterations if rfc else None)
    yield from rules.against_extension(own, restrictions, gap_days=periods.measure_gap_days)


def _against_grounds(desk: Desk, measure: CorrectiveMeasure) -> Iterator[Obstacle]:
    """Yield an obstacle if the assessment or request that the measure cites does not justify it."""
    assessment_id = measure.grounds_assessment_id
    if assessment_id and (reason := why_no_ground(desk.load(Assessment, assessment_id))):
        yield Obstacle(
            f"The measure has no grounds: {reason}.",
            "AM 8(1)",
            "Give a failed assessment, a recorded deterioration, or a request that cannot be rejected.",
        )
    if measure.grounds_rfc_id is None:
        return
    cause = desk.load(Rfc, measure.grounds_rfc_id)
    if cause.cannot_be_rejected_because is None or cause.status in (RfcStatus.WITHDRAWN, RfcStatus.REJECTED):
        yield Obstacle(
            f"{cause.reference} is no ground: it is closed, or it can be rejected or postponed.",
            "AMP 4.2.3",
            "Have an assessor classify it with cannot_be_rejected_because, or give other grounds.",
        )


def _is_shared(desk: Desk, measure: CorrectiveMeasure) -> bool:
    return desk.session.exec(select(LimitSharing.id).filter_by(measure_id=measure.id)).first() is not None


def _restriction_of(
    measure: CorrectiveMeasure, alterations: list[dict[str, Any]] | None
) -> rules.Restriction:
    """What the measure holds back, read from its limit and its alterations."""
    targets = [target for target in (measure.limit, *(alterations or ())) if target]
    zones = {target.get("zone") for target in targets}
    return rules.Restriction(
        reference=measure.reference,
        kind=measure.kind,
        starts_on=measure.starts_on,
        ends_on=measure.ends_on,
        subjects={target[name] for target in targets for name in _SUBJECT_FIELDS if name in target},
        region=measure.region,
        zone=zones.pop() if len(zones) == 1 else None,
    )

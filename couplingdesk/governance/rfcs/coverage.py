"""Coverage: requests go live together only if one evaluation simulated them together.

Changes that each pass alone may fail in combination, so AM 11(5) and 11(6) have them evaluated jointly. An
evaluation must hold every request that is approved for the same window or earlier. Where it passed beside a
request that limits usage, it holds only while that request is still to go live first.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.measure_rules.checks import is_in_force_on, measure_of
from couplingdesk.governance.obstacles import Obstacle
from couplingdesk.governance.rfcs.effects import Effect, is_unchanged_since
from couplingdesk.governance.rfcs.terms import Companion, companions_of, terms_of
from couplingdesk.scenarios.day_sets import Span
from models.rfcs import (
    Algorithm,
    Decision,
    Evaluation,
    EvaluationMethod,
    GoLiveWindow,
    Outcome,
    Rfc,
    RfcKind,
    RfcStatus,
)

_DROPPED = (RfcStatus.WITHDRAWN, RfcStatus.REJECTED)


def is_approved(rfc: Rfc) -> bool:
    """Whether an approval stands: also once the request is live, and while the tribunal may yet uphold it."""
    return rfc.outcome is Outcome.APPROVED and rfc.status is not RfcStatus.WITHDRAWN


class Coverage:
    """The approved requests of one algorithm, read once, and what they ask of an evaluation."""

    def __init__(self, desk: Desk, algorithm: Algorithm) -> None:
        self._desk = desk
        self._algorithm = algorithm

    def required_beside(self, rfc: Rfc) -> list[Rfc]:
        """The other approved requests that change the days, and are live or due by this one's window."""
        return [other for other in self._changes if other.id != rfc.id and self.is_due_by(other, rfc)]

    def measures_in_force(self, days: Sequence[date]) -> list[Rfc]:
        """The requests of the approved measures that alter the days, and will apply on all of these."""
        return [
            rfc
            for rfc in self._approved
            if rfc.alterations
            and (measure := measure_of(self._desk, rfc))
            and all(measure.starts_on <= day <= measure.ends_on for day in days)
        ]

    def is_due_by(self, other: Rfc, rfc: Rfc) -> bool:
        """Whether `other` can be live by the last day on which `rfc` is planned to go live."""
        if other.status is RfcStatus.IMPLEMENTED:
            return True
        return not other.awaits_later_window and self._span(other).first <= self._span(rfc).last

    def is_still_planned(self, companion: Companion, rfc: Rfc) -> bool:
        """Whether the companion is still to go live as it was simulated, in time for `rfc`."""
        other = self._desk.load(Rfc, companion.id)
        # A measure has no window. Its days are held against the go-live itself.
        in_time = other.kind is RfcKind.CORRECTIVE_MEASURE or self.is_due_by(other, rfc)
        unchanged = is_unchanged_since(self._desk, other, companion.revision)
        return other.status not in _DROPPED and in_time and unchanged

    def why_outdated(self, rfc: Rfc, evaluation: Evaluation) -> str | None:
        """Why the evaluation no longer holds, given what has happened to other requests.

        None if it still does.
        """
        if not _needs_coverage(rfc, evaluation):
            return None
        required = self.required_beside(rfc)
        missing = list(self._left_out(evaluation, required))
        # The evaluation behind a later approval covers the earlier ones too.
        witnesses = self._accepted_evaluations if missing and is_approved(rfc) else []
        if missing and not any(self._covers(witness, [*required, rfc]) for witness in witnesses):
            return f"It leaves out what is approved for the same window or earlier: {_references(missing)}."
        if gone := [each for each in relied_on(evaluation) if not self.is_still_planned(each, rfc)]:
            return f"It passed beside a limit that has been dropped, changed or delayed: {_references(gone)}."
        return None

    def relies_on_a_later_request(self, rfc: Rfc, evaluation: Evaluation) -> bool:
        """Whether the request passed beside a limit that is planned to go live after it."""
        others = (self._desk.load(Rfc, companion.id) for companion in relied_on(evaluation))
        return any(
            other.kind is not RfcKind.CORRECTIVE_MEASURE
            and other.status is not RfcStatus.IMPLEMENTED
            and _go_live_order(other) > _go_live_order(rfc)
            for other in others
        )

    def against_going_live(
        self, rfc: Rfc, evaluation: Evaluation, live_on: date, *, order_waived: bool
    ) -> Iterator[Obstacle]:
        """Yield an obstacle unless one evaluation covers the request together with all that is live.

        That evaluation, the request's own or one behind another approval, must rely on no limit that is not
        in place.
        """
        if not _needs_coverage(rfc, evaluation):
            return
        live = [other for other in self._changes if other.status is RfcStatus.IMPLEMENTED]
        witnesses = [each for each in self._accepted_evaluations if each.passed or self._is_of_live(each)]
        awaited: list[Rfc] = []
        for each in (evaluation, *witnesses):
            if self._covers(each, [*live, rfc]):
                limits = self._awaited(each, rfc, live_on, order_waived=order_waived and each is evaluation)
                if not limits:
                    return
                awaited = awaited or limits
        if not awaited:
            yield Obstacle(
                "No passing evaluation covers the request together with all that is live.",
                "AM 11(6)",
                "Assess it again.",
            )
        else:
            yield Obstacle(
                f"The request passed beside a limit that is not in place on {live_on}: "
                f"{_references(awaited)}.",
                "AM 11(6)",
                "Let that go live first, or have this request assessed without it.",
            )

    def requests_relying_on(self, rfc: Rfc) -> list[Rfc]:
        """The approved and live requests that passed beside this one's limit."""
        return [
            other
            for other in self._approved
            if other.evaluation_id is not None
            and any(each.id == rfc.id for each in relied_on(self._desk.load(Evaluation, other.evaluation_id)))
        ]

    @cached_property
    def _approved(self) -> Sequence[Rfc]:
        approved = select(Rfc).filter_by(algorithm=self._algorithm, outcome=Outcome.APPROVED)
        standing = approved.where(Rfc.status != RfcStatus.WITHDRAWN)
        return self._desk.session.exec(standing.order_by(col(Rfc.id))).all()

    @cached_property
    def _changes(self) -> list[Rfc]:
        """The approved requests that an evaluation has to include."""
        return [rfc for rfc in self._approved if self._must_be_covered(rfc)]

    def _must_be_covered(self, rfc: Rfc) -> bool:
        """Whether other evaluations must include this approved request, because it changes the days.

        A measure is temporary, so no evaluation has to count on its relief. What it adds does count.
        """
        effect = Effect.of(rfc)
        if effect.is_empty:
            return False
        measure = measure_of(self._desk, rfc)
        return measure is None or (effect.adds_load and measure.ends_on >= self._desk.today)

    @cached_property
    def _accepted_evaluations(self) -> list[Evaluation]:
        """The simulations that a decision or a go-live rested on. Whatever they lack is on public record."""
        decisions = col(Decision.id).in_([rfc.decision_id for rfc in self._approved])
        ids = set(self._desk.session.exec(select(Decision.evaluation_id).where(decisions)))
        ids |= {rfc.evaluation_id or 0 for rfc in self._approved if rfc.status is RfcStatus.IMPLEMENTED}
        simulated = select(Evaluation).filter_by(method=EvaluationMethod.SIMULATED)
        # The newest covers the most, so a search for one that covers all ends soonest there.
        newest_first = simulated.where(col(Evaluation.id).in_(ids)).order_by(col(Evaluation.id).desc())
        return list(self._desk.session.exec(newest_first))

    @cached_property
    def _windows(self) -> dict[str, GoLiveWindow]:
        return {window.name: window for window in self._desk.session.exec(select(GoLiveWindow))}

    def _span(self, rfc: Rfc) -> Span:
        """The first and last day on which the request may go live."""
        if rfc.go_live_window:
            window = self._windows[rfc.go_live_window]
            return Span(window.starts_on, window.ends_on)
        day = rfc.go_live_date or date.max
        return Span(day, day)

    def _covers(self, evaluation: Evaluation, rfcs: Iterable[Rfc]) -> bool:
        return next(self._left_out(evaluation, rfcs), None) is None

    def _left_out(self, evaluation: Evaluation, rfcs: Iterable[Rfc]) -> Iterator[Rfc]:
        """Yield the requests that were neither simulated as they are now, nor live on the days used."""
        revisions = {companion.id: companion.revision for companion in companions_of(evaluation)}
        revisions[evaluation.rfc_id] = evaluation.revision
        first_day = min(terms_of(evaluation).days, default=date.min)
        for rfc in rfcs:
            in_every_day = (rfc.implemented_on or date.max) <= first_day
            simulated = rfc.id in revisions and is_unchanged_since(self._desk, rfc, revisions[rfc.id])
            if not (in_every_day or simulated):
                yield rfc

    def _is_of_live(self, evaluation: Evaluation) -> bool:
        return self._desk.load(Rfc, evaluation.rfc_id).status is RfcStatus.IMPLEMENTED

    def _awaited(self, evaluation: Evaluation, rfc: Rfc, live_on: date, *, order_waived: bool) -> list[Rfc]:
        """The requests that must be live for the evaluation to hold for `rfc`, and are not."""
        others = [self._desk.load(Rfc, companion.id) for companion in relied_on(evaluation)]
        evaluated = self._desk.load(Rfc, evaluation.rfc_id)
        if Effect.of(evaluated).relieves:
            others.append(evaluated)
        return [
            other
            for other in others
            if other.id != rfc.id and not self._is_in_place(other, live_on, order_waived=order_waived)
        ]

    def _is_in_place(self, rfc: Rfc, day: date, *, order_waived: bool) -> bool:
        if rfc.kind is RfcKind.CORRECTIVE_MEASURE:
            return is_in_force_on(self._desk, rfc, day)
        return (rfc.implemented_on or date.max) <= day or (order_waived and rfc.status is RfcStatus.APPROVED)


def relied_on(evaluation: Evaluation) -> list[Companion]:
    """The companions that lightened the load of a pass, so that it holds only once they are live."""
    return [companion for companion in companions_of(evaluation) if companion.relied_on]


def _needs_coverage(rfc: Rfc, evaluation: Evaluation) -> bool:
    """Whether this is a simulation that must include the other approved requests.

    A measure that only relieves is urgent and harms nobody, so other approvals do not hold it up.
    """
    can_harm = rfc.kind is RfcKind.CHANGE or Effect.of(rfc).adds_load
    return evaluation.method is EvaluationMethod.SIMULATED and can_harm


class _GoLiveOrder(NamedTuple):
    """Sorts requests by date. On one day, a request that relieves goes first."""

    day: date
    gives_no_relief: bool
    rfc_id: int


def _go_live_order(rfc: Rfc) -> _GoLiveOrder:
    return _GoLiveOrder(rfc.go_live_date or date.max, not Effect.of(rfc).relieves, rfc.id)


def _references(rfcs: Iterable[Rfc | Companion]) -> str:
    return ", ".join(rfc.reference for rfc in rfcs)

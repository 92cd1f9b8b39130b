"""Whether a request can be simulated, and whether it has to be.

Each algorithm has its own terms: the indicators and alterations that it knows. Release 0.1.0 knew only the
day-ahead ones, and evaluated every intraday (SIDC) request in words. Programs that still write and evaluate
such requests keep working: they get a warning, and a decision needs a waiver.
"""

from collections.abc import Iterator
from datetime import datetime

from sqlmodel import select

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.terms import Written
from couplingdesk.core.desk import Desk
from couplingdesk.errors import InvalidInput
from models.datasets import Dataset, DatasetDay
from models.rfcs import Algorithm, Decision, Rfc, RfcStatus


def check_terms(algorithm: Algorithm, **fields: Written) -> None:
    """Refuse usage, alterations or a limit that belong to another algorithm."""
    spec = spec_of(algorithm)
    if _is_in_old_terms(algorithm, [each for written in fields.values() for each in written]):
        return
    for field, written in sorted(fields.items()):
        if foreign := spec.find_foreign_terms(written):
            raise InvalidInput.at(field, spec.explain_term(foreign[0]))


def warn_of_terms(algorithm: Algorithm, written: Written) -> Iterator[str]:
    """Yield a warning for each indicator or alteration that the algorithm does not know."""
    spec = spec_of(algorithm)
    for term in spec.find_foreign_terms(written):
        yield f"{spec.explain_term(term)}, so no assessment can simulate the request as it is written."


def must_be_simulated(rfc: Rfc) -> bool:
    """Whether the request has usage or alterations, so that an evaluation in words will not do."""
    written = [*rfc.anticipated_usage, *rfc.alterations]
    return bool(written) and not _is_in_old_terms(rfc.algorithm, written)


def why_not_simulated(rfc: Rfc) -> str | None:
    """Why the request cannot be simulated as it is written, or None if it can."""
    spec = spec_of(rfc.algorithm)
    foreign = spec.find_foreign_terms([*rfc.anticipated_usage, *rfc.alterations])
    return spec.explain_term(foreign[0]) if foreign else None


def could_be_simulated(desk: Desk, rfc: Rfc) -> bool:
    """Whether a simulation was within reach. An approval is judged by what the service held at the time."""
    is_approved = rfc.status in (RfcStatus.APPROVED, RfcStatus.IMPLEMENTED) and not rfc.new_evidence
    at = desk.load(Decision, rfc.decision_id).created_at if is_approved and rfc.decision_id else None
    return has_days_to_simulate(desk, rfc.algorithm, at=at)


def has_days_to_simulate(desk: Desk, algorithm: Algorithm, *, at: datetime | None = None) -> bool:
    """Whether the algorithm had market days at that moment, by default now.

    Days are taken for granted, except for an algorithm that was evaluated in words for lack of them.
    """
    if not spec_of(algorithm).was_evaluated_in_words:
        return True
    days = select(DatasetDay.id).join(Dataset).where(Dataset.algorithm == algorithm).limit(1)
    return desk.session.exec(days.where(DatasetDay.created_at <= at) if at else days).first() is not None


def _is_in_old_terms(algorithm: Algorithm, written: Written) -> bool:
    """Whether this is an intraday request as release 0.1.0 took them, in day-ahead terms alone."""
    if not spec_of(algorithm).was_evaluated_in_words:
        return False
    return not spec_of(Algorithm.SDAC).find_foreign_terms(written)

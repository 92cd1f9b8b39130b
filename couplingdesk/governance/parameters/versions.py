"""Which version of the parameters applies."""

from datetime import date

from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Output
from couplingdesk.errors import NotFound
from couplingdesk.governance.parameters.values import Parameters
from models.parameters import ParameterProposal, ProposalStatus

NEWEST_FIRST = (
    select(ParameterProposal)
    .filter_by(status=ProposalStatus.APPROVED)
    .order_by(col(ParameterProposal.version).desc())
)


class InForce(Output):
    """One version of the parameters. Version 0 holds the values that the service ships with."""

    version: int
    effective_on: date | None
    values: Parameters


_SHIPPED = InForce(version=0, effective_on=None, values=Parameters())


def in_force(desk: Desk, on: date | None = None) -> InForce:
    """The version of the parameters that applies on a day, by default today."""
    query = NEWEST_FIRST.where(ParameterProposal.effective_on <= (on or desk.today)).limit(1)
    approved = desk.session.exec(query).first()
    return InForce.of(approved) if approved else _SHIPPED


def at_version(desk: Desk, version: int | None) -> InForce:
    """The version with this number. None, from a record that keeps no version yet, gives today's."""
    if version is None:
        return in_force(desk)
    if version == 0:
        return _SHIPPED
    approved = desk.session.exec(NEWEST_FIRST.where(ParameterProposal.version == version)).first()
    if approved is None:
        raise NotFound(f"There is no version {version} of the parameters")
    return InForce.of(approved)

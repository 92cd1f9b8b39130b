"""Versions of the parameters, and the proposals they come from (AMP 7.1)."""

from datetime import date
from enum import StrEnum
from typing import Any

from sqlmodel import Field

from models.base import JSON, Record, enum_type


class ProposalStatus(StrEnum):
    PROPOSED = "proposed"
    APPROVED = "approved"
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"


class ParameterProposal(Record, table=True):
    """A proposed change of the parameters.

    Approval gives it a version and every value, so a later release's defaults cannot change it.
    """

    __tablename__ = "parameter_proposals"

    status: ProposalStatus = Field(default=ProposalStatus.PROPOSED, sa_type=enum_type(ProposalStatus))
    changes: dict[str, Any] = Field(sa_type=JSON)
    reason: str
    effective_on: date
    proposed_by: str
    approvers: list[str] = Field(default=[], sa_type=JSON)
    decided_by: str | None = None
    decision_reason: str | None = None
    version: int | None = Field(default=None, unique=True)
    values: dict[str, Any] | None = Field(default=None, sa_type=JSON)

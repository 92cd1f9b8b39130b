"""Inviting people to the pages."""

from typing import Annotated

from fastapi import Query

from api.operations import Router
from couplingdesk.access import invitations
from couplingdesk.access.invitations import (
    InvitationCreate,
    InvitationFilter,
    InvitationRead,
    IssuedInvitation,
)
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import RecordId
from models.access import Role
from models.people import Invitation

router = Router("/invitations", tag="Access")


@router.post("", roles=[Role.ADMIN], status=201, secrets=["link"])
def create_invitation(desk: Desk, body: InvitationCreate) -> IssuedInvitation:
    """Invite a person to the pages. The link works once, for seven days, and is shown in this answer only."""
    return invitations.invite(desk, body)


@router.get("", roles=[Role.ADMIN])
def list_invitations(desk: Desk, query: Annotated[InvitationFilter, Query()]) -> Page[InvitationRead]:
    """Who was invited, and what became of it."""
    return invitations.list_invitations(desk, query)


@router.get("/{invitation_id}", roles=[Role.ADMIN])
def read_invitation(desk: Desk, invitation_id: RecordId) -> InvitationRead:
    """One invitation, without its link."""
    return invitations.read_invitation(desk, desk.load(Invitation, invitation_id))


@router.post("/{invitation_id}/revoke", roles=[Role.ADMIN])
def revoke_invitation(desk: Desk, invitation_id: RecordId) -> InvitationRead:
    """Revoke an invitation whose link has not been used."""
    return invitations.read_invitation(desk, invitations.revoke(desk, desk.load(Invitation, invitation_id)))

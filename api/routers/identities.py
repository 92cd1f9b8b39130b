"""Linking the people who come by single sign-on to users."""

from typing import Annotated

from fastapi import Query

from api.operations import Router
from couplingdesk.access import identities
from couplingdesk.access.identities import IdentityLink, IdentityRead
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from models.access import Role

router = Router("/identities", tag="Access")


@router.get("", roles=[Role.ADMIN])
def list_identities(desk: Desk, query: Annotated[Paging, Query()]) -> Page[IdentityRead]:
    """The people known from single sign-on, each with the user that they are."""
    return identities.list_identities(desk, query)


@router.post("", roles=[Role.ADMIN])
def link_identity(desk: Desk, body: IdentityLink) -> IdentityRead:
    """Link a subject of the sign-on provider to a user, so that the person counts once.

    This gives no role.
    """
    return identities.link_identity(desk, body)

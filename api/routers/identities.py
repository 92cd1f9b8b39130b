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
    """Which user each person is who comes by single sign-on."""
    return identities.list_identities(desk, query)


@router.post("", roles=[Role.ADMIN])
def link_identity(desk: Desk, body: IdentityLink) -> IdentityRead:
    """Say which user a subject of the provider is, so that the person counts once. This gives no role."""
    return identities.link_identity(desk, body)

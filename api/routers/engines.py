"""The engines that assessments can run on."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.assessments import service
from couplingdesk.assessments.schemas import EngineFilter, EngineRead
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page

router = Router("/engines", tag="Assessments")


@router.get("", roles=EVERYONE)
def list_engines(desk: Desk, query: Annotated[EngineFilter, Query()]) -> Page[EngineRead]:
    """The engines that the `algorithm`'s assessments can name. They are set in the server's configuration."""
    return service.list_engines(desk, query=query)

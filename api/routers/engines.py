from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.assessments import service
from couplingdesk.assessments.schemas import EngineRead
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging

router = Router("/engines", tag="Assessments")


@router.get("", roles=EVERYONE)
def list_engines(desk: Desk, query: Annotated[Paging, Query()]) -> Page[EngineRead]:
    """The engines that an assessment can name. They are set in the server's configuration."""
    return service.list_engines(desk, query=query)

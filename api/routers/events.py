"""The feed of events, for tools that poll."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.core import events
from couplingdesk.core.desk import Desk
from couplingdesk.core.events import EventFilter, EventRead
from couplingdesk.core.paging import Page

router = Router("/events", tag="Events")


@router.get("", roles=EVERYONE)
def list_events(desk: Desk, query: Annotated[EventFilter, Query()]) -> Page[EventRead]:
    """What has happened that the caller may know of, oldest first.

    Keep the id of the last event and send it as `after`: no event is missed, and none comes twice.
    """
    return events.list_events(desk, query=query)

"""Deadlines, as a list and as a calendar."""

from typing import Annotated, Literal

from fastapi import Query, Response
from pydantic import Field

from api.downloads import download
from api.operations import EVERYONE, PUBLIC, Router
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, slice_of
from couplingdesk.governance.deadlines import feed
from couplingdesk.governance.deadlines.duties import Deadline
from couplingdesk.governance.deadlines.feed import Subscription
from couplingdesk.governance.deadlines.service import DeadlineFilter, all_deadlines, find_deadlines

router = Router("", tag="Deadlines")


class DeadlineQuery(DeadlineFilter):
    format: Literal["json", "ics"] = Field(default="json", description="A calendar is not cut into pages.")


@router.get("/deadlines", roles=EVERYONE, produces=[feed.MEDIA_TYPE])
def list_deadlines(desk: Desk, query: Annotated[DeadlineQuery, Query()]) -> Page[Deadline] | Response:
    """The duties that are due or overdue, soonest first, each with its article and who must act."""
    deadlines = find_deadlines(desk, query)
    return _download_calendar(desk, deadlines) if query.format == "ics" else slice_of(deadlines, query)


@router.post("/deadlines/subscription", roles=EVERYONE, secrets=["key"])
def subscribe_to_deadlines(desk: Desk) -> Subscription:
    """Get the key with which a calendar program follows your deadlines.

    Subscribe to `/public/deadlines.ics?key=KEY`. The key replaces your token's last one, and ends with the
    token.
    """
    return feed.subscribe(desk)


@router.get("/public/deadlines.ics", roles=PUBLIC, produces=[feed.MEDIA_TYPE])
def download_deadline_calendar(desk: Desk, key: Annotated[str, Query(max_length=100)]) -> Response:
    """The iCalendar feed of the deadlines that the key's holder may see."""
    return _download_calendar(desk, all_deadlines(feed.as_subscriber(desk, key)))


def _download_calendar(desk: Desk, deadlines: list[Deadline]) -> Response:
    content = feed.as_calendar(deadlines, now=desk.now)
    return download(content, filename="deadlines.ics", media_type=feed.MEDIA_TYPE)

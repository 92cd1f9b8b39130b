"""One search over every kind of record."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk import search
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.search import SearchHit, SearchQuery

router = Router("/search", tag="Search")


@router.get("", roles=EVERYONE)
def search_records(desk: Desk, query: Annotated[SearchQuery, Query()]) -> Page[SearchHit]:
    """Find records of any kind by reference or words, among those that the caller may read. Best first."""
    return search.search(desk, query)

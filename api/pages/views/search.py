"""The search box of every page."""

from fastapi import Response

from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import listing
from api.pages.rendering import View, redirect, view
from api.routers.search import search_records
from couplingdesk.core.desk import Desk
from couplingdesk.search import SearchQuery, is_cited_by

area = Area()


@area.page("/search")
def show_search(desk: Desk, query: SearchQuery) -> View | Response:
    """List the records found, or go straight to the one whose reference was typed."""
    filters = {"q": Hint("Reference or words", widget="search"), "kind": Hint()}
    listed = listing(desk, search_records, query, filters, last_first=False)
    cited = [hit for hit in listed.rows if is_cited_by(hit, query.q)]
    if len(cited) == 1:
        return redirect(cited[0].path)
    return view("search.html", list=listed, words=query.q.strip())

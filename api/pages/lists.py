"""A page of one of the API's lists, with a form for its filters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from api.pages.forms.fields import Entry, Several, as_text
from api.pages.forms.form import Form
from api.pages.forms.schema import Hint
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import MAX_LIMIT, Page, Paging

T = TypeVar("T")

PAGE_SIZE = 50
EVERYTHING = Paging(limit=MAX_LIMIT)


@dataclass(frozen=True)
class Listing(Generic[T]):
    rows: list[T]
    total: int
    offset: int
    limit: int
    form: Form | None
    filtered: bool


def listing(
    desk: Desk,
    fetch: Callable[..., Page[T]],
    query: Paging,
    filters: Mapping[str, Hint] | None = None,
    *,
    last_first: bool = True,
) -> Listing[T]:
    """Fetch one page of a list, with a form for the `filters`.

    The API lists the oldest first, for tools that follow along. People look for the latest, hence
    `last_first`.
    """
    limit = min(query.limit, PAGE_SIZE)
    one_page = query.model_copy(update={"limit": limit})
    page = latest(desk, fetch, one_page) if last_first else fetch(desk, query=one_page)
    chosen = query.model_dump(mode="json", exclude_defaults=True, exclude={"limit", "offset"})
    form = _build_filter_form(desk, query, filters, chosen) if filters else None
    return Listing(page.items, page.total, query.offset, limit, form, bool(chosen))


def latest(desk: Desk, fetch: Callable[..., Page[T]], query: Paging) -> Page[T]:
    """Fetch a page that is counted from the end of the list, the last item first."""
    total = fetch(desk, query=query.model_copy(update={"limit": 1, "offset": 0})).total
    end = total - query.offset
    if end <= 0:
        return Page(items=[], total=total)
    window = {"limit": min(query.limit, end), "offset": max(0, end - query.limit)}
    return Page(items=fetch(desk, query=query.model_copy(update=window)).items[::-1], total=total)


def _build_filter_form(
    desk: Desk, query: Paging, filters: Mapping[str, Hint], chosen: dict[str, Any]
) -> Form:
    form = Form.of(desk, [type(query)], filters)
    form.root.fields = {name: form.root.fields[name] for name in filters}
    form.root.fill(chosen)
    for name, each in form.root.fields.items():
        if isinstance(each, Several):
            # A row of filters has no room for boxes to tick, so one value is chosen.
            text = as_text(next(iter(each.chosen), None))
            each = Entry(name=name, label=each.label, widget="select", choices=each.choices, text=text)
        if isinstance(each, Entry):
            each.blank = "All"
            each.help = ""
        form.root.fields[name] = each
    return form

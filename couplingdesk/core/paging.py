"""Lists, a page at a time."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from pydantic import Field
from sqlmodel import func, select
from sqlmodel.sql.expression import Select, SelectOfScalar

from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import MAX_INTEGER, Input, Output

T = TypeVar("T")
Query = SelectOfScalar[Any] | Select[*tuple[Any, ...]]

MAX_LIMIT = 10_000


class Paging(Input):
    """The base of every list's filter."""

    limit: int = Field(default=100, ge=1, le=MAX_LIMIT)
    offset: int = Field(default=0, ge=0, le=MAX_INTEGER)


class Page(Output, Generic[T]):
    items: list[T]
    total: int


def rows_of(
    desk: Desk, query: Query, paging: Paging, *, count: SelectOfScalar[int] | None = None
) -> tuple[Sequence[Any], int]:
    """Return one page of an ordered query and the count of all its rows, in at most two queries."""
    rows = desk.session.exec(query.limit(paging.limit).offset(paging.offset)).all()
    if len(rows) < paging.limit and (rows or not paging.offset):
        return rows, paging.offset + len(rows)
    if count is None:
        count = select(func.count()).select_from(query.order_by(None).subquery())
    return rows, desk.session.exec(count).one()


def page_of(
    desk: Desk,
    query: Query,
    paging: Paging,
    read: Callable[[Any], T],
    *,
    count: SelectOfScalar[int] | None = None,
) -> Page[T]:
    """Return one page of an ordered query, each row turned into an item by `read`.

    `count` is a quicker query for the total, where there is one.
    """
    rows, total = rows_of(desk, query, paging, count=count)
    return Page(items=[read(row) for row in rows], total=total)


def slice_of(items: Sequence[T], paging: Paging) -> Page[T]:
    """Return one page of a list that is computed, not stored."""
    return Page(items=list(items[paging.offset : paging.offset + paging.limit]), total=len(items))

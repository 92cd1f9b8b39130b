"""What people add to the chapters of an annual report."""

from sqlmodel import select

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Input, RecordRead, Text, example
from couplingdesk.errors import NotFound
from models.reports import AnnualChapter, Commentary


class CommentaryWrite(Input):
    model_config = example(text="Block orders grew fastest in the zones that joined in June.")

    text: Text


class CommentaryRead(RecordRead):
    year: int
    chapter: AnnualChapter
    text: str
    author: str


def commentary_on(desk: Desk, year: int) -> dict[AnnualChapter, Commentary]:
    """Return a year's commentary by chapter, in the order of the chapters."""
    found = {row.chapter: row for row in desk.session.exec(select(Commentary).filter_by(year=year))}
    return {chapter: found[chapter] for chapter in AnnualChapter if chapter in found}


def load_commentary(desk: Desk, *, year: int, chapter: AnnualChapter) -> Commentary:
    if commentary := commentary_on(desk, year).get(chapter):
        return commentary
    raise NotFound(f"The chapter {chapter} of {year} has no commentary")


def write_commentary(desk: Desk, *, year: int, chapter: AnnualChapter, text: str) -> Commentary:
    """Store a chapter's commentary, in place of any that it had."""
    commentary = commentary_on(desk, year).get(chapter)
    if commentary is None:
        return audit.created(desk, Commentary(year=year, chapter=chapter, text=text, author=desk.actor.name))
    with audit.change(desk, commentary, "updated"):
        commentary.text = text
        commentary.author = desk.actor.name
    return commentary


def remove_commentary(desk: Desk, *, commentary: Commentary) -> None:
    audit.note(desk, commentary, "deleted", before=commentary.model_dump())
    desk.session.delete(commentary)

"""Finding any record by its reference or its words, among those that the caller may read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from pydantic import Field
from sqlalchemy import Row, Select, select
from sqlmodel import col, or_

from couplingdesk.core.desk import Actor, Desk
from couplingdesk.core.paging import Page, Paging, slice_of
from couplingdesk.core.schemas import Output
from couplingdesk.governance.rfcs.visibility import SEES_DRAFTS, visible_to
from couplingdesk.reports.publishing.steps import DRAFTERS
from models.access import Party, Role
from models.assessments import Assessment
from models.datasets import Dataset
from models.incidents import Deterioration, Incident
from models.measures import CorrectiveMeasure
from models.parameters import ParameterProposal
from models.reports import Publication, PublicationStatus, ResearchTopic
from models.rfcs import Decision, GoLiveWindow, Rfc, RfcComment
from models.scenarios import AlterationSet, UsageRange

# In characters: what an excerpt shows before the word found, and in all.
_EXCERPT_BEFORE = 50
_EXCERPT_LENGTH = 180
_ELLIPSIS = "\N{HORIZONTAL ELLIPSIS}"


class SearchKind(StrEnum):
    """The kinds of record that are searched, in the order in which equally good hits are listed."""

    RFC = "rfc"
    CORRECTIVE_MEASURE = "corrective_measure"
    INCIDENT = "incident"
    DETERIORATION = "deterioration"
    GO_LIVE_WINDOW = "go_live_window"
    ASSESSMENT = "assessment"
    DECISION = "decision"
    PUBLICATION = "publication"
    DATASET = "dataset"
    USAGE_RANGE = "usage_range"
    ALTERATIONS = "alterations"
    PARAMETER_PROPOSAL = "parameter_proposal"
    RESEARCH_TOPIC = "research_topic"
    PARTY = "party"
    COMMENT = "comment"


class SearchQuery(Paging):
    q: str = Field(default="", max_length=200, description="A reference, or words that must all be found.")
    kind: SearchKind | None = None


class SearchHit(Output):
    """A record that a search found, and where its page is."""

    kind: str = Field(description="Later releases may add kinds.")
    id: int = Field(description="Of the record of that kind.")
    reference: str | None
    title: str
    excerpt: str | None = Field(description="Its text around a word that was found.")
    path: str = Field(description="Its page.")


@dataclass(frozen=True)
class _Source:
    """How one kind of record is searched. Every text column of its rows is looked in."""

    # The query for the rows that an actor may read, or None if it may read none.
    rows: Callable[[Actor], Select[Any] | None]
    # Both are templates over a row's columns.
    title: str
    path: str


def _columns(table: Any, *names: str) -> Select[Any]:
    """A query for the id and these columns of every row, newest first."""
    columns = (getattr(table, name) for name in names)
    return select(table.id, *columns).select_from(table).order_by(table.id.desc())


def _open_to_all(table: Any, *names: str) -> Callable[[Actor], Select[Any]]:
    return lambda _: _columns(table, *names)


def _with_request(rows: Select[Any], table: Any) -> Select[Any]:
    """Add the reference of each row's request, as the column `request`."""
    return rows.add_columns(col(Rfc.reference).label("request")).join(Rfc, col(Rfc.id) == table.rfc_id)


def _requests(actor: Actor) -> Select[Any]:
    return _columns(Rfc, "reference", "name", "description", "details", "originator").where(visible_to(actor))


def _of_visible_requests(actor: Actor, table: Any, *names: str) -> Select[Any]:
    """The rows that belong to no request, or to one that the actor can see."""
    rows = _columns(table, *names).outerjoin(Rfc, col(Rfc.id) == table.rfc_id)
    return rows.where(or_(table.rfc_id.is_(None), visible_to(actor)))


def _measures(actor: Actor) -> Select[Any]:
    return _of_visible_requests(actor, CorrectiveMeasure, "reference", "name", "reason")


def _alterations(actor: Actor) -> Select[Any] | None:
    if actor.role is Role.MEMBER:
        return None
    return _of_visible_requests(actor, AlterationSet, "name", "comment")


def _decisions(_: Actor) -> Select[Any]:
    return _with_request(_columns(Decision, "outcome", "reason", "waiver"), Decision)


def _comments(actor: Actor) -> Select[Any]:
    rows = _with_request(_columns(RfcComment, "rfc_id", "author", "text"), RfcComment)
    rows = rows.where(visible_to(actor))
    if actor.may(*SEES_DRAFTS):
        return rows
    # What was said about a draft stays with those who could see the draft.
    if actor.role is Role.MEMBER:
        return rows.where(or_(~col(RfcComment.on_draft), Rfc.originator == actor.party_code))
    return rows.where(~col(RfcComment.on_draft))


def _publications(actor: Actor) -> Select[Any]:
    rows = _columns(Publication, "title", "version", "subject", "change_note")
    rows = rows.where(col(Publication.title).is_not(None))
    if actor.may(*DRAFTERS):
        return rows
    return rows.where(col(Publication.status) == PublicationStatus.PUBLISHED)


_SOURCES = {
    SearchKind.RFC: _Source(_requests, "{name}", "/rfcs/{id}"),
    SearchKind.CORRECTIVE_MEASURE: _Source(_measures, "{name}", "/corrective-measures/{id}"),
    SearchKind.INCIDENT: _Source(
        _open_to_all(
            Incident, "reference", "summary", "description", "mitigating_measures", "investigation_summary"
        ),
        "{summary}",
        "/incidents/{id}",
    ),
    SearchKind.DETERIORATION: _Source(
        _open_to_all(Deterioration, "reference", "summary", "cause", "remedy"),
        "{summary}",
        "/deteriorations/{id}",
    ),
    SearchKind.GO_LIVE_WINDOW: _Source(
        _open_to_all(GoLiveWindow, "name", "algorithm_release"), "{name}", "/go-live-windows/{id}"
    ),
    SearchKind.ASSESSMENT: _Source(
        _open_to_all(Assessment, "kind", "reason", "dataset", "verdict"),
        "Assessment {id}: {kind}",
        "/assessments/{id}",
    ),
    SearchKind.DECISION: _Source(_decisions, "Decision on {request}: {outcome}", "/public/decisions/{id}"),
    SearchKind.PUBLICATION: _Source(_publications, "{title}, version {version}", "/publications/{id}"),
    SearchKind.DATASET: _Source(_open_to_all(Dataset, "name", "description"), "{name}", "/datasets/{name}"),
    SearchKind.USAGE_RANGE: _Source(
        _open_to_all(UsageRange, "name", "version"), "{name}, version {version}", "/usage-ranges/{id}"
    ),
    SearchKind.ALTERATIONS: _Source(_alterations, "{name}", "/alterations/{id}"),
    SearchKind.PARAMETER_PROPOSAL: _Source(
        _open_to_all(ParameterProposal, "reason", "decision_reason"),
        "Proposal {id}",
        "/parameters/proposals/{id}",
    ),
    SearchKind.RESEARCH_TOPIC: _Source(
        _open_to_all(ResearchTopic, "topic", "year", "description", "outcome"),
        "{topic}",
        "/research-topics?year={year}",
    ),
    SearchKind.PARTY: _Source(_open_to_all(Party, "code", "name"), "{code}: {name}", "/parties"),
    SearchKind.COMMENT: _Source(_comments, "{author} on {request}", "/rfcs/{rfc_id}#comments"),
}


def search(desk: Desk, query: SearchQuery) -> Page[SearchHit]:
    """Find the records that hold every word of the query.

    The one with this very reference comes first, then those with the words in their title, then the rest.
    Equally good hits are listed by kind, the newest first.
    """
    words = query.q.casefold().split()
    kinds = [query.kind] if query.kind else list(SearchKind)
    hits = [hit for kind in kinds for hit in _find(desk, kind, words)] if words else []
    return slice_of(sorted(hits, key=lambda hit: _rank(hit, words)), query)


def is_cited_by(hit: SearchHit, text: str) -> bool:
    """Whether the text is the hit's reference, whatever its case and spacing."""
    return hit.reference is not None and hit.reference.casefold().split() == text.casefold().split()


def _find(desk: Desk, kind: SearchKind, words: list[str]) -> Iterator[SearchHit]:
    """Yield the hits of one kind. Words are compared here, since SQLite folds the case of ASCII only."""
    source = _SOURCES[kind]
    rows = source.rows(desk.actor)
    if rows is None:
        return
    for row in desk.session.connection().execute(rows):
        values = _values_of(row)
        title = source.title.format_map(values)
        texts = [value for value in values.values() if isinstance(value, str)]
        searched = " ".join([title, *texts]).casefold()
        if all(word in searched for word in words):
            is_public_copy = kind is SearchKind.PUBLICATION and not desk.actor.may(*DRAFTERS)
            reference = values.get("reference")
            yield SearchHit(
                kind=kind,
                id=row.id,
                reference=reference,
                title=title,
                excerpt=_excerpt([text for text in texts if text not in title and text != reference], words),
                path=("/public/reports/{id}" if is_public_copy else source.path).format_map(values),
            )


def _values_of(row: Row[Any]) -> dict[str, Any]:
    """The row's columns by name. A stored choice such as `product_impact` is searched and shown in words."""
    return {
        name: value.replace("_", " ") if isinstance(value, StrEnum) else value
        for name, value in row._asdict().items()
    }


def _excerpt(texts: list[str], words: list[str]) -> str | None:
    """The passage around the first word found, in the first of the texts that has one."""
    for text in (" ".join(each.split()) for each in texts):
        if places := [at for word in words if (at := text.casefold().find(word)) >= 0]:
            found_at = min(places)
            # Start where a word starts, unless that is too far back.
            word_start = text.rfind(" ", 0, max(0, found_at - _EXCERPT_BEFORE)) + 1
            start = max(word_start, found_at - 2 * _EXCERPT_BEFORE)
            end = start + _EXCERPT_LENGTH
            return f"{_ELLIPSIS if start else ''}{text[start:end]}{_ELLIPSIS if text[end:] else ''}"
    return None


def _rank(hit: SearchHit, words: list[str]) -> int:
    """0 for the very reference, 1 if the reference and title hold every word, and 2 otherwise."""
    if is_cited_by(hit, " ".join(words)):
        return 0
    heading = f"{hit.reference or ''} {hit.title}".casefold()
    return 1 if all(word in heading for word in words) else 2

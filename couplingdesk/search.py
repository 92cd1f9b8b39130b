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

_EXCERPT_BEFORE, _EXCERPT_LENGTH = 50, 180


class SearchKind(StrEnum):
    """In the order in which equally good hits are listed."""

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
    kind: str = Field(description="Later releases may add kinds.")
    id: int = Field(description="Of the record of that kind.")
    reference: str | None
    title: str
    excerpt: str | None = Field(description="Its text around a word that was found.")
    path: str = Field(description="Its page.")


@dataclass(frozen=True)
class _Source:
    """One kind of record. Its ids, and what is searched, are the columns of `rows`."""

    # The rows that an actor may read, or None. `title` and `path` are templates over their columns.
    rows: Callable[[Actor], Select[Any] | None]
    title: str
    path: str


def _columns(table: Any, names: str, *more: Any) -> Select[Any]:
    columns = (getattr(table, name) for name in names.split())
    return select(table.id, *columns, *more).select_from(table).order_by(table.id.desc())


def _open_to_all(table: Any, names: str) -> Callable[[Actor], Select[Any]]:
    return lambda _: _columns(table, names)


def _requests(actor: Actor) -> Select[Any]:
    return _columns(Rfc, "reference name description details originator").where(visible_to(actor))


def _of_visible_requests(table: Any, names: str, actor: Actor) -> Select[Any]:
    rows = _columns(table, names).outerjoin(Rfc, col(Rfc.id) == table.rfc_id)
    return rows.where(or_(table.rfc_id.is_(None), visible_to(actor)))


def _measures(actor: Actor) -> Select[Any]:
    return _of_visible_requests(CorrectiveMeasure, "reference name reason", actor)


def _alterations(actor: Actor) -> Select[Any] | None:
    return None if actor.role is Role.MEMBER else _of_visible_requests(AlterationSet, "name comment", actor)


def _decisions(_: Actor) -> Select[Any]:
    rows = _columns(Decision, "outcome reason waiver", col(Rfc.reference).label("request"))
    return rows.join(Rfc, col(Rfc.id) == Decision.rfc_id)


def _comments(actor: Actor) -> Select[Any]:
    rows = _columns(RfcComment, "rfc_id author text", col(Rfc.reference).label("request"))
    rows = rows.join(Rfc, col(Rfc.id) == RfcComment.rfc_id).where(visible_to(actor))
    if actor.may(*SEES_DRAFTS):
        return rows
    # What was said about a draft stays with those who could see the draft.
    if actor.role is Role.MEMBER:
        return rows.where(or_(~col(RfcComment.on_draft), Rfc.originator == actor.party_code))
    return rows.where(~col(RfcComment.on_draft))


def _publications(actor: Actor) -> Select[Any]:
    rows = _columns(Publication, "title version subject change_note").where(
        col(Publication.title).is_not(None)
    )
    return (
        rows if actor.may(*DRAFTERS) else rows.where(col(Publication.status) == PublicationStatus.PUBLISHED)
    )


_K = SearchKind
_SOURCES = {
    _K.RFC: _Source(_requests, "{name}", "/rfcs/{id}"),
    _K.CORRECTIVE_MEASURE: _Source(_measures, "{name}", "/corrective-measures/{id}"),
    _K.INCIDENT: _Source(
        _open_to_all(Incident, "reference summary description mitigating_measures investigation_summary"),
        "{summary}",
        "/incidents/{id}",
    ),
    _K.DETERIORATION: _Source(
        _open_to_all(Deterioration, "reference summary cause remedy"), "{summary}", "/deteriorations/{id}"
    ),
    _K.GO_LIVE_WINDOW: _Source(
        _open_to_all(GoLiveWindow, "name algorithm_release"), "{name}", "/go-live-windows/{id}"
    ),
    _K.ASSESSMENT: _Source(
        _open_to_all(Assessment, "kind reason dataset verdict"),
        "Assessment {id}: {kind}",
        "/assessments/{id}",
    ),
    _K.DECISION: _Source(_decisions, "Decision on {request}: {outcome}", "/public/decisions/{id}"),
    _K.PUBLICATION: _Source(_publications, "{title}, version {version}", "/publications/{id}"),
    _K.DATASET: _Source(_open_to_all(Dataset, "name description"), "{name}", "/datasets/{name}"),
    _K.USAGE_RANGE: _Source(
        _open_to_all(UsageRange, "name version"), "{name}, version {version}", "/usage-ranges/{id}"
    ),
    _K.ALTERATIONS: _Source(_alterations, "{name}", "/alterations/{id}"),
    _K.PARAMETER_PROPOSAL: _Source(
        _open_to_all(ParameterProposal, "reason decision_reason"),
        "Proposal {id}",
        "/parameters/proposals/{id}",
    ),
    _K.RESEARCH_TOPIC: _Source(
        _open_to_all(ResearchTopic, "topic year description outcome"),
        "{topic}",
        "/research-topics?year={year}",
    ),
    _K.PARTY: _Source(_open_to_all(Party, "code name"), "{code}: {name}", "/parties"),
    _K.COMMENT: _Source(_comments, "{author} on {request}", "/rfcs/{rfc_id}#comments"),
}


def search(desk: Desk, query: SearchQuery) -> Page[SearchHit]:
    """List the record with this very reference, then hits in titles, then the rest; each the newest first."""
    words = query.q.casefold().split()
    kinds = [query.kind] if query.kind else list(SearchKind)
    hits = [hit for kind in kinds for hit in _find(desk, kind, words)] if words else []
    return slice_of(sorted(hits, key=lambda hit: _rank(hit, words)), query)


def is_cited_by(hit: SearchHit, text: str) -> bool:
    return hit.reference is not None and hit.reference.casefold().split() == text.casefold().split()


def _find(desk: Desk, kind: SearchKind, words: list[str]) -> Iterator[SearchHit]:
    """Words are compared here, since SQLite knows the case of ASCII letters only."""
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
    """A stored choice such as `product_impact` is searched and shown in words."""
    return {
        name: value.replace("_", " ") if isinstance(value, StrEnum) else value
        for name, value in row._asdict().items()
    }


def _excerpt(texts: list[str], words: list[str]) -> str | None:
    for text in (" ".join(each.split()) for each in texts):
        if places := [at for word in words if (at := text.casefold().find(word)) >= 0]:
            start = text.rfind(" ", 0, max(0, min(places) - _EXCERPT_BEFORE)) + 1
            start, more = max(start, min(places) - 2 * _EXCERPT_BEFORE), "\N{HORIZONTAL ELLIPSIS}"
            end = start + _EXCERPT_LENGTH
            return f"{more if start else ''}{text[start:end]}{more if text[end:] else ''}"
    return None


def _rank(hit: SearchHit, words: list[str]) -> int:
    if is_cited_by(hit, " ".join(words)):
        return 0
    heading = f"{hit.reference or ''} {hit.title}".casefold()
    return 1 if all(word in heading for word in words) else 2

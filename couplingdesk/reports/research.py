"""The register of R&D topics (AMP 4.5)."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging, page_of
from couplingdesk.core.schemas import Input, Name, RecordRead, Text, example
from couplingdesk.errors import InvalidInput
from couplingdesk.reports.periods import Year
from models.reports import ResearchTopic

Percent = Annotated[float, Field(ge=0, le=100)]


class _Details(Input):
    description: Text | None = None
    iteration: int | None = Field(default=None, ge=1, le=1000, description="The six-month iteration.")
    iteration_share_percent: Percent | None = None
    year_share_percent: Percent | None = None
    cacm_compliance: Name | None = Field(
        default=None, description='The regulatory need, such as "Scalability" or "CACM article 38".'
    )
    outcome: Text | None = None
    implementation_forecast: Text | None = Field(
        default=None, description='A date, a release, an RfC, or "To be further investigated".'
    )


class ResearchTopicCreate(_Details):
    model_config = example(
        year=2025,
        topic="Warm starts for 15-minute days",
        iteration=12,
        iteration_share_percent=40,
        year_share_percent=20,
        cacm_compliance="Scalability",
    )

    year: Year = Field(description="The year whose annual report lists the topic.")
    topic: Name


class ResearchTopicUpdate(_Details):
    model_config = example(outcome="No gain on stress days.", implementation_forecast="To drop")

    year: Year | None = None
    topic: Name | None = None


class ResearchTopicRead(RecordRead):
    year: int
    topic: str
    description: str | None
    iteration: int | None
    iteration_share_percent: float | None
    year_share_percent: float | None
    cacm_compliance: str | None
    outcome: str | None
    implementation_forecast: str | None


class ResearchTopicFilter(Paging):
    year: Year | None = None


def add_topic(desk: Desk, *, topic: ResearchTopicCreate) -> ResearchTopic:
    return audit.created(desk, ResearchTopic(**topic.model_dump()))


def update_topic(desk: Desk, *, topic: ResearchTopic, changes: ResearchTopicUpdate) -> ResearchTopic:
    values = changes.model_dump(exclude_unset=True)
    for name in ("year", "topic"):
        if name in values and values[name] is None:
            raise InvalidInput.at(name, "cannot be cleared")
    with audit.change(desk, topic, "updated"):
        topic.sqlmodel_update(values)
    return topic


def remove_topic(desk: Desk, *, topic: ResearchTopic) -> None:
    audit.note(desk, topic, "deleted", before=topic.model_dump())
    desk.session.delete(topic)


def list_topics(desk: Desk, *, query: ResearchTopicFilter) -> Page[ResearchTopicRead]:
    topics = select(ResearchTopic).order_by(col(ResearchTopic.id))
    if query.year:
        topics = topics.filter_by(year=query.year)
    return page_of(desk, topics, query, ResearchTopicRead.of)


def topics_of(desk: Desk, year: int) -> Sequence[ResearchTopic]:
    """Return a year's topics by iteration, as its annual report lists them."""
    order = col(ResearchTopic.iteration).nulls_last(), col(ResearchTopic.id)
    return desk.session.exec(select(ResearchTopic).filter_by(year=year).order_by(*order)).all()

"""The register of research and development (R&D) topics, for the annual report."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import RecordId
from couplingdesk.reports import research
from couplingdesk.reports.research import (
    ResearchTopicCreate,
    ResearchTopicFilter,
    ResearchTopicRead,
    ResearchTopicUpdate,
)
from models.access import Role
from models.reports import ResearchTopic

router = Router("/research-topics", tag="Reports")


@router.post("", roles=[Role.ASSESSOR], status=201)
def create_research_topic(desk: Desk, body: ResearchTopicCreate) -> ResearchTopicRead:
    """Add a topic to the chapter on research and development (R&D) of a year's annual report (AMP 4.5)."""
    return ResearchTopicRead.of(research.add_topic(desk, topic=body))


@router.get("", roles=EVERYONE)
def list_research_topics(
    desk: Desk, query: Annotated[ResearchTopicFilter, Query()]
) -> Page[ResearchTopicRead]:
    """The R&D topics, in the order they were added."""
    return research.list_topics(desk, query=query)


@router.get("/{topic_id}", roles=EVERYONE)
def read_research_topic(desk: Desk, topic_id: RecordId) -> ResearchTopicRead:
    """One R&D topic."""
    return ResearchTopicRead.of(desk.load(ResearchTopic, topic_id))


@router.patch("/{topic_id}", roles=[Role.ASSESSOR])
def update_research_topic(desk: Desk, topic_id: RecordId, body: ResearchTopicUpdate) -> ResearchTopicRead:
    """Change a topic. A field left out stays as it is, and null clears one."""
    topic = desk.load(ResearchTopic, topic_id)
    return ResearchTopicRead.of(research.update_topic(desk, topic=topic, changes=body))


@router.delete("/{topic_id}", roles=[Role.ASSESSOR], status=204)
def delete_research_topic(desk: Desk, topic_id: RecordId) -> None:
    """Remove a topic entered by mistake. The audit trail and published reports keep it."""
    research.remove_topic(desk, topic=desk.load(ResearchTopic, topic_id))

"""The register of R&D topics."""

from api.pages import choices
from api.pages.actions import Action
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import listing
from api.pages.rendering import View, view
from api.routers import research_topics as topics
from couplingdesk.core.desk import Desk
from couplingdesk.reports.research import ResearchTopicFilter

area = Area()

_HINTS = {
    "topic": choices.LINE,
    "iteration_share_percent": Hint("Share of the iteration (%)"),
    "year_share_percent": Hint("Share of the year (%)"),
}
_SECTIONS = {
    "Topic": ["topic", "year", "cacm_compliance", "description"],
    "Workload and budget": ["iteration", "iteration_share_percent", "year_share_percent"],
    "Result": ["outcome", "implementation_forecast"],
}


@area.page("/research-topics")
def show_topics(desk: Desk, query: ResearchTopicFilter) -> View:
    return view(
        "reports/research.html", list=listing(desk, topics.list_research_topics, query, {"year": Hint()})
    )


area.offer(
    Action(
        topics.create_research_topic,
        "/research-topics/new",
        "Add a topic",
        back="/research-topics",
        hints=_HINTS,
        sections=_SECTIONS,
        initial=lambda desk, _: {"year": desk.today.year},
    ),
    Action(
        topics.update_research_topic,
        "/research-topics/{topic_id}/edit",
        "Edit the topic",
        back="/research-topics",
        button="Save",
        hints=_HINTS,
        sections=_SECTIONS,
        record=topics.read_research_topic,
    ),
    Action(
        topics.delete_research_topic,
        "/research-topics/{topic_id}/delete",
        "Remove the topic",
        back="/research-topics",
        done="The topic is removed.",
        intro="For a topic entered by mistake. The audit trail and published reports keep it.",
        destructive=True,
        record=topics.read_research_topic,
    ),
)

"""Requests for Change: the list, the form, and a request's own page."""

from typing import Any

from api.pages import choices, rfc_progress
from api.pages.actions import Action
from api.pages.area import Area
from api.pages.forms.inputs import ChosenFile
from api.pages.forms.schema import Hint
from api.pages.lists import EVERYTHING, listing
from api.pages.reasons import missing_legend, reason_choices
from api.pages.rendering import View, view
from api.routers import rfc_steps, rfcs
from api.routers.assessments import list_assessments
from api.routers.corrective_measures import list_corrective_measures
from api.routers.go_live_windows import list_go_live_windows
from couplingdesk.assessments.schemas import AssessmentFilter
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import MAX_LIMIT
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance.measures.schemas import MeasureFilter
from couplingdesk.governance.rfcs.discussion import AttachmentName
from couplingdesk.governance.rfcs.positions import standing_positions
from couplingdesk.governance.rfcs.search import RfcFilter
from couplingdesk.governance.rfcs.visibility import load_rfc
from couplingdesk.governance.windows.service import WindowFilter

area = Area()
area.download("/rfcs/{rfc_id}/attachments/{attachment_id}", rfcs.download_rfc_attachment)

_RFC = "/rfcs/{rfc_id}"


@area.page("/rfcs")
def show_rfcs(desk: Desk, query: RfcFilter) -> View:
    filters = {
        "q": Hint("Search", widget="search"),
        "status": Hint(),
        "type": Hint(),
        "go_live_window": Hint("Window", choices=choices.windows),
        "party": Hint(choices=choices.parties),
    }
    return view("rfcs/list.html", list=listing(desk, rfcs.list_rfcs, query, filters))


@area.page(_RFC)
def show_rfc(desk: Desk, rfc_id: RecordId) -> View:
    rfc = rfcs.read_rfc(desk, rfc_id)
    readiness = rfcs.read_rfc_readiness(desk, rfc_id)
    evaluations = rfc_steps.list_rfc_evaluations(desk, rfc_id, EVERYTHING).items
    windows = []
    if rfc.go_live_window:
        windows = list_go_live_windows(desk, WindowFilter(name=rfc.go_live_window)).items
    measures = list_corrective_measures(desk, MeasureFilter(rfc_id=rfc_id)).items
    return view(
        "rfcs/show.html",
        rfc=rfc,
        readiness=readiness,
        stages=rfc_progress.stages(rfc),
        steps=rfc_progress.open_steps(rfc, today=desk.today, actor=desk.actor),
        reasons=reason_choices(desk),
        missing_legend=missing_legend(desk, rfc.reasons or []),
        window=next(iter(windows), None),
        measure=next(iter(measures), None),
        linked_measures=list_corrective_measures(desk, MeasureFilter(remedies_rfc=rfc_id)).items,
        evaluation=next((each for each in evaluations if each.id == rfc.evaluation_id), None),
        evaluations=evaluations,
        positions=standing_positions(desk, load_rfc(desk, rfc_id)),
        assessments=list_assessments(desk, AssessmentFilter(rfc=rfc_id, limit=MAX_LIMIT)).items[::-1],
        synthetic=choices.synthetic_datasets(desk),
        decisions=rfc_steps.list_rfc_decisions(desk, rfc_id, EVERYTHING).items[::-1],
        arbitrations=rfc_steps.list_rfc_arbitrations(desk, rfc_id, EVERYTHING).items,
        comments=rfcs.list_rfc_comments(desk, rfc_id, EVERYTHING).items,
        attachments=rfcs.list_rfc_attachments(desk, rfc_id, EVERYTHING).items,
        timeline=rfcs.list_rfc_timeline(desk, rfc_id, EVERYTHING).items,
    )


def _reason_hints(desk: Desk, _: object) -> dict[str, Hint]:
    return {"reasons": Hint(help="Tick at least one. " + missing_legend(desk), choices=reason_choices)}


def _attach(desk: Desk, rfc_id: RecordId, files: list[ChosenFile]) -> None:
    for file in files:
        rfcs.create_rfc_attachment(desk, rfc_id, AttachmentName.parse({"filename": file.name}), file.content)


def _prefill_originator(desk: Desk, _: object) -> dict[str, Any]:
    return {"originator": desk.actor.party_code}


_HINTS = {
    "name": choices.LINE,
    "description": Hint(help="What is to change, and why."),
    "details": Hint(help="For the Details column of the quarterly and annual reports."),
    "originator": Hint(help="", choices=choices.own_party, required=True),
    "type": Hint("Proposed type", "An assessor settles it (AM 11(3)).", rfc_progress.TYPES, "radios"),
    "research": Hint(
        "It is research and development", "Type IV needs this, the next, or both.", widget="checkbox"
    ),
    "amends_methodology": Hint("It amends the methodology", widget="checkbox"),
    "go_live_window": Hint(
        help="The window that holds the date, if left out.", choices=choices.coming_windows
    ),
    "anticipated_usage": Hint(help="How many more of each a day. The assessment adds them to past days."),
    **choices.usage_hints("anticipated_usage"),
    "alterations": Hint(help="Other changes to simulate. A second person validates them (AMP 3.1.2)."),
    **choices.ALTERATIONS,
}
_EDIT_HINTS = _HINTS | {
    "go_live_window": Hint(help="It follows a new date by itself.", choices=choices.coming_windows)
}
_SECTIONS = {
    "The change": [
        "name",
        "description",
        "requirement",
        "cost_sharing",
        "originator",
        "algorithm",
        "reasons",
    ],
    "Type": ["type", "research", "amends_methodology"],
    "Going live": ["go_live_date", "go_live_window"],
    "Effect on the algorithm": ["anticipated_usage", "alterations"],
}

area.offer(
    Action(
        rfcs.create_rfc,
        "/rfcs/new",
        "New Request for Change",
        back="/rfcs",
        then="/rfcs/{id}",
        done="The draft is saved. Other parties see it once you submit it.",
        intro="This saves a draft. You can go on changing it before you submit it.",
        button="Save the draft",
        hints=_HINTS,
        more_hints=_reason_hints,
        sections=_SECTIONS,
        initial=_prefill_originator,
    ),
    Action(
        rfcs.revise_rfc,
        f"{_RFC}/edit",
        "Edit the request",
        back=_RFC,
        intro="Once it is submitted, each change makes a new revision. New usage, alterations or window, "
        "or a delay, make its evaluation stale (AMP 5.1).",
        button="Save",
        hints=_EDIT_HINTS,
        more_hints=_reason_hints,
        sections=_SECTIONS,
        record=rfcs.read_rfc,
    ),
    Action(
        rfc_steps.propose_rfc_revision,
        f"{_RFC}/proposed-revision",
        "Propose a revision",
        back=_RFC,
        done="The revision waits for the other signatories.",
        intro="Several parties signed this request, so it changes once all of them agree (AM 10(6)).",
        hints=_EDIT_HINTS,
        more_hints=_reason_hints,
        sections=_SECTIONS,
        record=rfcs.read_rfc,
    ),
    Action(
        rfcs.enter_past_rfc,
        "/rfcs/history",
        "Enter a past request",
        back="/rfcs",
        then="/rfcs/{id}",
        intro="For one that went live before this service was used, so that reports can cover it.",
        hints={
            "name": choices.LINE,
            "originator": Hint(choices=choices.parties),
        },
        more_hints=_reason_hints,
        sections={"": ["name", "go_live_date", "requirement", "initiator", "reasons", "details"]},
    ),
    Action(
        rfcs.create_rfc_comment,
        f"{_RFC}/comments",
        "Comment",
        back=_RFC,
        then=f"{_RFC}#comments",
        done="",
        hints={"text": Hint("Your comment")},
        record=rfcs.read_rfc,
        guarded=False,
    ),
    Action(
        rfcs.create_rfc_attachment,
        f"{_RFC}/attachments",
        "Attach files",
        back=_RFC,
        done="Attached.",
        intro="Whoever sees the request can download them.",
        record=rfcs.read_rfc,
        guarded=False,
        through=_attach,
    ),
)

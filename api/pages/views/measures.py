"""Corrective measures (AM 8). Each is submitted and decided through its request."""

from collections.abc import Callable
from typing import Any

from api.pages import choices
from api.pages.actions import Action
from api.pages.area import Area
from api.pages.forms.schema import Choices, Hint
from api.pages.lists import EVERYTHING, listing
from api.pages.rendering import View, view
from api.pages.wording import day, words
from api.routers import corrective_measures as measures
from api.routers.assessments import list_assessments
from api.routers.deteriorations import list_deteriorations
from api.routers.rfcs import read_rfc
from couplingdesk.assessments.schemas import AssessmentFilter
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import MAX_LIMIT
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance.deteriorations import DeteriorationFilter
from couplingdesk.governance.measure_rules.rules import MeasureAction
from couplingdesk.governance.measures.schemas import MeasureFilter
from models.assessments import Verdict

area = Area()

# The form for each step, in the order in which they are offered.
FORMS = {
    MeasureAction.ANNOUNCE: "announce_corrective_measure",
    MeasureAction.SHARE: "share_usage_limit",
    MeasureAction.REPORT_BREACH: "report_usage_limit_breaches",
    MeasureAction.RECORD_PLANS: "record_corrective_measure_plans",
    MeasureAction.REVISE: "revise_corrective_measure",
    MeasureAction.END: "end_corrective_measure",
}
_MEASURE = "/corrective-measures/{measure_id}"


@area.page("/corrective-measures")
def show_measures(desk: Desk, query: MeasureFilter) -> View:
    listed = listing(desk, measures.list_corrective_measures, query, {"status": Hint(), "kind": Hint()})
    return view("measures/list.html", list=listed)


@area.page(_MEASURE)
def show_measure(desk: Desk, measure_id: RecordId) -> View:
    measure = measures.read_corrective_measure(desk, measure_id)
    sharings = measures.list_usage_limit_sharings(desk, measure_id, EVERYTHING).items
    return view(
        "measures/show.html",
        measure=measure,
        rfc=read_rfc(desk, measure.rfc_id) if measure.rfc_id else None,
        forms=[form for action, form in FORMS.items() if action in measure.actions],
        sharing=sharings[-1] if sharings else None,
        breaches=measures.list_usage_limit_breaches(desk, measure_id, EVERYTHING).items,
        timeline=measures.list_corrective_measure_timeline(desk, measure_id, EVERYTHING).items,
    )


def _offer_failed_assessments(desk: Desk) -> Choices:
    failed = list_assessments(desk, AssessmentFilter(verdict=Verdict.FAIL, limit=MAX_LIMIT)).items
    return {
        each.id: f"{each.id}: {words(each.kind)}, {each.dataset}, {day(each.as_of)}" for each in failed[::-1]
    }


def _offer_deteriorations(desk: Desk) -> Choices:
    recorded = list_deteriorations(desk, DeteriorationFilter(limit=MAX_LIMIT)).items
    return {each.id: f"{each.reference}, {day(each.detected_on)}" for each in recorded[::-1]}


def _step_action(operation: Callable[..., Any], path: str, title: str, **more: Any) -> Action:
    return Action(
        operation, f"{_MEASURE}/{path}", title, back=_MEASURE, record=measures.read_corrective_measure, **more
    )


_NAME_AND_DAYS = {"name": choices.LINE, "starts_on": Hint("First day"), "ends_on": Hint("Last day", "")}
_HINTS = {
    **_NAME_AND_DAYS,
    "originator": Hint(help="", choices=choices.own_party, required=True),
    "grounds": Hint(help="It needs one of these before it is submitted (AM 8(1))."),
    "grounds.assessment": Hint("Failed assessment", "", _offer_failed_assessments),
    "grounds.deterioration": Hint("Deterioration", "", _offer_deteriorations),
    "grounds.report": Hint(
        "Other grounds",
        "Such as a report made elsewhere. They are published as stated without evidence.",
        widget="line",
    ),
    "grounds.rfc": Hint("Request that cannot be rejected", "", choices.pending_rfcs),
    "limit": Hint("Usage limit", "Only for a measure of that kind."),
    "limit.indicator": Hint("Product"),
    "limit.value": Hint("At most a day", "For all parties together."),
    "why_no_other_measure": Hint("Why no other measure will do"),
    **choices.ALTERATIONS,
}
_SECTIONS = {
    "The measure": ["name", "kind", "originator", "starts_on", "ends_on", "reason"],
    "What it rests on": ["grounds"],
    "What it does": ["limit", "why_no_other_measure", "alterations"],
}

area.offer(
    Action(
        measures.propose_corrective_measure,
        "/corrective-measures/new",
        "Propose a measure",
        back="/corrective-measures",
        then="/corrective-measures/{id}",
        done="The proposal is saved as a draft. Submit it through its request.",
        intro="This also drafts the Request for Change through which the measure is submitted and decided.",
        button="Save the draft",
        hints=_HINTS,
        sections=_SECTIONS,
        initial=lambda desk, _: {"originator": desk.actor.party_code},
    ),
    Action(
        measures.enter_past_corrective_measure,
        "/corrective-measures/history",
        "Enter a past measure",
        back="/corrective-measures",
        then="/corrective-measures/{id}",
        intro="For one that applied before this service was used. It goes into the public register.",
        hints=_NAME_AND_DAYS,
        sections={"": ["name", "starts_on", "ends_on", "kind", "reason", "future_plans"]},
    ),
    _step_action(
        measures.revise_corrective_measure,
        "edit",
        "Edit the measure",
        intro="Once it is approved, it can only be shortened.",
        button="Save",
        hints=_HINTS,
        sections=_SECTIONS,
    ),
    _step_action(
        measures.propose_corrective_measure_revision,
        "proposed-revision",
        "Propose a revision",
        done="The revision waits for the other signatories, on the measure's request.",
        intro="Several parties signed its request, so it changes once all of them agree (AM 10(6)).",
        hints=_HINTS,
        sections=_SECTIONS,
    ),
    _step_action(
        measures.announce_corrective_measure,
        "announce",
        "Announce the measure",
        done="The measure is in the public register.",
        intro="It goes into the public register now, and starts by itself on its first day (AM 8(10)).",
    ),
    _step_action(
        measures.end_corrective_measure,
        "end",
        "End it early",
        done="The early end is announced.",
        intro="An early end is announced ahead in the public register, like the start (AM 8(10)).",
        hints={"ends_on": Hint("New last day", "")},
    ),
    _step_action(
        measures.record_corrective_measure_plans,
        "future-plans",
        "Record future plans",
        intro="What will be done about the measure's cause. It is published in its report (AM 8(11)).",
        initial=lambda _, measure: measure,
    ),
    _step_action(
        measures.share_usage_limit,
        "share",
        "Share the limit",
        done="The limit is shared.",
        intro="By recent usage, by the usage before the growth, equally, or as agreed (AM 8(8)).",
        hints={
            "dataset": choices.DATASET,
            "method": Hint(help="Pro rata to recent usage if left out, or as agreed if you enter shares."),
            "usage_from": Hint("Usage before the growth: from", "The recent months a year ago if left out."),
            "usage_to": Hint("Usage before the growth: to"),
            "parties": Hint(
                "Parties with equal shares", "Those with recent usage if left out.", choices.parties
            ),
            "stop_on_warning": Hint("Warn me first", "Such as when a party could work out another's usage."),
            "shares": Hint("Agreed shares"),
            "shares.key": Hint("Party", choices=choices.parties),
            "shares.value": Hint("Share a day"),
        },
        initial=lambda desk, _: choices.only_dataset(desk) | {"stop_on_warning": True},
    ),
    _step_action(
        measures.report_usage_limit_breaches,
        "report-breaches",
        "Record a report of breaches",
        intro="Records that the regulator was told of a party's breaches (AM 8(8)).",
        hints={"party": Hint(choices=choices.parties), "on": Hint("Day")},
    ),
)

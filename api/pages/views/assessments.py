"""Assessments: starting one, following it, and its evaluation report."""

from contextlib import suppress
from functools import partial

from fastapi import Response

from api.pages import choices
from api.pages.actions import Action, require
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import listing
from api.pages.next_steps import find_next_step
from api.pages.rendering import View, reload_page, view
from api.routers import assessments, runs
from api.routers.rfcs import read_rfc
from couplingdesk.algorithms import spec_of
from couplingdesk.assessments.kinds import KINDS
from couplingdesk.assessments.kinds.spec import AssessmentKindSpec
from couplingdesk.assessments.permissions import roles_to_start
from couplingdesk.assessments.planning.request import AssessmentCreate, CommonRequest
from couplingdesk.assessments.schemas import AssessmentFilter, RunFilter
from couplingdesk.assessments.verdicts import stored
from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import RecordId
from couplingdesk.errors import Forbidden
from couplingdesk.reports.content import Chapter, Document
from couplingdesk.reports.evaluation.compared_day import has_runs
from couplingdesk.reports.evaluation.document import evaluation_report
from couplingdesk.reports.evaluation.findings import finding_blocks
from couplingdesk.reports.evaluation.times import slowdown_chart
from models.assessments import AssessmentKind, AssessmentStatus

area = Area()
area.download("/assessments/{assessment_id}/waiting-days", runs.download_waiting_days)
area.download("/assessments/{assessment_id}/runs/{run_id}/day", runs.download_run_day)

_QUESTIONS = {
    AssessmentKind.IMPACT: "Is the algorithm still fast enough with these requests in it?",
    AssessmentKind.REMEDY: "What is the mildest corrective measure under which these requests pass?",
    AssessmentKind.SCALABILITY: "Will it cope with the usage of the coming years, and with how much more?",
    AssessmentKind.MONITORING: "Are recent usage and performance within the tested range and the thresholds?",
    AssessmentKind.OPTIMALITY: "How much economic surplus would more time have found?",
    AssessmentKind.REPEATABILITY: "Do two runs of the same day give the same result?",
    AssessmentKind.PRODUCT_IMPACT: "What does each optional product cost in time and surplus?",
    AssessmentKind.SENSITIVITY: "For how many years do the thresholds hold if usage goes on growing?",
    AssessmentKind.STRESS: "How does a release behave under much harder conditions?",
    AssessmentKind.REPLAY: "Does a past day clear again to its stored result?",
    AssessmentKind.RESEARCH: "How does one version of the engine compare with another?",
    AssessmentKind.CONVERSION: "What changes when classic complex orders become scalable ones?",
}

_HINTS = {
    "dataset": choices.DATASET,
    "engine": Hint(choices=choices.engines),
    "reference_engine": Hint(choices=choices.engines, help="The built-in engine if left out."),
    "rfcs": Hint("Or these requests", choices=choices.pending_rfcs),
    "go_live_window": Hint("All requests of a window", "", choices.windows),
    "from": Hint("First day", "With the last day, replaces the regulation's set of days."),
    "to": Hint("Last day"),
    "as_of": Hint(help="The day of drafting, from which the sets of days are counted. Today if left out."),
    "exclude_clock_changes": Hint("Leave out the days on which the clocks change"),
    "exclude_decoupled_days": Hint("Leave out decoupled days"),
    "fresh": Hint("Run every day anew", "Even where an equal run could be reused."),
    "adverse": Hint("Also show the adverse case", "With every added order near the price. It never decides."),
    "usage_range": Hint(help="The one in force if left out.", choices=choices.usage_ranges),
    "thresholds.share_of_days_pct": Hint("Share of days"),
    "thresholds.limit_rt": Hint("Limit"),
    "thresholds.mean_limit_rt": Hint("Limit of the mean"),
    "alterations": Hint(help="The verdict is preliminary until a second person has validated them."),
    **choices.ALTERATIONS,
    **choices.GROWTH_RATES,
}


@area.page("/assessments")
def show_assessments(desk: Desk, query: AssessmentFilter) -> View:
    filters = {"kind": Hint(), "status": Hint(), "verdict": Hint(), "dataset": choices.DATASET}
    listed = listing(desk, assessments.list_assessments, query, filters)
    return view("assessments/list.html", list=listed, synthetic=choices.synthetic_datasets(desk))


@area.page("/assessments/new")
def choose_kind(desk: Desk) -> View:
    require(desk.actor, assessments.create_assessment)
    return view("assessments/kinds.html", kinds=KINDS, questions=_QUESTIONS)


@area.page("/assessments/{assessment_id}")
def show_assessment(desk: Desk, assessment_id: RecordId) -> View:
    assessment = assessments.read_assessment(desk, assessment_id)
    report = None
    if assessment.status is AssessmentStatus.COMPLETED:
        with suppress(Forbidden):
            report = report_of(desk, assessment_id)
    rfcs = [read_rfc(desk, rfc_id) for rfc_id in assessment.rfcs]
    return view(
        "assessments/show.html",
        assessment=assessment,
        kind=KINDS[assessment.kind],
        rfcs=rfcs,
        next_step=find_next_step(desk, assessment, report, rfcs),
        report=report,
        has_days=report is not None and has_runs(report),
        document=_build_document(desk, report) if report else None,
    )


@area.page("/assessments/{assessment_id}/progress")
def show_progress(desk: Desk, assessment_id: RecordId, waiting: bool = False) -> View | Response:
    """Draw the progress that htmx asks for again and again, until the page has more to show."""
    assessment = assessments.read_assessment(desk, assessment_id)
    if assessment.finished_at or waiting != bool(assessment.runs_waiting):
        return reload_page()
    return view("assessments/progress.html", assessment=assessment)


@area.page("/assessments/{assessment_id}/runs")
def show_runs(desk: Desk, assessment_id: RecordId, query: RunFilter) -> View:
    fetch = partial(runs.list_runs, assessment_id=assessment_id)
    filters = {"scenario": Hint(), "status": Hint(), "delivery_day": Hint()}
    listed = listing(desk, fetch, query, filters, last_first=False)
    measure = spec_of(assessments.read_assessment(desk, assessment_id).algorithm).measure.name("Time")
    return view("assessments/runs.html", assessment_id=assessment_id, measure=measure, list=listed)


def report_of(desk: Desk, assessment_id: int) -> EvaluationReport:
    """Return an assessment's stored report, or refuse a caller who may not read it."""
    return stored.report_of(desk, stored.load_to_read(desk, assessment_id))


def _build_document(desk: Desk, report: EvaluationReport) -> Document:
    """Build the evaluation report as its page shows it.

    The page's banner gives the verdict, so only the findings remain of that chapter. The slowdown, which the
    report gives as a table, gets a chart.
    """
    document = evaluation_report(desk, report)
    chapters = {chapter.key: chapter for chapter in document.chapters}
    chapters["verdict"] = Chapter(key="findings", title="Findings", blocks=finding_blocks(report))
    if any(scenario.slowdown for scenario in report.scenarios):
        chapters["times"].blocks.insert(1, slowdown_chart(report))
    document.chapters = [chapter for chapter in chapters.values() if chapter.blocks]
    return document


def _start_action(name: AssessmentKind, kind: AssessmentKindSpec) -> Action:
    """Make the form that starts one kind of assessment, with only the fields that it takes."""
    unused = set(AssessmentCreate.model_fields) - set(CommonRequest.model_fields) - set(kind.options)
    rarely_wanted = {"thresholds", "growth_rates"}
    return Action(
        assessments.create_assessment,
        f"/assessments/new/{name}",
        kind.title,
        alias=f"start_{name}",
        roles=roles_to_start(name),
        back="/assessments",
        then="/assessments/{id}",
        done="",
        intro=f"{_QUESTIONS[name]} ({kind.article})",
        button="Start the assessment",
        hints=_HINTS,
        sections={
            "What to assess": [
                *("dataset", "engine", "go_live_window", "rfcs"),
                *(option for option in kind.options if option not in rarely_wanted),
            ],
            "Days": ["from", "to"],
        },
        without=[*unused, *(() if kind.uses_rfcs else ("rfcs", "go_live_window"))],
        fixed={"kind": name},
        initial=lambda desk, _: choices.only_dataset(desk),
    )


_ASSESSMENT = "/assessments/{assessment_id}"

area.offer(
    *(_start_action(name, kind) for name, kind in KINDS.items()),
    Action(
        assessments.cancel_assessment,
        f"{_ASSESSMENT}/cancel",
        "Cancel the assessment",
        back=_ASSESSMENT,
        done="The assessment is cancelled.",
        intro="Its engines stop now. The runs that are finished can be reused by a later assessment.",
        destructive=True,
        record=assessments.read_assessment,
        guarded=False,
    ),
    Action(
        assessments.draft_measure_from_remedy,
        f"{_ASSESSMENT}/corrective-measure",
        "Draft the corrective measure",
        back=_ASSESSMENT,
        then="/corrective-measures/{id}",
        done="The measure is saved as a draft. Submit it through its request.",
        intro="The draft takes its kind, limit and reasons from the remedy. Every field may stay empty.",
        button="Save the draft",
        hints={
            "starts_on": Hint("First day"),
            "ends_on": Hint("Last day"),
            "originator": Hint(choices=choices.parties),
        },
        record=assessments.read_assessment,
        guarded=False,
    ),
    Action(
        runs.import_results,
        f"{_ASSESSMENT}/results",
        "Upload results",
        back=_ASSESSMENT,
        answer="imported.html",
        intro="The table that came with the days, filled in. It may come in parts.",
        hints=choices.FILE_OPTIONS,
        sections={"": ["machine", "dry_run"]},
        record=assessments.read_assessment,
        guarded=False,
    ),
    Action(
        runs.report_run_result,
        f"{_ASSESSMENT}/runs/{{run_id}}/result",
        "Upload the result",
        back=f"{_ASSESSMENT}/runs",
        intro="The result file of this run, from the offline engine.",
        record=runs.read_run,
    ),
)

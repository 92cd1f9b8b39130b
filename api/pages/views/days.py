"""Clearing market days, and a day of an assessment as baseline beside scenario."""

from functools import partial

from fastapi import Response

from api.pages.actions import Action
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import listing
from api.pages.rendering import View, reload_page, reload_unless, view
from api.routers import clearings, compared_days
from api.routers.dataset_days import read_stored_day
from api.routers.datasets import read_dataset
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Code, Day, RecordId
from couplingdesk.datasets.clearings import ClearingFilter, ClearingRead
from couplingdesk.errors import NotFound
from couplingdesk.reports.evaluation import compared_day
from couplingdesk.reports.evaluation.compared_day import ComparisonQuery
from models.clearings import OPEN

_DAY = "/datasets/{name}/days/{delivery_day}"
_CLEARINGS = "/datasets/{name}/clearings"
_COMPARED = "/assessments/{assessment_id}/days/{delivery_day}"

area = Area()
area.download(f"{_DAY}/clearing/result", clearings.download_cleared_result)


@area.page(f"{_DAY}/progress")
def follow_day(desk: Desk, name: Code, delivery_day: Day) -> Response:
    clearing = clearing_of(desk, name, delivery_day)
    return reload_unless(clearing is not None and clearing.status in OPEN)


@area.page(_CLEARINGS)
def show_clearings(desk: Desk, name: Code, query: ClearingFilter) -> View:
    filters = {"status": Hint(), "from": Hint(), "to": Hint()}
    return view(
        "datasets/clearings.html",
        name=name,
        progress=clearings.read_clearing_progress(desk, name),
        list=listing(desk, partial(clearings.list_clearings, name=name), query, filters),
    )


@area.page(f"{_CLEARINGS}/progress")
def follow_clearings(desk: Desk, name: Code) -> View | Response:
    progress = clearings.read_clearing_progress(desk, name)
    if progress.waiting:
        return view("datasets/clearing_progress.html", name=name, progress=progress)
    return reload_page()


@area.page("/assessments/{assessment_id}/days")
def show_days(desk: Desk, assessment_id: RecordId, scenario: str | None = None) -> View:
    report = compared_day.read_report(desk, assessment_id)
    return view("assessments/days.html", report=report, days=compared_day.list_days(report, scenario))


@area.page(_COMPARED)
def show_compared_day(desk: Desk, assessment_id: RecordId, delivery_day: Day, query: ComparisonQuery) -> View:
    compared = compared_days.read_compared_day(desk, assessment_id, delivery_day, query)
    return view("assessments/compared_day.html", compared=compared)


@area.page(f"{_COMPARED}/progress")
def follow_compared_day(desk: Desk, assessment_id: RecordId, delivery_day: Day) -> Response:
    return reload_unless(
        compared_day.is_clearing(desk, assessment_id=assessment_id, delivery_day=delivery_day)
    )


def clearing_of(desk: Desk, name: str, delivery_day: Day) -> ClearingRead | None:
    """Return the service's own clearing of a day, or None if nobody has asked for one."""
    try:
        return clearings.read_clearing(desk, name, delivery_day)
    except NotFound:
        return None


_TIME_LIMIT = {"time_limit_s": Hint("Time limit (seconds)")}
_APART = "The result is kept apart from production's, and no report or monitoring uses it."

area.offer(
    Action(
        clearings.clear_day,
        f"{_DAY}/clear",
        "Clear the day",
        back=_DAY,
        then=f"{_DAY}?result=service",
        done="",
        intro=f"A worker clears it with the built-in engine. {_APART}",
        hints=_TIME_LIMIT,
        record=read_stored_day,
        guarded=False,
    ),
    Action(
        clearings.clear_days,
        "/datasets/{name}/clear",
        "Clear days",
        back="/datasets/{name}",
        then=_CLEARINGS,
        done="",
        intro=f"The built-in engine clears each stored day, after any waiting assessment. {_APART}",
        button="Clear the days",
        hints={"from": Hint("First day"), "to": Hint("Last day"), **_TIME_LIMIT},
        sections={"": ["from", "to", "time_limit_s"]},
        record=read_dataset,
        guarded=False,
    ),
    Action(
        clearings.cancel_clearings,
        f"{_CLEARINGS}/cancel",
        "Stop clearing",
        back=_CLEARINGS,
        done="No day is waiting to be cleared.",
        intro="The days that are cleared already keep their results.",
        destructive=True,
        record=read_dataset,
        guarded=False,
    ),
    Action(
        compared_days.clear_compared_day,
        f"{_COMPARED}/clear",
        "Find the prices by period",
        back=_COMPARED,
        then=f"{_COMPARED}?scenario={{scenario}}&against={{against}}",
        done="",
        intro="A worker builds both days again, and the built-in engine clears each to its first solution. "
        "The report and its verdict do not change.",
        button="Clear both days",
        hints={"against": Hint("Beside"), "time_limit_s": Hint("Time limit (seconds)", "For each day.")},
        sections={"": ["time_limit_s"]},
    ),
)

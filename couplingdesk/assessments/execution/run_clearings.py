"""Clearing a run's day again, for the prices by period that a run does not keep."""

from math import isclose
from typing import Any

from sqlmodel import col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.runs import RunRequest
from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.assessments.execution.downloads import build_day_of
from couplingdesk.assessments.execution.records import scenario_of
from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.datasets import clearings
from couplingdesk.scenarios.alterations import engine_parameters
from models.assessments import Assessment, Run
from models.clearings import Clearing


def latest_clearing(desk: Desk, run: Run) -> Clearing | None:
    rows = select(Clearing).filter_by(run_id=run.id).order_by(col(Clearing.id).desc())
    return desk.session.exec(rows.limit(1)).first()


def clear_run(desk: Desk, *, run: Run, time_limit_s: float) -> None:
    """Queue a clearing of the run's day, unless the run kept its result or has such a clearing already."""
    earlier = latest_clearing(desk, run)
    if kept_result(run) or (earlier and (earlier.is_open or earlier.result_sha256)):
        return
    clearing = Clearing(
        run_id=run.id,
        delivery_day=run.delivery_day,
        day_sha256=run.day_hash,
        time_limit_s=time_limit_s,
        requested_by=desk.actor.name,
    )
    audit.created(desk, clearing, "requested")
    clearings.queue(desk, clearing)


def kept_result(run: Run) -> str | None:
    """The hash of the run's whole result, if it kept one that has a solution."""
    return None if run.time_to_first_solution_s is None else run.result_hash


def build_request(desk: Desk, clearing: Clearing, run: Run) -> tuple[AlgorithmSpec[Any, Any], RunRequest]:
    """Build the engine's request: to the first solution, as the run was, but with no limit on work."""
    scenario = scenario_of(desk, run)
    parameters = engine_parameters(scenario.alterations) if scenario.engine.type == "builtin" else {}
    day = build_day_of(desk, run, scenario)
    request = RunRequest(day, clearing.time_limit_s, first_solution=True, parameters=parameters)
    return spec_of(desk.load(Assessment, run.assessment_id).algorithm), request


def describe_solution(desk: Desk, run: Run, clearing: Clearing) -> str:
    """Say how the clearing's solution relates to the one that the assessment judged."""
    engine = scenario_of(desk, run).engine
    ours = f"the first solution of the built-in engine {clearing.engine_version}"
    if run.time_to_first_solution_s is None:
        return f"The run was stopped. This is {ours} when given more time, and no verdict saw it."
    if engine.type != "builtin":
        return (
            f"The run was made on {engine.name}, whose prices are not kept. This is {ours}, which may differ."
        )
    if run.welfare is None or clearing.welfare is None:
        return f"The day was run again, on the built-in engine {clearing.engine_version}."
    if isclose(run.welfare, clearing.welfare, rel_tol=1e-12, abs_tol=0.01):
        return f"This is {ours}, found again. It has the same welfare as the run's."
    difference = f"{clearing.welfare - run.welfare:+,.2f} EUR"
    return f"This is {ours}. It is not the one that the run found: its welfare differs by {difference}."

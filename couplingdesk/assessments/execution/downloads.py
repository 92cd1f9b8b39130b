"""The days of an assessment's runs, as files. They are order books, which members never see."""

import csv
import hashlib
import io
import json
import zipfile
from collections.abc import Sequence
from typing import Any

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.day_files import compress_pieces, fetch_day_file
from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.assessments.execution.records import scenario_of, scenarios_of
from couplingdesk.assessments.planning.study import Scenario
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import MAX_LIMIT, Paging
from couplingdesk.errors import Conflict, NotFound
from couplingdesk.scenarios.alterations import engine_parameters
from models.assessments import Assessment, Run, RunStatus
from models.settings import MEBIBYTE

MAX_ARCHIVE_BYTES = 256 * MEBIBYTE

_RUN_COLUMNS = ("run", "scenario", "delivery_day")


class ArchivePart(Paging):
    limit: int = Field(default=MAX_LIMIT, ge=1, le=MAX_LIMIT)


def waiting_days(desk: Desk, *, assessment: Assessment, part: ArchivePart) -> bytes:
    """A zip of the days that wait for a result, with how to run each and a table to fill in."""
    if assessment.is_open and assessment.runs_finished + assessment.runs_waiting < assessment.runs_planned:
        raise Conflict("The days are still being prepared", remedy="Ask again in a moment.")
    waiting = select(Run).filter_by(assessment_id=assessment.id, status=RunStatus.WAITING)
    in_order = waiting.order_by(col(Run.delivery_day), col(Run.id))
    runs = desk.session.exec(in_order.limit(part.limit).offset(part.offset)).all()
    if not runs:
        raise Conflict(f"Assessment {assessment.id} is {assessment.status} and has no such day waiting")
    scenarios = scenarios_of(desk, assessment.id, {run.scenario for run in runs})
    spec = spec_of(assessment.algorithm)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(
            "runs.json", json.dumps([_describe_run(run, scenarios[run.scenario]) for run in runs], indent=1)
        )
        archive.writestr("results.csv", _write_blank_table(runs, spec))
        for count, run in enumerate(runs):
            archive.writestr(file_name(run), fetch_day_file(desk, spec, run.input_hash or ""))
            if count and content.tell() > MAX_ARCHIVE_BYTES:
                raise Conflict(
                    f"The days make more than {MAX_ARCHIVE_BYTES // MEBIBYTE} MiB",
                    remedy=f"Download them in parts, with limit={count} and offset.",
                )
    return content.getvalue()


def day_of(desk: Desk, *, run: Run) -> bytes:
    """The gzipped day that the engine was given. Unless it was set out for download, it is built again."""
    scenario = scenario_of(desk, run)
    if scenario.engine.type == "offline" and run.input_hash:
        return fetch_day_file(desk, scenario.spec, run.input_hash)
    return compress_pieces(scenario.spec.export_day(build_day_of(desk, run, scenario)))


def build_day_of(desk: Desk, run: Run, scenario: Scenario) -> bytes:
    """The day that the engine was given, in its stored form."""
    if scenario.engine.type == "offline" and run.input_hash:
        return blobs.fetch(desk, run.input_hash)
    data = blobs.fetch(desk, run.day_hash)
    stored = scenario.spec.decode_day(data)
    if (day := scenario.build(stored)) is not stored:
        data = scenario.spec.encode_day(day)
    if run.input_hash not in (None, hashlib.sha256(data).hexdigest()):
        raise Conflict("This release builds the scenario otherwise than the one that ran it")
    return data


def result_of(desk: Desk, *, run: Run) -> bytes:
    """The whole result of a run that kept it."""
    if run.result_hash is None:
        raise NotFound(
            f"Run {run.id} has no stored result: only finished searches of the studies keep theirs"
        )
    return blobs.fetch(desk, run.result_hash)


def file_name(run: Run) -> str:
    """The path of the run's day in the zip of waiting days."""
    return f"{run.scenario}/{run.delivery_day}.json.gz"


def _describe_run(run: Run, scenario: Scenario) -> dict[str, object]:
    """The run's entry in `runs.json`."""
    return {
        "run": run.id,
        "file": file_name(run),
        "scenario": run.scenario,
        "delivery_day": run.delivery_day.isoformat(),
        "engine": {"name": scenario.engine.name, "version": scenario.engine.version},
        "time_limit_s": run.time_limit_s,
        "first_solution": run.first_solution,
        "node_limit": run.node_limit,
        "parameters": engine_parameters(scenario.alterations),
        "needs": scenario.needs,
        "input_hash": run.input_hash,
    }


def _write_blank_table(runs: Sequence[Run], spec: AlgorithmSpec[Any, Any]) -> str:
    text = io.StringIO()
    welfare = ["welfare"] if "welfare" in spec.engine.capabilities else []
    table = csv.DictWriter(text, [*_RUN_COLUMNS, spec.measure.reported, "status", *welfare])
    table.writeheader()
    table.writerows(
        {"run": run.id, "scenario": run.scenario, "delivery_day": run.delivery_day} for run in runs
    )
    return text.getvalue()

"""The engine that a worker uses for a run."""

import re

from couplingdesk.assessments.execution.engines.builtin import BuiltinEngine
from couplingdesk.assessments.execution.engines.command import CommandEngine
from couplingdesk.assessments.execution.engines.contract import Engine
from couplingdesk.assessments.planning.engines import EngineSpec, known_engines
from couplingdesk.errors import Conflict
from models.settings import AssessmentSettings


def installed_spec(spec: EngineSpec, settings: AssessmentSettings) -> EngineSpec:
    """This worker's engine of that name, if it can stand for the one that the assessment was posted for.

    An upgrade replaces the built-in engine, so a later release of it finishes what an earlier one began.
    The report then says so.
    """
    here = known_engines(settings, spec.algorithm).get(spec.name)
    if here is not None and (here == spec or _is_upgrade(here, spec)):
        return here
    found = "is not configured" if here is None else f"is version {here.version} or is called otherwise"
    raise Conflict(
        f"The assessment is for {spec.name} {spec.version}, but on this worker that engine {found}",
        remedy="Give the API and every worker the same engines, and post the assessment again.",
    )


def engine_for(spec: EngineSpec, settings: AssessmentSettings) -> Engine:
    """The engine on this worker that runs an assessment posted for `spec`."""
    return open_engine(installed_spec(spec, settings), settings)


def open_engine(installed: EngineSpec, settings: AssessmentSettings) -> Engine:
    """The engine for a spec that `installed_spec` gave."""
    if installed.type == "builtin":
        return BuiltinEngine(installed.algorithm)
    return CommandEngine(settings.engines[installed.name], installed.algorithm)


def _is_upgrade(here: EngineSpec, posted: EngineSpec) -> bool:
    return here.type == posted.type == "builtin" and _numbers(here.version) >= _numbers(posted.version)


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]

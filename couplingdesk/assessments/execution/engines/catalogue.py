"""The engine that a worker uses for a run."""

from couplingdesk.assessments.execution.engines import builtin
from couplingdesk.assessments.execution.engines.command import CommandEngine
from couplingdesk.assessments.execution.engines.contract import Engine
from couplingdesk.assessments.planning.engines import EngineSpec, known_engines
from couplingdesk.errors import Conflict
from models.settings import AssessmentSettings


def engine_for(spec: EngineSpec, settings: AssessmentSettings) -> Engine:
    """This worker's engine, if it is the very one that the assessment was posted for."""
    here = known_engines(settings, spec.algorithm).get(spec.name)
    if here != spec:
        found = "is not configured" if here is None else f"is version {here.version} or is called otherwise"
        raise Conflict(
            f"The assessment is for {spec.name} {spec.version}, but on this worker that engine {found}",
            remedy="Give the API and every worker the same engines, and post the assessment again.",
        )
    if spec.type == "builtin":
        return builtin.BuiltinEngine(spec.algorithm)
    return CommandEngine(settings.engines[spec.name], spec.algorithm)

"""The engines that this server knows, by name."""

import hashlib

from couplingdesk import clearing
from couplingdesk.assessments.engines import builtin
from couplingdesk.assessments.engines.command import CommandEngine
from couplingdesk.assessments.engines.contract import ALL_CAPABILITIES, Capability, Engine, EngineSpec
from couplingdesk.assessments.engines.settings import AssessmentSettings, CommandConfig
from couplingdesk.errors import Conflict

BUILTIN = "builtin"
UNSTATED = "unstated"
# Stands for the engine of recorded times that come without the name of one.
PRODUCTION = "production"


def known_engines(settings: AssessmentSettings) -> dict[str, EngineSpec]:
    own = EngineSpec(
        name=BUILTIN,
        version=clearing.VERSION,
        type="builtin",
        capabilities=ALL_CAPABILITIES,
        parameters=builtin.PARAMETERS,
    )
    commands = [_command_spec(name, config) for name, config in settings.engines.items()]
    offline = [
        EngineSpec(
            name=name, version=UNSTATED, type="offline", capabilities=ALL_CAPABILITIES, parameters=None
        )
        for name in settings.offline_engines
    ]
    return {spec.name: spec for spec in (own, *commands, *offline)}


def engine_for(spec: EngineSpec, settings: AssessmentSettings) -> Engine:
    """This worker's engine, if it is the very one that the assessment was posted for."""
    here = known_engines(settings).get(spec.name)
    if here != spec:
        found = "is not configured" if here is None else f"is version {here.version} or is called otherwise"
        raise Conflict(
            f"The assessment is for {spec.name} {spec.version}, but on this worker that engine {found}",
            remedy="Give the API and every worker the same engines, and post the assessment again.",
        )
    return builtin.BuiltinEngine() if spec.type == "builtin" else CommandEngine(settings.engines[spec.name])


def _command_spec(name: str, config: CommandConfig) -> EngineSpec:
    stops_at_node: list[Capability] = ["node_limit"] if config.node_limit_args else []
    return EngineSpec(
        name=name,
        version=config.version,
        type="command",
        capabilities=(*config.gives, *stops_at_node),
        parameters=tuple(config.parameter_args),
        fingerprint=hashlib.sha256(config.model_dump_json(exclude={"grace_s"}).encode()).hexdigest(),
    )

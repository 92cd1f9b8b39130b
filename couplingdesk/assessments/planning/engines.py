"""The engines that this server knows, as an assessment records them."""

import hashlib
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.runs import EngineParameters
from couplingdesk.errors import InvalidInput
from models.rfcs import Algorithm
from models.settings import AssessmentSettings
from models.settings.engines import Capability, CommandConfig

ALL_CAPABILITIES: tuple[Capability, ...] = ("welfare", "prices", "node_limit")
BUILTIN = "builtin"
UNSTATED = "unstated"
# Stands for the engine of recorded times that come without the name of one.
PRODUCTION = "production"


class EngineSpec(BaseModel):
    """An engine as an assessment records it. Every engine gives its algorithm's measure in seconds."""

    model_config = ConfigDict(frozen=True)

    name: str
    version: str
    type: Literal["builtin", "command", "offline"]
    capabilities: tuple[Capability, ...] = Field(description="What it gives or takes beyond that time.")
    parameters: tuple[str, ...] | None = Field(
        default=(), description="Those a scenario may change; null for any."
    )
    fingerprint: str = Field(
        default="", description="Changes with the way it is called, even if its version stays."
    )
    algorithm: Algorithm = Algorithm.SDAC

    @property
    def release(self) -> str:
        """Its version, by which runs are comparable. The built-in engine's includes how it counts work."""
        counting = f" (work count {self.fingerprint})" if self.type == "builtin" and self.fingerprint else ""
        return self.version + counting

    def check_parameters(self, parameters: EngineParameters) -> None:
        """Refuse a parameter that the engine lacks. Ignored, it would pass for one that was assessed."""
        for name in parameters:
            if self.parameters is not None and name not in self.parameters:
                known = ", ".join(self.parameters) or "none"
                raise InvalidInput(f"The engine {self.name} has no parameter {name}; it has: {known}")

    def check_products(self, day: Any) -> None:
        """Refuse a day that the engine does not take. That is known beforehand of the built-in one only."""
        if self.type == "builtin":
            spec_of(self.algorithm).check_solvable(day)


def known_engines(
    settings: AssessmentSettings, algorithm: Algorithm = Algorithm.SDAC
) -> dict[str, EngineSpec]:
    """By name: the algorithm's built-in engine, its configured commands, and the offline engines."""
    builtin = spec_of(algorithm).engine
    own = EngineSpec(
        name=BUILTIN,
        version=builtin.version,
        type="builtin",
        capabilities=builtin.capabilities,
        parameters=builtin.parameters,
        fingerprint=builtin.work_version,
    )
    commands = [
        _command_spec(name, config)
        for name, config in settings.engines.items()
        if config.algorithm == algorithm
    ]
    asked_of_any = tuple(each for each in ALL_CAPABILITIES if each in builtin.capabilities)
    offline = [
        EngineSpec(name=name, version=UNSTATED, type="offline", capabilities=asked_of_any, parameters=None)
        for name in settings.offline_engines
    ]
    return {
        spec.name: spec.model_copy(update={"algorithm": algorithm}) for spec in (own, *commands, *offline)
    }


def _command_spec(name: str, config: CommandConfig) -> EngineSpec:
    # An unused setting of a later release stays out, so that an upgrade changes no fingerprint.
    left_out = {"grace_s", "algorithm"} | (set() if config.work_limit_args else {"work_limit_args"})
    stops_at_node: list[Capability] = ["node_limit"] if config.node_limit_args else []
    return EngineSpec(
        name=name,
        version=config.version,
        type="command",
        capabilities=(*config.gives, *stops_at_node),
        parameters=tuple(config.parameter_args),
        fingerprint=hashlib.sha256(config.model_dump_json(exclude=left_out).encode()).hexdigest(),
    )

"""The engines that this server knows, as an assessment records them."""

import hashlib
from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from couplingdesk import clearing
from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import MarketDay
from models.settings import AssessmentSettings
from models.settings.engines import Capability, CommandConfig

EngineParameters = Mapping[str, bool | int | float | str]
ALL_CAPABILITIES: tuple[Capability, ...] = ("welfare", "prices", "node_limit")
BUILTIN = "builtin"
UNSTATED = "unstated"
# Stands for the engine of recorded times that come without the name of one.
PRODUCTION = "production"
_BUILTIN_PARAMETERS = ("time_limit_s", "node_limit")


class EngineSpec(BaseModel):
    """An engine as an assessment records it. Every engine gives the time to first solution."""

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

    def check_parameters(self, parameters: EngineParameters) -> None:
        """A parameter that the engine would ignore must not pass for one that was assessed."""
        for name in parameters:
            if self.parameters is not None and name not in self.parameters:
                known = ", ".join(self.parameters) or "none"
                raise InvalidInput(f"The engine {self.name} has no parameter {name}; it has: {known}")

    def check_products(self, day: MarketDay) -> None:
        """Only of the built-in engine is it known beforehand what it cannot clear."""
        if self.type == "builtin" and any(order.pun for order in day.merit_orders):
            raise InvalidInput(
                "The built-in engine does not clear PUN orders (pun_orders)",
                remedy="Assess them on a command or offline engine, or as demand_merit_orders, "
                "which clear at their zone's price.",
            )


def known_engines(settings: AssessmentSettings) -> dict[str, EngineSpec]:
    own = EngineSpec(
        name=BUILTIN,
        version=clearing.VERSION,
        type="builtin",
        capabilities=ALL_CAPABILITIES,
        parameters=_BUILTIN_PARAMETERS,
    )
    commands = [_command_spec(name, config) for name, config in settings.engines.items()]
    offline = [
        EngineSpec(
            name=name, version=UNSTATED, type="offline", capabilities=ALL_CAPABILITIES, parameters=None
        )
        for name in settings.offline_engines
    ]
    return {spec.name: spec for spec in (own, *commands, *offline)}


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

"""`result/1`: what an engine makes of a market day. Only the first three fields are required."""

from typing import Any, Literal

import msgspec

from couplingdesk.market.day import Series

Status = Literal["optimal", "feasible", "no_solution", "infeasible"]


class EngineName(msgspec.Struct, frozen=True):
    name: str
    version: str


class ComplexOutcome(msgspec.Struct, frozen=True):
    active: bool
    quantities: Series


class RegionOutcome(msgspec.Struct, frozen=True):
    net_positions: dict[str, Series]
    shadow_prices: list[float]


class Improvement(msgspec.Struct, frozen=True):
    seconds: float
    nodes: int
    welfare: float


class Result(msgspec.Struct, frozen=True):
    format: Literal["result/1"]
    status: Status
    time_to_first_solution_s: float | None
    engine: EngineName | None = None
    welfare: float | None = None
    welfare_bound: float | None = None
    nodes: int | None = None
    prices: dict[str, Series] = {}
    net_positions: dict[str, Series] = {}
    curves: list[float] = []
    blocks: dict[str, float] = {}
    merit_orders: dict[str, float] = {}
    complex_orders: dict[str, ComplexOutcome] = {}
    flows: dict[str, Series] = {}
    boundaries: dict[str, Series] = {}
    flow_based: dict[str, RegionOutcome] = {}
    scheduled_exchanges: dict[str, Any] = {}
    solutions: list[Improvement] = []
    indicators: dict[str, float] = {}

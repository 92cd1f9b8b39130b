"""`result/1`: what an engine makes of a market day. Only the first three fields are required."""

from typing import Any, Literal

import msgspec

from couplingdesk.market.day import Series

Status = Literal["optimal", "feasible", "no_solution", "infeasible"]
StopReason = Literal["time_limit", "work_limit", "node_limit", "cancelled"]

# The parts of the built-in engine's work on the way to a first solution, with their titles.
PHASES = {
    "reading": "Reading and checking the day",
    "model_building": "Building the model",
    "price_forecast": "Forecasting prices",
    "first_matching": "Matching supply and demand for the first time",
    "order_selection": "Choosing which blocks and complex orders to accept",
    "price_finding": "Finding prices that suit every accepted order",
    "validation": "Validating the solution",
}


class EngineName(msgspec.Struct, frozen=True):
    name: str
    version: str


class ComplexOutcome(msgspec.Struct, frozen=True):
    """Whether a complex order is switched on, and its accepted MW in each period."""

    active: bool
    quantities: Series


class RegionOutcome(msgspec.Struct, frozen=True, omit_defaults=True):
    """What a flow-based region traded, and the shadow price of each of its constraints.

    `lta_flows` is the part of the net positions that long-term allocations carry, by border.
    """

    net_positions: dict[str, Series]
    shadow_prices: list[float]
    exchanges: dict[str, Series] = {}
    lta_flows: dict[str, Series] = {}


class Improvement(msgspec.Struct, frozen=True):
    """A solution that was better than all before it, and when it was found."""

    seconds: float
    nodes: int
    welfare: float


class Result(msgspec.Struct, frozen=True):
    """The outcome of one auction: prices, accepted orders and flows, and what finding them took.

    Work is in the engine's own units, which are not seconds and compare only within one engine. `work` is all
    that the run did. `work_by_phase` sums to `work_to_first_solution`, or without a solution to `work`.
    `stopped_by` is the limit that ended the search, if one did.
    """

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
    work_to_first_solution: int | None = None
    work: int | None = None
    work_by_phase: dict[str, int] = {}
    stopped_by: StopReason | None = None
    infeasible_because: list[str] = []

"""Single day-ahead coupling: an auction of `market-day/1`, judged by its time to first solution."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import get_args

import msgspec

from couplingdesk.algorithms.flow_based_tables import read_table
from couplingdesk.algorithms.measures import FIRST_SOLUTION
from couplingdesk.algorithms.runs import MarketOutcome, Measurement, RunRequest
from couplingdesk.algorithms.sdac import engine as builtin
from couplingdesk.algorithms.sdac import results
from couplingdesk.algorithms.sdac.differences import differences
from couplingdesk.algorithms.sdac.views import SdacViewer
from couplingdesk.algorithms.spec import AlgorithmSpec, DaySummary
from couplingdesk.algorithms.terms import OPTIONAL_FIELDS
from couplingdesk.market import files, fit, output, validation
from couplingdesk.market.day import MarketDay
from couplingdesk.market.indicators import (
    INDICATORS,
    NETWORK_USAGE,
    OPTIONAL_COUNTS,
    PRODUCT_USAGE,
    USAGE_INDICATORS,
)
from couplingdesk.market.published import published_price
from couplingdesk.market.result import Result, Status
from couplingdesk.market.usage import count_usage
from couplingdesk.readers.market_days import read_market_day
from couplingdesk.readers.options import ReadOptions
from couplingdesk.readers.prices.series import DayPrices
from couplingdesk.scenarios.alterations import (
    ALTERATION_KINDS,
    GENERATOR,
    Alteration,
    apply_alterations,
    estimate_size,
)
from couplingdesk.scenarios.kinds import GROWING, OPTIONAL_PRODUCTS, TOPOLOGY, Requirement
from couplingdesk.scenarios.plausibility import VolumeExcess, implausible_volumes
from couplingdesk.scenarios.removals import without_requirement
from models.assessments import AssessmentKind
from models.rfcs import Algorithm
from models.settings.engines import Capability

# The kinds of alteration that give the same day on every seed.
_WITHOUT_DRAWS = {
    "add_line",
    "convert_complex_orders",
    "engine_parameter",
    "add_line_set",
    "add_ramp",
    "add_net_position_limit",
    "add_allocation",
    "remove_product",
    "remove_requirement",
    "replace_product",
}


class Sdac(AlgorithmSpec[MarketDay, Result]):
    name = Algorithm.SDAC
    day_format = "market-day/1"
    indicators = INDICATORS
    usage_indicators = USAGE_INDICATORS
    products = PRODUCT_USAGE
    growing = GROWING
    optional_products = OPTIONAL_PRODUCTS
    range_indicators = (*PRODUCT_USAGE, *NETWORK_USAGE)
    optional_counts = OPTIONAL_COUNTS
    alteration_kinds = ALTERATION_KINDS.keys()
    further_terms = (*TOPOLOGY, *get_args(Requirement), *OPTIONAL_FIELDS)
    engine = builtin.ENGINE
    viewer = SdacViewer()
    measure = FIRST_SOLUTION
    kinds = tuple(AssessmentKind)

    def read_day(self, data: bytes, *, delivery_day: date | None, options: ReadOptions) -> MarketDay:
        return read_market_day(data, delivery_day=delivery_day, options=options)

    def validate_day(self, day: MarketDay) -> None:
        validation.validate_day(day)

    def encode_day(self, day: MarketDay) -> bytes:
        return files.encode_day(day)

    def decode_day(self, data: bytes) -> MarketDay:
        return files.decode_day(data)

    def summarise_day(self, day: MarketDay) -> DaySummary:
        return DaySummary(day.delivery_day, count_usage(day), day.mtu_minutes, day.notes, day.synthetic)

    def alter_day(
        self,
        day: MarketDay,
        alterations: Sequence[Alteration],
        *,
        seed: int,
        generator: int = GENERATOR,
        adverse: bool = False,
    ) -> MarketDay:
        self.check_terms(alterations)
        return apply_alterations(
            day, alterations, seed=seed, generator=generator, adverse=adverse, read_blob=read_table
        )

    def implausible_volumes(self, day: MarketDay, altered: MarketDay) -> list[VolumeExcess]:
        return implausible_volumes(day, altered)

    def estimate_size(self, day: MarketDay, alterations: Sequence[Alteration]) -> int:
        self.check_terms(alterations)
        return estimate_size(day, alterations, read_blob=read_table)

    def draws_orders(self, alterations: Sequence[Alteration]) -> bool:
        return any(alteration.kind not in _WITHOUT_DRAWS for alteration in alterations)

    def requirements_in_use(self, day: MarketDay) -> list[Requirement]:
        return [each for each in get_args(Requirement) if without_requirement(day, None, each) != day]

    def check_solvable(self, day: MarketDay) -> None:
        builtin.check_solvable(day)

    def solve(self, request: RunRequest, cancelled: Callable[[], bool]) -> Result:
        return builtin.solve(request, cancelled)

    def read_result(self, data: bytes) -> Result:
        return files.read_result(data)

    def encode_result(self, result: Result) -> bytes:
        return files.encode_result(result)

    def reported_result(self, status: str, seconds: float | None, welfare: float | None) -> Result:
        return Result("result/1", msgspec.convert(status, Status), seconds, welfare=welfare)

    def check_result(self, result: Result, needs: tuple[Capability, ...]) -> None:
        results.check_result(result, needs)

    def check_fit(self, day: MarketDay, result: Result) -> None:
        fit.check_fit(day, result, partial=True)

    def measure_result(self, result: Result) -> Measurement:
        return results.measure_result(result)

    def market_outcome(self, day: MarketDay, result: Result) -> MarketOutcome:
        return results.market_outcome(day, result)

    def output_indicators(self, day: MarketDay, result: Result) -> output.Output:
        return output.output_indicators(day, result)

    def virtual_zones(self, day: MarketDay) -> list[str]:
        return [zone.id for zone in day.zones if zone.virtual]

    def prices(self, day: MarketDay, result: Result) -> list[DayPrices]:
        return [
            DayPrices(
                day.delivery_day,
                zone.id,
                zone.mtu_minutes or day.mtu_minutes,
                dict(enumerate(map(published_price, result.prices[zone.id][:: day.span(zone)]), 1)),
            )
            for zone in day.bidding_zones
            if result.prices
        ]

    def count_nodes(self, result: Result, engine_version: str) -> int | None:
        is_its_own = result.engine is not None and result.engine.version == engine_version
        return results.node_count(result) if is_its_own else None

    def compare_results(self, day: MarketDay, stored: Result, replayed: Result | None) -> dict[str, float]:
        if not stored.prices:
            return {}
        if replayed is None or not replayed.prices:
            return {"repeatability_frequency": 0.0}
        figures = differences(day, stored, replayed)
        if stored.welfare is not None and replayed.welfare is not None:
            figures["surplus_difference"] = replayed.welfare - stored.welfare
        return figures

"""Single intraday coupling: continuous matching of `intraday-day/1`, judged by its time per order."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date

from couplingdesk import intraday
from couplingdesk.algorithms.measures import PER_ORDER
from couplingdesk.algorithms.runs import MarketOutcome, Measurement, RunRequest
from couplingdesk.algorithms.sidc import engine as builtin
from couplingdesk.algorithms.sidc import results
from couplingdesk.algorithms.sidc.views import SidcViewer
from couplingdesk.algorithms.spec import AlgorithmSpec, DaySummary
from couplingdesk.errors import InvalidInput
from couplingdesk.intraday import IntradayDay, IntradayResult
from couplingdesk.intraday import alterations as altering
from couplingdesk.market.indicators import OPTIONAL_COUNTS
from couplingdesk.market.output import Output
from couplingdesk.readers.intraday import read_intraday_day
from couplingdesk.readers.options import ReadOptions
from couplingdesk.scenarios.alterations import GENERATOR
from couplingdesk.scenarios.kinds import REPLACEABLE_INTRADAY_PRODUCTS, Alteration, Requirement
from models.assessments import AssessmentKind
from models.rfcs import Algorithm
from models.settings.engines import Capability

# The kinds of alteration that can give another day on another seed.
_WITH_DRAWS = {"add_usage", "grow", "project_growth", "add_zone", "cap_product"}


class Sidc(AlgorithmSpec[IntradayDay, IntradayResult]):
    name = Algorithm.SIDC
    day_format = "intraday-day/1"
    stores_json = False
    indicators = intraday.INDICATORS
    usage_indicators = intraday.USAGE_INDICATORS
    products = intraday.PRODUCT_USAGE
    # The other products are parts of this one, and grow with it.
    growing = ("intraday_orders",)
    optional_products = REPLACEABLE_INTRADAY_PRODUCTS
    range_indicators = (*intraday.PRODUCT_USAGE, *intraday.NETWORK_USAGE)
    optional_counts = OPTIONAL_COUNTS
    alteration_kinds = altering.ALTERATION_KINDS.keys()
    further_terms = (*altering.TOPOLOGY, "line_ramps")
    was_evaluated_in_words = True
    engine = builtin.ENGINE
    viewer = SidcViewer()
    measure = PER_ORDER
    searches = False
    has_clearing_prices = False
    kinds = (
        AssessmentKind.IMPACT,
        AssessmentKind.SCALABILITY,
        AssessmentKind.MONITORING,
        AssessmentKind.SENSITIVITY,
        AssessmentKind.STRESS,
        AssessmentKind.REPLAY,
        AssessmentKind.REMEDY,
    )

    def read_day(self, data: bytes, *, delivery_day: date | None, options: ReadOptions) -> IntradayDay:
        return read_intraday_day(data, delivery_day=delivery_day, options=options)

    def validate_day(self, day: IntradayDay) -> None:
        """An intraday day is validated when it is made."""

    def encode_day(self, day: IntradayDay) -> bytes:
        return intraday.encode_day(day)

    def decode_day(self, data: bytes) -> IntradayDay:
        return intraday.decode_day(data)

    def export_day(self, data: bytes) -> Iterable[bytes]:
        return intraday.write_json_day(intraday.decode_day(data))

    def summarise_day(self, day: IntradayDay) -> DaySummary:
        return DaySummary(
            day.delivery_day, intraday.count_usage(day), 15, day.market.notes, day.market.synthetic
        )

    def count_measured(self, usage: Mapping[str, float]) -> int:
        return results.count_order_events(usage)

    def alter_day(
        self,
        day: IntradayDay,
        alterations: Sequence[Alteration],
        *,
        seed: int,
        generator: int = GENERATOR,
        adverse: bool = False,
    ) -> IntradayDay:
        self.check_terms(alterations)
        return altering.apply_alterations(day, alterations, seed=seed, adverse=adverse)

    def estimate_size(self, day: IntradayDay, alterations: Sequence[Alteration]) -> int:
        self.check_terms(alterations)
        return altering.estimate_size(day, alterations)

    def draws_orders(self, alterations: Sequence[Alteration]) -> bool:
        return any(alteration.kind in _WITH_DRAWS for alteration in alterations)

    def requirements_in_use(self, day: IntradayDay) -> list[Requirement]:
        return ["line_ramps"] if any(border.max_ramp is not None for border in day.market.borders) else []

    def check_solvable(self, day: IntradayDay) -> None:
        """The built-in engine takes every valid day."""

    def solve(self, request: RunRequest, cancelled: Callable[[], bool]) -> IntradayResult:
        return builtin.match(request, cancelled)

    def read_result(self, data: bytes) -> IntradayResult:
        return intraday.read_result(data)

    def read_result_summary(self, data: bytes) -> IntradayResult:
        return intraday.read_result(data, ledger=False)

    def encode_result(self, result: IntradayResult) -> bytes:
        return intraday.encode_result(result)

    def reported_result(self, status: str, seconds: float | None, welfare: float | None) -> IntradayResult:
        return results.reported_result(seconds)

    def check_result(self, result: IntradayResult, needs: tuple[Capability, ...]) -> None:
        results.check_result(result, needs)

    def check_fit(self, day: IntradayDay, result: IntradayResult) -> None:
        intraday.check_fit(day, result)

    def measure_result(self, result: IntradayResult) -> Measurement:
        return results.measure_result(result)

    def market_outcome(self, day: IntradayDay, result: IntradayResult) -> MarketOutcome:
        return results.market_outcome(result)

    def output_indicators(self, day: IntradayDay, result: IntradayResult) -> Output:
        if result.summary.stopped_by:
            raise InvalidInput.at("stopped_by", "the result ends before the day's last event")
        return results.output_indicators(day, result)

    def compare_results(
        self, day: IntradayDay, stored: IntradayResult, replayed: IntradayResult | None
    ) -> dict[str, float]:
        return results.compare_results(stored, replayed)

    def list_publications(self, day: IntradayDay, result: IntradayResult) -> list[dict[str, object]] | None:
        return results.list_publications(day, result)

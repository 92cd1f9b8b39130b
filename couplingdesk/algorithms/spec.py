"""What the service needs of an algorithm. Nothing outside this package asks which algorithm it has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Generic, TypeVar

from couplingdesk.algorithms.measures import Measure
from couplingdesk.algorithms.runs import MarketOutcome, Measurement, RunRequest
from couplingdesk.algorithms.terms import Term, Written, find_terms
from couplingdesk.algorithms.views import DayViewer
from couplingdesk.errors import InvalidInput
from couplingdesk.market.indicators import Indicator
from couplingdesk.market.output import Output
from couplingdesk.market.usage import Usage
from couplingdesk.readers.options import ReadOptions
from couplingdesk.readers.prices.series import DayPrices
from couplingdesk.scenarios.alterations import GENERATOR
from couplingdesk.scenarios.kinds import Alteration, Requirement
from couplingdesk.scenarios.plausibility import VolumeExcess
from models.assessments import AssessmentKind
from models.rfcs import Algorithm
from models.settings.engines import Capability

Day = TypeVar("Day")
Result = TypeVar("Result")


@dataclass(frozen=True)
class DaySummary:
    """What is kept beside a stored day, so that a list of days opens none."""

    delivery_day: date
    usage: Usage
    mtu_minutes: int
    notes: list[str]
    synthetic: bool


@dataclass(frozen=True)
class BuiltinEngineSpec:
    """What an assessment records and checks of an algorithm's own engine."""

    version: str
    work_version: str
    """Changes whenever the same day would count differently."""
    parameters: tuple[str, ...]
    phases: Mapping[str, str]
    """The title of each phase that its work is counted in."""
    stands_for: str = "the production engine"
    """The engine whose times a reader might take its times for."""
    capabilities: tuple[Capability, ...] = ("welfare", "prices", "node_limit", "work")


class AlgorithmSpec(ABC, Generic[Day, Result]):
    """An algorithm's day format, indicators, alterations, built-in engine, measure and kinds of assessment.

    The service passes days and results around without looking into them.
    """

    name: Algorithm
    day_format: str
    stores_json: bool = True
    """False if `export_day` has to turn the stored form into JSON."""
    indicators: Mapping[str, Indicator]
    usage_indicators: tuple[str, ...]
    """Those that are counted from every day."""
    products: tuple[str, ...]
    """The usage indicators that can be given a growth rate, and that a usage limit can cap."""
    growing: tuple[str, ...]
    """Those that are multiplied to give more of everything. None is a part of another."""
    optional_products: tuple[str, ...] = ()
    """The products that have a nearest alternative."""
    range_indicators: tuple[str, ...]
    """The usage indicators that a tested usage range covers."""
    optional_counts: tuple[str, ...] = ()
    """The usage indicators of what a day need not list. A count of 0 means that they are not known."""
    alteration_kinds: Collection[str]
    further_terms: Collection[str] = ()
    """What usage and alterations may name beside those kinds and the products."""
    was_evaluated_in_words: bool = False
    """Release 0.1.0 could not simulate it, so programs write its requests in the day-ahead terms."""
    engine: BuiltinEngineSpec
    measure: Measure
    searches: bool = True
    """False if a day has one result, which more time would not improve."""
    has_clearing_prices: bool = True
    kinds: tuple[AssessmentKind, ...]
    viewer: DayViewer | None = None
    """Shows a day as plots and tables."""

    def find_foreign_terms(self, written: Written) -> list[Term]:
        """What usage, alterations or limits name that this algorithm does not have."""
        own = {*self.alteration_kinds, *self.products, *self.growing, *self.further_terms}
        return [term for term in dict.fromkeys(find_terms(written)) if term.name not in own]

    def explain_term(self, term: Term) -> str:
        """Say that this algorithm does not have the term."""
        return f"{term.name} is not {term.category} of {self.name.name}"

    def check_terms(self, written: Written) -> None:
        """Refuse usage, alterations or limits that name what this algorithm does not have."""
        if foreign := self.find_foreign_terms(written):
            raise InvalidInput(self.explain_term(foreign[0]))

    @abstractmethod
    def read_day(self, data: bytes, *, delivery_day: date | None, options: ReadOptions) -> Day:
        """Read and validate a user's file. `delivery_day` is the day that the caller expects."""

    @abstractmethod
    def validate_day(self, day: Day) -> None:
        """Refuse a day that breaks the rules of its format."""

    @abstractmethod
    def encode_day(self, day: Day) -> bytes:
        """The stored form. Days are found by its hash, so it never changes for a given day."""

    @abstractmethod
    def decode_day(self, data: bytes) -> Day:
        """The inverse of `encode_day`."""

    def export_day(self, data: bytes) -> Iterable[bytes]:
        """The stored form as the JSON file that people and other engines get, in pieces."""
        return [data]

    def count_measured(self, usage: Mapping[str, float]) -> int:
        """What a run's time and work are divided by to give the measure, from the stored day's usage.

        It is never the scenario's own count. So all that a scenario adds raises the measure, and a run that
        has passed a limit cannot come back below it.
        """
        return 1

    @abstractmethod
    def summarise_day(self, day: Day) -> DaySummary:
        """Count the day's usage."""

    @abstractmethod
    def alter_day(
        self,
        day: Day,
        alterations: Sequence[Alteration],
        *,
        seed: int,
        generator: int = GENERATOR,
        adverse: bool = False,
    ) -> Day:
        """The day of a scenario, or the same object if nothing alters it."""

    def implausible_volumes(self, day: Day, altered: Day) -> list[VolumeExcess]:
        """Where the altered day holds more volume than its zones could."""
        return []

    @abstractmethod
    def estimate_size(self, day: Day, alterations: Sequence[Alteration]) -> int:
        """About how many values the altered day would hold. Refuses one that is too large to build."""

    def draws_orders(self, alterations: Sequence[Alteration]) -> bool:
        """Whether another seed could give another day."""
        return False

    def virtual_zones(self, day: Day) -> list[str]:
        """The zones that only model the grid, whose prices move no price limit."""
        return []

    def requirements_in_use(self, day: Day) -> list[Requirement]:
        """The conditions on its orders and lines that a corrective measure could drop (AM 8(6)(b))."""
        return []

    @abstractmethod
    def check_solvable(self, day: Day) -> None:
        """Refuse a day that the built-in engine does not take."""

    @abstractmethod
    def solve(self, request: RunRequest, cancelled: Callable[[], bool]) -> Result:
        """Run the built-in engine."""

    @abstractmethod
    def read_result(self, data: bytes) -> Result:
        """Read any engine's result file."""

    def read_result_summary(self, data: bytes) -> Result:
        """As much of a result as `measure_result` needs."""
        return self.read_result(data)

    @abstractmethod
    def encode_result(self, result: Result) -> bytes:
        """The result's stored form."""

    @abstractmethod
    def reported_result(self, status: str, seconds: float | None, welfare: float | None) -> Result:
        """The result that a row in a table of results stands for."""

    @abstractmethod
    def check_result(self, result: Result, needs: tuple[Capability, ...]) -> None:
        """Refuse a result that contradicts itself, or lacks what an assessment needs."""

    @abstractmethod
    def check_fit(self, day: Day, result: Result) -> None:
        """Refuse a result that is not one of this day."""

    @abstractmethod
    def measure_result(self, result: Result) -> Measurement:
        """Read the status, time and work that thresholds are applied to."""

    @abstractmethod
    def market_outcome(self, day: Day, result: Result) -> MarketOutcome:
        """What a scenario is compared with the baseline by, apart from its speed."""

    @abstractmethod
    def output_indicators(self, day: Day, result: Result) -> Output:
        """The indicators that follow from a result."""

    def prices(self, day: Day, result: Result) -> list[DayPrices]:
        """The clearing prices that a dataset keeps of a result."""
        return []

    def list_publications(self, day: Day, result: Result) -> list[dict[str, object]] | None:
        """AM 13(5): what must be published of a result, if anything."""
        return None

    def count_nodes(self, result: Result, engine_version: str) -> int | None:
        """The node at which the search ended, if that version of an engine made the result."""
        return None

    def compare_results(self, day: Day, stored: Result, replayed: Result | None) -> dict[str, float]:
        """How a replay differs, with its `repeatability_frequency`. Empty if there is nothing to compare."""
        return {}

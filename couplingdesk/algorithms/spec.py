"""What the service needs of an algorithm. Nothing outside this package asks which algorithm it has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Generic, TypeVar

from couplingdesk.algorithms.runs import MarketOutcome, Measurement, RunRequest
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
class Measure:
    """The daily figure that thresholds apply to. It is read in seconds, and in work if that is counted."""

    indicator: str
    goal: str
    """What is timed, as in "the time to first solution"."""


@dataclass(frozen=True)
class BuiltinEngineSpec:
    version: str
    work_version: str
    """Changes whenever the same day would count differently."""
    parameters: tuple[str, ...]
    phases: Mapping[str, str]
    """The title of each phase that its work is counted in."""


class AlgorithmSpec(ABC, Generic[Day, Result]):
    """An algorithm's day format, indicators, alterations, built-in engine, measure and kinds of assessment.

    The service passes days and results around without looking into them.
    """

    name: Algorithm
    indicators: Mapping[str, Indicator]
    usage_indicators: tuple[str, ...]
    """Those that are counted from every day."""
    products: tuple[str, ...]
    """The usage indicators that grow over the years, and that a usage limit can cap."""
    range_indicators: tuple[str, ...]
    """The usage indicators that a tested usage range covers."""
    optional_counts: tuple[str, ...] = ()
    """The usage indicators of what a day need not list. A count of 0 means that they are not known."""
    alteration_kinds: Collection[str]
    engine: BuiltinEngineSpec
    measure: Measure
    kinds: tuple[AssessmentKind, ...]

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

    @abstractmethod
    def encode_result(self, result: Result) -> bytes:
        """The stored form."""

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
        """What thresholds are applied to."""

    @abstractmethod
    def market_outcome(self, day: Day, result: Result) -> MarketOutcome:
        """What a scenario is compared with the baseline by, apart from its speed."""

    @abstractmethod
    def output_indicators(self, day: Day, result: Result) -> Output:
        """The indicators that follow from a result."""

    @abstractmethod
    def prices(self, day: Day, result: Result) -> list[DayPrices]:
        """The prices that a dataset keeps of a result."""

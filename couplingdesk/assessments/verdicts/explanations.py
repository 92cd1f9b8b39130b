"""What a report says beyond a failing verdict: what drove the failure, and which measure would remedy it."""

from datetime import date
from typing import Literal

from pydantic import Field

from couplingdesk.assessments.planning.facts import Section
from couplingdesk.governance.measures.schemas import UsageLimit
from couplingdesk.scenarios.kinds import Alteration
from models.measures import MeasureKind


class ProductGrowth(Section):
    """The usage of one product on the worst day, in the baseline and in the scenario."""

    indicator: str
    baseline: float
    scenario: float
    work_without: int | None = Field(
        default=None,
        description="The worst day's work with this product capped at the baseline's count. "
        "Null if that was not tried, or was stopped too.",
    )


class PhaseWork(Section):
    """The mean work of one phase of the engine, over the days that failed."""

    phase: str
    title: str
    baseline: float
    scenario: float


class Failure(Section):
    """What drove the failure of the deciding scenario."""

    scenario: str
    summary: str
    days: list[date] = Field(description="Those at or beyond the limit, the worst first.")
    rfcs: list[int] = Field(description="Those that cause it, alone or together.")
    product: str | None = Field(description="Null if no single product could be shown to cause it.")
    products: list[ProductGrowth] = Field(description="The usage that rose, on the worst day.")
    phase: str | None = Field(description="The one whose work rose most, if the engine tells.")
    phases: list[PhaseWork]


class MeasureTried(Section):
    """A corrective measure that the search for a remedy considered."""

    kind: MeasureKind
    description: str
    alterations: list[Alteration]
    limit: UsageLimit | None = None
    passed: bool | None = Field(description="Null where there was nothing of this kind to try.")
    reason: str
    scenarios: list[str] = Field(default=[], description="The names under which its runs are listed.")


class Remedy(Section):
    """The mildest corrective measure that restores the thresholds (AM 8(6) and 8(7))."""

    outcome: Literal["found", "nothing_fails", "nothing_helps"]
    summary: str
    kind: MeasureKind | None = None
    alterations: list[Alteration] = []
    limit: UsageLimit | None = None
    fails_at: int | None = Field(default=None, description="For a limit: the next higher one that failed.")
    tried: list[MeasureTried] = []
    why_no_other_measure: str | None = Field(default=None, description="What AM 8(7) asks of a usage limit.")
    welfare_cost: float | None = Field(
        default=None,
        description="EUR a day: welfare with the RfCs unrestricted, less welfare with the measure.",
    )
    welfare_cost_basis: str | None = Field(
        default=None, description="How that was measured, or why it was not."
    )

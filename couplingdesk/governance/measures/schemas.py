"""What callers send and get when they write and read corrective measures."""

from datetime import date
from typing import Self

from pydantic import Field, model_validator

from couplingdesk.core.schemas import Code, Day, Input, Name, Output, RecordId, RecordRead, Text, example
from couplingdesk.governance.inputs import Patch, PeriodFilter, Region
from couplingdesk.governance.measure_rules.rules import MeasureAction, MeasureStatus
from couplingdesk.governance.rfcs.schemas import Alterations
from couplingdesk.scenarios.kinds import Alteration, Cappable
from models.measures import MeasureKind
from models.rfcs import Algorithm


class Grounds(Input):
    """What shows that the measure is needed. Give exactly one.

    A measure answers performance below the thresholds (AM 8(1)), or a request that will degrade performance
    and cannot be rejected or postponed (AMP 4.2.3).
    """

    assessment: RecordId | None = Field(default=None, description="An assessment that failed.")
    deterioration: RecordId | None = Field(default=None, description="A recorded deterioration.")
    report: Text | None = Field(
        default=None,
        description="Free text, such as a report made elsewhere. It is published as stated without evidence.",
    )
    rfc: RecordId | None = Field(default=None, description="A request that cannot be rejected or postponed.")

    @model_validator(mode="after")
    def _is_one_ground(self) -> Self:
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError("give exactly one of assessment, deterioration, rfc and report")
        return self


class UsageLimit(Input):
    """A cap on how much of a product or requirement all parties together may use in a day."""

    indicator: Cappable
    zone: Name | None = Field(default=None, description="The whole market if left out.")
    value: int = Field(ge=0, le=1_000_000_000, description="At most so many a day, for all parties together.")


class MeasureCreate(Input):
    """A proposal of a corrective measure, which may last six months at most (AM 8(5))."""

    model_config = example(
        name="Limit on block orders",
        kind="usage_limit",
        reason="Block orders are beyond the usage range, and the time to first solution fails its threshold.",
        starts_on="2028-02-01",
        ends_on="2028-07-31",
        originator="NEMO-A",
        grounds={"report": "Monitoring report of November 2027"},
        limit={"indicator": "block_orders", "value": 5000},
        why_no_other_measure="No change of parameters restored the performance.",
    )

    name: Name
    kind: MeasureKind
    reason: Text
    starts_on: Day
    ends_on: Day = Field(description="The last day on which it applies.")
    originator: Code | None = Field(default=None, description="A party's code; the caller's by default.")
    algorithm: Algorithm = Algorithm.SDAC
    region: Region | None = None
    grounds: Grounds | None = None
    alterations: Alterations = Field(default=[], description="What an assessment simulates for it.")
    limit: UsageLimit | None = Field(default=None, description="For a usage limit.")
    why_no_other_measure: Text | None = Field(
        default=None, description="For a usage limit, which is the last resort (AM 8(7))."
    )


class MeasureUpdate(Patch):
    model_config = example(ends_on="2028-06-30")
    clearable = frozenset({"region", "limit"})

    name: Name | None = None
    kind: MeasureKind | None = None
    reason: Text | None = None
    starts_on: Day | None = None
    ends_on: Day | None = None
    region: Region | None = None
    grounds: Grounds | None = None
    alterations: Alterations | None = None
    limit: UsageLimit | None = None
    why_no_other_measure: Text | None = None


class EarlyEnd(Input):
    model_config = example(ends_on="2028-05-31")

    ends_on: Day = Field(description="The new last day.")


class FuturePlans(Input):
    model_config = example(future_plans="The next release handles block orders faster.")

    future_plans: Text


class MeasureFilter(PeriodFilter):
    """`from` and `to` keep the measures whose dates touch that span."""

    status: list[MeasureStatus] = Field(default=[], description="May be repeated.")
    kind: MeasureKind | None = None
    rfc_id: RecordId | None = None
    grounds_rfc_id: RecordId | None = None
    remedies_rfc: RecordId | None = Field(default=None, description="One of its `rfcs`.")


class PublicMeasure(Output):
    """An entry of the public register of corrective measures (AM 8(10)).

    On one that was entered as history, what the old records lack is null.
    """

    id: int
    reference: str
    status: MeasureStatus
    historical: bool
    name: str
    kind: MeasureKind | None
    reason: str | None
    algorithm: Algorithm
    region: str | None
    limit: UsageLimit | None
    why_no_other_measure: str | None
    starts_on: date
    ends_on: date
    planned_ends_on: date | None = Field(description="The last day that was planned, if it ends early.")
    announced_on: date | None
    end_announced_on: date | None
    future_plans: str | None
    grounds_without_evidence: bool = Field(
        description="Its grounds are free text: no failed assessment, deterioration or request backs them."
    )


class MeasureRead(PublicMeasure, RecordRead):
    """A corrective measure or its proposal, with its grounds and the request through which it is decided."""

    actions: list[MeasureAction] = Field(description="Open to the caller. Other steps are its request's.")
    rfc_id: int | None = Field(description="The request through which it is submitted and decided.")
    rfc_reference: str | None
    originator: str | None
    grounds: Grounds | None
    rfcs: list[int] = Field(description="The RfCs that it remedies: those of its grounds.")
    alterations: list[Alteration]
    parameter_version: int | None
    warnings: list[str] = Field(description="Likely slips, such as an unknown zone, as of the last change.")

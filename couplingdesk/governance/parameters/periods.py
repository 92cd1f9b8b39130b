"""How long each duty may take, and how long a corrective measure may last."""

from pydantic import BaseModel, ConfigDict, Field


class Periods(BaseModel):
    """The periods that deadlines are counted with. Where the regulation sets none, the default is assumed."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    decision_months: int = Field(default=6, ge=1, le=60, description="AM 12(2): from receipt to decision.")
    notice_months: int = Field(default=1, ge=0, le=60, description="AM 11(3)(b): notice of a type II change.")
    measure_months: int = Field(
        default=6, ge=1, le=60, description="AM 8(5): the longest corrective measure."
    )
    announcement_days: int = Field(
        default=7, ge=0, le=366, description="AM 8(10): public notice of a measure's start or early end."
    )
    measure_report_days: int = Field(
        default=28, ge=1, le=366, description="AM 8(11): from a measure's start to its report."
    )

    # The regulation sets these duties but no period for them; the values are assumptions.
    answer_days: int = Field(
        default=30, ge=1, le=366, description="AM 10(2): from sending a request back to its answers."
    )
    measure_gap_days: int = Field(
        default=30,
        ge=1,
        le=366,
        description="AM 8(5): free days without which a like measure is an extension.",
    )
    measure_update_days: int = Field(
        default=28, ge=1, le=366, description="AM 8(11): from a measure's end to the update of its report."
    )
    breach_report_days: int = Field(
        default=7,
        ge=0,
        le=366,
        description="AM 8(8): from a breach of a usage limit to telling the regulator.",
    )
    deterioration_notice_days: int = Field(
        default=7,
        ge=0,
        le=366,
        description="AM 6(5)(a): from a deterioration to telling TSOs and regulators.",
    )
    investigation_days: int = Field(
        default=60,
        ge=1,
        le=366,
        description="AMP 6.1: from a severity 1 incident to its investigation report.",
    )
    quarterly_report_days: int = Field(
        default=60, ge=1, le=366, description="AMP 6: from a quarter's end to its operations report."
    )

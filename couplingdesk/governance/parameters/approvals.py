"""How many people a step needs. With the defaults, one member of the committee takes each."""

from pydantic import BaseModel, ConfigDict, Field


class Approvals(BaseModel):
    """How many people must approve each step, and whether a decision needs both sides."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    decision: int = Field(
        default=1, ge=1, le=20, description="AM 12(1): people who must record a decision or ruling alike."
    )
    parameters: int = Field(
        default=1, ge=1, le=20, description="AMP 7.1: people, beside its author, who approve a proposal."
    )
    publication: int = Field(
        default=1, ge=1, le=20, description="AMP 4: people, beside its drafter, who approve a report."
    )
    both_sides: bool = Field(
        default=False,
        description="AM 12(1): a decision needs a position for its outcome from the NEMOs and from the TSOs.",
    )

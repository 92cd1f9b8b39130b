"""The parameters of the rule that moves the harmonised limits on clearing prices.

AMP 7.5 takes the rule from Article 4(1) of HMMCP, the methodology for those limits.
"""

from pydantic import BaseModel, ConfigDict, Field


class LimitRule(BaseModel):
    """What moves one limit outwards. The defaults are the rule of 2017 for the maximum."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    watched: bool = Field(default=True, description="Whether prices can move this limit.")
    share: float = Field(
        default=0.6, gt=0, le=1, description="A price beyond this share of the limit counts."
    )
    step: float = Field(default=1000, gt=0, le=100_000, description="How far the limit moves, in EUR/MWh.")
    delay_days: int = Field(default=35, ge=1, le=366, description="From the triggering day to the new limit.")
    periods: int = Field(default=1, ge=1, le=10_000, description="How many market time units must count.")
    days: int = Field(default=1, ge=1, le=366, description="On how many different days they must fall.")
    span_days: int = Field(default=1, ge=1, le=366, description="Within how many rolling days.")

    def model_post_init(self, context: object) -> None:
        if self.days > self.span_days:
            raise ValueError(f"{self.days} different days do not fit in span_days of {self.span_days}")


class MinimumRule(LimitRule):
    """What moves the minimum outwards. The defaults are the rule of 2017, which never moves it."""

    watched: bool = Field(default=False, description="Whether prices can move this limit.")
    step: float = Field(default=100, gt=0, le=100_000, description="How far the limit moves, in EUR/MWh.")


class PriceLimitParameters(BaseModel):
    """The initial price limits, and the rules that move them.

    Left at their defaults, they give way to the dated history of the limits. An initial limit or a rule that
    differs from its default takes the place of the shipped history.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    initial_maximum: float = Field(
        default=3000, gt=0, description="EUR/MWh, before any change. At 3,000, the shipped history applies."
    )
    initial_minimum: float = Field(
        default=-500, lt=0, description="EUR/MWh, before any change. At -500, the shipped history applies."
    )
    maximum: LimitRule = LimitRule()
    minimum: MinimumRule = MinimumRule()

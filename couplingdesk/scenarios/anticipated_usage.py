"""AM 7(4): the usage that an RfC anticipates, and how it may describe its new orders."""

from typing import Self

from pydantic import ConfigDict, Field, model_validator

from couplingdesk.market.day import Side
from couplingdesk.scenarios.descriptions import describe_orders
from couplingdesk.scenarios.fields import Name, StrictModel, optional
from couplingdesk.scenarios.products import GROWING, INTRADAY_PRODUCTS, OPTIONAL_PRODUCTS, TOPOLOGY, Addable
from couplingdesk.scenarios.samples import MAX_SAMPLES, MERIT_SIDES, SampleOrder, check_samples

_MAX_TOPOLOGY_ADDED = 500

# An order is near the price within so many EUR/MWh of it.
NEAR_PRICE = 5.0
_SHAPE = ("side", "size_mw", "length_hours")
_PRICING = ("price_spread", "near_price_share")


class AnticipatedUsage(StrictModel):
    """AM 7(4): so many more of something on every day. New orders are like the zone's, or as described."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"indicator": "block_orders", "zone": "NORD", "added": 200}]}
    )

    indicator: Addable
    zone: Name | None = Field(
        default=None,
        description="Spread over the market if left out. For `bidding_zones` it is the new zone's name, "
        "or an existing zone to model the new ones on.",
    )
    added: int = Field(ge=-5_000_000, le=5_000_000, description="Negative for so many fewer.")
    side: Side | None = optional("The side of every new order.")
    size_mw: float | None = optional("Their mean size. Each is within 30% of it.", ge=0.01, le=100_000)
    length_hours: float | None = optional("How long each lasts.", ge=0.25, le=25)
    price_spread: float | None = optional(
        "Each is priced within so many EUR/MWh of the clearing price.", ge=0, le=10_000
    )
    near_price_share: float | None = optional(
        "The share priced within 5 EUR/MWh of the clearing price: 0.2 unless given.", ge=0, le=1
    )
    samples: list[SampleOrder] | None = optional(
        "Orders to copy, as `market-day/1` writes them.", min_length=1, max_length=MAX_SAMPLES
    )

    @property
    def described(self) -> list[str]:
        """The names of the fields that say what the new orders are like."""
        return [name for name in (*_SHAPE, *_PRICING, "samples") if getattr(self, name) is not None]

    @property
    def orders_in_words(self) -> str:
        return describe_orders(self.model_dump())

    @model_validator(mode="after")
    def _adds_a_believable_topology(self) -> Self:
        if self.indicator in TOPOLOGY and self.added > _MAX_TOPOLOGY_ADDED:
            raise ValueError(f"at most {_MAX_TOPOLOGY_ADDED} {self.indicator} can be added")
        if self.indicator in TOPOLOGY and self.added < 0:
            raise ValueError(f"{self.indicator} cannot be taken away; only {', '.join(GROWING)} can")
        return self

    @model_validator(mode="after")
    def _describes_orders_that_can_be_made(self) -> Self:
        if not self.described:
            return self
        first = self.described[0]
        if self.indicator not in (*OPTIONAL_PRODUCTS, *INTRADAY_PRODUCTS):
            raise ValueError(f"`{first}` describes orders, and does not go with {self.indicator}")
        if self.added < 0:
            raise ValueError(f"`{first}` describes new orders, and does not go with a negative `added`")
        if self.indicator in INTRADAY_PRODUCTS:
            self._check_intraday_description()
        if self.indicator in MERIT_SIDES and self.length_hours is not None:
            raise ValueError("a merit order lasts one period, so it takes no `length_hours`")
        if self.indicator in MERIT_SIDES and self.side not in (None, MERIT_SIDES[self.indicator]):
            raise ValueError(f"{self.indicator} cannot {self.side}")
        all_near = self.price_spread is not None and self.price_spread <= NEAR_PRICE
        if all_near and self.near_price_share not in (None, 1):
            raise ValueError(
                f"a `price_spread` of {self.price_spread:g} puts every order within {NEAR_PRICE:g} EUR/MWh "
                "of the price; widen it, or leave out `near_price_share`"
            )
        if self.samples and first in _SHAPE:
            raise ValueError(f"give `samples` or `{first}`: a sample has its own side, size and hours")
        if self.samples:
            check_samples(self.indicator, self.samples)
        return self

    def _check_intraday_description(self) -> None:
        if priced := [name for name in self.described if name not in _SHAPE]:
            raise ValueError(
                f"`{priced[0]}` is for day-ahead orders; intraday ones follow the day's own prices"
            )
        if self.length_hours is not None and self.indicator != "intraday_block_orders":
            raise ValueError("only an intraday block takes `length_hours`; other orders last their contract")
        if (self.length_hours or 0) % 0.25:
            raise ValueError("`length_hours` must be a whole number of quarter-hours")

"""The events of `intraday-day/1` as JSON has them."""

from datetime import datetime
from typing import Annotated, Literal

import msgspec

from couplingdesk.market.day import Part, Side

Moment = Annotated[datetime, msgspec.Meta(tz=True)]
# Wide enough for any mistake that validation can explain, and narrow enough for the columns.
Periods = Annotated[int, msgspec.Meta(ge=-10_000, le=10_000)]


class Order(Part, frozen=True):
    """A new order, alone or in a basket. With a `peak` it is an iceberg, which shows only that much."""

    id: str
    zone: str
    side: Side
    period: Periods
    price: float
    quantity: float
    periods: Periods = 1
    restriction: Literal["ioc", "fok", "aon"] | None = None
    peak: float | None = None
    price_step: float | None = None
    valid_until: Moment | None = None
    hub: str | None = None


class Add(Order, frozen=True, kw_only=True, tag_field="action", tag="add"):
    time: Moment


class Timed(Part, frozen=True, tag_field="action", tag=str.lower):
    """The base of the events whose `action` is their class's name in lower case."""

    time: Moment


class Basket(Timed, frozen=True):
    """Orders that all trade whole at once, or none."""

    orders: Annotated[list[Order], msgspec.Meta(min_length=1)]


class Change(Timed, frozen=True):
    """A new price for an order, or a new quantity that is to remain."""

    id: str
    price: float | None = None
    quantity: float | None = None


class Cancel(Timed, frozen=True):
    id: str


class Hibernate(Timed, frozen=True):
    """Takes an order out of the book until it is activated."""

    id: str


class Activate(Timed, frozen=True):
    id: str


class Capacity(Timed, frozen=True):
    """New capacities for some periods of a border."""

    border: str
    period: Periods
    periods: Periods = 1
    forward: float | None = None
    backward: float | None = None


class Explicit(Timed, frozen=True):
    """A request for capacity on a border, with no order to go with it."""

    id: str
    border: str
    direction: Literal["forward", "backward"]
    period: Periods
    quantity: float
    restriction: Literal["ioc", "aon"]
    periods: Periods = 1


Event = Add | Basket | Change | Cancel | Hibernate | Activate | Capacity | Explicit

"""Lines and flow-based regions."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from couplingdesk.market.arrays import (
    Floats,
    Ints,
    floats,
    ints,
    limits,
    table,
)
from couplingdesk.market.day import MarketDay


@dataclass(frozen=True)
class Lines:
    """Tables have a row for each line and a column for each period; so do `sender` and `receiver`."""

    sender: Ints
    receiver: Ints
    forward: Floats
    backward: Floats
    kept: Floats
    tariff: Floats
    max_ramp: Floats
    previous_flow: Floats

    @classmethod
    def of(cls, day: MarketDay, first_cell: dict[str, int]) -> Self:
        lines, periods = day.lines, np.arange(day.periods)
        return cls(
            sender=ints([first_cell[line.from_zone] for line in lines])[:, None] + periods,
            receiver=ints([first_cell[line.to_zone] for line in lines])[:, None] + periods,
            forward=table([line.capacity_forward for line in lines], day.periods),
            backward=table([line.capacity_backward for line in lines], day.periods),
            kept=floats([1 - line.loss for line in lines])[:, None],
            tariff=floats([line.tariff for line in lines])[:, None],
            max_ramp=limits([line.max_ramp for line in lines]),
            previous_flow=floats([np.nan if n.previous_flow is None else n.previous_flow for n in lines]),
        )


@dataclass(frozen=True)
class Region:
    """`cells` has a row for each period and a column for each of the region's zones."""

    cells: Ints
    period: Ints
    ptdf: Floats
    ram: Floats

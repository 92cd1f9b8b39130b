"""What makes a market day valid. Each fault is reported with its path, such as `blocks[12].quantities`."""

from collections.abc import Iterator
from itertools import islice

from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.market.arrays import DayArrays
from couplingdesk.market.day import MarketDay
from couplingdesk.market.ranges import header_faults, range_faults
from couplingdesk.market.structure import structure_faults

MAX_FAULTS = 50


def validate_day(day: MarketDay) -> None:
    """Raise `InvalidInput` with the day's faults, if it has any."""
    validated_arrays(day)


def validated_arrays(day: MarketDay) -> DayArrays:
    """Validate the day, and return the arrays that doing so needed, which the engine needs too.

    Each stage relies on the one before, so only the faults of the first that fails are reported.
    """
    _refuse(header_faults(day))
    _refuse(structure_faults(day))
    arrays = DayArrays.of(day)
    _refuse(range_faults(day, arrays))
    return arrays


def _refuse(faults: Iterator[Fault]) -> None:
    if found := list(islice(faults, MAX_FAULTS)):
        raise InvalidInput.of(found)

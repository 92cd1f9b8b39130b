"""What makes a market day valid. Each fault is reported with its path, such as `blocks[12].quantities`."""

from collections.abc import Iterator
from itertools import islice

from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.market.arrays import DayArrays
from couplingdesk.market.day import MarketDay
from couplingdesk.market.ranges import header_faults, range_faults
from couplingdesk.market.structure import structure_faults

MAX_FAULTS = 50
_FIRST_UNSUPPORTED = {
    **dict.fromkeys(("zones", "curves", "merit_orders", "lines"), "mtu_minutes"),
    **dict.fromkeys(("blocks", "complex_orders"), "submitted_at"),
    "flow_based": "borders",
}


def validate_day(day: MarketDay) -> None:
    """Raise `InvalidInput` with the day's faults, if it has any."""
    validated_arrays(day)


def validated_arrays(day: MarketDay) -> DayArrays:
    """Validate the day, and keep the arrays that doing so needed. Each stage relies on the one before."""
    _refuse(header_faults(day))
    _refuse(_unsupported(day))
    _refuse(structure_faults(day))
    arrays = DayArrays.of(day)
    _refuse(range_faults(day, arrays))
    return arrays


def _unsupported(day: MarketDay) -> Iterator[Fault]:
    """Fields that the alterations cannot carry into a scenario."""
    if day.line_sets:
        yield Fault("is not supported", "line_sets")
    for name, first in _FIRST_UNSUPPORTED.items():
        for part in getattr(day, name)[:1]:
            fields, defaults = part.__struct_fields__, part.__struct_defaults__
            for field, default in list(zip(fields[::-1], defaults[::-1], strict=False))[
                : len(fields) - fields.index(first)
            ]:
                for i, each in enumerate(getattr(day, name)):
                    if getattr(each, field) not in (default, []):
                        yield Fault("is not supported", f"{name}[{i}].{field}")


def _refuse(faults: Iterator[Fault]) -> None:
    if found := list(islice(faults, MAX_FAULTS)):
        raise InvalidInput.of(found)

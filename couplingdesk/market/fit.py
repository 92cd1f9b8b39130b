"""Whether a result belongs to a day: the same ids, and one value for each period."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.market.day import FlowBasedRegion, MarketDay
from couplingdesk.market.result import RegionOutcome, Result
from couplingdesk.market.validation import MAX_FAULTS

# The result's fields that hold a series for each id, and the day's list that has those ids.
_SERIES = {"prices": "zones", "net_positions": "zones", "flows": "lines", "boundaries": "boundaries"}
_BY_ID = ("blocks", "merit_orders", "complex_orders", "flow_based")


def check_fit(day: MarketDay, result: Result, *, partial: bool = False) -> None:
    """Raise `InvalidInput` unless the result fits. If `partial`, it may leave out whole fields."""
    if faults := list(islice(_faults(day, result, partial), MAX_FAULTS)):
        raise InvalidInput.of(faults)


def _faults(day: MarketDay, result: Result, partial: bool) -> Iterator[Fault]:
    for field, source in (_SERIES | {name: name for name in _BY_ID}).items():
        if getattr(result, field) or not partial:
            yield from _id_faults(field, getattr(result, field), [part.id for part in getattr(day, source)])
    if (result.curves or not partial) and len(result.curves) != len(day.curves):
        yield Fault(f"{len(result.curves)} values, but the day has {len(day.curves)} curves", "curves")
    for field in _SERIES:
        yield from _length_faults(day, field, getattr(result, field))
    quantities = {name: outcome.quantities for name, outcome in result.complex_orders.items()}
    yield from _length_faults(day, "complex_orders", quantities, ending=".quantities")
    for region in day.flow_based:
        if outcome := result.flow_based.get(region.id):
            yield from _region_faults(day, region, outcome, partial)


def _region_faults(
    day: MarketDay, region: FlowBasedRegion, outcome: RegionOutcome, partial: bool
) -> Iterator[Fault]:
    path = f"flow_based.{region.id}"
    expected = {"net_positions": region.zones}
    if outcome.exchanges or not partial:
        expected["exchanges"] = [border.id for border in region.borders]
    if outcome.lta_flows:
        expected["lta_flows"] = [border.id for border in region.borders if border.is_allocated]
    for field, ids in expected.items():
        series = getattr(outcome, field)
        yield from _id_faults(f"{path}.{field}", series, ids)
        yield from _length_faults(day, f"{path}.{field}", series)
    given = len(outcome.shadow_prices)
    if given != len(region.constraints):
        yield Fault(f"{given} values for {len(region.constraints)} constraints", f"{path}.shadow_prices")


def _id_faults(field: str, given: Mapping[str, Any], expected: Sequence[str]) -> Iterator[Fault]:
    yield from (Fault("is missing", f"{field}.{name}") for name in expected if name not in given)
    yield from (Fault("is not in the day", f"{field}.{name}") for name in sorted(given.keys() - expected))


def _length_faults(
    day: MarketDay, path: str, series: Mapping[str, Sequence[float]], ending: str = ""
) -> Iterator[Fault]:
    periods = day.periods
    for name, values in series.items():
        if len(values) != periods:
            message = f"{len(values)} values, but {day.delivery_day} has {periods} periods"
            yield Fault(message, f"{path}.{name}{ending}")

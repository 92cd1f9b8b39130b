"""The constraints that a stored table of PTDFs and RAMs gives to a market day."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date

from couplingdesk.errors import InvalidInput
from couplingdesk.market.calendar import hours_in, periods_in
from couplingdesk.market.day import FlowConstraint, MarketDay
from couplingdesk.market.flow_table import FlowTable, TableDay, decode_table
from couplingdesk.scenarios.clock import DayClock
from couplingdesk.scenarios.kinds import AddFlowBased

ReadBlob = Callable[[str], bytes]
"""Gives the stored file with this SHA-256."""

_Row = tuple[tuple[float, ...], float]

# A delivery day that the table lacks takes one of so many similar days.
_SIMILAR_DAYS = 5
_DAYS_IN_YEAR = 366


def load_table(sha256: str, read_blob: ReadBlob | None) -> FlowTable:
    if read_blob is None:
        raise InvalidInput(f"the table {sha256} cannot be read without `read_blob`")
    return decode_table(read_blob(sha256))


def table_constraints(day: MarketDay, wanted: AddFlowBased, table: FlowTable) -> list[FlowConstraint]:
    """Give each period the constraints that the table's matching day has at that time on the clock."""
    columns = table_columns(wanted, table.zones)
    source = match_day(table, day.delivery_day)
    by_period: dict[int, list[_Row]] = defaultdict(list)
    for row in source.rows():
        by_period[row.period - 1].append((tuple(row.ptdf[column] for column in columns), row.ram))
    matched = DayClock.of(day).periods_from(DayClock(hours_in(source.delivery_day), source.mtu_minutes))
    return [
        FlowConstraint("", period, list(ptdf), ram)
        for period, theirs in enumerate(matched, 1)
        for ptdf, ram in _keep_tightest(
            {row for t in theirs for row in by_period[t]}, wanted.constraints_per_period
        )
    ]


def _keep_tightest(rows: set[_Row], most: int) -> list[_Row]:
    """The `most` rows that the least trade between two zones would fill."""

    def room(row: _Row) -> tuple[float, _Row]:
        ptdf, ram = row
        return ram / max(max(ptdf) - min(ptdf), 1e-9), row

    return sorted(rows, key=room)[:most]


def count_entries(wanted: AddFlowBased, delivery_day: date, periods: int, table: FlowTable) -> int:
    """About how many PTDFs the table gives to a day of so many periods."""
    source = match_day(table, delivery_day)
    repeats = max(round(periods / periods_in(source.delivery_day, source.mtu_minutes)), 1)
    return min(source.constraints * repeats, wanted.constraints_per_period * periods) * len(wanted.zones)


def table_columns(wanted: AddFlowBased, table_zones: Sequence[str]) -> list[int]:
    """For each zone of the region, the place of its PTDF in the table's rows."""
    names = [(wanted.table_zones or {}).get(zone, zone) for zone in wanted.zones]
    for name in names:
        if name not in table_zones:
            raise InvalidInput(
                f"the table has no zone {name!r}; its zones are {', '.join(table_zones)}",
                remedy="Say in `table_zones` which of them each zone stands for.",
            )
    return [table_zones.index(name) for name in names]


def match_day(table: FlowTable, delivery_day: date) -> TableDay:
    """The table's own day of that date or else, in turn, one of those nearest in the year.

    A weekday takes a weekday, and a weekend day a weekend day, if the table has one.
    """

    def days_apart(other: TableDay) -> int:
        apart = abs(other.delivery_day.timetuple().tm_yday - delivery_day.timetuple().tm_yday)
        return min(apart, _DAYS_IN_YEAR - apart)

    if same := [day for day in table.days if day.delivery_day == delivery_day]:
        return same[0]
    alike = [day for day in table.days if _is_weekend(day.delivery_day) == _is_weekend(delivery_day)]
    latest_first = (alike or table.days)[::-1]
    nearest = sorted(latest_first, key=days_apart)[:_SIMILAR_DAYS]
    return nearest[delivery_day.toordinal() % len(nearest)]


def _is_weekend(day: date) -> bool:
    return day.isoweekday() > 5

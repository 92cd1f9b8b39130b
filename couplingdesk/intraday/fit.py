"""Whether a result is one of a given day. It does not say whether the matching was right."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.intraday.day import IntradayDay
from couplingdesk.intraday.events import BUY, NEW_ORDERS, NONE, SELL, Action, Column
from couplingdesk.intraday.result import IntradayResult, Ledger, Summary
from couplingdesk.market.validation import MAX_FAULTS


def check_fit(day: IntradayDay, result: IntradayResult) -> None:
    """Raise `InvalidInput` if the result has another date, other zones, or orders that the day has not."""
    faults = list(islice(_summary_faults(day, result.summary), MAX_FAULTS))
    if not faults and result.ledger is not None:
        faults = list(islice(_ledger_faults(day, result.ledger), MAX_FAULTS))
    if faults:
        raise InvalidInput.of(faults)


def find_entry_rows(day: IntradayDay, ledger: Ledger) -> Column:
    """For each id of a ledger, the row of the day that entered it, or NONE. A refused event enters none."""
    events = day.events
    refused = np.zeros(day.event_count + 1, np.bool_)
    refused[ledger.refused.event.clip(max=day.event_count)] = True
    entering = np.flatnonzero(events.having(*NEW_ORDERS, Action.EXPLICIT) & ~refused[events.event_numbers()])
    # One more than the day has ids, so that NONE for an unknown id finds NONE.
    rows = np.full(day.ids.count + 1, events.rows, np.int32)
    np.minimum.at(rows, events.order[entering], entering.astype(np.int32))
    rows[rows == events.rows] = NONE
    if ledger.ids == day.ids:
        return rows[:-1]
    numbers = {name: number for number, name in enumerate(day.ids.names())}
    return rows[np.array([numbers.get(name, NONE) for name in ledger.ids.names()], np.int64)]


def _summary_faults(day: IntradayDay, summary: Summary) -> Iterator[Fault]:
    market = day.market
    if summary.delivery_day not in (None, day.delivery_day):
        yield Fault(f"is {summary.delivery_day}, but the day is {day.delivery_day}", "delivery_day")
    processed = summary.events_processed
    count = day.event_count
    if processed is not None and (processed > count or (processed < count and not summary.stopped_by)):
        yield Fault(f"is {processed:,}, but the day has {count:,} events", "events_processed")
    zones = {zone.id for zone in market.zones}
    borders = {border.id for border in market.borders}
    for field, known, what in (
        ("net_positions", zones, "zone"),
        ("flows", borders, "border"),
        ("explicit_flows", borders, "border"),
    ):
        for name, series in getattr(summary, field).items():
            if name not in known:
                yield Fault(f"the day has no {what} {name[:80]!r}", field)
            elif len(series) != market.periods:
                yield Fault(
                    f"{len(series)} values, but the day has {market.periods} periods", f"{field}.{name}"
                )
    if summary.net_positions and (missing := zones - summary.net_positions.keys()):
        yield Fault(f"lacks the zone {min(missing)!r}", "net_positions")
    if unknown := summary.zone_indicators.keys() - zones:
        yield Fault(f"the day has no zone {min(unknown)[:80]!r}", "zone_indicators")
    for i, row in enumerate(summary.publications):
        if row.zone not in zones:
            yield Fault(f"the day has no zone {row.zone[:80]!r}", f"publications[{i}].zone")
        if not 1 <= row.period <= row.period + row.periods - 1 <= market.periods:
            yield Fault("is no contract of the day", f"publications[{i}].period")


def _ledger_faults(day: IntradayDay, ledger: Ledger) -> Iterator[Fault]:
    """Each id must be one that the day entered, and a trade's orders must have its sides and contract."""
    events, trades = day.events, ledger.trades
    for i in np.flatnonzero(ledger.refused.event >= day.event_count):
        yield Fault(f"the day has only {day.event_count:,} events", f"refused[{i}].event")
    rows = find_entry_rows(day, ledger)
    # The row NONE finds the False at the end.
    is_order = np.append(events.having(*NEW_ORDERS), False)[rows]
    is_request = np.append(events.having(Action.EXPLICIT), False)[rows]
    for field, numbers, known in (
        ("orders", ledger.orders.number, is_order),
        ("explicit", ledger.explicit.number, is_request),
        ("trades", np.append(trades.buy, trades.sell), is_order),
    ):
        if unknown := ledger.ids.names(numbers[~known[numbers]][:1]):
            yield Fault(f"no event of the day that was accepted enters {unknown[0]!r}", field)
            return
    for field, numbers, side in (("buy", trades.buy, BUY), ("sell", trades.sell, SELL)):
        row = rows[numbers]
        fits = (events.side[row] == side) & (events.period[row] == trades.period)
        for i in np.flatnonzero(~fits | (events.periods[row] != trades.periods)):
            yield Fault(f"is no {field} order of the trade's contract", f"trades[{i}].{field}")

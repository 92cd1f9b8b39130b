"""The rule that moves a harmonised price limit, as plain functions.

A maximum is positive and a minimum negative, so "beyond" and "outwards" mean away from zero for both.
"""

import math
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from couplingdesk.governance.parameters.price_limits import LimitRule


class Price(NamedTuple):
    """A zone's clearing price in one market time unit (MTU), in EUR/MWh. Periods count from 1."""

    delivery_day: date
    zone: str
    period: int
    mtu_minutes: int
    price: float


def threshold(limit: float, rule: LimitRule) -> float:
    """The price beyond which the rule starts to count: its share of the limit."""
    return round(limit * rule.share, 6)


def beyond(prices: Iterable[Price], limit: float, rule: LimitRule) -> list[Price]:
    """The prices that exceed the rule's share of the limit (AMP 7.5). One that equals it does not count."""
    sign = math.copysign(1, limit)
    edge = threshold(limit, rule)
    return [price for price in prices if price.price * sign > edge * sign]


def span_start(day: date, rule: LimitRule, last_trigger: date | None) -> date:
    """The first day whose prices count with those of `day`. Prices that moved the limit are spent."""
    start = day - timedelta(rule.span_days - 1)
    return max(start, last_trigger + timedelta(1)) if last_trigger else start


def is_met(prices: Sequence[Price], rule: LimitRule) -> bool:
    """Whether the prices cover enough market time units, on enough days, to move the limit (AMP 7.5).

    A unit counts once, in however many zones.
    """
    units = {(price.delivery_day, (price.period - 1) * price.mtu_minutes) for price in prices}
    return len(units) >= rule.periods and len({day for day, _ in units}) >= rule.days


def moved(limit: float, step: float) -> float:
    """The limit after one step outwards."""
    return limit + math.copysign(step, limit)


def outermost(initial: float, later: Iterable[float]) -> float:
    """Of a limit's values, the one furthest from zero."""
    return max([initial, *later], key=abs)


def effective_on(triggered_on: date, rule: LimitRule) -> date:
    """The day from which the new limit applies. HMMCP 4(1)(b) puts it five weeks after the trigger."""
    return triggered_on + timedelta(rule.delay_days)

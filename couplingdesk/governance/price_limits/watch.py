"""AMP 7.5: stored prices raise alerts, and draft the request that moves a limit.

Files come in any order and get corrected, so the days are judged again from the earliest one that
changed. What people have acted on stays as it is.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from typing import Any

from sqlmodel import col, select

from couplingdesk.core import audit
from couplingdesk.core.desk import SYSTEM, Desk
from couplingdesk.core.events import emit
from couplingdesk.governance.parameters import at_version, in_force
from couplingdesk.governance.parameters.price_limits import LimitRule
from couplingdesk.governance.price_limits import drafts, rules
from couplingdesk.governance.price_limits.changes import Change, all_changes, terms
from couplingdesk.governance.price_limits.rules import Price
from models.datasets import Dataset, ZonePrices
from models.price_limits import Limit, PriceAlert


def watch(desk: Desk, *, since: date) -> list[str]:
    """Judge the delivery days from `since` on, over all datasets that are not synthetic. Says what it did."""
    system = replace(desk, actor=SYSTEM)
    return [event for limit in Limit for event in _Watch(system, limit).judge_from(since)]


class _Watch:
    def __init__(self, desk: Desk, limit: Limit) -> None:
        self.desk, self.limit = desk, limit
        self.events: list[str] = []
        self.current = in_force(desk)
        self.changes = [change for change in all_changes(desk, limit) if not change.record.lapsed]
        alerts = desk.session.exec(select(PriceAlert).filter_by(limit=limit))
        self.alerts = {alert.delivery_day: alert for alert in alerts}
        # A day that has been judged keeps its rule, whatever was amended since.
        versions = {alert.parameter_version for alert in self.alerts.values()} | {self.current.version}
        self.terms = {v: terms(at_version(desk, v).values.price_limits, limit) for v in versions}
        self.prices = self._prices_near_the_limit()

    def judge_from(self, since: date) -> list[str]:
        for day in sorted(self.prices.keys() | self.alerts.keys()):
            if day >= since:
                self._judge(day)
        return self.events

    def _prices_near_the_limit(self) -> dict[date, list[Price]]:
        """All that could count: limits only move outwards from their initial values."""
        edges = [rules.threshold(initial, rule) for initial, rule in self.terms.values() if rule.watched]
        if not edges:
            return {}
        edge = min(edges, key=abs)
        near = col(ZonePrices.maximum) > edge if edge > 0 else col(ZonePrices.minimum) < edge
        rows = self.desk.session.exec(select(ZonePrices).join(Dataset).where(near, ~col(Dataset.synthetic)))
        found: dict[date, set[Price]] = defaultdict(set)
        for row in rows:
            found[row.delivery_day].update(
                Price(row.delivery_day, row.zone, period, row.mtu_minutes, price)
                for period, price in enumerate(row.prices, 1)
                if price is not None and price / edge > 1
            )
        return {day: sorted(prices) for day, prices in found.items()}

    def _judge(self, day: date) -> None:
        alert = self.alerts.get(day)
        version = alert.parameter_version if alert else self.current.version
        initial, rule = self.terms[version]
        earlier = [change for change in self.changes if change.record.triggered_on < day]
        # HMMCP 4(1)(c): while a change is pending, the next is measured against the new limit.
        basis = rules.outermost(
            initial, (change.record.new_limit for change in earlier if change.takes_effect)
        )
        last_trigger = max((change.record.triggered_on for change in earlier), default=None)
        start = rules.span_start(day, rule, last_trigger)
        in_span = (
            price for other, prices in self.prices.items() if start <= other <= day for price in prices
        )
        counted = rules.beyond(in_span, basis, rule) if rule.watched else []
        on_the_day = [price for price in counted if price.delivery_day == day]
        self._settle_alert(day, on_the_day, basis, rule, version)
        self._settle_change(day, counted if on_the_day and rules.is_met(counted, rule) else [], basis, rule)

    def _settle_alert(
        self, day: date, prices: list[Price], basis: float, rule: LimitRule, version: int
    ) -> None:
        alert = self.alerts.get(day)
        facts: dict[str, Any] = {
            "measured_against": basis,
            "threshold": rules.threshold(basis, rule),
            "prices": [{name: getattr(price, name) for name in Price._fields[1:]} for price in prices],
            "lapsed": False,
        }
        is_news = bool(prices) and (alert is None or alert.lapsed)
        wanted = facts if prices else {"lapsed": True}
        if alert is None and prices:
            alert = PriceAlert(limit=self.limit, delivery_day=day, parameter_version=version, **facts)
            audit.created(self.desk, alert, "raised")
        elif alert and any(getattr(alert, name) != value for name, value in wanted.items()):
            with audit.change(self.desk, alert, "corrected" if prices else "lapsed"):
                alert.sqlmodel_update(wanted)
        if alert and is_news:
            emit(self.desk, "price_limit.alert", alert, {"limit": self.limit, "delivery_day": day} | facts)
            self.events.append(f"Price alert: {drafts.evidence(prices, self.limit, basis, rule)}")

    def _settle_change(self, day: date, prices: list[Price], basis: float, rule: LimitRule) -> None:
        """`prices` are those that trigger a change on this day, if any do."""
        change = next((change for change in self.changes if change.record.triggered_on == day), None)
        if change and not change.is_untouched:
            return
        if change and not (prices and change.record.old_limit == basis):
            drafts.lapse(self.desk, change)
            self.changes.remove(change)
            self.events.append(f"{change.rfc.reference} is withdrawn: the prices no longer call for it.")
            change = None
        if prices and change is None:
            self._note_drafted(drafts.draft_change(self.desk, self.limit, prices, basis, rule))

    def _note_drafted(self, change: Change) -> None:
        self.changes.append(change)
        self.events.append(
            f"{change.rfc.reference} is drafted: {change.rfc.name}, from {change.effective_on}."
        )

"""AMP 7.5: stored prices raise alerts, and draft the request that moves a limit.

Files come in any order and get corrected, so the days are judged again from the earliest one that
changed. What people have acted on stays as it is.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from sqlmodel import col, select

from couplingdesk.core import audit
from couplingdesk.core.desk import SYSTEM, Desk
from couplingdesk.core.events import emit
from couplingdesk.governance.parameters import at_version, in_force
from couplingdesk.governance.parameters.price_limits import LimitRule, PriceLimitParameters
from couplingdesk.governance.price_limits import drafts, rules
from couplingdesk.governance.price_limits.changes import Change, all_changes, terms
from couplingdesk.governance.price_limits.coupling import CoupledZones
from couplingdesk.governance.price_limits.history import LimitHistory
from couplingdesk.governance.price_limits.rules import Price
from models.datasets import Dataset, ZonePrices
from models.price_limits import Limit, PriceAlert
from models.rfcs import Algorithm


def watch(desk: Desk, *, since: date) -> list[str]:
    """Judge the delivery days from `since` on, over all datasets that are not synthetic. Says what it did."""
    system = replace(desk, actor=SYSTEM)
    coupled = CoupledZones(desk)
    return [event for limit in Limit for event in _Watch(system, limit, coupled).judge_from(since)]


class _Watch:
    def __init__(self, desk: Desk, limit: Limit, coupled: CoupledZones) -> None:
        self.desk, self.limit, self.coupled = desk, limit, coupled
        self.history = LimitHistory(desk, limit)
        self.events: list[str] = []
        self.newly_alerted: set[date] = set()
        self.current = in_force(desk)
        self.changes = [change for change in all_changes(desk, limit) if not change.record.lapsed]
        alerts = desk.session.exec(select(PriceAlert).filter_by(limit=limit))
        self.alerts = {alert.delivery_day: alert for alert in alerts}
        # A day that has been judged keeps its rule, whatever was amended since.
        versions = {alert.parameter_version for alert in self.alerts.values()} | {self.current.version}
        self.parameters = {version: at_version(desk, version).values.price_limits for version in versions}
        self.rows: dict[date, list[ZonePrices]] = defaultdict(list)

    def judge_from(self, since: date) -> list[str]:
        for row in self._rows_near_the_limit():
            self.rows[row.delivery_day].append(row)
        for day in sorted(self.rows.keys() | self.alerts.keys()):
            if day >= since:
                self._judge(day)
        return self.events

    def _rows_near_the_limit(self) -> Sequence[ZonePrices]:
        """All that could count under any rule: changes only move a limit outwards."""
        edges = [edge for parameters in self.parameters.values() for edge in self._thresholds(parameters)]
        if not edges:
            return []
        edge = min(edges, key=abs)
        near = col(ZonePrices.maximum) > edge if edge > 0 else col(ZonePrices.minimum) < edge
        rows = select(ZonePrices).join(Dataset).where(near, ~col(Dataset.synthetic))
        return self.desk.session.exec(rows.where(Dataset.algorithm == Algorithm.SDAC)).all()

    def _thresholds(self, parameters: PriceLimitParameters) -> list[float]:
        watched = [rule for rule in self.history.all_rules(parameters) if rule.watched]
        return [
            rules.threshold(value, rule) for value in self.history.all_values(parameters) for rule in watched
        ]

    def _judge(self, day: date) -> None:
        alert = self.alerts.get(day)
        version = alert.parameter_version if alert else self.current.version
        parameters = self.parameters[version]
        earlier = [change for change in self.changes if change.record.triggered_on < day]
        last_trigger = max((change.record.triggered_on for change in earlier), default=None)
        follows_history = alert is None or alert.lapsed or alert.follows_history
        if follows_history:
            rule = self.history.rule_on(day, parameters)
            basis = self.history.basis_on(day, parameters, earlier, triggered_by=day - timedelta(1))
        else:
            initial, rule = terms(parameters, self.limit)
            basis = rules.outermost(initial, (each.record.new_limit for each in earlier if each.takes_effect))
        start = rules.span_start(day, rule, last_trigger)
        is_settled = day < self.history.settled_before
        if follows_history and not is_settled:
            start = max(start, self.history.settled_before)
        counted = self._prices_beyond(start, day, basis, rule, in_every_zone=not follows_history)
        on_the_day = [price for price in counted if price.delivery_day == day]
        self._settle_alert(day, on_the_day, basis, rule, version)
        triggering = counted if on_the_day and rules.is_met(counted, rule) else []
        self._settle_change(day, triggering, basis, rule, is_settled=is_settled)

    def _prices_beyond(
        self, first: date, last: date, basis: float, rule: LimitRule, *, in_every_zone: bool
    ) -> list[Price]:
        found: set[Price] = set()
        for row in (row for day, rows in self.rows.items() if first <= day <= last for row in rows):
            prices = (
                Price(row.delivery_day, row.zone, period, row.mtu_minutes, price)
                for period, price in enumerate(row.prices, 1)
                if price is not None
            )
            beyond = rules.beyond(prices, basis, rule) if rule.watched else []
            if beyond and (in_every_zone or self.coupled.include(row)):
                found.update(beyond)
        return sorted(found)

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
        if is_news:
            wanted = facts | {"follows_history": True}
        if alert is None and prices:
            alert = PriceAlert(limit=self.limit, delivery_day=day, parameter_version=version, **facts)
            audit.created(self.desk, alert, "raised")
        elif alert and any(getattr(alert, name) != value for name, value in wanted.items()):
            with audit.change(self.desk, alert, "corrected" if prices else "lapsed"):
                alert.sqlmodel_update(wanted)
        if alert and is_news:
            self.newly_alerted.add(day)
            emit(self.desk, "price_limit.alert", alert, {"limit": self.limit, "delivery_day": day} | facts)
            self.events.append(f"Price alert: {drafts.evidence(prices, self.limit, basis, rule)}")

    def _settle_change(
        self, day: date, prices: list[Price], basis: float, rule: LimitRule, *, is_settled: bool
    ) -> None:
        """`prices` are those that trigger a change on this day, if any do."""
        change = next((change for change in self.changes if change.record.triggered_on == day), None)
        if change and not change.is_untouched:
            return
        if change and not (prices and change.record.old_limit == basis):
            drafts.lapse(self.desk, change)
            self.changes.remove(change)
            self.events.append(f"{change.rfc.reference} is withdrawn: the prices no longer call for it.")
            change = None
        if prices and change is None and is_settled:
            if day in self.newly_alerted:
                self.events.append(f"No RfC is drafted for {day}: the history of the limits settles it.")
        elif prices and change is None:
            self._note_drafted(drafts.draft_change(self.desk, self.limit, prices, basis, rule))

    def _note_drafted(self, change: Change) -> None:
        self.changes.append(change)
        self.events.append(
            f"{change.rfc.reference} is drafted: {change.rfc.name}, from {change.effective_on}."
        )

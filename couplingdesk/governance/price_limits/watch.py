"""The watch: stored prices near a limit raise an alert, and draft the request that moves it (AMP 7.5).

Files come in any order and get corrected, so the days are judged again from the earliest one that changed.
What people have acted on stays as it is.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from sqlmodel import col, select

from couplingdesk.core import audit
from couplingdesk.core.desk import SYSTEM, Desk
from couplingdesk.core.events import EventType, emit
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

# What an alert keeps of each price. The delivery day is the alert's own.
_ALERT_FIELDS = ("zone", "period", "mtu_minutes", "price")


def watch(desk: Desk, *, since: date) -> list[str]:
    """Judge the delivery days from `since` on, and return a sentence for each thing that was done.

    Every day-ahead dataset counts, unless it is synthetic.
    """
    system = replace(desk, actor=SYSTEM)
    coupled = CoupledZones(desk)
    return [note for limit in Limit for note in _Watch(system, limit, coupled).judge_from(since)]


class _Watch:
    """One pass over the stored prices, for one limit."""

    def __init__(self, desk: Desk, limit: Limit, coupled: CoupledZones) -> None:
        self.desk = desk
        self.limit = limit
        self.coupled = coupled
        self.history = LimitHistory(desk, limit)
        self.notes: list[str] = []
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
        """Judge each day from `since` on that has an alert, or prices near the limit. Return the notes."""
        for row in self._rows_near_the_limit():
            self.rows[row.delivery_day].append(row)
        for day in sorted(self.rows.keys() | self.alerts.keys()):
            if day >= since:
                self._judge(day)
        return self.notes

    def _rows_near_the_limit(self) -> Sequence[ZonePrices]:
        """The stored prices that could count under any rule.

        Changes only move a limit outwards, so none is missed.
        """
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
        """Bring the day's alert, and the change that it triggers, into line with the stored prices."""
        alert = self.alerts.get(day)
        version = alert.parameter_version if alert else self.current.version
        parameters = self.parameters[version]
        earlier = [change for change in self.changes if change.record.triggered_on < day]
        last_trigger = max((change.record.triggered_on for change in earlier), default=None)
        # The day of an alert that release 0.1.0 raised keeps being judged by the parameters alone.
        follows_history = alert is None or alert.lapsed or alert.follows_history
        if follows_history:
            rule = self.history.rule_on(day, parameters)
            basis = self.history.basis_on(day, parameters, earlier, triggered_by=day - timedelta(1))
        else:
            initial, rule = terms(parameters, self.limit)
            basis = rules.outermost(initial, (each.record.new_limit for each in earlier if each.takes_effect))
        start = rules.span_start(day, rule, last_trigger)
        # The table already shows what the prices before its last limit led to, so they trigger nothing more.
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
        """The prices from `first` to `last` that count under the rule.

        One stored in two datasets counts once.
        """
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
        """Raise or correct the day's alert for these prices, or let it lapse if there are none."""
        alert = self.alerts.get(day)
        facts: dict[str, Any] = {
            "measured_against": basis,
            "threshold": rules.threshold(basis, rule),
            "prices": [{name: getattr(price, name) for name in _ALERT_FIELDS} for price in prices],
            "lapsed": False,
        }
        is_news = bool(prices) and (alert is None or alert.lapsed)
        if is_news:
            wanted = facts | {"follows_history": True}
        elif prices:
            wanted = facts
        else:
            wanted = {"lapsed": True}
        if alert is None and prices:
            alert = PriceAlert(limit=self.limit, delivery_day=day, parameter_version=version, **facts)
            audit.created(self.desk, alert, "raised")
        elif alert and any(getattr(alert, name) != value for name, value in wanted.items()):
            with audit.change(self.desk, alert, "corrected" if prices else "lapsed"):
                alert.sqlmodel_update(wanted)
        if alert and is_news:
            self.newly_alerted.add(day)
            data = {"limit": self.limit, "delivery_day": day} | facts
            emit(self.desk, EventType.PRICE_LIMIT_ALERT, alert, data)
            self.notes.append(f"Price alert: {drafts.evidence(prices, self.limit, basis, rule)}")

    def _settle_change(
        self, day: date, prices: list[Price], basis: float, rule: LimitRule, *, is_settled: bool
    ) -> None:
        """Draft the change that these prices trigger on this day, and withdraw one that they no longer do."""
        change = next((change for change in self.changes if change.record.triggered_on == day), None)
        if change and not change.is_untouched:
            return
        if change and not (prices and change.record.old_limit == basis):
            drafts.lapse(self.desk, change)
            self.changes.remove(change)
            self.notes.append(f"{change.rfc.reference} is withdrawn: the prices no longer call for it.")
            change = None
        if change or not prices:
            return
        if not is_settled:
            self._note_drafted(drafts.draft_change(self.desk, self.limit, prices, basis, rule))
        elif day in self.newly_alerted:
            self.notes.append(f"No RfC is drafted for {day}: the history of the limits settles it.")

    def _note_drafted(self, change: Change) -> None:
        self.changes.append(change)
        self.notes.append(
            f"{change.rfc.reference} is drafted: {change.rfc.name}, from {change.effective_on}."
        )

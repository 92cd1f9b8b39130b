"""The dated table of limits and rules: the rows that are shipped, and those that the committee adds."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from sqlmodel import col, select

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance.parameters import in_force
from couplingdesk.governance.parameters.price_limits import LimitRule, PriceLimitParameters
from couplingdesk.governance.price_limits import rules
from couplingdesk.governance.price_limits.changes import ARTICLE, Change, terms
from couplingdesk.readers.harmonised_limits import HISTORY, HistoryRow
from models.price_limits import Limit, PriceLimitEntry

_DEFAULTS = PriceLimitParameters()
# A row settles the days before it, so a mistyped year would silence the watch.
_FURTHEST_AHEAD = timedelta(days=366)

_Row = HistoryRow | PriceLimitEntry


class LimitHistory:
    """One limit's value and rule through time.

    A parameter that differs from its default takes the place of the shipped rows. The committee's rows come
    on top of either.
    """

    def __init__(self, desk: Desk, limit: Limit) -> None:
        self.limit = limit
        self._added = [entry for entry in all_entries(desk) if not entry.retracted]

    @property
    def settled_before(self) -> date:
        """The day of the last row that states the limit. What earlier prices led to is in the table."""
        return max(row.from_day for row in self._rows(shipped=True) if self._value(row))

    def rule_on(self, day: date, parameters: PriceLimitParameters) -> LimitRule:
        """The rule of this day: that of the latest row that states one, or else that of the parameters."""
        agreed = terms(parameters, self.limit).rule
        is_default = agreed == terms(_DEFAULTS, self.limit).rule
        stated = [self._rule(row) for row in self._rows(shipped=is_default) if row.from_day <= day]
        return next((LimitRule(**rule) for rule in reversed(stated) if rule), agreed)

    def all_rules(self, parameters: PriceLimitParameters) -> list[LimitRule]:
        """Every rule that has applied, or will."""
        return [self.rule_on(day, parameters) for day in self._turning_points()]

    def all_values(self, parameters: PriceLimitParameters) -> list[float]:
        """Every value that the table gives the limit, leaving aside the changes that the watch drafted."""
        return [self.in_force_on(day, parameters, ()) for day in self._turning_points()]

    def in_force_on(self, day: date, parameters: PriceLimitParameters, changes: Sequence[Change]) -> float:
        """The limit that applies on this delivery day."""
        applied = [change for change in changes if change.effective_on <= day]
        return self._value_on(day, parameters, applied, pending_by=date.min)

    def basis_on(
        self, day: date, parameters: PriceLimitParameters, changes: Sequence[Change], *, triggered_by: date
    ) -> float:
        """The value that prices are measured against: the limit once all that was triggered by then applies.

        By HMMCP 4(1)(c), a change that is still pending is already the basis of the next.
        """
        triggered = [change for change in changes if change.record.triggered_on <= triggered_by]
        return self._value_on(day, parameters, triggered, pending_by=triggered_by)

    def _value_on(
        self, day: date, parameters: PriceLimitParameters, changes: Sequence[Change], *, pending_by: date
    ) -> float:
        """The outermost of the table's value and the `changes`.

        A row triggered by `pending_by` counts early.
        """
        initial = terms(parameters, self.limit).initial
        is_default = initial == terms(_DEFAULTS, self.limit).initial
        rows = [
            row
            for row in self._rows(shipped=is_default)
            if self._value(row) and (row.from_day <= day or (row.triggered_on or date.max) <= pending_by)
        ]
        # The committee's word replaces the changes before it. A shipped row never undoes a recorded one.
        ruled_on = max((row.from_day for row in rows if isinstance(row, PriceLimitEntry)), default=date.min)
        standing = [
            change for change in changes if change.takes_effect and change.record.triggered_on >= ruled_on
        ]
        stated = self._value(rows[-1]) if rows else None
        return rules.outermost(stated or initial, (change.record.new_limit for change in standing))

    def _rows(self, *, shipped: bool) -> list[_Row]:
        rows: list[_Row] = [*(HISTORY if shipped else ()), *self._added]
        return sorted(rows, key=lambda row: row.from_day)

    def _turning_points(self) -> list[date]:
        """The days on which the value or the rule may change, and one before them all."""
        return [date.min, *(row.from_day for row in self._rows(shipped=True))]

    def _value(self, row: _Row) -> float | None:
        return row.maximum if self.limit is Limit.MAXIMUM else row.minimum

    def _rule(self, row: _Row) -> Any:
        return row.maximum_rule if self.limit is Limit.MAXIMUM else row.minimum_rule


def all_entries(desk: Desk) -> Sequence[PriceLimitEntry]:
    """The rows that the committee added, retracted ones included, oldest first."""
    return desk.session.exec(select(PriceLimitEntry).order_by(col(PriceLimitEntry.id))).all()


def add_entry(desk: Desk, entry: PriceLimitEntry) -> PriceLimitEntry:
    """Add a committee's row. A rule that is given in part is completed from the one of the row's day."""
    if entry.from_day > desk.today + _FURTHEST_AHEAD:
        raise InvalidInput.at("from_day", "is more than a year ahead")
    if any(other.from_day == entry.from_day and not other.retracted for other in all_entries(desk)):
        raise Conflict(
            f"The committee has already added a row for {entry.from_day}.",
            article=ARTICLE,
            remedy="Retract it, and add the whole row again.",
        )
    parameters = in_force(desk).values.price_limits
    for limit in Limit:
        if amended := getattr(entry, f"{limit}_rule"):
            rule = LimitHistory(desk, limit).rule_on(entry.from_day, parameters).model_dump() | amended
            if rule["days"] > rule["span_days"]:
                raise InvalidInput.at(
                    f"{limit}_rule",
                    f"{rule['days']} different days do not fit in span_days of {rule['span_days']}",
                )
            setattr(entry, f"{limit}_rule", rule)
    return audit.created(desk, entry)


def retract_entry(desk: Desk, entry: PriceLimitEntry, *, reason: str) -> PriceLimitEntry:
    if entry.retracted:
        raise Conflict("The row is already retracted.", article=ARTICLE)
    with audit.change(desk, entry, "retracted", reason=reason):
        entry.retracted = True
    return entry

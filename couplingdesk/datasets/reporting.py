"""Storing the indicator values that somebody reports."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from itertools import islice, repeat

from couplingdesk.algorithms import spec_of
from couplingdesk.core import audit
from couplingdesk.core.desk import Actor, Desk
from couplingdesk.datasets.catalogue import Stored, check_traded
from couplingdesk.datasets.ledger import DayValues
from couplingdesk.datasets.staging import Rewrite
from couplingdesk.datasets.totals import Place
from couplingdesk.errors import Forbidden, InvalidInput
from models.access import Role
from models.datasets import Dataset, Source

# Reported values: by delivery day, then by indicator, then by zone and party.
GivenValues = dict[date, dict[str, dict[Place, float]]]
# What stood in the places of reported values, where anything did.
ReplacedValues = dict[date, DayValues]

# The import's own record has every change, and the trail has that record's hashes.
_MOST_CHANGES_AUDITED = 10_000


@dataclass
class _DayOutcome:
    replaced: DayValues = field(default_factory=dict)
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    # Every value was reported already. One that was only computed before is unchanged, but no repetition.
    is_repetition: bool = True


class Reporting:
    """Stores values whose party codes are known. Call `stage` and then `commit`, or else `preview`."""

    def __init__(self, actor: Actor, dataset: Dataset, values: GivenValues) -> None:
        self._dataset = dataset
        self._values = values
        self._days = sorted(values)
        self._outcomes: dict[date, _DayOutcome] = {}
        if foreign := set().union(*values.values()) - spec_of(dataset.algorithm).indicators.keys():
            raise InvalidInput.at(
                "indicator", f"{min(foreign)} is not an indicator of {dataset.algorithm.name}"
            )
        _check_may_report(actor, dataset, values)
        # No method of this object: the cycle would leave millions of values for the garbage collector.
        self._rewrite = Rewrite(dataset, values, partial(_report_day, values, self._outcomes))

    def preview(self, desk: Desk) -> None:
        """Check and count the values, and write nothing."""
        self._rewrite.preview(desk)
        self._check_traded(desk)

    def stage(self, desk: Desk) -> bool:
        """Write many values ahead of the desk's transaction. True if there were enough for that."""
        self._rewrite.stage(desk)
        return bool(self._outcomes)

    def commit(self, desk: Desk) -> bool:
        """Bring the values into force, and audit them. True if the outcome of `stage` was revised."""
        is_revised = self._rewrite.commit(desk)
        self._check_traded(desk)
        self._audit(desk)
        return is_revised

    def count(self) -> Stored:
        outcomes = self._outcomes.values()
        return Stored(
            added=sum(each.added for each in outcomes),
            changed=sum(each.changed for each in outcomes),
            unchanged=sum(each.unchanged for each in outcomes),
        )

    def is_repetition(self) -> bool:
        """Whether every value had been reported already."""
        return all(each.is_repetition for each in self._outcomes.values())

    def list_replaced(self) -> ReplacedValues:
        return {day: replaced for day in self._days if (replaced := self._outcomes[day].replaced)}

    def _check_traded(self, desk: Desk) -> None:
        new_days = [day for day, outcome in self._outcomes.items() if outcome.added]
        check_traded(desk, desk.load(Dataset, self._dataset.id), new_days)

    def _audit(self, desk: Desk) -> None:
        stored = self.count()
        if not (stored.added or stored.changed):
            return
        changes = list(islice(self._list_changes(), _MOST_CHANGES_AUDITED))
        before = {label: old for label, old, _ in changes}
        after = {label: new for label, _, new in changes}
        span = {"added": stored.added, "from": self._days[0], "to": self._days[-1]}
        if stored.changed > _MOST_CHANGES_AUDITED:
            span["changed"] = stored.changed
        dataset = desk.load(Dataset, self._dataset.id)
        audit.note(desk, dataset, "indicators_reported", before=before, after=after | span)

    def _list_changes(self) -> Iterator[tuple[str, float, float]]:
        """Yield a label, the old value and the new one, for each value that changed."""
        for day in (day for day in self._days if self._outcomes[day].changed):
            for indicator, replaced in self._outcomes[day].replaced.items():
                for place, (old, _) in replaced.items():
                    if (new := self._values[day][indicator][place]) != old:
                        yield " ".join(filter(None, [str(day), *place, indicator])), old, new


def _report_day(values: GivenValues, outcomes: dict[date, _DayOutcome], day: date, stored: DayValues) -> None:
    outcome = outcomes[day] = _DayOutcome()
    for indicator, given in values[day].items():
        places = stored[indicator]
        reported = dict(zip(given, zip(given.values(), repeat(Source.REPORTED)), strict=True))
        replaced = {place: places[place] for place in given if place in places} if places else {}
        unchanged = sum(given[place] == old for place, (old, _) in replaced.items())
        outcome.added += len(given) - len(replaced)
        outcome.changed += len(replaced) - unchanged
        outcome.unchanged += unchanged
        outcome.is_repetition &= replaced == reported
        if replaced:
            outcome.replaced[indicator] = replaced
        places.update(reported)


def _check_may_report(actor: Actor, dataset: Dataset, values: GivenValues) -> None:
    if actor.role is not Role.MEMBER:
        return
    own = actor.party_code
    indicators = spec_of(dataset.algorithm).indicators
    for of_day in values.values():
        for indicator, given in of_day.items():
            if indicators[indicator].group != "usage" or any(party != own for _, party in given):
                raise Forbidden(
                    f"A member reports usage indicators only, and only those of its own party, {own}"
                )

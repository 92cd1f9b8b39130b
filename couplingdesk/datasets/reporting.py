"""Storing the indicator values that somebody reports."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from itertools import chain, islice

from couplingdesk.algorithms import spec_of
from couplingdesk.core import audit
from couplingdesk.core.desk import Actor, Desk
from couplingdesk.datasets.catalogue import Stored, check_traded
from couplingdesk.datasets.ledger import DayValues
from couplingdesk.datasets.staging import Rewrite
from couplingdesk.errors import Forbidden, InvalidInput
from models.access import Role
from models.datasets import ALL, Dataset, Source

# A delivery day, an indicator, its value, a zone and a party. Millions of plain tuples cost little.
ValueRow = tuple[date, str, float, str | None, str | None]
# A value, and where it came from.
Sourced = tuple[float, Source]

# The import's own record has every change, and the trail has that record's hashes.
_MOST_CHANGES_AUDITED = 10_000


@dataclass
class Replaced:
    """What stood where each of many values was reported. It is compact, as a file may hold millions."""

    # A byte for each value, in the order of their days: 1 if that very value was reported already.
    repeated: bytearray = field(default_factory=bytearray)
    # What the others replaced, if anything, by their position.
    earlier: dict[int, Sourced] = field(default_factory=dict)

    def look_up(self, position: int, value: float) -> Sourced | None:
        return (value, Source.REPORTED) if self.repeated[position] else self.earlier.get(position)


@dataclass
class _DayOutcome:
    replaced: Replaced
    added: int
    # The positions of the values that differ from those that they replace.
    changed: list[int]


class Reporting:
    """Values with known indicators and party codes: `stage`, then `commit`, or else `preview`."""

    def __init__(self, actor: Actor, dataset: Dataset, values: Iterable[ValueRow]) -> None:
        self._dataset = dataset
        self._by_day: dict[date, list[ValueRow]] = defaultdict(list)
        for each in values:
            self._by_day[each[0]].append(each)
        self._days = sorted(self._by_day)
        wanted = {day: {each[1] for each in rows} for day, rows in self._by_day.items()}
        if foreign := set().union(*wanted.values()) - spec_of(dataset.algorithm).indicators.keys():
            raise InvalidInput.at(
                "indicator", f"{min(foreign)} is not an indicator of {dataset.algorithm.name}"
            )
        _check_may_report(actor, dataset, chain.from_iterable(self._by_day.values()))
        self._outcomes: dict[date, _DayOutcome] = {}
        sizes = {day: len(rows) for day, rows in self._by_day.items()}
        # No method of this object: the cycle would leave millions of values for the garbage collector.
        self._rewrite = Rewrite(dataset, wanted, sizes, partial(_report_day, self._by_day, self._outcomes))

    def preview(self, desk: Desk) -> None:
        self._rewrite.preview(desk)
        self._check_traded(desk)

    def stage(self, desk: Desk) -> bool:
        """Write many values ahead of the desk's transaction. True if there were enough for that."""
        self._rewrite.stage(desk)
        return bool(self._outcomes)

    def commit(self, desk: Desk) -> bool:
        """Bring the values into force, and audit them. True if the outcome of `stage` was revised."""
        revised = self._rewrite.commit(desk)
        self._check_traded(desk)
        self._audit(desk)
        return revised

    def count(self) -> Stored:
        added = sum(each.added for each in self._outcomes.values())
        changed = sum(len(each.changed) for each in self._outcomes.values())
        total = sum(map(len, self._by_day.values()))
        return Stored(added=added, changed=changed, unchanged=total - added - changed)

    def is_repetition(self) -> bool:
        return not any(0 in each.replaced.repeated for each in self._outcomes.values())

    def list_replaced(self) -> Replaced:
        whole = Replaced()
        for day in self._days:
            part, start = self._outcomes[day].replaced, len(whole.repeated)
            whole.repeated += part.repeated
            whole.earlier.update({start + position: earlier for position, earlier in part.earlier.items()})
        return whole

    def _check_traded(self, desk: Desk) -> None:
        new_days = [day for day, outcome in self._outcomes.items() if outcome.added]
        check_traded(desk, desk.load(Dataset, self._dataset.id), new_days)

    def _audit(self, desk: Desk) -> None:
        stored, before, after = self.count(), {}, {}
        if not (stored.added or stored.changed):
            return
        changes = ((day, position) for day in self._days for position in self._outcomes[day].changed)
        for day, position in islice(changes, _MOST_CHANGES_AUDITED):
            _, indicator, value, zone, party = self._by_day[day][position]
            label = " ".join(filter(None, [str(day), zone, party, indicator]))
            before[label], after[label] = self._outcomes[day].replaced.earlier[position][0], value
        span = {"added": stored.added, "from": self._days[0], "to": self._days[-1]}
        if stored.changed > _MOST_CHANGES_AUDITED:
            span["changed"] = stored.changed
        dataset = desk.load(Dataset, self._dataset.id)
        audit.note(desk, dataset, "indicators_reported", before=before, after=after | span)


def _report_day(
    by_day: Mapping[date, list[ValueRow]], outcomes: dict[date, _DayOutcome], day: date, values: DayValues
) -> None:
    rows, reported = by_day[day], Source.REPORTED
    outcome = _DayOutcome(Replaced(bytearray(len(rows))), added=0, changed=[])
    for position, (_, indicator, value, zone, party) in enumerate(rows):
        places, place, new = values[indicator], (zone or ALL, party or ALL), (value, reported)
        earlier, places[place] = places.get(place), new
        if earlier is None:
            outcome.added += 1
        elif earlier == new:
            outcome.replaced.repeated[position] = 1
        else:
            outcome.replaced.earlier[position] = earlier
            if earlier[0] != value:
                outcome.changed.append(position)
    outcomes[day] = outcome


def _check_may_report(actor: Actor, dataset: Dataset, values: Iterable[ValueRow]) -> None:
    if actor.role is not Role.MEMBER:
        return
    own, known = actor.party_code, spec_of(dataset.algorithm).indicators
    if any(party != own or known[indicator].group != "usage" for _, indicator, _, _, party in values):
        raise Forbidden(f"A member reports usage indicators only, and only those of its own party, {own}")

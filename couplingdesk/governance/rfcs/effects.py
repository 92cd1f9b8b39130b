"""What a request does to the market days, apart from how it happens to be written."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sqlmodel import select

from couplingdesk.core.desk import Desk
from couplingdesk.scenarios.alterations import ALTERATION_LIST, is_restriction
from couplingdesk.scenarios.kinds import AddUsage, Alteration, AnticipatedUsage, Grow, ProjectGrowth
from models.rfcs import Rfc, RfcRevision

_Stored = Iterable[Mapping[str, Any]]
# Usage that is lower by no more than this share is the same request, so that trimming it escapes nothing.
_TRIFLE = 0.1


@dataclass(frozen=True)
class Effect:
    """A request's added usage and its alterations.

    It is equal for two revisions that only reorder or split their usage, or add entries of zero.
    """

    usage: Mapping[str, int]
    alterations: list[Alteration]

    @classmethod
    def parse(cls, usage: _Stored, alterations: _Stored) -> "Effect":
        """Read usage and alterations as a record stores them, and add up the entries on the same subject."""
        added: Counter[str] = Counter()
        for entry in map(AnticipatedUsage.model_validate, usage):
            added[entry.model_dump_json(exclude={"added"})] += entry.added
        totals = {subject: count for subject, count in added.items() if count}
        return cls(totals, ALTERATION_LIST.validate_python(list(alterations)))

    @classmethod
    def of(cls, rfc: Rfc) -> "Effect":
        return cls.parse(rfc.anticipated_usage, rfc.alterations)

    @property
    def is_empty(self) -> bool:
        return not self.usage and not self.alterations

    @property
    def adds_load(self) -> bool:
        """Whether it can make a day harder to clear."""
        adds_usage = any(count > 0 for count in self.usage.values())
        return adds_usage or any(not is_restriction(each) for each in self.alterations)

    @property
    def relieves(self) -> bool:
        """Whether it can make a day easier to clear, so that another request may pass only beside it."""
        return any(count < 0 for count in self.usage.values()) or any(map(_relieves, self.alterations))

    def repeats(self, other: "Effect") -> bool:
        """Whether it has the other's alterations, and about as much of each usage or more."""
        pairs = ((self.usage.get(each, 0), other.usage.get(each, 0)) for each in {*self.usage, *other.usage})
        as_much = all(own >= theirs - _TRIFLE * abs(theirs) for own, theirs in pairs)
        return not other.is_empty and self.alterations == other.alterations and as_much


def effect_at(desk: Desk, rfc: Rfc, revision: int) -> Effect:
    """What the request did to the days at this revision."""
    if revision >= rfc.basis_revision:
        return Effect.of(rfc)
    stored = select(RfcRevision.content).filter_by(rfc_id=rfc.id, revision=revision)
    content = desk.session.exec(stored).one()
    return Effect.parse(content["anticipated_usage"], content["alterations"])


def is_unchanged_since(desk: Desk, rfc: Rfc, revision: int) -> bool:
    """Whether the request does to the days what it did at that revision, even if it differed in between."""
    return revision >= rfc.basis_revision or effect_at(desk, rfc, revision) == Effect.of(rfc)


def _relieves(alteration: Alteration) -> bool:
    match alteration:
        case AddUsage():
            return any(entry.added < 0 for entry in alteration.usage)
        case Grow():
            return any(factor < 1 for factor in alteration.factors.values())
        case ProjectGrowth():
            return any(rate < 0 for rate in alteration.rates.values())
    return is_restriction(alteration)

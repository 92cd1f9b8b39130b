"""How a new usage range differs from the one in force."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from couplingdesk.core.schemas import Output
from couplingdesk.monitoring.envelope import NEARLY_ZERO, UsageTuple, is_over
from couplingdesk.monitoring.findings import RangeUsed
from couplingdesk.wording import listed
from models.scenarios import UsageRange

Direction = Literal["raised", "lowered", "unchanged", "added", "removed"]

_IN_WORDS: dict[Direction, str] = {
    "lowered": "lowers",
    "raised": "raises",
    "added": "starts to limit",
    "removed": "stops limiting",
}


class LimitChange(Output):
    """The highest value of an indicator that any tuple allows, before and after. Null where none has it."""

    indicator: str
    before: float | None
    after: float | None
    change_pct: float | None
    direction: Direction


class RangeChanges(Output):
    """How a usage range differs from the one that was in force."""

    against: RangeUsed = Field(description="The range that was in force.")
    summary: str
    limits: list[LimitChange]
    no_longer_covered: list[str] = Field(
        description="The tuples of the range in force that no single new tuple covers."
    )
    newly_covered: list[str] = Field(description="The new tuples that no single tuple in force covers.")


def compare_ranges(in_force: UsageRange, tuples: Sequence[UsageTuple]) -> RangeChanges:
    """Compare new tuples with a range, limit by limit and tuple by tuple.

    Both are needed, since the same highest limits can cover less in combination.
    """
    earlier = [UsageTuple.model_validate(each) for each in in_force.tuples]
    names = dict.fromkeys(name for each in (*tuples, *earlier) for name in each.usage)
    limits = [_compare_limit(name, _highest(earlier, name), _highest(tuples, name)) for name in names]
    lost = _uncovered(earlier, by=tuples)
    gained = _uncovered(tuples, by=earlier)
    return RangeChanges(
        against=RangeUsed.of(in_force),
        summary=_summarise(in_force, limits, lost, gained),
        limits=limits,
        no_longer_covered=lost,
        newly_covered=gained,
    )


def _highest(tuples: Sequence[UsageTuple], indicator: str) -> float | None:
    return max((each.usage[indicator] for each in tuples if indicator in each.usage), default=None)


def _compare_limit(indicator: str, before: float | None, after: float | None) -> LimitChange:
    percent = None
    if before is not None and after is not None and before > NEARLY_ZERO:
        percent = 100 * (after / before - 1)
    direction = _direction(before, after)
    return LimitChange(
        indicator=indicator, before=before, after=after, change_pct=percent, direction=direction
    )


def _direction(before: float | None, after: float | None) -> Direction:
    if before is None:
        return "added"
    if after is None:
        return "removed"
    if is_over(after, before):
        return "raised"
    return "lowered" if is_over(before, after) else "unchanged"


def _uncovered(tuples: Sequence[UsageTuple], *, by: Sequence[UsageTuple]) -> list[str]:
    """The scenarios of those tuples that no single one of `by` covers."""

    def covers(outer: UsageTuple, inner: UsageTuple) -> bool:
        shared = outer.usage.keys() & inner.usage.keys()
        return bool(shared) and not any(is_over(inner.usage[name], outer.usage[name]) for name in shared)

    return [each.scenario for each in tuples if not any(covers(other, each) for other in by)]


def _summarise(in_force: UsageRange, limits: list[LimitChange], lost: list[str], gained: list[str]) -> str:
    clauses = [
        f"{verb} {listed(names)}"
        for direction, verb in _IN_WORDS.items()
        if (names := [limit.indicator for limit in limits if limit.direction == direction])
    ]
    if lost:
        clauses.append(f"does not cover the earlier {listed(lost)}")
    elif gained and not clauses:
        clauses.append(f"also covers {listed(gained)}")
    change = "; it ".join(clauses) or "changes nothing"
    return f"Against {in_force.name}, version {in_force.version}, this range {change}."

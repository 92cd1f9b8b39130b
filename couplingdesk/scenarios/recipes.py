"""A scenario as one list of alterations, put together from growth and from the RfCs it includes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import takewhile

from couplingdesk.scenarios.alterations import is_restriction
from couplingdesk.scenarios.kinds import (
    GROWING,
    AddUsage,
    AddZone,
    Alteration,
    AnticipatedUsage,
    Grow,
    ProjectGrowth,
)


@dataclass(frozen=True)
class Change:
    """What one RfC or corrective measure does to the market. `live_since` is set once it is in production."""

    anticipated_usage: Sequence[AnticipatedUsage] = ()
    alterations: Sequence[Alteration] = ()
    live_since: date | None = None


def compose(
    changes: Sequence[Change],
    *,
    rates: Mapping[str, float] | None = None,
    year: int | None = None,
    multiple: float = 1,
    growing: Sequence[str] = GROWING,
) -> list[Alteration]:
    """AMP 3.1.2 and 4.4: list a scenario's alterations, in the order that keeps the meaning of each.

    1. Changes already live, on the days before their go-live: the year as if they had always been there.
    2. Growth at `rates` to `year`.
    3. The other changes' alterations, then their anticipated usage, which therefore is exact.
    4. `multiple` times the usage of the `growing` products (AMM 5(2)(b)).
    5. The limits that close a change's alterations, which therefore hold for everything added.
    """
    live = [change for change in changes if change.live_since is not None]
    coming = [change for change in changes if change.live_since is None]
    recipe = [_backdated(a, change.live_since) for change in live for a in _additions([change])]
    if year is not None and (changing := {name: rate for name, rate in (rates or {}).items() if rate}):
        recipe.append(ProjectGrowth.model_validate({"rates": changing, "year": year}))
    recipe += _additions(coming)
    if multiple != 1:
        recipe.append(Grow.model_validate({"factors": dict.fromkeys(growing, multiple)}))
    return recipe + [
        limit for change in (*live, *coming) for limit in _split_off_limits(change.alterations)[1]
    ]


def _additions(changes: Sequence[Change]) -> list[Alteration]:
    """All that the changes add, as alterations, without their closing limits."""
    written = [alteration for change in changes for alteration in _split_off_limits(change.alterations)[0]]
    designed = {alteration.zone for alteration in written if isinstance(alteration, AddZone)}
    usages = [
        AddUsage(usage=[_less_designed_zone(entry, designed) for entry in change.anticipated_usage])
        for change in changes
        if change.anticipated_usage
    ]
    # A zone has to exist before anything else can refer to it, whichever change founds it.
    founding = [
        added
        for added in usages
        if any(entry.indicator == "bidding_zones" for entry in added.usage)
        and not any(entry.zone in designed for entry in added.usage)
    ]
    return [*founding, *written, *(added for added in usages if added not in founding)]


def _less_designed_zone(entry: AnticipatedUsage, designed: set[str]) -> AnticipatedUsage:
    """The entry with one zone less if `add_zone` spells that zone out too, so that it is added once."""
    twice = entry.indicator == "bidding_zones" and entry.zone in designed and entry.added
    return entry.model_copy(update={"added": entry.added - 1}) if twice else entry


def _split_off_limits(alterations: Sequence[Alteration]) -> tuple[Sequence[Alteration], Sequence[Alteration]]:
    """The alterations up to the closing run of limits, and that run."""
    closing = sum(1 for _ in takewhile(is_restriction, reversed(alterations)))
    cut = len(alterations) - closing
    return alterations[:cut], alterations[cut:]


def _backdated(alteration: Alteration, go_live: date | None) -> Alteration:
    """The alteration, confined to the days before the go-live."""
    if alteration.kind == "engine_parameter":
        return alteration
    return alteration.model_copy(update={"before": min(filter(None, (alteration.before, go_live)))})

"""AMP 3.1.2: alterations turn a historical day into a day of a scenario. This is the table of kinds."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from random import Random
from typing import Any

from msgspec.structs import replace
from pydantic import TypeAdapter

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import MarketDay
from couplingdesk.market.links import loop_partners
from couplingdesk.scenarios import conversions, flow_based, hubs, network_limits, removals, resolution, zones
from couplingdesk.scenarios.common import require_zones
from couplingdesk.scenarios.flow_tables import ReadBlob, count_entries, load_table
from couplingdesk.scenarios.generator_1 import counts
from couplingdesk.scenarios.generator_2.counts import UsageChanger
from couplingdesk.scenarios.kinds import (
    AddFlowBased,
    AddUsage,
    AddZone,
    Alteration,
    AnticipatedUsage,
    EngineParameter,
    Growing,
    ProjectGrowth,
    added_usage,
)
from couplingdesk.scenarios.size import Size
from couplingdesk.scenarios.time_units import in_finest_periods

__all__ = [
    "ALTERATION_KINDS",
    "ALTERATION_LIST",
    "GENERATOR",
    "MAX_ENTRIES",
    "Alteration",
    "AnticipatedUsage",
    "apply_alterations",
    "content_hash",
    "engine_parameters",
    "estimate_size",
    "is_restriction",
]

ALTERATION_LIST: TypeAdapter[list[Alteration]] = TypeAdapter(list[Alteration])

# The generator of new scenarios. A stored scenario names its own.
GENERATOR = 2

# A day of this size takes about a gigabyte to build and clear.
MAX_ENTRIES = 10_000_000
MAX_NETWORK_ADDED = 2_000


@dataclass(frozen=True)
class AlterationKindSpec:
    """How a kind of alteration is carried out, and how much larger it makes a day.

    `restricts` marks the kinds that take something away, which a scenario applies after all additions.
    """

    apply: Callable[[MarketDay, Any, Random], MarketDay]
    resize: Callable[[Size, Any, date], Size] = lambda size, _, __: size
    restricts: bool = False


def _growth_factors(wanted: ProjectGrowth, day: date) -> dict[Growing, float]:
    return {name: (1 + rate) ** max(0, wanted.year - day.year) for name, rate in wanted.rates.items()}


ALTERATION_KINDS: dict[str, AlterationKindSpec] = {
    "add_usage": AlterationKindSpec(
        lambda day, a, rng: counts.add_usage(day, a.usage, rng),
        lambda size, a, _: size.with_usage(a.usage),
    ),
    "grow": AlterationKindSpec(
        lambda day, a, rng: counts.grow(day, a.zone, a.factors, rng),
        lambda size, a, _: size.grown(a.factors),
    ),
    "project_growth": AlterationKindSpec(
        lambda day, a, rng: counts.grow(day, None, _growth_factors(a, day.delivery_day), rng),
        lambda size, a, day: size.grown(_growth_factors(a, day)),
    ),
    "change_mtu": AlterationKindSpec(
        lambda day, a, rng: resolution.change_mtu(day, a.mtu_minutes, rng, a.zone, a.line),
        lambda size, a, _: size.at_mtu(a.mtu_minutes),
    ),
    "add_zone": AlterationKindSpec(zones.add_zone, lambda size, _, __: size.with_zones(1)),
    "add_line": AlterationKindSpec(
        lambda day, a, _: zones.add_line(day, a),
        lambda size, _, __: size.with_network(1),
    ),
    "add_hub": AlterationKindSpec(
        lambda day, a, rng: hubs.add_hub(day, a.zone, a.nemo, a.share, rng, own_area=False)
    ),
    "add_flow_based": AlterationKindSpec(
        flow_based.add_flow_based,
        lambda size, a, _: size.plus(
            "ptdf_constraints", 0 if a.table else a.constraints_per_period * size.periods * len(a.zones)
        ),
    ),
    "add_line_set": AlterationKindSpec(
        lambda day, a, _: network_limits.add_line_set(day, a), lambda size, _, __: size.with_network(1)
    ),
    "add_ramp": AlterationKindSpec(lambda day, a, _: network_limits.add_ramp(day, a)),
    "add_net_position_limit": AlterationKindSpec(
        lambda day, a, _: network_limits.add_net_position_limit(day, a)
    ),
    "add_allocation": AlterationKindSpec(lambda day, a, _: network_limits.add_allocation(day, a)),
    "cap_product": AlterationKindSpec(
        lambda day, a, rng: counts.cap(day, a.zone, a.indicator, a.limit, rng), restricts=True
    ),
    "remove_product": AlterationKindSpec(
        lambda day, a, rng: counts.cap(day, a.zone, a.indicator, 0, rng), restricts=True
    ),
    "remove_requirement": AlterationKindSpec(
        lambda day, a, _: removals.without_requirement(day, a.zone, a.requirement), restricts=True
    ),
    "replace_product": AlterationKindSpec(
        lambda day, a, _: conversions.replace_product(day, a.zone, a.indicator), restricts=True
    ),
    "convert_complex_orders": AlterationKindSpec(
        lambda day, a, _: conversions.convert_complex_orders(day, a.zone), restricts=True
    ),
    "engine_parameter": AlterationKindSpec(lambda day, _, __: day, restricts=True),
}

# The kinds that change counts. For these, the table above holds generator 1.
_GENERATOR_2: dict[str, Callable[[UsageChanger, MarketDay, Any], MarketDay]] = {
    "add_usage": lambda usage, day, a: usage.add(day, a.usage),
    "grow": lambda usage, day, a: usage.grow(day, a.zone, a.factors, purpose=a.kind),
    "project_growth": lambda usage, day, a: usage.grow(
        day, None, _growth_factors(a, day.delivery_day), purpose=a.kind
    ),
    "cap_product": lambda usage, day, a: usage.cap(day, a.zone, a.indicator, a.limit),
    "remove_product": lambda usage, day, a: usage.cap(day, a.zone, a.indicator, 0),
}

_NOTE = "Altered for a scenario: it holds orders or conditions that were never submitted."


def apply_alterations(
    day: MarketDay,
    alterations: Sequence[Alteration],
    *,
    seed: int,
    generator: int = GENERATOR,
    adverse: bool = False,
    read_blob: ReadBlob | None = None,
) -> MarketDay:
    """Apply them in order. The day given is not changed, and is returned itself if none alters it.

    The same arguments give the same day in every release; `generator=1` gives the days of 0.1.0.
    `adverse` prices every added order near the clearing price. `read_blob` gives the tables that they name.
    """
    _check_generator(generator, alterations, adverse=adverse)
    read_blob = cache(read_blob) if read_blob else None
    estimate_size(day, alterations, read_blob=read_blob)
    usage = UsageChanger(day, seed=seed, adverse=adverse) if generator == 2 else None
    altered = day
    seen: Counter[str] = Counter()
    for alteration in _applying_on(alterations, day.delivery_day):
        # Seeded by the content, so that the draws do not depend on which other alterations there are.
        content = _canonical([alteration])
        seen[content] += 1
        rng = Random(f"{seed}/{day.delivery_day}/{content}/{seen[content]}")
        altered = _apply(altered, alteration, rng, usage, read_blob)
    return altered if altered is day or _NOTE in day.notes else replace(altered, notes=[*day.notes, _NOTE])


def estimate_size(
    day: MarketDay, alterations: Sequence[Alteration], *, read_blob: ReadBlob | None = None
) -> int:
    """About how many values the altered day holds, erring high. Past `MAX_ENTRIES` it is refused."""
    size = Size.of(day)
    limit = max(MAX_ENTRIES, size.total)
    for alteration in _applying_on(alterations, day.delivery_day):
        size = ALTERATION_KINDS[alteration.kind].resize(size, alteration, day.delivery_day)
        if isinstance(alteration, AddFlowBased) and alteration.table:
            table = load_table(alteration.table, read_blob)
            size = size.plus(
                "ptdf_constraints", count_entries(alteration, day.delivery_day, size.periods, table)
            )
        if size.total > limit:
            raise InvalidInput(
                f"With {_in_words(alteration)}, the order book of {day.delivery_day} would be too large to "
                f"simulate: past {MAX_ENTRIES:,} values (a curve step is one, a block one per period)",
                remedy="Anticipate fewer orders, or lower the growth.",
            )
        if size.network_added > MAX_NETWORK_ADDED:
            raise InvalidInput(f"a scenario can add at most {MAX_NETWORK_ADDED:,} zones, hubs and lines")
    return round(size.total)


def is_restriction(alteration: Alteration) -> bool:
    """Whether it takes something away. The kinds that only the intraday market has do not."""
    return alteration.kind in ALTERATION_KINDS and ALTERATION_KINDS[alteration.kind].restricts


def engine_parameters(alterations: Sequence[Alteration]) -> dict[str, bool | int | float | str]:
    """What the alterations ask of the engine. Of two values for one parameter, the later stands."""
    return {a.name: a.value for a in alterations if isinstance(a, EngineParameter)}


def content_hash(alterations: Sequence[Alteration]) -> str:
    """A hash of the alterations in their order. Whether defaults are written out makes no difference."""
    return hashlib.sha256(_canonical(alterations).encode()).hexdigest()


def _canonical(alterations: Sequence[Alteration]) -> str:
    # Without defaults, so that a field added to a kind later leaves earlier hashes and draws as they were.
    written = [{"kind": a.kind} | a.model_dump(mode="json", exclude_defaults=True) for a in alterations]
    return json.dumps(written, sort_keys=True, separators=(",", ":"))


def _applying_on(alterations: Sequence[Alteration], day: date) -> list[Alteration]:
    return [a for a in alterations if a.before is None or day < a.before]


def _check_generator(generator: int, alterations: Sequence[Alteration], *, adverse: bool) -> None:
    if generator not in (1, 2):
        raise InvalidInput(
            f"This release has no scenario generator {generator}",
            remedy="Use the release that made the scenario, or a later one.",
        )
    entries = added_usage(alterations)
    if generator == 1 and (adverse or any(entry.described or entry.added < 0 for entry in entries)):
        raise InvalidInput("Generator 1 has no adverse case, no described orders and no reduced usage")


def _apply(
    day: MarketDay,
    alteration: Alteration,
    rng: Random,
    usage: UsageChanger | None,
    read_blob: ReadBlob | None,
) -> MarketDay:
    try:
        if not isinstance(alteration, AddZone):
            require_zones(day, getattr(alteration, "zone", None))
        if isinstance(alteration, AddFlowBased):
            return flow_based.add_flow_based(day, alteration, rng, read_blob=read_blob)
        if usage and alteration.kind in _GENERATOR_2:
            return _GENERATOR_2[alteration.kind](usage, day, alteration)
        if alteration.kind in _GENERATOR_2 and _is_beyond_generator_1(day):
            raise InvalidInput("generator 1 knows no mixed time units, zones' price limits or looped blocks")
        return ALTERATION_KINDS[alteration.kind].apply(day, alteration, rng)
    except InvalidInput as error:
        what = "added usage" if isinstance(alteration, AddUsage) else alteration.kind
        raise InvalidInput(f"{what}: {error.detail}", remedy=error.remedy) from error


def _is_beyond_generator_1(day: MarketDay) -> bool:
    own_terms = any(
        day.span(z) > 1 or (day.min_price, day.max_price) != day.price_limits(z) for z in day.zones
    )
    return own_terms or in_finest_periods(day) is not day or bool(loop_partners(day.blocks))


def _in_words(alteration: Alteration) -> str:
    """Name the alteration as its user wrote it, who may know only anticipated usage and growth rates."""
    if isinstance(alteration, AddUsage):
        most = max(alteration.usage, key=lambda entry: entry.added)
        rest = " and the other added usage" if len(alteration.usage) > 1 else ""
        return f"{most.added:,} more {most.indicator} a day{rest}"
    if isinstance(alteration, ProjectGrowth):
        return f"growth up to {alteration.year}"
    return f"the alteration {alteration.kind}"

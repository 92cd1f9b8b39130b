"""The corrective measures that could restore the thresholds, in the order of AM 8(6)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.governance.measures.schemas import UsageLimit
from couplingdesk.scenarios.alterations import ALTERATION_LIST
from couplingdesk.scenarios.kinds import Alteration, Grow, Requirement, added_usage
from couplingdesk.wording import listed, lower_first
from models.measures import MeasureKind

Usage = Mapping[str, float]

# Groups and families are made of blocks, so whatever ends blocks ends them too.
_MADE_OF = {"exclusive_groups": "block_orders", "linked_families": "block_orders"}


@dataclass(frozen=True)
class Candidate:
    """A corrective measure to try, as the alterations that simulate it."""

    kind: MeasureKind
    description: str
    alterations: list[Alteration]
    limit: UsageLimit | None = None


@dataclass(frozen=True)
class LimitFamily:
    """Usage limits that one number sets: the limit on `lead`. Any other product is limited in step."""

    lead: str
    zone: str | None
    peak: Usage
    """The highest daily usage of each product that is limited. A limit at that changes nothing."""
    before: Usage

    @property
    def no_effect_at(self) -> int:
        """The lowest limit that changes no day."""
        return math.ceil(self.peak[self.lead])

    @property
    def lowest(self) -> int:
        """The lowest limit to try: 0, except for curve steps, which stay at or above what the days had."""
        if self.lead != "curve_steps":
            return 0
        return min(math.ceil(self.before.get(self.lead, 0)), self.no_effect_at - 1)

    def at(self, value: int) -> Candidate:
        """The measure that limits the lead product to `value`."""
        share = (value - self.lowest) / (self.no_effect_at - self.lowest)
        limits = {self.lead: value} | {
            name: round(self.before.get(name, 0) + share * (peak - self.before.get(name, 0)))
            for name, peak in self.peak.items()
            if name != self.lead
        }
        caps = [
            {"kind": "cap_product", "indicator": name, "limit": limit, "zone": self.zone}
            for name, limit in limits.items()
        ]
        amounts = listed([f"{limit:,} {name}" for name, limit in limits.items()])
        return Candidate(
            MeasureKind.USAGE_LIMIT,
            f"At most {amounts} a day" + (f" in {self.zone}" if self.zone else ""),
            ALTERATION_LIST.validate_python(caps),
            UsageLimit.model_validate({"indicator": self.lead, "zone": self.zone, "value": value}),
        )


def requested_products(inputs: Inputs) -> dict[str, set[str | None]]:
    """The products that the RfCs ask for more of, and in which zones. None is the whole market."""
    zones: dict[str, set[str | None]] = {}
    for rfc in inputs.rfcs:
        usage = [*rfc.anticipated_usage, *added_usage(rfc.alterations)]
        asked = [(entry.indicator, entry.zone) for entry in usage if entry.added > 0]
        for each in rfc.alterations:
            if isinstance(each, Grow):
                asked += [(name, each.zone) for name, factor in each.factors.items() if factor > 1]
        for name, zone in asked:
            if name in inputs.spec.products:
                zones.setdefault(name, set()).add(zone)
    return zones


def product_combinations(inputs: Inputs, usage: Usage) -> list[Candidate]:
    """AM 8(6)(a): another product gives way to its nearest alternative.

    The product that is asked for is never among them. Ending it would be a usage limit of 0.
    """
    if "replace_product" not in inputs.spec.alteration_kinds:
        return []
    requested = set(requested_products(inputs))
    spared = requested | {_MADE_OF[name] for name in requested if name in _MADE_OF}
    products = [name for name in inputs.spec.optional_products if usage.get(name) and name not in spared]
    # Groups and families go before the blocks that they are made of.
    products.sort(key=lambda name: name not in _MADE_OF)
    return [
        _candidate(
            MeasureKind.PRODUCT_COMBINATION_LIMIT,
            f"Replace {listed(names)} by the nearest alternative",
            [{"kind": "replace_product", "indicator": name} for name in names],
        )
        for names in _each_then_all(products)
    ]


def requirement_limits(in_use: Sequence[Requirement]) -> list[Candidate]:
    """AM 8(6)(b): drop each requirement that is in use, and then all of them."""
    return [
        _candidate(
            MeasureKind.REQUIREMENT_LIMIT,
            f"Drop {listed([name.replace('_', ' ') for name in names])}",
            [{"kind": "remove_requirement", "requirement": name} for name in names],
        )
        for names in _each_then_all(in_use)
    ]


def combined(products: Candidate, requirements: Candidate) -> Candidate:
    """Both measures as one. AM 8(7) allows a usage limit only if the others together are not enough."""
    description = f"{products.description}, and {lower_first(requirements.description)}"
    return Candidate(requirements.kind, description, [*products.alterations, *requirements.alterations])


def limit_families(inputs: Inputs, peak: Usage, before: Usage) -> list[LimitFamily]:
    """AM 8(6)(c): the usage limits to search, from narrow to wide.

    First comes a requested product where it is requested, then in the whole market, then every product that
    rose. If none rose, the days fail as they are, and any product may be limited.
    """
    if "cap_product" not in inputs.spec.alteration_kinds:
        return []
    requested = {name: zones for name, zones in requested_products(inputs).items() if peak.get(name)}
    families = [
        LimitFamily(name, zone, {name: peak[name]}, before)
        for name, zones in requested.items()
        for zone in (zones if len(zones) == 1 else ())
    ]
    rose = [name for name in inputs.spec.products if peak.get(name, 0) > before.get(name, 0)]
    rose.sort(key=lambda name: (name not in requested, before.get(name, 0) / peak[name]))
    in_use = [name for name in inputs.spec.products if peak.get(name)]
    families += [
        LimitFamily(name, None, {name: peak[name]}, before)
        for name in rose or in_use
        if name in inputs.spec.optional_products or name in requested
    ]
    if rose:
        families.append(LimitFamily(rose[0], None, {name: peak[name] for name in rose}, before))
    distinct: list[LimitFamily] = []
    for family in families:
        if family not in distinct:
            distinct.append(family)
    return distinct


def _each_then_all(names: Sequence[str]) -> list[list[str]]:
    return [[name] for name in names] + ([list(names)] if len(names) > 1 else [])


def _candidate(kind: MeasureKind, description: str, alterations: list[dict[str, Any]]) -> Candidate:
    return Candidate(kind, description, ALTERATION_LIST.validate_python(alterations))

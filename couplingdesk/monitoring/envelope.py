"""AMP 5.2: usage is within the envelope as long as one single tuple covers it in every product."""

from collections.abc import Mapping, Sequence
from math import isclose
from typing import Annotated

from pydantic import AfterValidator, Field

from couplingdesk.algorithms import ALGORITHMS, known_indicators
from couplingdesk.core.schemas import Input, Name, Output


def _of_usage_indicators(usage: dict[str, float]) -> dict[str, float]:
    known = [name for name, indicator in known_indicators().items() if indicator.group == "usage"]
    if unknown := [name for name in usage if name not in known]:
        raise ValueError(f"{unknown[0][:80]!r} is not one of {', '.join(known)}")
    return usage


DailyUsage = Annotated[
    dict[str, Annotated[float, Field(ge=0, le=1e15, strict=True)]],
    AfterValidator(_of_usage_indicators),
    Field(description="Indicator name to its daily mean, summed over zones."),
]


class UsageTuple(Input):
    """The usage of one scenario that passed the thresholds."""

    scenario: Name
    usage: DailyUsage = Field(min_length=1)


class ProductFit(Output):
    indicator: str
    usage: float
    limit: float
    share: float | None = Field(description="Usage over the limit; null for usage where the limit is 0.")
    over: bool


class TupleFit(Output):
    scenario: str
    share: float | None = Field(description="That of its fullest product: 1 is the edge.")
    products: list[ProductFit]


class EnvelopeCheck(Output):
    exceeded: bool | None = Field(description="Null where it cannot be told; `reason` says why.")
    reason: str
    nearest: TupleFit | None = Field(description="The tuple with the most room, or the least exceeded.")
    binding: list[str] = Field(description="The products over the nearest tuple, or else its fullest.")
    missing: list[str] = Field(description="Indicators that the usage or a tuple would need to have.")
    not_limited: list[str] = Field(description="Indicators in use that no tuple mentions.")
    not_checked: list[str] = Field(
        default=[], description="Network indicators that the range limits and the usage has no value for."
    )


def network_indicators() -> set[str]:
    """What a tested range covers besides products: the zones, lines and constraints they were traded on."""
    specs = ALGORITHMS.values()
    return {name for spec in specs for name in spec.range_indicators if name not in spec.products}


def check_envelope(tuples: Sequence[UsageTuple], usage: Mapping[str, float]) -> EnvelopeCheck:
    """Say whether one single tuple covers the usage. Equal is within.

    This is not a maximum per product: (100, 10) and (10, 100) do not cover (60, 60). Many tables of
    usage hold no topology, so a network indicator without a value is named and the rest is judged.
    """
    limited = list(dict.fromkeys(name for each in tuples for name in each.usage))
    in_use = [name for name in limited if usage.get(name)]

    def silent_on(each: UsageTuple) -> list[str]:
        return [name for name in in_use if name not in each.usage]

    def distance(each: UsageTuple) -> tuple[bool, bool, int, float]:
        products = _telling(_fit(each, usage).products)
        shares = [product.share for product in products if product.share is not None]
        over = any(product.over for product in products)
        return over, bool(silent_on(each)), len(products) - len(shares), max(shares, default=0)

    best = min(tuples, key=distance, default=None)
    nearest = _fit(best, usage) if best else None
    missing = [name for name in limited if name not in usage]
    not_checked = [name for name in missing if name in network_indicators()]
    if nearest and nearest.products:
        missing = [name for name in missing if name not in not_checked]
    gaps = silent_on(best) if best and nearest and not _over(nearest) else []
    exceeded, reason = _judge(nearest, missing, gaps)
    if not_checked and exceeded is not None:
        reason += f" Not checked, for lack of a value: {', '.join(not_checked)}."
    return EnvelopeCheck(
        exceeded=exceeded,
        reason=reason,
        nearest=nearest if nearest and nearest.products else None,
        binding=(_over(nearest) or _fullest(nearest)) if nearest else [],
        missing=missing or gaps,
        not_limited=[name for name, value in usage.items() if value and name not in limited],
        not_checked=not_checked,
    )


def is_over(usage: float, limit: float) -> bool:
    # Both are means, and the order of a sum must not decide whether equal is within.
    return usage > limit and not isclose(usage, limit, rel_tol=1e-12)


def _judge(nearest: TupleFit | None, missing: list[str], gaps: list[str]) -> tuple[bool | None, str]:
    if nearest is None:
        return None, "The envelope is empty: no scenario has given it a tuple."
    over = ", ".join(
        f"{p.indicator} is {p.usage:,.10g} against {p.limit:,.10g}" for p in nearest.products if p.over
    )
    if missing:
        known = f" What is known already fits no tuple: {over} in {nearest.scenario}." if over else ""
        return None, f"The usage has no value for {', '.join(missing)}, which the envelope limits.{known}"
    if over:
        return True, f"No single tuple covers the usage. In the nearest, {nearest.scenario}, {over}."
    if gaps:
        return None, f"{nearest.scenario} might cover the usage, but has no value for {', '.join(gaps)}."
    return False, f"Usage is at {nearest.share or 0:.0%} of {nearest.scenario}, the tuple with the most room."


def _fit(each: UsageTuple, usage: Mapping[str, float]) -> TupleFit:
    products = [_product(name, usage[name], limit) for name, limit in each.usage.items() if name in usage]
    telling = _telling(products)
    shares = [product.share for product in telling if product.share is not None]
    share = max(shares, default=None) if len(shares) == len(telling) else None
    return TupleFit(scenario=each.scenario, share=share, products=products)


def _telling(products: list[ProductFit]) -> list[ProductFit]:
    """Leave out a network that fits. It is usually the very one tested, and would make every share 100%."""
    network = network_indicators()
    return [each for each in products if each.over or each.indicator not in network] or products


def _product(indicator: str, usage: float, limit: float) -> ProductFit:
    # A limit so small that the share would overflow is as good as 0.
    share = usage / limit if limit > 1e-100 else (None if usage else 0.0)
    return ProductFit(indicator=indicator, usage=usage, limit=limit, share=share, over=is_over(usage, limit))


def _over(fit: TupleFit) -> list[str]:
    return [product.indicator for product in fit.products if product.over]


def _fullest(fit: TupleFit) -> list[str]:
    return [each.indicator for each in _telling(fit.products) if each.share and each.share == fit.share]

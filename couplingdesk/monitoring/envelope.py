"""Checking usage against an envelope, which is the tuples of the scenarios that passed their tests.

By AMP 5.2, usage is within the envelope as long as one single tuple covers it in every product.
"""

from collections.abc import Mapping, Sequence
from math import isclose
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, Field

from couplingdesk.algorithms import ALGORITHMS, known_indicators
from couplingdesk.core.schemas import Input, Name, Output

# A divisor so small that the quotient could overflow is as good as 0.
NEARLY_ZERO = 1e-100


def _check_usage_indicators(usage: dict[str, float]) -> dict[str, float]:
    known = [name for name, indicator in known_indicators().items() if indicator.group == "usage"]
    if unknown := [name for name in usage if name not in known]:
        raise ValueError(f"{unknown[0][:80]!r} is not one of {', '.join(known)}")
    return usage


DailyUsage = Annotated[
    dict[str, Annotated[float, Field(ge=0, le=1e15, strict=True)]],
    AfterValidator(_check_usage_indicators),
    Field(description="Indicator name to its daily mean, summed over zones."),
]


class UsageTuple(Input):
    """The usage of one scenario that passed the thresholds."""

    scenario: Name
    usage: DailyUsage = Field(min_length=1)


class ProductFit(Output):
    """One product's usage against its limit in one tuple."""

    indicator: str
    usage: float
    limit: float
    share: float | None = Field(description="Usage over the limit; null for usage where the limit is 0.")
    over: bool


class TupleFit(Output):
    """The usage against one tuple, product by product."""

    scenario: str
    share: float | None = Field(description="That of its fullest product: 1 is the edge.")
    products: list[ProductFit]


class EnvelopeCheck(Output):
    """Whether usage exceeds the envelope, and by which products. It does when no single tuple covers it."""

    exceeded: bool | None = Field(description="Null where it cannot be told; `reason` says why.")
    reason: str
    nearest: TupleFit | None = Field(description="The tuple with the most room, or the least exceeded.")
    binding: list[str] = Field(description="The products over the nearest tuple, or else its fullest.")
    missing: list[str] = Field(description="Indicators that the usage or a tuple would need to have.")
    not_limited: list[str] = Field(description="Indicators in use that no tuple mentions.")
    not_checked: list[str] = Field(
        default=[], description="Network indicators that the range limits and the usage has no value for."
    )


class _Distance(NamedTuple):
    """How badly a tuple fits the usage. The tuple that sorts first is the nearest."""

    is_exceeded: bool
    has_gaps: bool
    zero_limits_exceeded: int
    fullest_share: float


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

    def distance(each: UsageTuple) -> _Distance:
        products = _without_fitting_network(_fit_tuple(each, usage).products)
        shares = [product.share for product in products if product.share is not None]
        return _Distance(
            is_exceeded=any(product.over for product in products),
            has_gaps=bool(silent_on(each)),
            zero_limits_exceeded=len(products) - len(shares),
            fullest_share=max(shares, default=0),
        )

    best = min(tuples, key=distance, default=None)
    nearest = _fit_tuple(best, usage) if best else None
    missing = [name for name in limited if name not in usage]
    not_checked = [name for name in missing if name in network_indicators()]
    if nearest and nearest.products:
        missing = [name for name in missing if name not in not_checked]
    gaps = silent_on(best) if best and nearest and not _products_over(nearest) else []
    exceeded, reason = _judge(nearest, missing, gaps)
    if not_checked and exceeded is not None:
        reason += f" Not checked, for lack of a value: {', '.join(not_checked)}."
    return EnvelopeCheck(
        exceeded=exceeded,
        reason=reason,
        nearest=nearest if nearest and nearest.products else None,
        binding=(_products_over(nearest) or _fullest_products(nearest)) if nearest else [],
        missing=missing or gaps,
        not_limited=[name for name, value in usage.items() if value and name not in limited],
        not_checked=not_checked,
    )


def is_over(usage: float, limit: float) -> bool:
    """Whether usage exceeds the limit by more than rounding. Both are means, summed in any order."""
    return usage > limit and not isclose(usage, limit, rel_tol=1e-12)


def _judge(nearest: TupleFit | None, missing: list[str], gaps: list[str]) -> tuple[bool | None, str]:
    """Whether the envelope is exceeded, or None if that cannot be told, and the reason in words.

    `missing` are the limited indicators that the usage lacks. `gaps` are those in use that the nearest tuple
    lacks.
    """
    if nearest is None:
        return None, "The envelope is empty: no scenario has given it a tuple."
    over = ", ".join(
        f"{product.indicator} is {product.usage:,.10g} against {product.limit:,.10g}"
        for product in nearest.products
        if product.over
    )
    if missing:
        known = f" What is known already fits no tuple: {over} in {nearest.scenario}." if over else ""
        return None, f"The usage has no value for {', '.join(missing)}, which the envelope limits.{known}"
    if over:
        return True, f"No single tuple covers the usage. In the nearest, {nearest.scenario}, {over}."
    if gaps:
        return None, f"{nearest.scenario} might cover the usage, but has no value for {', '.join(gaps)}."
    return False, f"Usage is at {nearest.share or 0:.0%} of {nearest.scenario}, the tuple with the most room."


def _fit_tuple(each: UsageTuple, usage: Mapping[str, float]) -> TupleFit:
    products = [_fit_product(name, usage[name], limit) for name, limit in each.usage.items() if name in usage]
    judged = _without_fitting_network(products)
    shares = [product.share for product in judged if product.share is not None]
    share = max(shares, default=None) if len(shares) == len(judged) else None
    return TupleFit(scenario=each.scenario, share=share, products=products)


def _without_fitting_network(products: list[ProductFit]) -> list[ProductFit]:
    """Leave out a network that fits. It is usually the very one tested, and would make every share 100%."""
    network = network_indicators()
    return [each for each in products if each.over or each.indicator not in network] or products


def _fit_product(indicator: str, usage: float, limit: float) -> ProductFit:
    share: float | None = None
    if limit > NEARLY_ZERO:
        share = usage / limit
    elif not usage:
        share = 0.0
    return ProductFit(indicator=indicator, usage=usage, limit=limit, share=share, over=is_over(usage, limit))


def _products_over(fit: TupleFit) -> list[str]:
    return [product.indicator for product in fit.products if product.over]


def _fullest_products(fit: TupleFit) -> list[str]:
    return [
        each.indicator
        for each in _without_fitting_network(fit.products)
        if each.share and each.share == fit.share
    ]

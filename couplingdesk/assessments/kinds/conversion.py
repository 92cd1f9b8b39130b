"""The conversion study: what changes when classic complex orders become scalable ones (SCO's indicators)."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from couplingdesk.algorithms.sdac.differences import TOLERANCE, price_gaps
from couplingdesk.assessments.kinds.spec import AssessmentKindSpec, Plan
from couplingdesk.assessments.planning.study import Study
from couplingdesk.assessments.verdicts.calibration import baseline_of, normal_running_time, search_time_s
from couplingdesk.assessments.verdicts.comparisons import comparison, figure_of
from couplingdesk.assessments.verdicts.judging import describe_all
from couplingdesk.assessments.verdicts.report import Findings
from couplingdesk.errors import Conflict
from couplingdesk.market.day import ComplexOrder, MarketDay, Series
from couplingdesk.market.output import output_indicators
from couplingdesk.market.result import Result
from couplingdesk.scenarios.kinds import ConvertComplexOrders
from couplingdesk.wording import counted
from models.assessments import Verdict

_LABELS = {
    "income_classic": ("Income of the orders, as classic", "EUR"),
    "income_scalable": ("Income of the orders, as scalable", "EUR"),
    "cost_classic": ("Costs of the orders, as classic", "EUR"),
    "cost_scalable": ("Costs of the orders, as scalable", "EUR"),
    "mean_price_change": ("Mean price, scalable less classic", "EUR/MWh"),
    "mean_price_gap": ("Mean absolute price difference", "EUR/MWh"),
    "max_price_gap": ("Largest absolute price difference", "EUR/MWh"),
    "volume_classic": ("Cleared volume of the orders, as classic", "MWh"),
    "volume_scalable": ("Cleared volume of the orders, as scalable", "MWh"),
    "volume_gap_per_order": ("Mean absolute difference in cleared volume per order", "MWh"),
    "orders_with_other_volume": ("Orders whose cleared volume differs", "count"),
    "paradoxically_rejected_classic": ("Paradoxically rejected complex orders, as classic", "count"),
    "paradoxically_rejected_scalable": ("Paradoxically rejected complex orders, as scalable", "count"),
}


@dataclass(frozen=True)
class _Account:
    """One order's day. A buyer's income is the value of what it bought, and its cost is what it paid."""

    income: float
    cost: float
    volume: float


def plan(study: Study) -> Plan:
    """Search each day that has classic orders in full, before and after their conversion, and compare."""
    inputs = study.inputs
    with_classic = [
        day for day in inputs.days if inputs.usage.get("complex_orders") and _classic_orders(study.day(day))
    ]
    if not with_classic:
        return Findings(
            verdict=Verdict.INCONCLUSIVE, reason="The days have no classic complex order to convert."
        )
    running_time = yield from normal_running_time(study)
    full = {
        "days": with_classic,
        "first_solution": False,
        "time_limit_s": search_time_s(study, running_time),
        "needs": KIND.needs,
    }
    classic = study.scenario("classic", "The days with their classic complex orders", **full)
    scalable = study.scenario(
        "scalable", "The days with those orders made scalable", alterations=[ConvertComplexOrders()], **full
    )
    yield [classic, scalable]

    converted = study.runs(scalable)
    days = {}
    for delivery_day, run in study.runs(classic).items():
        before = study.result(run)
        after = study.result(converted[delivery_day])
        day = study.day(delivery_day)
        if before and after and before.prices and after.prices:
            days[delivery_day] = key_indicators(day, before, scalable.build(day), after)
    found = comparison("conversion", "Classic against scalable complex orders", days, _LABELS)
    verdict, reason = Verdict.INCONCLUSIVE, "No day has a solution with both kinds of order."
    if days:
        gap = figure_of(found, "mean_price_gap").mean
        changed = figure_of(found, "orders_with_other_volume").mean
        verdict = Verdict.INFORMATIVE
        reason = (
            f"Over {counted(len(days), 'day')}, conversion moves prices by {gap:.3g} EUR/MWh on average "
            f"and changes the cleared volume of {changed:.3g} orders a day."
        )
    return Findings(
        verdict=verdict,
        reason=reason,
        running_time=running_time,
        scenarios=describe_all(study, [baseline_of(study), classic, scalable]),
        comparisons=[found],
    )


def key_indicators(
    day: MarketDay, classic: Result, converted: MarketDay, scalable: Result
) -> dict[str, float]:
    """Revenues, prices, cleared volumes and paradoxical rejection, for the orders that were classic."""
    if not (classic.complex_orders and scalable.complex_orders):
        raise Conflict("The engine's results lack complex_orders, which the conversion study compares")
    counterparts = {order.id: order for order in converted.complex_orders}
    before = [_account_of(order, day, classic) for order in _classic_orders(day)]
    after = [_account_of(counterparts[order.id], converted, scalable) for order in _classic_orders(day)]
    moved = [abs(new.volume - old.volume) for old, new in zip(before, after, strict=True)]
    prices = price_gaps(day, classic, scalable)
    return {
        "income_classic": sum(account.income for account in before),
        "income_scalable": sum(account.income for account in after),
        "cost_classic": sum(account.cost for account in before),
        "cost_scalable": sum(account.cost for account in after),
        "mean_price_change": float(prices.mean()),
        "mean_price_gap": float(np.abs(prices).mean()),
        "max_price_gap": float(np.abs(prices).max()),
        "volume_classic": sum(account.volume for account in before),
        "volume_scalable": sum(account.volume for account in after),
        "volume_gap_per_order": sum(moved) / len(moved),
        "orders_with_other_volume": sum(gap >= TOLERANCE for gap in moved),
        "paradoxically_rejected_classic": output_indicators(day, classic).total["prmic_count"],
        "paradoxically_rejected_scalable": output_indicators(converted, scalable).total["prmic_count"],
    }


def _classic_orders(day: MarketDay) -> list[ComplexOrder]:
    return [order for order in day.complex_orders if order.kind == "classic"]


def _account_of(order: ComplexOrder, day: MarketDay, result: Result) -> _Account:
    outcome = result.complex_orders[order.id]
    hours, quantities = day.period_hours, outcome.quantities
    volume = sum(quantities) * hours
    span = day.span(order)
    traded = float(np.dot(quantities, result.prices[order.zone])) * hours
    has_terms = order.kind == "classic" and outcome.active and (order.fixed_term or order.variable_term)
    declared = (
        order.variable_term * volume
        if has_terms
        else _value_of_steps(order, quantities[::span]) * hours * span
    )
    fixed = order.fixed_term if outcome.active else 0.0
    if order.side == "sell":
        return _Account(income=traded, cost=fixed + declared, volume=volume)
    # A classic buyer's fixed term adds to what it is willing to pay; a scalable buyer's takes from it.
    return _Account(
        income=declared + (fixed if order.kind == "classic" else -fixed), cost=traded, volume=volume
    )


def _value_of_steps(order: ComplexOrder, quantities: Series) -> float:
    """The accepted MW at the prices of their steps, the most competitive steps first."""
    left = defaultdict(float, enumerate(quantities, start=1))
    value = 0.0
    for step in sorted(order.steps, key=lambda step: step.price, reverse=order.side == "buy"):
        taken = min(step.quantity, left[step.period])
        left[step.period] -= taken
        value += taken * step.price
    return value


KIND = AssessmentKindSpec(
    title="Conversion to scalable complex orders", article="SCO", plan=plan, needs=("prices",)
)

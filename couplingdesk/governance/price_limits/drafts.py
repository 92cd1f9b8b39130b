"""The request that the service drafts to move a limit."""

from collections.abc import Sequence

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from couplingdesk.governance.parameters.price_limits import LimitRule
from couplingdesk.governance.price_limits import rules
from couplingdesk.governance.price_limits.changes import ARTICLE, Change, announce
from couplingdesk.governance.price_limits.rules import Price
from couplingdesk.governance.rfcs.schemas import RfcCreate
from couplingdesk.governance.rfcs.service import draft_rfc
from couplingdesk.governance.rfcs.steps import withdraw
from models.price_limits import Limit, PriceLimitChange
from models.rfcs import CostSharing, Requirement, RfcKind, RfcType


def draft_change(
    desk: Desk, limit: Limit, prices: Sequence[Price], old_limit: float, rule: LimitRule
) -> Change:
    """Draft the request that moves a limit by one step, on the evidence of these prices (AMP 7.5).

    Market participants must hear of a new limit, so the request is proposed as notifiable (type II).
    """
    triggered_on = max(price.delivery_day for price in prices)
    new_limit = rules.moved(old_limit, rule.step)
    planned_on = rules.effective_on(triggered_on, rule)
    verb = "Raise" if limit is Limit.MAXIMUM else "Lower"
    body = RfcCreate(
        name=f"{verb} the harmonised {limit} price to {new_limit:,g} EUR/MWh",
        description=f"{evidence(prices, limit, old_limit, rule)} Under {ARTICLE} the {limit} moves by "
        f"{rule.step:,g} EUR/MWh, {rule.delay_days} days after {triggered_on}.",
        type=RfcType.NOTIFIABLE,
        requirement=Requirement.OTHER,
        reasons=["other"],
        cost_sharing=CostSharing.COMMON,
        go_live_date=planned_on,
    )
    rfc = draft_rfc(desk, body, kind=RfcKind.PRICE_LIMIT)
    record = PriceLimitChange(
        limit=limit,
        triggered_on=triggered_on,
        old_limit=old_limit,
        new_limit=new_limit,
        planned_on=planned_on,
        rfc_id=rfc.id,
    )
    return announce(desk, Change(audit.created(desk, record, "triggered"), rfc))


def lapse(desk: Desk, change: Change) -> None:
    """Withdraw a drafted change that the stored prices no longer trigger."""
    withdraw(desk, change.rfc, reason="The stored prices no longer call for this change.")
    with audit.change(desk, change.record, "lapsed"):
        change.record.lapsed = True
    announce(desk, change)


def evidence(prices: Sequence[Price], limit: Limit, value: float, rule: LimitRule) -> str:
    """A sentence that names the furthest of these prices, and the share of the limit that it passed."""
    furthest = max(prices, key=lambda price: abs(price.price))
    others = f", as did {len(prices) - 1:,} more" if len(prices) > 1 else ""
    return (
        f"{furthest.price:,.2f} EUR/MWh in {furthest.zone} on {furthest.delivery_day}, "
        f"period {furthest.period}, passed {rule.share * 100:g}% of the {limit} of {value:,g}{others}."
    )

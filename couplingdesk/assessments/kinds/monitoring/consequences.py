"""What follows from monitoring: a warning, a deterioration record, and a draft corrective measure."""

from collections.abc import Sequence
from math import floor
from typing import Any

from sqlmodel import col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.assessments.verdicts.judging import why_failed
from couplingdesk.assessments.verdicts.sections import ScenarioResult
from couplingdesk.core import events
from couplingdesk.core.desk import Desk
from couplingdesk.governance.calendar import last_day_of_period
from couplingdesk.governance.deteriorations import DeteriorationCreate, open_deterioration
from couplingdesk.governance.measure_rules.rules import LEAD_TIME, MeasureStatus
from couplingdesk.governance.measures.register import status_today
from couplingdesk.governance.measures.schemas import MeasureCreate
from couplingdesk.governance.measures.service import propose_measure
from couplingdesk.monitoring.findings import Monitoring
from couplingdesk.wording import listed
from models.access import Role
from models.assessments import Assessment
from models.incidents import Deterioration, DeteriorationKind
from models.measures import CorrectiveMeasure, MeasureKind
from models.scenarios import MonitoringOutcome

# The draft's dates are a suggestion: time to decide and announce it, then half of what AM 8(5) allows.
_MONTHS = 3

_GIVEN_UP = (MeasureStatus.REJECTED, MeasureStatus.WITHDRAWN)
_LARGEST_LIMIT = 1_000_000_000

_Earlier = Sequence[MonitoringOutcome]


def act_on(desk: Desk, assessment: Assessment, found: Monitoring, recent: ScenarioResult) -> Monitoring:
    """AMP 3.1.3 and 5.2: warn of usage, open a deterioration and draft a measure, as the findings ask.

    What earlier monitoring started and is still open is referred to, not repeated.
    """
    outcomes = select(MonitoringOutcome).filter_by(dataset=assessment.dataset)
    earlier = desk.session.exec(outcomes.order_by(col(MonitoringOutcome.id).desc())).all()
    outcome = MonitoringOutcome(
        assessment_id=assessment.id,
        dataset=assessment.dataset,
        first_day=found.starts_on,
        last_day=found.ends_on,
        usage_warning=found.usage_warning,
    )
    if found.usage_warning and not any(each.usage_warning and _same_days(each, found) for each in earlier):
        _warn(desk, assessment, found)
    if found.performance_adequate is False:
        known = _known_deterioration(desk, earlier, found)
        outcome.deterioration_id = known or _open_deterioration(desk, assessment, found, recent)
        if found.usage_warning:
            known = _known_measure(desk, earlier, found)
            outcome.corrective_measure_id = known or _draft_measure(desk, assessment, found, recent)
    desk.add(outcome)
    return found.model_copy(update=outcome.model_dump(include={"deterioration_id", "corrective_measure_id"}))


def _same_days(outcome: MonitoringOutcome, found: Monitoring) -> bool:
    return (outcome.first_day, outcome.last_day) == (found.starts_on, found.ends_on)


def _warn(desk: Desk, assessment: Assessment, found: Monitoring) -> None:
    data = {
        "dataset": assessment.dataset,
        "from": found.starts_on,
        "to": found.ends_on,
        "binding": found.envelope.binding,
        "reason": found.envelope.reason,
    }
    events.emit(desk, "usage.warning", assessment, data, roles=set(Role) - {Role.MEMBER})


def _known_deterioration(desk: Desk, earlier: _Earlier, found: Monitoring) -> int | None:
    """The deterioration that earlier monitoring opened for overlapping days, if it still applies.

    Recent sets overlap, so one bad month fails several. They are one case until it is closed.
    """
    for each in earlier:
        overlaps = each.first_day <= found.ends_on and found.starts_on <= each.last_day
        if each.deterioration_id and overlaps:
            is_open = desk.load(Deterioration, each.deterioration_id).closed_on is None
            if is_open or _same_days(each, found):
                return each.deterioration_id
    return None


def _known_measure(desk: Desk, earlier: _Earlier, found: Monitoring) -> int | None:
    """A measure that is under way, or one that answered these very days. Never one that was given up."""
    for each in earlier:
        if each.corrective_measure_id:
            status = status_today(desk, desk.load(CorrectiveMeasure, each.corrective_measure_id))
            if status not in _GIVEN_UP and (status is not MeasureStatus.ENDED or _same_days(each, found)):
                return each.corrective_measure_id
    return None


def _open_deterioration(desk: Desk, assessment: Assessment, found: Monitoring, recent: ScenarioResult) -> int:
    summary = _describe_failure(assessment, found, recent)
    body = DeteriorationCreate(
        algorithm=assessment.algorithm,
        kind=DeteriorationKind.PERFORMANCE,
        summary=summary,
        assessment_id=assessment.id,
    )
    return open_deterioration(desk, body).id


def _draft_measure(desk: Desk, assessment: Assessment, found: Monitoring, recent: ScenarioResult) -> int:
    """Draft a usage limit. Its reason names no usage figure, since an applied measure is public."""
    failure = _describe_failure(assessment, found, recent)
    binding = listed(found.envelope.binding)
    starts_on = desk.today + LEAD_TIME
    body = {
        "name": f"Limit usage after the monitoring of {found.starts_on} to {found.ends_on}",
        "algorithm": assessment.algorithm,
        "kind": MeasureKind.USAGE_LIMIT,
        "reason": f"{failure} Usage of {binding} is beyond the usage range.",
        "starts_on": starts_on,
        "ends_on": last_day_of_period(starts_on, _MONTHS),
        "grounds": {"assessment": assessment.id},
    }
    return propose_measure(
        desk, MeasureCreate.parse(body | _limits(found, spec_of(assessment.algorithm).products))
    ).id


def _limits(found: Monitoring, cappable: Sequence[str]) -> dict[str, Any]:
    """The measure's fields that cap usage at the nearest tuple. Its `limit` is the product furthest over.

    A tuple without a product never tested it. That is no reason to ban it, so people set that cap.
    """
    products = found.envelope.nearest.products if found.envelope.nearest else []
    over = [product for product in products if product.over and product.indicator in cappable]
    over = [product for product in over if product.limit >= 1]
    if not over:
        return {}
    caps = {product.indicator: min(floor(product.limit), _LARGEST_LIMIT) for product in over}
    worst = min(over, key=lambda product: product.limit / product.usage).indicator
    return {
        "limit": {"indicator": worst, "value": caps[worst]},
        "alterations": [{"kind": "cap_product", "indicator": name, "limit": n} for name, n in caps.items()],
    }


def _describe_failure(assessment: Assessment, found: Monitoring, recent: ScenarioResult) -> str:
    why = why_failed(recent, spec_of(assessment.algorithm).measure)
    placeholders = any(check.placeholder for check in recent.thresholds)
    return (
        f"Monitoring of the dataset {assessment.dataset} from {found.starts_on} to {found.ends_on} fails the "
        f"{'placeholder ' if placeholders else ''}thresholds. {why}"
    )

"""The duty to publish each day's intraday volumes and prices by noon on the next day (AM 13(5))."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time

from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.calendar import ONE_DAY
from couplingdesk.governance.deadlines.duties import Deadline, Duty, deadline
from couplingdesk.market.calendar import MARKET_TIME, market_date
from couplingdesk.scenarios.day_sets import Span
from models.datasets import Dataset, ProductionDataset, TradePublication
from models.rfcs import Algorithm


def publication_due_at(delivery_day: date) -> datetime:
    """Noon in market time on the day after delivery, as a moment in UTC."""
    return datetime.combine(delivery_day + ONE_DAY, time(12), MARKET_TIME).astimezone(UTC)


def of_trading_days(desk: Desk) -> Iterator[Deadline]:
    """Yield a deadline for each unpublished day since the intraday production dataset was named."""
    named = (
        select(ProductionDataset)
        .filter_by(algorithm=Algorithm.SIDC)
        .order_by(col(ProductionDataset.id).desc())
    )
    if (production := desk.session.exec(named.limit(1)).first()) is None:
        return
    days = select(col(TradePublication.delivery_day)).join(Dataset).where(Dataset.name == production.dataset)
    published = set(desk.session.exec(days))
    for day in Span(market_date(production.created_at), desk.today).days():
        if day not in published:
            due_at = publication_due_at(day)
            due = deadline(desk, Duty.INTRADAY_PUBLICATION, market_date(due_at), str(day))
            yield due.model_copy(update={"due_at": due_at, "overdue": desk.now > due_at})

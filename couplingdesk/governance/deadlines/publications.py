"""Which reports have been published, so that their deadlines are met."""

from datetime import date

from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.market.calendar import market_date
from models.reports import Publication, ReportKind


def published(desk: Desk, kind: ReportKind) -> dict[str, date]:
    """For each subject, the day on which its newest published version was drafted."""
    versions = select(col(Publication.subject), col(Publication.created_at)).where(
        Publication.kind == kind, col(Publication.published_at).is_not(None)
    )
    rows = desk.session.exec(versions.order_by(col(Publication.created_at)))
    return {subject: market_date(drafted_at) for subject, drafted_at in rows}

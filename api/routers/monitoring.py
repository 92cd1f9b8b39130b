"""Where each dataset's usage and performance stand."""

from typing import Annotated

from fastapi import Query

from api.operations import NON_MEMBERS, Router
from couplingdesk.assessments.kinds.monitoring import series
from couplingdesk.assessments.kinds.monitoring.series import DailySeries, SeriesQuery
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from couplingdesk.core.schemas import Code
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.monitoring import overview
from couplingdesk.monitoring.overview import DatasetStanding, Overview, OverviewQuery

# Closed to members: the whole market's usage less one's own can be another party's.
router = Router("/monitoring", tag="Monitoring")


@router.get("", roles=NON_MEMBERS)
def list_monitoring(desk: Desk, query: Annotated[Paging, Query()]) -> Page[DatasetStanding]:
    """For each dataset with daily indicators, how close its recent usage is to the edge of its range."""
    return overview.list_standings(desk, query=query)


@router.get("/{name}", roles=NON_MEMBERS)
def read_monitoring(desk: Desk, name: Code, query: Annotated[OverviewQuery, Query()]) -> Overview:
    """One dataset's usage against its usage range, and each of its indicators month by month."""
    return overview.read_overview(desk, dataset=find_dataset(desk, name), query=query)


@router.get("/{name}/series", roles=NON_MEMBERS)
def read_daily_series(desk: Desk, name: Code, query: Annotated[SeriesQuery, Query()]) -> DailySeries:
    """One indicator day by day, for a zone or the whole market, with its thresholds or its usage range."""
    return series.read_series(desk, dataset=find_dataset(desk, name), query=query)

"""Which datasets are due for the monthly monitoring that the scheduler starts."""

from datetime import date

from sqlmodel import col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.core.desk import SYSTEM, Desk
from couplingdesk.monitoring.overview import latest_day
from couplingdesk.scenarios import day_sets
from models.assessments import Assessment, AssessmentKind
from models.datasets import Dataset
from models.settings import MonitoringSettings


def is_due(today: date, *, latest: date | None, latest_timed: date | None, wait_until_day: int) -> bool:
    """Whether last month can be monitored.

    It can as soon as the algorithm's time on its last day is in (`latest_timed`). With less of that month
    (`latest`), it can from `wait_until_day` of this month.
    """
    last_month = day_sets.recent(today, 1)
    if latest_timed == last_month.last:
        return True
    return latest is not None and latest in last_month and today.day >= wait_until_day


def datasets_due(desk: Desk) -> list[str]:
    """The names of the datasets to monitor now.

    Each comes up once a month, however often this is asked and however that assessment ends.
    """
    settings = MonitoringSettings()
    today = desk.today
    started = select(Assessment.dataset).where(
        Assessment.kind == AssessmentKind.MONITORING,
        Assessment.requested_by == SYSTEM.name,
        Assessment.as_of >= today.replace(day=1),
    )
    waiting = select(Dataset).where(col(Dataset.name).not_in(started)).order_by(col(Dataset.id))
    if settings.monitored_datasets is not None:
        names = [name.strip() for name in settings.monitored_datasets.split(",")]
        waiting = waiting.where(col(Dataset.name).in_(names))
    until = day_sets.recent(today, 1).last
    return [
        dataset.name
        for dataset in desk.session.exec(waiting).all()
        if is_due(
            today,
            latest=latest_day(desk, dataset, until=until),
            latest_timed=latest_day(
                desk, dataset, until=until, indicators=[spec_of(dataset.algorithm).measure.indicator]
            ),
            wait_until_day=settings.monitoring_day,
        )
    ]

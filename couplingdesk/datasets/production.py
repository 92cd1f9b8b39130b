"""The dataset that holds each algorithm's production, as against the data of studies."""

from datetime import datetime

from sqlmodel import col, select

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk
from models.datasets import Dataset, ProductionDataset
from models.rfcs import Algorithm


def name_production(desk: Desk, *, dataset: Dataset) -> None:
    """Make this the production dataset of its algorithm, in place of any other."""
    if production_name(desk, dataset.algorithm) != dataset.name:
        named = ProductionDataset(algorithm=dataset.algorithm, dataset=dataset.name, author=desk.actor.name)
        audit.created(desk, named, "named")
        dataset.touch()


def production_name(desk: Desk, algorithm: Algorithm, *, at: datetime | None = None) -> str | None:
    """Return the name of the algorithm's production dataset, now or at an earlier moment, if it has one."""
    named = select(ProductionDataset.dataset).filter_by(algorithm=algorithm)
    if at:
        named = named.where(ProductionDataset.created_at <= at)
    return desk.session.exec(named.order_by(col(ProductionDataset.id).desc()).limit(1)).first()

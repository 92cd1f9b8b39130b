"""A stored day as plots and tables, from production's result or the service's own, by the caller's role."""

from datetime import date
from typing import Literal

from pydantic import Field
from sqlmodel import col, func, select

from couplingdesk.algorithms import plots, spec_of
from couplingdesk.algorithms.views import Content, DayViewer, Figures, ViewChoice
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk
from couplingdesk.datasets.catalogue import between
from couplingdesk.datasets.clearings import latest_clearing
from couplingdesk.datasets.days import find_day
from couplingdesk.errors import Forbidden, NotFound
from models.access import Role
from models.clearings import Clearing
from models.datasets import Dataset, ZonePrices
from models.rfcs import Algorithm

Origin = Literal["production", "service"]

# A total less a member's own figure can be another party's, so members see prices only.
_READERS: dict[Content, tuple[Role, ...]] = {
    "prices": tuple(Role),
    "totals": tuple(role for role in Role if role is not Role.MEMBER),
    "orders": (Role.ASSESSOR, Role.REGULATOR),
}
_NO_RESULT: dict[Origin | None, str] = {
    "production": "Production has reported no result for this day.",
    "service": "The service has not cleared this day as it is stored now.",
    None: "Production has reported no result, and the service has not cleared the day.",
}


class ViewQuery(ViewChoice):
    result: Origin | None = Field(default=None, description="By default production's, if it reported one.")


class DayView(Figures):
    dataset: str
    delivery_day: date
    synthetic: bool
    view: str
    views: dict[str, str] = Field(description="The title of each view that the caller may see.")
    result: Origin | None = Field(description="Whose result is shown. Null if the day has no such result.")
    results: list[Origin] = Field(description="Those that the day has.")
    basis: str = Field(description="Which result is shown, in a sentence.")


def viewer_of(algorithm: Algorithm) -> DayViewer:
    """Return what draws this algorithm's days, or refuse if nothing does."""
    if viewer := spec_of(algorithm).viewer:
        return viewer
    raise NotFound(f"The days of {algorithm.name} cannot be shown")


def read_view(desk: Desk, *, dataset: Dataset, delivery_day: date, view: str, query: ViewQuery) -> DayView:
    """Draw one view of a stored day, if the caller's role may see what it shows."""
    viewer = viewer_of(dataset.algorithm)
    views = viewer.views
    if view not in views:
        raise NotFound(f"A day of {dataset.name} has no view named {view}; it has: {', '.join(views)}")
    readers = _READERS[views[view].content]
    if not desk.actor.may(*readers):
        raise Forbidden(f"This view shows {views[view].content}, which needs the role {' or '.join(readers)}")

    stored = find_day(desk, dataset=dataset, delivery_day=delivery_day)
    cleared = latest_clearing(desk, stored, completed=True)
    origins: list[Origin] = ["production"] if stored.result_sha256 else []
    if cleared:
        origins.append("service")
    origin = query.result or next(iter(origins), None)
    if origin == "production" and stored.result_sha256:
        digest, basis = stored.result_sha256, "This is the result that was reported as production's."
    elif origin == "service" and cleared:
        digest, basis = cleared.result_sha256 or "", _describe(cleared)
    else:
        origin, digest, basis = None, "", _NO_RESULT[query.result]

    figures = Figures(missing="There is no result to show.")
    if digest or not views[view].needs_result:
        result = blobs.fetch(desk, digest) if digest else None
        figures = viewer.show(view, blobs.fetch(desk, stored.sha256), result, query)
    return DayView.of(
        figures,
        dataset=dataset.name,
        delivery_day=delivery_day,
        synthetic=stored.synthetic or dataset.synthetic,
        view=view,
        views={name: each.title for name, each in views.items() if desk.actor.may(*_READERS[each.content])},
        result=origin,
        results=origins,
        basis=basis,
    )


def show_stored_prices(
    desk: Desk, *, dataset: Dataset, first: date | None, last: date | None, zone: str | None
) -> tuple[date, Figures] | None:
    """Plot the last day of a range that has prices, whether or not its order book is stored."""
    latest = select(func.max(ZonePrices.delivery_day)).where(
        ZonePrices.dataset_id == dataset.id, between(ZonePrices.delivery_day, first, last)
    )
    if (day := desk.session.exec(latest).one()) is None:
        return None
    rows = (
        select(ZonePrices).filter_by(dataset_id=dataset.id, delivery_day=day).order_by(col(ZonePrices.zone))
    )
    prices = {row.zone: row.prices for row in desk.session.exec(rows)}
    return day, plots.show_prices(day, prices, ViewChoice(zone=zone if zone in prices else None))


def _describe(clearing: Clearing) -> str:
    text = f"The service cleared this day with its built-in engine {clearing.engine_version}."
    if clearing.result_status == "optimal":
        text += " The solution is proven to be optimal."
    elif clearing.result_status == "feasible":
        text += f" The solution is the best that it found within {clearing.time_limit_s:g} s."
    return f"{text} It is not production's result, and no report or monitoring uses it."

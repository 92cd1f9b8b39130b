"""Usage against the envelope, the indicators month by month, and the usage ranges."""

from datetime import date
from typing import Literal

from api.pages import choices
from api.pages.actions import Action, may
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import EVERYTHING, listing
from api.pages.plots import plot_daily
from api.pages.rendering import View, view
from api.pages.wording import indicator, words
from api.routers import monitoring, usage_ranges
from couplingdesk.algorithms import known_products
from couplingdesk.algorithms.views import Selector
from couplingdesk.assessments.kinds.monitoring.series import DailySeries, SeriesLimit, SeriesQuery, limits_of
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Code, RecordId
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.monitoring.overview import MonthlyTrend, OverviewQuery
from couplingdesk.monitoring.usage_ranges import UsageRangeFilter
from couplingdesk.reports.content import Chart, ChartLimit, Series

area = Area()

_DAILY_MEAN = "The daily mean of each product, summed over zones."

Tab = Literal["products", "performance", "usage", "output"]
_TABS: dict[Tab, str] = {
    "products": "Product usage",
    "performance": "Performance",
    "usage": "Other usage",
    "output": "Output",
}


@area.page("/monitoring")
def show_monitoring(desk: Desk, query: UsageRangeFilter) -> View:
    """Show the usage ranges, and each dataset's standing to all but members, who may not see usage."""
    sees_usage = may(desk.actor, monitoring.list_monitoring)
    return view(
        "monitoring/list.html",
        standings=monitoring.list_monitoring(desk, EVERYTHING).items if sees_usage else None,
        ranges=listing(desk, usage_ranges.list_usage_ranges, query),
    )


@area.page("/monitoring/{name}")
def show_trends(
    desk: Desk, name: Code, query: OverviewQuery, chosen: SeriesQuery, tab: Tab = "products"
) -> View:
    overview = monitoring.read_monitoring(desk, name, query)
    trends = [trend for trend in overview.trends if _tab_of(trend) == tab]
    in_use = [trend for trend in trends if any(month.minimum or month.maximum for month in trend.months)]
    daily = monitoring.read_daily_series(desk, name, chosen)
    dataset = find_dataset(desk, name)
    return view(
        "monitoring/show.html",
        daily=daily,
        plot=plot_daily(daily) if daily.values else None,
        selectors=_build_selectors(daily),
        standing=overview,
        tabs=_TABS,
        tab=tab,
        charts=[_chart_trend(trend, limits_of(desk, dataset, overview, trend.indicator)) for trend in in_use],
        always_zero=[words(trend.indicator) for trend in trends if trend not in in_use],
    )


@area.page("/usage-ranges/{usage_range_id}")
def show_usage_range(desk: Desk, usage_range_id: RecordId) -> View:
    usage_range = usage_ranges.read_usage_range(desk, usage_range_id)
    products = dict.fromkeys(name for each in usage_range.tuples for name in each.usage)
    return view("monitoring/range.html", range=usage_range, products=list(products))


def _tab_of(trend: MonthlyTrend) -> str:
    return "products" if trend.indicator in known_products() else trend.group


def _build_selectors(daily: DailySeries) -> list[Selector]:
    if not daily.indicators:
        return []
    indicators = {name: indicator(name) for name in (*daily.indicators, daily.indicator)}
    zones = {"": "The whole market"} | {zone: zone for zone in (*daily.zones, daily.zone) if zone}
    return [
        Selector(name="indicator", label="Indicator", options=indicators, chosen=daily.indicator),
        Selector(name="zone", label="Zone", options=zones, chosen=daily.zone or ""),
    ]


def _chart_trend(trend: MonthlyTrend, limits: list[SeriesLimit]) -> Chart:
    return Chart(
        name=trend.indicator,
        title=words(trend.indicator) if trend.indicator in known_products() else trend.title,
        kind="line",
        label_title="Month",
        labels=[date.fromisoformat(f"{month.month}-01") for month in trend.months],
        series=[
            Series(name="Mean", values=[month.mean for month in trend.months]),
            Series(name="Highest day", values=[month.maximum for month in trend.months]),
        ],
        unit="a day" if trend.unit == "count" else trend.unit,
        limits=[ChartLimit(name=limit.name, value=limit.value) for limit in limits],
    )


area.offer(
    Action(
        usage_ranges.create_usage_range,
        "/usage-ranges/new",
        "Record a usage range",
        back="/monitoring",
        then="/usage-ranges/{id}",
        intro="For a range that was agreed elsewhere. A scalability assessment stores its own.",
        hints={
            "dataset": Hint(choices=choices.datasets, help="Production's if left out."),
            "tuples": Hint(help="Each is the daily usage of one scenario that passed (AMP 5.2)."),
            "tuples.usage": Hint(help=_DAILY_MEAN),
            "tuples.usage.key": choices.PRODUCT,
            "tuples.usage.value": Hint("A day"),
        },
    ),
    Action(
        usage_ranges.assign_usage_range,
        "/usage-ranges/{usage_range_id}/assign",
        "Assign to a dataset",
        back="/usage-ranges/{usage_range_id}",
        done="The range is in force for that dataset.",
        intro="Monitoring and the reports hold that dataset's usage against this range from now on. "
        "Assign it only if both describe the same market.",
        hints={"dataset": choices.DATASET},
        record=usage_ranges.read_usage_range,
    ),
    Action(
        usage_ranges.unassign_usage_range,
        "/usage-ranges/{usage_range_id}/unassign",
        "Take back the assignment",
        back="/usage-ranges/{usage_range_id}",
        done="The assignment is taken back.",
        intro="The dataset returns to the range that it had before, or to none.",
        hints={"dataset": choices.DATASET},
        destructive=True,
        record=usage_ranges.read_usage_range,
    ),
    Action(
        usage_ranges.check_usage,
        "/usage-ranges/{usage_range_id}/check",
        "Check a usage",
        back="/usage-ranges/{usage_range_id}",
        answer="monitoring/check.html",
        intro="Usage is within the range if a single tuple covers it in every product. Nothing is stored.",
        hints={
            "usage": Hint(help=_DAILY_MEAN),
            "usage.key": choices.PRODUCT,
            "usage.value": Hint("A day"),
            **choices.GROWTH_RATES,
        },
        sections={"": ["usage"]},
        initial=lambda _, record: {"usage": dict.fromkeys(n for each in record.tuples for n in each.usage)},
        record=usage_ranges.read_usage_range,
        guarded=False,
    ),
)

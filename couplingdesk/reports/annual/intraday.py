"""The chapter on continuous intraday trading (AM 6(4), 6(6), 7(7) and 13(5)). AMP 4 lays out none."""

from couplingdesk.algorithms import spec_of
from couplingdesk.assessments.verdicts.thresholds import seconds
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import MAX_LIMIT
from couplingdesk.datasets.catalogue import DayRange
from couplingdesk.datasets.production import production_name
from couplingdesk.datasets.trade_publications import list_publications
from couplingdesk.reports.annual import outlook, performance
from couplingdesk.reports.annual.part import Part
from couplingdesk.reports.annual.sources import Sources
from couplingdesk.reports.content import Block, Chart, Heading, Table
from couplingdesk.reports.render.text import number
from couplingdesk.wording import counted_or_no

_TABLES = {
    "usage": "Usage of SIDC products, and topology",
    "performance": "Times to process orders, trades and the post-coupling output",
    "output": "Matched orders and volumes",
}
_GRAPHS = {
    "usage": ("intraday_orders",),
    "performance": ("order_time_mean_s", "order_time_p99_s"),
    "output": ("traded_volume",),
}


def intraday_report(desk: Desk, sources: Sources) -> Part:
    indicators = spec_of(sources.algorithm).indicators
    blocks: list[Block] = []
    for group, title in _TABLES.items():
        own = [each for each in indicators.values() if each.group == group]
        blocks += [
            Heading(text=f"{group.capitalize()} indicators"),
            performance.indicator_table(sources, group.capitalize(), title, own),
            *performance.graphs(sources, [indicators[name] for name in _GRAPHS[group]]),
        ]
    if sources.dataset and sources.dataset.name == production_name(desk, sources.algorithm):
        blocks += [Heading(text="Publications"), _publication_table(desk, sources)]
    scalability = outlook.scalability_report(desk, sources)
    blocks += scalability.blocks
    return Part(f"{_in_words(sources)} {scalability.summary}", [_name_as_intraday(each) for each in blocks])


def _publication_table(desk: Desk, sources: Sources) -> Table:
    year = DayRange.parse({"from": sources.year.first, "to": sources.year.last, "limit": MAX_LIMIT})
    published = list_publications(desk, query=year).items
    facts = {
        "Days of the year": sources.year.days,
        "Published here": len(published),
        "Of those, after noon on the next day": sum(each.late for each in published),
        "Of those, corrected later": sum(each.corrected_at is not None for each in published),
    }
    return Table.of_facts("Publications", "Publication of volumes and prices (AM 13(5))", facts)


def _in_words(sources: Sources) -> str:
    orders, volume = sources.summary("intraday_orders"), sources.summary("traded_volume")
    time = sources.summary(spec_of(sources.algorithm).measure.indicator)
    sentences = [
        f"A day had {orders.mean:,.0f} orders on average." if orders else "The number of orders is missing.",
        f"{number(volume.total / 1000)} GWh were traded on the {counted_or_no(volume.days, 'day')} with data."
        if volume
        else "The traded volume is missing.",
        f"The mean time per order was {seconds(time.mean)}, and {seconds(time.maximum)} on the slowest day."
        if time
        else "The time per order is missing.",
    ]
    return " ".join(sentences)


def _name_as_intraday(block: Block) -> Block:
    """A table's name is unique in its report, and the day-ahead chapters have tables of the same names."""
    return (
        block.model_copy(update={"name": f"SIDC {block.name}"}) if isinstance(block, Table | Chart) else block
    )

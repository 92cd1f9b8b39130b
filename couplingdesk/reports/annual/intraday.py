"""The chapter on continuous intraday trading (AM 6(4), 6(6), 7(7) and 13(5)). AMP 4 lays out none."""

from couplingdesk.algorithms import spec_of
from couplingdesk.assessments.verdicts.thresholds import seconds
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import MAX_LIMIT
from couplingdesk.datasets.catalogue import DayRange
from couplingdesk.datasets.production import production_name
from couplingdesk.datasets.trade_publications import list_publications
from couplingdesk.reports.annual import outlook
from couplingdesk.reports.annual.indicators import chart_indicators, tabulate_indicators
from couplingdesk.reports.annual.part import Part
from couplingdesk.reports.annual.sources import Sources
from couplingdesk.reports.content import Block, Chart, Heading, Paragraph, Table
from couplingdesk.reports.render.text import number
from couplingdesk.wording import counted_or_no

_MWH_PER_GWH = 1000
# By group of indicators: the title of its table, and those that also get a chart.
_TABLES = {
    "usage": "Usage of SIDC products, and topology",
    "performance": "Times to process orders, trades and the post-coupling output",
    "output": "Matched orders and volumes",
}
_CHARTED = {
    "usage": ("intraday_orders",),
    "performance": ("order_time_mean_s", "order_time_p99_s"),
    "output": ("traded_volume",),
}


def build_intraday_chapter(desk: Desk, sources: Sources) -> Part:
    """Build the chapter from SIDC's sources: its indicators, its publications and its scalability."""
    indicators = spec_of(sources.algorithm).indicators
    blocks: list[Block] = []
    if sources.guessed:
        blocks.append(Paragraph(text=sources.explain_guess(), tone="caveat"))
    for group, title in _TABLES.items():
        of_group = [each for each in indicators.values() if each.group == group]
        blocks += [
            Heading(text=f"{group.capitalize()} indicators"),
            tabulate_indicators(sources, group.capitalize(), title, of_group),
            *chart_indicators(sources, [indicators[name] for name in _CHARTED[group]]),
        ]
    if sources.dataset and sources.dataset.name == production_name(desk, sources.algorithm):
        blocks += [Heading(text="Publications"), _tabulate_publications(desk, sources)]
    scalability = outlook.scalability_report(desk, sources)
    blocks += scalability.blocks
    summary = f"{_summarise_trading(sources)} {scalability.summary}"
    return Part(summary, [_name_as_intraday(block) for block in blocks])


def _tabulate_publications(desk: Desk, sources: Sources) -> Table:
    year = DayRange.parse({"from": sources.year.first, "to": sources.year.last, "limit": MAX_LIMIT})
    published = list_publications(desk, query=year).items
    facts = {
        "Days of the year": sources.year.days,
        "Published here": len(published),
        "Of those, after noon on the next day": sum(each.late for each in published),
        "Of those, corrected later": sum(each.corrected_at is not None for each in published),
    }
    return Table.of_facts("Publications", "Publication of volumes and prices (AM 13(5))", facts)


def _summarise_trading(sources: Sources) -> str:
    sentences = []
    if orders := sources.summary("intraday_orders"):
        sentences.append(f"A day had {orders.mean:,.0f} orders on average.")
    else:
        sentences.append("The number of orders is missing.")
    if volume := sources.summary("traded_volume"):
        days = counted_or_no(volume.days, "day")
        sentences.append(f"{number(volume.total / _MWH_PER_GWH)} GWh were traded on the {days} with data.")
    else:
        sentences.append("The traded volume is missing.")
    if time := sources.summary(spec_of(sources.algorithm).measure.indicator):
        sentences.append(
            f"The mean time per order was {seconds(time.mean)}, "
            f"and {seconds(time.maximum)} on the slowest day."
        )
    else:
        sentences.append("The time per order is missing.")
    return " ".join(sentences)


def _name_as_intraday(block: Block) -> Block:
    """Put "SIDC" before the name of a table or chart, since the day-ahead chapters use the same names."""
    if isinstance(block, Table | Chart):
        return block.model_copy(update={"name": f"SIDC {block.name}"})
    return block

"""Assembles the annual report: the executive summary, the chapters in AMP's order, and their commentary."""

from collections.abc import Mapping

from couplingdesk.core.desk import Desk
from couplingdesk.reports import wording
from couplingdesk.reports.annual import intraday, market, operations, outlook, performance
from couplingdesk.reports.annual.part import Part
from couplingdesk.reports.annual.sources import Sources, read_intraday_sources, read_sources
from couplingdesk.reports.commentary import commentary_on
from couplingdesk.reports.content import Block, Cell, Chapter, Document, Paragraph, Table
from couplingdesk.reports.evaluation.document import notices_of
from couplingdesk.reports.evaluation.method import engine_in_words
from couplingdesk.wording import counted_or_no
from models.reports import AnnualChapter

_TITLES = {
    AnnualChapter.EXECUTIVE_SUMMARY: "Executive summary",
    AnnualChapter.MARKET_DATA: "High level market data",
    AnnualChapter.OPERATIONS: "Operations report",
    AnnualChapter.PERFORMANCE: "Performance monitoring report",
    AnnualChapter.SCALABILITY: "Scalability report",
    AnnualChapter.RESEARCH: "R&D report",
    AnnualChapter.INTRADAY: "Continuous intraday trading (SIDC)",
}


def annual_report(desk: Desk, year: int, *, dataset: str | None = None) -> Document:
    """Build the CACM annual report of a year. With `dataset`, its figures come from that one alone."""
    sdac = read_sources(desk, year, dataset)
    sidc = read_intraday_sources(desk, year, dataset)
    parts = {
        AnnualChapter.MARKET_DATA: market.market_data(desk, sdac),
        AnnualChapter.OPERATIONS: operations.operations_report(desk, sdac),
        AnnualChapter.PERFORMANCE: performance.performance_report(desk, sdac),
        AnnualChapter.SCALABILITY: outlook.scalability_report(desk, sdac),
        AnnualChapter.RESEARCH: outlook.research_report(desk, sdac),
    }
    notices = _list_notices(desk, sdac)
    if sidc:
        parts[AnnualChapter.INTRADAY] = intraday.build_intraday_chapter(desk, sidc)
        notices = wording.merged(notices, _list_notices(desk, sidc))

    contents = {AnnualChapter.EXECUTIVE_SUMMARY: _build_executive_summary(parts, sdac, sidc)}
    contents |= {key: part.blocks for key, part in parts.items()}
    for key, commentary in commentary_on(desk, year).items():
        if key in contents:
            contents[key].insert(0, Paragraph(lead_in="Commentary", text=commentary.text, tone="commentary"))
    return Document(
        name=f"annual-{year}",
        title="CACM annual report",
        subtitle=f"Single day-ahead {'and intraday ' if sidc else ''}coupling in {year}",
        as_of=desk.today,
        notices=notices,
        chapters=[
            Chapter(key=key, title=_TITLES[key], blocks=blocks, landscape=key is AnnualChapter.RESEARCH)
            for key, blocks in contents.items()
        ],
    )


def _build_executive_summary(
    parts: Mapping[AnnualChapter, Part], sdac: Sources, sidc: Sources | None
) -> list[Block]:
    blocks: list[Block] = [Paragraph(lead_in=_TITLES[key], text=part.summary) for key, part in parts.items()]
    if sdac.guessed:
        blocks.append(Paragraph(text=sdac.explain_guess(), tone="caveat"))
    return [*blocks, _tabulate_sources(sdac, sidc)]


def _tabulate_sources(sdac: Sources, sidc: Sources | None) -> Table:
    datasets = {"Daily indicators": sdac.dataset, "Prices": sdac.price_dataset}
    studies = sdac.studies
    if sidc:
        datasets["Daily indicators of SIDC"] = sidc.dataset
        studies = [*studies, *sidc.studies]
    facts: dict[str, Cell] = {
        figures: f"Dataset '{dataset.name}'" if dataset else "Missing"
        for figures, dataset in datasets.items()
    }
    for study in studies:
        engine = engine_in_words(study.engine, study.algorithm)
        days = f"{counted_or_no(study.coverage.days_assessed, 'day')} of " if study.coverage else ""
        facts[f"{study.title} (no. {study.assessment_id})"] = (
            f"On {days}dataset '{study.dataset}', as of {study.as_of}, with {engine}"
        )
    return Table.of_facts("Sources", "Where the figures come from", facts)


def _list_notices(desk: Desk, sources: Sources) -> list[str]:
    synthetic = [each.name for each in (sources.dataset, sources.price_dataset) if each and each.synthetic]
    usage_range = outlook.usage_range_of(desk, sources)
    if usage_range and usage_range.synthetic and usage_range.dataset:
        synthetic.append(usage_range.dataset)
    return wording.merged(
        wording.service_notices(),
        [wording.synthetic(name) for name in synthetic],
        *map(notices_of, sources.studies),
        wording.unfinished(sources.year, desk.today),
    )

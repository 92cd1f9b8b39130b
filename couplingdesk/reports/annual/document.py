"""The annual report's chapters in AMP's order, with the executive summary and people's commentary."""

from collections.abc import Callable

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

_CHAPTERS: dict[AnnualChapter, tuple[str, Callable[[Desk, Sources], Part]]] = {
    AnnualChapter.MARKET_DATA: ("High level market data", market.market_data),
    AnnualChapter.OPERATIONS: ("Operations report", operations.operations_report),
    AnnualChapter.PERFORMANCE: ("Performance monitoring report", performance.performance_report),
    AnnualChapter.SCALABILITY: ("Scalability report", outlook.scalability_report),
    AnnualChapter.RESEARCH: ("R&D report", outlook.research_report),
}


def annual_report(desk: Desk, year: int, *, dataset: str | None = None) -> Document:
    sources = read_sources(desk, year, dataset)
    summary: list[Block] = []
    chapters = []
    for key, (title, build) in _CHAPTERS.items():
        in_brief, blocks = build(desk, sources)
        summary.append(Paragraph(lead_in=title, text=in_brief))
        chapters.append(Chapter(key=key, title=title, blocks=blocks, landscape=key is AnnualChapter.RESEARCH))
    if continuous := read_intraday_sources(desk, year, dataset):
        title = "Continuous intraday trading (SIDC)"
        in_brief, blocks = intraday.intraday_report(desk, continuous)
        if continuous.guessed:
            blocks.insert(0, Paragraph(text=continuous.explain_guess(), tone="caveat"))
        summary.append(Paragraph(lead_in=title, text=in_brief))
        chapters.append(Chapter(key=AnnualChapter.INTRADAY, title=title, blocks=blocks))
    if sources.guessed:
        summary.append(Paragraph(text=sources.explain_guess(), tone="caveat"))
    summary.append(_source_table(sources, continuous))
    chapters.insert(
        0, Chapter(key=AnnualChapter.EXECUTIVE_SUMMARY, title="Executive summary", blocks=summary)
    )

    commentary = {key.value: row.text for key, row in commentary_on(desk, year).items()}
    for chapter in chapters:
        if chapter.key in commentary:
            chapter.blocks.insert(
                0, Paragraph(lead_in="Commentary", text=commentary[chapter.key], tone="commentary")
            )
    return Document(
        name=f"annual-{year}",
        title="CACM annual report",
        subtitle=f"Single day-ahead {'and intraday ' if continuous else ''}coupling in {year}",
        as_of=desk.today,
        notices=wording.merged(*(_notices(desk, each) for each in (sources, continuous) if each)),
        chapters=chapters,
    )


def _source_table(sources: Sources, continuous: Sources | None) -> Table:
    datasets = {"Daily indicators": sources.dataset, "Prices": sources.price_dataset}
    if continuous:
        datasets["Daily indicators of SIDC"] = continuous.dataset
    facts: dict[str, Cell] = {
        figures: f"Dataset '{dataset.name}'" if dataset else "Missing"
        for figures, dataset in datasets.items()
    }
    for study in (*sources.studies, *(continuous.studies if continuous else ())):
        engine = engine_in_words(study.engine, study.algorithm)
        days = f"{counted_or_no(study.coverage.days_assessed, 'day')} of " if study.coverage else ""
        facts[f"{study.title} (no. {study.assessment_id})"] = (
            f"On {days}dataset '{study.dataset}', as of {study.as_of}, with {engine}"
        )
    return Table.of_facts("Sources", "Where the figures come from", facts)


def _notices(desk: Desk, sources: Sources) -> list[str]:
    datasets = [each.name for each in (sources.dataset, sources.price_dataset) if each and each.synthetic]
    usage_range = outlook.usage_range_of(desk, sources)
    if usage_range and usage_range.synthetic and usage_range.dataset:
        datasets.append(usage_range.dataset)
    return wording.merged(
        wording.service_notices(),
        [wording.synthetic(name) for name in datasets],
        *map(notices_of, sources.studies),
        wording.unfinished(sources.year, desk.today),
    )

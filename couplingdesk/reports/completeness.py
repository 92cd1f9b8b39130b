"""What a report still lacks. A blocking gap stops approval and publication; people weigh the others."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from pydantic import Field

from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Output
from couplingdesk.datasets.disclosure import traceable_totals
from couplingdesk.governance.measures.register import applied_between
from couplingdesk.market.indicators import INDICATORS, RULE_USAGE
from couplingdesk.reports import operations, research
from couplingdesk.reports.annual.outlook import usage_range_of
from couplingdesk.reports.annual.performance import deteriorations_in
from couplingdesk.reports.annual.sources import Sources, read_intraday_sources, read_sources
from couplingdesk.reports.commentary import commentary_on
from couplingdesk.reports.periods import Period
from couplingdesk.wording import counted_or_no
from models.measures import CorrectiveMeasure
from models.reports import AnnualChapter

# Shares that were rounded to whole percents may add up to a little more.
_MOST_PERCENT = 101


class ReportGap(Output):
    message: str
    article: str
    blocking: bool = False


class Completeness(Output):
    publishable: bool = Field(description="No gap blocks publication.")
    gaps: list[ReportGap]


def period_gaps(desk: Desk, period: Period) -> Iterator[ReportGap]:
    """Yield what the records of a quarter or year lack.

    A report is published only once all the information is collected (AMP 6).
    """
    if desk.today <= period.last:
        yield ReportGap(
            message=f"{period.name} is not over until {period.last} has passed.",
            article="AMP 6",
            blocking=True,
        )
    for incident in operations.incidents_in(desk, period):
        if incident.severity == 1 and not incident.investigation_url:
            message = f"{incident.reference} has severity 1, but no link to its investigation report."
            yield ReportGap(message=message, article="AMP 6.1", blocking=True)
        if incident.severity == 1 and not incident.investigation_summary:
            yield ReportGap(
                message=f"{incident.reference} has no summary of its investigation.", article="AMP 4.2.1"
            )
        if not incident.mitigating_measures:
            yield ReportGap(message=f"{incident.reference} names no mitigating measures.", article="AMP 6.1")
    for measure in applied_between(desk, period.first, period.last):
        if not measure.future_plans:
            yield ReportGap(
                message=f"{measure.reference} names no plans for future measures.", article="AMP 6.3"
            )


def annual_gaps(desk: Desk, year: int, dataset: str | None) -> Iterator[ReportGap]:
    """Yield what the annual report lacks, and each total in it that would give a party's usage away."""
    sources = read_sources(desk, year, dataset)
    yield from period_gaps(desk, sources.year)
    yield from _find_traceable_totals(desk, sources)
    if sidc := read_intraday_sources(desk, year, dataset):
        yield from _find_traceable_totals(desk, sidc)
    if sources.guessed:
        yield ReportGap(message=sources.explain_guess(), article="AMP 4")
    yield from _find_indicator_gaps(sources)
    yield from _find_research_gaps(desk, year)
    for case in deteriorations_in(desk, sources):
        if not (case.cause and case.remedy):
            yield ReportGap(message=f"{case.reference} lacks its reasons or its remedy.", article="AM 6(6)")
    if sources.price_dataset is None:
        yield ReportGap(message=f"There are no clearing prices of {year}.", article="AMP 4.1")
    if sources.product_impact is None:
        yield ReportGap(message=f"No product impact study ran on days of {year}.", article="AMP 4.3.4")
    if sources.scalability is None:
        message = f"No scalability assessment is dated {year} or {year + 1}."
        yield ReportGap(message=message, article="AMP 4.4")
    if usage_range_of(desk, sources) is None:
        yield ReportGap(message="There is no usage range.", article="AM 7(7)")
    if AnnualChapter.PERFORMANCE not in commentary_on(desk, year):
        message = "The performance chapter has no commentary with the conclusions of the stakeholder fora."
        yield ReportGap(message=message, article="AM 6(6)")


def evaluation_gaps(report: EvaluationReport) -> Iterator[ReportGap]:
    """Yield what an evaluation report lacks.

    It is judged by the report alone, since figures that come in later do not change what it shows.
    """
    for indicator in report.monitoring.traceable_usage if report.monitoring else ():
        yield _describe_traceable_total("some days", indicator, remedy=", then monitor again")
    if report.preliminary:
        message = "The assessment rests on alterations that no second person has validated."
        yield ReportGap(message=message, article="AMP 3.1.2", blocking=True)
    if report.coverage and not report.coverage.complete:
        yield ReportGap(
            message="The days assessed are not the set that the regulation asks for.", article="AMM 2(3)"
        )


def measure_gaps(desk: Desk, measure: CorrectiveMeasure) -> Iterator[ReportGap]:
    """Yield what the report on a corrective measure lacks (AM 8(11))."""
    if not measure.reason:
        yield ReportGap(message=f"{measure.reference} states no reasons.", article="AM 8(11)", blocking=True)
    if measure.ends_on < desk.today and not measure.future_plans:
        message = f"{measure.reference} has ended, but names no plans for future measures."
        yield ReportGap(message=message, article="AM 8(11)", blocking=True)


def _find_traceable_totals(desk: Desk, sources: Sources) -> Iterator[ReportGap]:
    if sources.dataset is None:
        return
    first = date(sources.years[0], 1, 1)
    totals = traceable_totals(desk, dataset=sources.dataset, first=first, last=sources.year.last)
    for indicator, days in totals.items():
        yield _describe_traceable_total(counted_or_no(days, "day"), indicator)


def _describe_traceable_total(extent: str, indicator: str, remedy: str = "") -> ReportGap:
    message = (
        f"On {extent} the market's {indicator} is made of just one or two parties' figures, so it gives away "
        f"a single party's usage. Report the other parties' figures or the market's own total{remedy}."
    )
    return ReportGap(message=message, article="AM 6(3)(e)", blocking=True)


def _find_indicator_gaps(sources: Sources) -> Iterator[ReportGap]:
    """Yield one gap for all the indicators that lack the same number of days."""
    by_days = defaultdict(list)
    expected = [name for name in INDICATORS if name not in RULE_USAGE]
    for name in expected:
        summary = sources.summary(name)
        by_days[summary.days if summary else 0].append(name)
    for days, names in sorted(by_days.items()):
        if days < sources.year.days:
            which = "all indicators" if len(names) == len(expected) else ", ".join(names)
            lacking = sources.year.days - days
            yield ReportGap(
                message=f"Missing on {lacking} of the days of {sources.y}: {which}.", article="AMP 4.3"
            )


def _find_research_gaps(desk: Desk, year: int) -> Iterator[ReportGap]:
    topics = research.topics_of(desk, year)
    if not topics:
        yield ReportGap(message=f"The register holds no R&D topic for {year}.", article="AMP 4.5")
    shares: dict[str, float] = defaultdict(float)
    for topic in topics:
        shares["the 12 months"] += topic.year_share_percent or 0
        if topic.iteration:
            shares[f"iteration {topic.iteration}"] += topic.iteration_share_percent or 0
    for whole, percent in shares.items():
        if percent > _MOST_PERCENT:
            yield ReportGap(
                message=f"The R&D topics' shares of {whole} add up to {percent:g}%.", article="AMP 4.5"
            )

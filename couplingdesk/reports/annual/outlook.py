"""The chapters that look ahead: scalability (AMP 4.4) and R&D (AMP 4.5)."""

from datetime import date

from sqlmodel import and_, col, func, or_, select

from couplingdesk.algorithms import spec_of
from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.columns import RESEARCH_COLUMNS, ROADMAP_COLUMNS
from couplingdesk.core.desk import Desk
from couplingdesk.monitoring.in_force import applies_to, range_in_force
from couplingdesk.monitoring.usage_ranges import changes_made_by
from couplingdesk.reports import operations, research
from couplingdesk.reports.annual.part import Part
from couplingdesk.reports.annual.sources import Sources
from couplingdesk.reports.content import Block, Heading, Paragraph, Row, Table
from couplingdesk.reports.evaluation import times, usage
from couplingdesk.reports.evaluation.findings import headroom_table
from couplingdesk.reports.evaluation.names import caveats, verdict_in_words
from couplingdesk.scenarios.day_sets import distant_future_year, near_future_year
from couplingdesk.wording import counted_or_no
from models.datasets import Dataset
from models.rfcs import Rfc, RfcKind, RfcStatus
from models.scenarios import UsageRange

_NO_STUDY = "The scalability assessment is missing."
_OTHER_MARKET = "The range was found on another dataset and not assigned to this one, so usage is not judged."


def scalability_report(desk: Desk, sources: Sources) -> Part:
    """Build the chapter: the roadmap, the usage anticipated, the times at that usage, and the usage range."""
    study = sources.scalability
    roadmap = _tabulate_roadmap(desk, sources)
    blocks: list[Block] = [
        Heading(text="Roadmap"),
        roadmap,
        Heading(text="Anticipated usage"),
        *_report_anticipated_usage(study),
        Heading(text=spec_of(sources.algorithm).measure.name("Time")),
        *_report_times(study),
        Heading(text="Usage range"),
        *_report_usage_range(desk, sources),
    ]
    verdict = f"Scalability assessment: {verdict_in_words(study)}" if study else _NO_STUDY
    return Part(f"The roadmap holds {counted_or_no(len(roadmap.rows), 'request')}. {verdict}", blocks)


def usage_range_of(desk: Desk, sources: Sources) -> UsageRange | None:
    """Return the usage range that the report shows.

    That is the scalability study's if it applies to the dataset, or else the one in force, or else the
    study's all the same.
    """
    study = sources.scalability
    found_id = study.envelope.usage_range_id if study and study.envelope else None
    found = desk.load(UsageRange, found_id) if found_id else None
    if _applies(desk, found, sources.dataset):
        return found
    return range_in_force(desk, sources.dataset.name if sources.dataset else None, sources.algorithm) or found


def _applies(desk: Desk, usage_range: UsageRange | None, dataset: Dataset | None) -> bool:
    return bool(usage_range and dataset and applies_to(desk, usage_range, dataset.name, dataset.algorithm))


def research_report(desk: Desk, sources: Sources) -> Part:
    """Build the chapter that lists the year's R&D topics."""
    rows: list[Row] = [
        {column.key: getattr(topic, column.key) for column in RESEARCH_COLUMNS}
        for topic in research.topics_of(desk, sources.y)
    ]
    table = Table(
        name="R&D topics",
        title=f"Research and development in {sources.y}",
        columns=RESEARCH_COLUMNS,
        rows=rows,
        note="Shares are in percent. An iteration lasts six months.",
        when_empty="The R&D topics of this year are missing.",
    )
    return Part(f"The register holds {counted_or_no(len(table.rows), 'R&D topic')} for {sources.y}.", [table])


def _report_anticipated_usage(study: EvaluationReport | None) -> list[Block]:
    if study is None:
        return [Paragraph(text="Growth rates and anticipated usage are missing: no assessment gives them.")]
    blocks: list[Block] = [usage.growth_table(study)]
    if means := usage.scenario_usage(study):
        title = "Mean daily usage of each scenario"
        blocks.append(usage.usage_table("Anticipated usage", title, means, indicators=study.spec.products))
    return blocks


def _report_times(study: EvaluationReport | None) -> list[Block]:
    if study is None:
        return [Paragraph(text=_NO_STUDY)]
    blocks: list[Block] = [
        Paragraph(text=verdict_in_words(study), tone="finding"),
        *caveats(study),
        times.time_distribution(study),
        times.threshold_table(study),
    ]
    if study.clock == "work":
        blocks.append(times.work_table(study))
    blocks.append(times.time_table(study))
    if study.headroom:
        blocks.append(headroom_table(study.headroom))
    return blocks


def _report_usage_range(desk: Desk, sources: Sources) -> list[Block]:
    """Show the range, and the year's usage against it if both describe the same market."""
    usage_range = usage_range_of(desk, sources)
    covered = spec_of(sources.algorithm).range_indicators
    means = {name: summary.mean for name in covered if (summary := sources.summary(name))}
    comparable = means and _applies(desk, usage_range, sources.dataset)
    effective = {f"Effective usage in {sources.y}": means} if comparable else {}
    changes = changes_made_by(desk, usage_range) if usage_range else None
    blocks = usage.range_blocks(desk, usage_range, effective, changes, public=True)
    if usage_range and means and not comparable:
        blocks.append(Paragraph(text=_OTHER_MARKET))
    return blocks


def _tabulate_roadmap(desk: Desk, sources: Sources) -> Table:
    """List the requests that are expected to go live, with a tick for each future scenario.

    A tick says that the study's scenario holds the request, or with no study, that it should.
    """
    study = sources.scalability
    drafted_on = study.as_of if study else date(sources.y + 1, 7, 1)
    horizons = {
        "near_future": near_future_year(drafted_on),
        "distant_future": distant_future_year(drafted_on),
    }
    included = {s.name: s.rfcs for s in study.scenarios if s.name in horizons} if study else {}

    go_live = func.coalesce(Rfc.implemented_on, Rfc.go_live_date)
    expected = and_(
        col(Rfc.algorithm) == sources.algorithm,
        col(Rfc.kind) == RfcKind.CHANGE,
        col(Rfc.status).not_in([RfcStatus.REJECTED, RfcStatus.WITHDRAWN]),
        or_(col(Rfc.implemented_on).is_(None), col(Rfc.implemented_on) > sources.year.last),
        go_live <= date(horizons["distant_future"], 12, 31),
    )
    in_study = col(Rfc.id).in_([rfc for ids in included.values() for rfc in ids])
    query = select(Rfc).where(Rfc.disclosed, or_(expected, in_study)).order_by(go_live, col(Rfc.id))

    def is_ticked(rfc: Rfc, scenario: str) -> bool:
        if study:
            return rfc.id in included.get(scenario, [])
        day = rfc.implemented_on or rfc.go_live_date
        return day is not None and day.year <= horizons[scenario]

    rows: list[Row] = [
        operations.rfc_row(rfc) | {scenario: is_ticked(rfc, scenario) for scenario in horizons}
        for rfc in desk.session.exec(query)
    ]
    meaning = "is included in that scenario" if study else "is due by that year; no scenario has been run"
    note = (
        f"Y is the year of drafting (AMP 4.4), so Y+1 is {horizons['near_future']} and Y+3 is "
        f"{horizons['distant_future']}. A tick means that the request {meaning}. "
        f"{operations.reason_legend(desk)}"
    )
    return Table(
        name="Roadmap",
        title="Roadmap of Requests for Change",
        columns=ROADMAP_COLUMNS,
        rows=rows,
        note=note if rows else None,
        when_empty="No request is expected to go live.",
    )

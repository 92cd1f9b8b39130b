"""How an assessment was made, in enough detail to make it again."""

from collections.abc import Iterable
from datetime import date, timedelta

from couplingdesk.algorithms import known_indicators, spec_of
from couplingdesk.assessments.verdicts.report import EngineUsed, EvaluationReport
from couplingdesk.assessments.verdicts.sections import RunningTime
from couplingdesk.assessments.verdicts.thresholds import work_units
from couplingdesk.columns import REFERENCE, Column, spell
from couplingdesk.reports.content import Block, Cell, Row, Table
from couplingdesk.reports.evaluation.names import title_of, words_of
from couplingdesk.reports.render.text import number
from couplingdesk.scenarios.alterations import Alteration
from couplingdesk.scenarios.kinds import OptionalProduct
from couplingdesk.wording import counted_or_no
from models.assessments import AssessmentKind
from models.rfcs import Algorithm

_ENGINE_TYPES = {
    "builtin": "the built-in engine, which is not {}",
    "command": "a program run by the service",
    "offline": "run elsewhere",
}
_RUNNING_TIME_SOURCES = {
    "parameter": "a parameter",
    "calibrated": "calibrated from the baseline, not agreed",
    "request": "given in the request",
    "placeholder": "a placeholder, not agreed",
}
_CLOCKS = {
    "time": "Measured time",
    "work": "Work that the engine counts, the same however busy the machine is",
}
_REPLACEMENTS: dict[OptionalProduct, str] = {
    "block_orders": "A curve step in each period; of an exclusive group, only its most competitive block",
    "exclusive_groups": "The group's most competitive block, as a plain block",
    "linked_families": "The same blocks, without their links",
    "complex_orders": "One block of the steps that run at the break-even price; the rest, curve steps",
    "demand_merit_orders": "Curve steps",
    "supply_merit_orders": "Curve steps",
    "pun_orders": "Demand merit orders",
}
_ROLES = {
    "assessed": "Assessed",
    "approved": "Already approved",
    "roadmap": "On the roadmap",
    "went_live": "Went live during the days",
}


def method_blocks(report: EvaluationReport) -> list[Block]:
    """List the data, engine and settings of an assessment, and the requests in its scenarios."""
    facts: dict[str, Cell] = {"Dataset": report.dataset + (" (synthetic)" if report.synthetic else "")}
    facts["Algorithm"] = f"{report.algorithm.name}, judged by its {report.measure}"
    facts |= _describe_days(report)
    if report.monitoring:
        facts["Times and usage"] = "As production recorded them; nothing was simulated"
    else:
        facts["Engine"] = engine_in_words(report.engine, report.algorithm)
    if report.reference_engine:
        facts["Reference engine"] = engine_in_words(report.reference_engine)
    if report.engine.machines:
        facts["Machines"] = "; ".join(report.engine.machines)
    if report.running_time and report.monitoring:
        # Production's may be a stand-in, which the notes then say.
        facts["Running time (RT)"] = f"{number(report.running_time.seconds)} s"
    elif report.running_time:
        facts["Running time (RT)"] = _describe_running_time(report.running_time)
        facts["Clock"] = _CLOCKS[report.clock]
        if work_limit := report.running_time.work_limit:
            facts["Work limit of a run"] = f"{work_units(work_limit)}, unless more could change the verdict"
        facts["Hard limit of a run"] = f"{number(report.running_time.hard_limit_s)} s"
    days = [day for scenario in report.scenarios for day in scenario.days]
    if reused := sum(day.reused for day in days):
        facts["Runs reused"] = f"{reused:,} of {len(days):,}, from earlier runs of the same input and engine"
    facts["Parameters"] = (
        f"Version {report.parameters_version}" if report.parameters_version else "The defaults"
    )
    if not report.monitoring:
        facts["Seed"] = str(report.seed)
        facts["Generator of added orders"] = f"Version {report.generator}"
    blocks: list[Block] = [Table.of_facts("Method", "Data, engine and settings", facts)]
    if report.kind is AssessmentKind.PRODUCT_IMPACT:
        blocks.append(replacement_table())
    if report.rfcs:
        blocks.append(_tabulate_rfcs(report))
    return blocks


def alteration_table(alterations: Iterable[Alteration]) -> Table:
    """List what the assessor did to the days, beside the RfCs (AMP 3.1.2)."""
    rows: list[Row] = [
        {
            "kind": title_of(each.kind),
            "details": _describe_value(each.model_dump(exclude={"kind"}, exclude_none=True)) or None,
        }
        for each in alterations
    ]
    columns = (Column("kind", "Alteration"), Column("details", "Details"))
    return Table(name="Alterations", title="Alterations made to the days", columns=columns, rows=rows)


def _describe_value(value: object) -> str:
    """Put an alteration's JSON into words. Sample orders are only counted."""
    match value:
        case {"samples": list(samples), **others}:
            return _describe_value({**others, "samples": len(samples)})
        case dict():
            return ", ".join(f"{words_of(name)}: {_describe_value(each)}" for name, each in value.items())
        case list():
            return "; ".join(map(_describe_value, value))
        case float():
            return f"{value:,.10g}"
        case str() if value in known_indicators():
            return words_of(value)
        case _:
            return str(value)


def replacement_table() -> Table:
    """Explain what takes each product's place in a study of the products' impact (AMP 4.3.4)."""
    rules = {title_of(product): rule for product, rule in _REPLACEMENTS.items()}
    return Table.of_facts("Conversion rules", "What takes the place of each product", rules)


def engine_in_words(engine: EngineUsed, algorithm: Algorithm = Algorithm.SDAC) -> str:
    """Name an engine and its version, and say where it ran and who reported its times."""
    reported = f", with times reported by {', '.join(engine.reported_by)}" if engine.reported_by else ""
    kind = _ENGINE_TYPES[engine.type].format(spec_of(algorithm).engine.stands_for)
    return f"{engine.name} {engine.version} ({kind}{reported})"


def _describe_running_time(running_time: RunningTime) -> str:
    if running_time.work is not None:
        return f"{work_units(running_time.work)} ({_RUNNING_TIME_SOURCES[running_time.source]})"
    return f"{number(running_time.seconds)} s ({_RUNNING_TIME_SOURCES[running_time.source]})"


def _describe_days(report: EvaluationReport) -> dict[str, Cell]:
    coverage = report.coverage
    if coverage is None:
        days = {day.delivery_day for scenario in report.scenarios for day in scenario.days}
        return {"Days assessed": _list_spans(days)}
    assessed = f"{counted_or_no(coverage.days_assessed, 'day')}, {coverage.first_day} to {coverage.last_day}"
    return {
        "Days assessed": assessed if coverage.first_day else "None",
        "Set required": f"{spell(coverage.day_set)}, {coverage.starts_on} to {coverage.ends_on}",
        "Days of the set assessed": f"{coverage.days_covered} of {coverage.days_expected}",
        "Days missing": _list_spans(coverage.missing),
        "Days excluded": _list_spans(coverage.excluded),
    }


def _list_spans(days: Iterable[date]) -> str:
    """List days, giving those that follow one another as "first to last"."""
    spans: list[list[date]] = []
    for day in sorted(days):
        if spans and day == spans[-1][-1] + timedelta(1):
            spans[-1].append(day)
        else:
            spans.append([day])
    listed = (f"{span[0]} to {span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)
    return ", ".join(listed) or "None"


def _tabulate_rfcs(report: EvaluationReport) -> Table:
    columns = (
        Column("name", "Request"),
        Column("role", "Included as"),
        Column("revision", "Revision", "integer"),
        Column("go_live_date", "Go-live Date", "date"),
        REFERENCE,
    )
    rows: list[Row] = [
        {**rfc.model_dump(exclude={"id", "anticipated_usage"}), "role": _ROLES[rfc.role]}
        for rfc in report.rfcs
    ]
    return Table(
        name="Requests included", title="Requests for Change in the scenarios", columns=columns, rows=rows
    )


def requested_usage_table(report: EvaluationReport) -> Table:
    """List the usage that each request anticipates.

    The verdict holds for orders as their originator described them, so the reader is shown that.
    """
    columns = (
        Column("name", "Request"),
        Column("indicator", "Product or element"),
        Column("zone", "Zone"),
        Column("added", "More a day", "integer"),
        Column("orders", "Described as"),
    )
    rows: list[Row] = [
        {
            "name": rfc.name,
            "indicator": title_of(entry.indicator),
            "zone": entry.zone or "The whole market",
            "added": entry.added,
            "orders": entry.orders_in_words or None,
        }
        for rfc in report.rfcs
        for entry in rfc.anticipated_usage
    ]
    return Table(
        name="Usage requested", title="Anticipated usage of the requests", columns=columns, rows=rows
    )

"""Usage of the products, and how it stands against the envelope (AMP 5.2)."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.columns import Column, spell
from couplingdesk.core.desk import Desk
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.market.indicators import PRODUCT_USAGE
from couplingdesk.monitoring import in_force
from couplingdesk.monitoring.envelope import EnvelopeCheck, TupleFit, check_envelope
from couplingdesk.monitoring.range_changes import RangeChanges
from couplingdesk.monitoring.usage_ranges import gives_away_growth, tuples_of
from couplingdesk.reports.content import Block, Chart, ChartLimit, Paragraph, Row, Series, Table
from couplingdesk.reports.evaluation.names import distinct_scenarios, title_of
from models.access import Role
from models.rfcs import Algorithm
from models.scenarios import UsageRange

Usages = Mapping[str, Mapping[str, float]]
"""Daily usage by indicator, under the title of each scenario or period."""

_NO_RANGE = (
    "The usage range is missing, so usage cannot be held against an envelope: "
    "no range belongs to this dataset or was assigned to it."
)
_RANGE_WITHHELD = "The usage range is left out, because it would give away how a party's usage has grown."


def range_in_force(desk: Desk, *, dataset: str | None, at: datetime) -> UsageRange | None:
    """Return the dataset's range at that moment, so that a later range does not change an old report."""
    algorithm = find_dataset(desk, dataset).algorithm if dataset else Algorithm.SDAC
    return in_force.range_in_force(desk, dataset, algorithm, at=at)


def usage_table(
    name: str,
    title: str,
    usages: Usages,
    *,
    indicators: Iterable[str] = PRODUCT_USAGE,
    note: str | None = None,
) -> Table:
    """List usage with a row for each scenario or period, and a column for each indicator."""
    products = [Column(indicator, title_of(indicator), "number") for indicator in indicators]
    rows: list[Row] = [
        {"scenario": scenario, **{column.key: usage.get(column.key) for column in products}}
        for scenario, usage in usages.items()
    ]
    return Table(
        name=name, title=title, columns=(Column("scenario", "Scenario"), *products), rows=rows, note=note
    )


def scenario_usage(report: EvaluationReport) -> Usages:
    """Return each scenario's mean daily usage, under its title."""
    return {title_of(each.name): each.usage for each in distinct_scenarios(report) if each.usage}


def growth_table(report: EvaluationReport) -> Table:
    """List the annual growth rates, and where each came from (AMP 4.4)."""
    columns = (
        Column("product", "Product"),
        Column("annual_rate_percent", "Growth a year (%)", "number", 1),
        Column("source", "Source"),
        Column("basis", "Basis"),
    )
    rows: list[Row] = [
        {
            "product": title_of(rate.indicator),
            "annual_rate_percent": _percent(rate.rate),
            "source": spell(rate.source),
            "basis": rate.basis,
        }
        for rate in report.growth
    ]
    return Table(name="Growth rates", title="Annual growth rates", columns=columns, rows=rows)


def range_blocks(
    desk: Desk, usage_range: UsageRange | None, usages: Usages, changes: RangeChanges | None, *, public: bool
) -> list[Block]:
    """Show the range, usage against it, and what a new range changes, as far as the reader may see."""

    def is_withheld(each: UsageRange) -> bool:
        return (public or desk.actor.role is Role.MEMBER) and gives_away_growth(desk, each)

    if usage_range and is_withheld(usage_range):
        return [Paragraph(text=_RANGE_WITHHELD)]
    blocks = envelope_blocks(usage_range, usages)
    if changes and not is_withheld(desk.load(UsageRange, changes.against.id)):
        blocks.append(_tabulate_changes(changes))
    return blocks


def _tabulate_changes(changes: RangeChanges) -> Table:
    columns = (
        Column("indicator", "Highest daily usage allowed"),
        Column("before", "Before", "number"),
        Column("after", "After", "number"),
        Column("change_pct", "Change (%)", "number", 1),
    )
    rows: list[Row] = [
        {
            "indicator": title_of(limit.indicator),
            "before": "Not limited" if limit.before is None else limit.before,
            "after": "Not limited" if limit.after is None else limit.after,
            "change_pct": "n/a" if limit.change_pct is None else limit.change_pct,
        }
        for limit in changes.limits
        if limit.direction != "unchanged"
    ]
    lost = ", ".join(map(title_of, changes.no_longer_covered))
    return Table(
        name="Range changes",
        title=f"How the new range differs from {changes.against.name}, version {changes.against.version}",
        columns=columns,
        rows=rows,
        note=f"No single tuple covers these of the earlier range: {lost}." if lost else None,
        when_empty="The highest usage allowed is the same for every indicator.",
    )


def envelope_blocks(usage_range: UsageRange | None, usages: Usages) -> list[Block]:
    """Show the range's tuples, and whether each of the usages lies within them."""
    if usage_range is None:
        return [Paragraph(text=_NO_RANGE)]
    tuples = tuples_of(usage_range)
    title = f"The envelope: usage range {usage_range.name}, version {usage_range.version}"
    note = "Usage is within the envelope as long as one single row covers it in every product (AMP 5.2)."
    limits = {title_of(each.scenario): each.usage for each in tuples}
    limited = {indicator: None for each in tuples for indicator in each.usage}
    blocks: list[Block] = [
        usage_table("Usage range", title, limits, indicators=limited or PRODUCT_USAGE, note=note)
    ]
    checks = {scenario: check_envelope(tuples, usage) for scenario, usage in usages.items()}
    if checks:
        blocks.append(_tabulate_checks(checks))
    if any(check.nearest for check in checks.values()):
        blocks.append(envelope_chart(checks))
    return blocks


def envelope_chart(checks: Mapping[str, EnvelopeCheck], name: str = "Envelope share") -> Chart:
    """Chart usage as a share of the nearest tuple.

    One usage is shown product by product, and several each by its fullest product.
    """
    fits = {scenario: check.nearest for scenario, check in checks.items() if check.nearest}
    shares = {scenario: fit.share for scenario, fit in fits.items()}
    if len(fits) == 1:
        [fit] = fits.values()
        shares = {title_of(product.indicator): product.share for product in fit.products}
    return Chart(
        name=name,
        title="Usage as a share of the nearest tuple of the envelope",
        kind="horizontal_bar",
        label_title="Product" if len(fits) == 1 else "Scenario",
        labels=list(shares),
        series=[Series(name="Usage", values=[_percent(share) for share in shares.values()])],
        unit="%",
        limits=[ChartLimit(name="Edge of the envelope", value=100)],
        note="There is no share where the tuple allows none of a product in use."
        if None in shares.values()
        else None,
    )


def _tabulate_checks(checks: Mapping[str, EnvelopeCheck]) -> Table:
    columns = (
        Column("scenario", "Usage of"),
        Column("result", "Result"),
        Column("nearest", "Nearest tuple"),
        Column("share_percent", "Share of it (%)", "number", 1),
        Column("binding", "Binding products"),
    )
    rows: list[Row] = [
        {
            "scenario": scenario,
            "result": {True: "Exceeded", False: "Within", None: f"Unknown. {check.reason}"}[check.exceeded],
            "nearest": title_of(check.nearest.scenario) if check.nearest else None,
            "share_percent": _share_in_percent(check.nearest) if check.nearest else None,
            "binding": ", ".join(map(title_of, check.binding)) or None,
        }
        for scenario, check in checks.items()
    ]
    unchecked = dict.fromkeys(title_of(name) for check in checks.values() for name in check.not_checked)
    note = f"Not checked, for lack of a value: {', '.join(unchecked)}." if unchecked else None
    return Table(
        name="Envelope check", title="Usage against the envelope", columns=columns, rows=rows, note=note
    )


def _share_in_percent(fit: TupleFit) -> float | str | None:
    return "No room" if fit.share is None else _percent(fit.share)


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share

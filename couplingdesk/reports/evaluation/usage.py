"""Usage of the products, and how it stands against the envelope (AMP 5.2)."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from sqlmodel import col, or_, select

from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.columns import Column, spell
from couplingdesk.core.desk import Desk
from couplingdesk.market.indicators import PRODUCT_USAGE
from couplingdesk.monitoring.envelope import EnvelopeCheck, TupleFit, check_envelope
from couplingdesk.monitoring.usage_ranges import tuples_of
from couplingdesk.reports.content import Block, Chart, ChartLimit, Paragraph, Row, Series, Table
from couplingdesk.reports.evaluation.names import title_of
from models.scenarios import UsageRange

Usages = Mapping[str, Mapping[str, float]]
"""Daily usage by indicator, under the title of each scenario or period."""


def range_in_force(desk: Desk, *, dataset: str | None, at: datetime) -> UsageRange | None:
    """A later range must not change an old report, and a synthetic one speaks only of its own dataset."""
    query = select(UsageRange).where(
        UsageRange.created_at <= at, or_(~col(UsageRange.synthetic), UsageRange.dataset == dataset)
    )
    return desk.session.exec(query.order_by(col(UsageRange.id).desc()).limit(1)).first()


def usage_table(
    name: str,
    title: str,
    usages: Usages,
    *,
    indicators: Iterable[str] = PRODUCT_USAGE,
    note: str | None = None,
) -> Table:
    products = [Column(indicator, title_of(indicator), "number") for indicator in indicators]
    rows: list[Row] = [
        {"scenario": scenario, **{column.key: usage.get(column.key) for column in products}}
        for scenario, usage in usages.items()
    ]
    return Table(
        name=name, title=title, columns=(Column("scenario", "Scenario"), *products), rows=rows, note=note
    )


def scenario_usage(report: EvaluationReport) -> Usages:
    return {title_of(each.name): each.usage for each in report.scenarios if each.usage}


def growth_table(report: EvaluationReport) -> Table:
    """AMP 4.4: the annual growth rates, and where each came from."""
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


def envelope_blocks(usage_range: UsageRange | None, usages: Usages) -> list[Block]:
    if usage_range is None:
        return [Paragraph(text="The usage range is missing, so usage cannot be held against an envelope.")]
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
        blocks.append(_check_table(checks))
    if any(check.nearest for check in checks.values()):
        blocks.append(envelope_chart(checks))
    return blocks


def envelope_chart(checks: Mapping[str, EnvelopeCheck], name: str = "Envelope share") -> Chart:
    """One usage is shown product by product, several each by its fullest product."""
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


def _check_table(checks: Mapping[str, EnvelopeCheck]) -> Table:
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
            "share_percent": _share(check.nearest) if check.nearest else None,
            "binding": ", ".join(map(title_of, check.binding)) or None,
        }
        for scenario, check in checks.items()
    ]
    return Table(name="Envelope check", title="Usage against the envelope", columns=columns, rows=rows)


def _share(fit: TupleFit) -> float | str | None:
    return "No room" if fit.share is None else _percent(fit.share)


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share

"""What the scenarios do to the market, and where their added volume is implausible."""

from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.assessments.verdicts.sections import MarketImpact
from couplingdesk.columns import Column
from couplingdesk.reports.content import Block, Paragraph, Row, Table
from couplingdesk.reports.evaluation.names import distinct_scenarios, title_of
from couplingdesk.wording import counted, listed

_DAYS_NAMED = 5
_SOLUTIONS = {
    "first": "Measured on each day's first valid solution, which need not be the best.",
    "last": "Measured on the solution with which each run ended, which need not be the first or the best.",
}


def market_blocks(report: EvaluationReport, *, withheld: bool) -> list[Block]:
    """Show each scenario's effect on welfare, traded volume and prices.

    With `withheld`, nothing shows how many orders or how much volume a party anticipates.
    """
    impacts = {
        title_of(scenario.name): impact
        for scenario in distinct_scenarios(report)
        if (impact := scenario.market_impact)
        and (impact.welfare or impact.prices or impact.traded_volume or impact.days_without_solution)
    }
    blocks: list[Block] = []
    if impacts and "welfare" in report.spec.engine.capabilities:
        blocks.append(_tabulate_welfare(impacts, withheld=withheld))
    if not withheld and any(impact.traded_volume for impact in impacts.values()):
        blocks.append(_tabulate_traded_volumes(impacts))
    lacking = "has no solution" if report.spec.searches else "was stopped"
    if any(impact.prices for impact in impacts.values()):
        blocks.append(_tabulate_prices(impacts))
    for name, impact in impacts.items():
        if impact.days_without_solution:
            text = f"{name} {lacking} on {_name_unsolved_days(impact)}, so its figures leave that out."
            blocks.append(Paragraph(text=text, tone="caveat"))
    if not withheld and any(scenario.implausible_volumes for scenario in report.scenarios):
        blocks.append(_tabulate_implausible_volumes(report))
    return blocks


def _tabulate_welfare(impacts: dict[str, MarketImpact], *, withheld: bool) -> Table:
    columns = [
        Column("scenario", "Scenario"),
        Column("days", "Days compared", "integer"),
        Column("welfare", "Change in welfare (EUR a day)", "number", 0),
    ]
    if not withheld:
        columns += [
            Column("rejected_before", "Paradoxically rejected a day, baseline", "number", 1),
            Column("rejected", "Paradoxically rejected a day, scenario", "number", 1),
        ]
    rows: list[Row] = []
    for name, impact in impacts.items():
        rejected = impact.paradoxically_rejected
        row: Row = {
            "scenario": name,
            "days": impact.days,
            "welfare": impact.welfare.change if impact.welfare else None,
            "rejected_before": rejected.baseline if rejected else None,
            "rejected": rejected.scenario if rejected else None,
        }
        rows.append({column.key: row[column.key] for column in columns})
    solutions = {impact.solution for impact in impacts.values() if impact.days}
    note = _SOLUTIONS["last" if "last" in solutions else "first"] if solutions else None
    title = "Welfare and paradoxical rejection, against the baseline"
    return Table(name="Market impact", title=title, columns=tuple(columns), rows=rows, note=note)


def _tabulate_traded_volumes(impacts: dict[str, MarketImpact]) -> Table:
    columns = (
        Column("name", "Scenario"),
        Column("baseline", "Baseline", "number", 0),
        Column("scenario", "In the scenario", "number", 0),
        Column("change", "Change", "number", 0),
    )
    rows: list[Row] = [
        {"name": name, **impact.traded_volume.model_dump()}
        for name, impact in impacts.items()
        if impact.traded_volume
    ]
    return Table(name="Traded volume", title="Traded volume (MWh a day)", columns=columns, rows=rows)


def _tabulate_prices(impacts: dict[str, MarketImpact]) -> Table:
    columns = (
        Column("name", "Scenario"),
        Column("zone", "Zone"),
        Column("baseline", "Baseline", "number", 2),
        Column("scenario", "In the scenario", "number", 2),
        Column("change", "Change", "number", 2),
    )
    rows: list[Row] = [
        {"name": name, "zone": zone, **price.model_dump()}
        for name, impact in impacts.items()
        for zone, price in impact.prices.items()
    ]
    return Table(name="Prices by zone", title="Mean prices by zone (EUR/MWh)", columns=columns, rows=rows)


def _tabulate_implausible_volumes(report: EvaluationReport) -> Table:
    columns = (
        Column("scenario", "Scenario"),
        Column("zone", "Zone"),
        Column("side", "Side"),
        Column("days", "Days", "integer"),
        Column("added_mwh", "Added (MWh a day)", "number", 0),
        Column("zone_mwh", "The zone's own (MWh a day)", "number", 0),
    )
    rows: list[Row] = [
        {"scenario": title_of(scenario.name), **volume.model_dump(), "side": volume.side.capitalize()}
        for scenario in distinct_scenarios(report)
        for volume in scenario.implausible_volumes
    ]
    title = "Added volume that is more than the zone's own orders offer"
    return Table(name="Implausible volume", title=title, columns=columns, rows=rows)


def _name_unsolved_days(impact: MarketImpact) -> str:
    days = impact.days_without_solution
    return listed(list(map(str, days))) if len(days) <= _DAYS_NAMED else counted(len(days), "day")

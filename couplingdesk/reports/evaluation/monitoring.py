"""What a monitoring assessment finds besides the times (AMM 3)."""

from couplingdesk.columns import Column
from couplingdesk.monitoring.findings import Monitoring
from couplingdesk.reports.content import Row, Table
from couplingdesk.reports.wording import yes_or_no


def standing_table(monitoring: Monitoring) -> Table:
    """Sum up whether performance was adequate, and usage within its range, in the recent set of days."""
    facts = {
        "Recent set": f"{monitoring.starts_on} to {monitoring.ends_on}",
        "Performance adequate": yes_or_no(monitoring.performance_adequate, "Unknown"),
        "Usage range exceeded": yes_or_no(
            monitoring.envelope.exceeded, f"Unknown. {monitoring.envelope.reason}"
        ),
        "Outlook": monitoring.outlook.reason,
        "Deterioration recorded": yes_or_no(monitoring.deterioration_id is not None, ""),
    }
    return Table.of_facts("Standing", "Performance and usage in the recent set", facts)


def rolling_table(monitoring: Monitoring) -> Table:
    """Compare each indicator's mean in the recent set of days with that in the rolling set."""
    columns = (
        Column("title", "Indicator"),
        Column("recent_mean", "Recent mean", "number"),
        Column("recent_days", "Recent days", "integer"),
        Column("rolling_mean", "Rolling mean", "number"),
        Column("rolling_days", "Rolling days", "integer"),
        Column("change_pct", "Change (%)", "number", 1),
        Column("worse", "Worse"),
    )
    rows: list[Row] = [
        {
            **each.model_dump(exclude={"group", "unit"}),
            "title": each.title + ("" if each.unit == "count" else f" ({each.unit})"),
            "change_pct": "n/a" if each.rolling_mean == 0 else each.change_pct,
            "worse": yes_or_no(each.worse, "") or None,
        }
        for each in monitoring.indicators
    ]
    return Table(
        name="Against the rolling set",
        title="The recent set against the rolling set",
        columns=columns,
        rows=rows,
        when_empty="The indicators of the rolling set are missing.",
    )

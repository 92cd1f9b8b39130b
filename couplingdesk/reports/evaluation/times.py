"""The algorithm's measure in time and in work, against the thresholds and against the baseline."""

import math
from collections.abc import Sequence

from couplingdesk.assessments.planning.facts import Clock
from couplingdesk.assessments.verdicts.clocks import amount, limit_of
from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.assessments.verdicts.sections import Rerun, ScenarioResult, ThresholdCheck
from couplingdesk.columns import Column
from couplingdesk.reports.content import Chart, ChartLimit, Row, Series, Table
from couplingdesk.reports.evaluation.names import distinct_scenarios, readable, title_of
from couplingdesk.reports.render.text import number

_MOST_CURVES = 8
_PERCENTILES = [float(percent) for percent in range(1, 101)]


def outcome(passed: bool | None, *, marginal: bool = False) -> str:
    """Spell a test's result, such as "Pass (marginal)"."""
    if passed is None:
        return "Not tested"
    return ("Pass" if passed else "Fail") + (" (marginal)" if marginal else "")


def recorded_times(scenario: ScenarioResult) -> list[float | None]:
    """Return each day's time, or None for a day without a solution.

    A day for which production recorded no time is left out.
    """
    return [day.time_to_first_solution_s for day in scenario.days if day.status != "not_recorded"]


def time_table(report: EvaluationReport, name: str = "Times") -> Table:
    """List each scenario's measured times over its days, with its result."""
    columns = (
        Column("scenario", "Scenario"),
        Column("description", "Description"),
        Column("days", "Days", "integer"),
        Column("minimum_s", "Minimum (s)", "number"),
        Column("mean_s", "Mean (s)", "number"),
        Column("maximum_s", "Maximum (s)", "number"),
        _unsolved_column(report),
        Column("result", "Result"),
    )
    rows: list[Row] = [
        {
            "scenario": title_of(scenario.name),
            "description": readable(scenario.description, report),
            "days": len(recorded_times(scenario)),
            **(scenario.times.model_dump() if scenario.times else {}),
            "result": outcome(scenario.passed, marginal=scenario.marginal),
        }
        for scenario in distinct_scenarios(report)
    ]
    notes = []
    if decisive := [title_of(scenario.name) for scenario in distinct_scenarios(report) if scenario.decisive]:
        notes.append(f"The verdict rests on: {'; '.join(decisive)}.")
    if any(row.get("days_without_solution") for row in rows):
        notes.append(f"A day {report.spec.measure.unfinished} counts where it was stopped.")
    if report.clock == "work":
        notes.append("These times are information. The results go by counted work.")
    if report.engine.reported_by:
        notes.append(
            f"The times were not measured here, but reported by {', '.join(report.engine.reported_by)}."
        )
    title = f"{report.spec.measure.name('Time')} by scenario"
    return Table(name=name, title=title, columns=columns, rows=rows, note=" ".join(notes) or None)


def work_table(report: EvaluationReport, name: str = "Work") -> Table:
    """List each scenario's counted work over its days, with its result."""
    columns = (
        Column("scenario", "Scenario"),
        Column("days", "Days", "integer"),
        Column("minimum", "Minimum", "number", 0),
        Column("mean", "Mean", "number", 0),
        Column("maximum", "Maximum", "number", 0),
        _unsolved_column(report),
        Column("result", "Result"),
    )
    rows: list[Row] = [
        {
            "scenario": title_of(scenario.name),
            "days": len(scenario.days),
            **scenario.work.model_dump(),
            "days_without_solution": sum(day.work_to_first_solution is None for day in scenario.days),
            "result": outcome(scenario.passed, marginal=scenario.marginal),
        }
        for scenario in distinct_scenarios(report)
        if scenario.work
    ]
    note = (
        "In the engine's own units, which are not seconds. "
        f"A day {report.spec.measure.unfinished} counts at its work limit."
    )
    return Table(
        name=name,
        title=f"{report.spec.measure.name('Work')} by scenario",
        columns=columns,
        rows=rows,
        note=note,
    )


def rerun_table(report: EvaluationReport, reruns: Sequence[Rerun], name: str, note: str) -> Table:
    """List the results of scenarios that were run again, with another seed or for steadier times."""
    columns = (
        Column("scenario", "Scenario"),
        Column("seed", "Seed", "integer"),
        Column("value", "Deciding number"),
        Column("limit", "Limit"),
        Column("slowdown", "Slowdown", "number", 2),
        Column("result", "Result"),
    )
    shown = {scenario.name for scenario in distinct_scenarios(report)}
    rows: list[Row] = [
        {
            "scenario": title_of(rerun.scenario),
            "seed": rerun.seed,
            "value": ("at least " if rerun.deciding.lower_bound else "")
            + amount(rerun.deciding.value, report.clock),
            "limit": amount(rerun.deciding.limit, report.clock),
            "slowdown": rerun.slowdown.ratio if rerun.slowdown else None,
            "result": outcome(rerun.passed),
        }
        for rerun in reruns
        if rerun.scenario in shown
    ]
    return Table(name=name, title=name, columns=columns, rows=rows, note=note)


def threshold_table(report: EvaluationReport, name: str = "Thresholds") -> Table:
    """List each scenario's tests against the thresholds, with their margins."""
    columns = (
        Column("scenario", "Scenario"),
        Column("test", "Test"),
        Column("value", "Found", "number"),
        Column("threshold", "Threshold", "number"),
        Column("margin", "Margin", "number"),
        Column("unit", "Unit"),
        Column("result", "Result"),
    )
    rows: list[Row] = [
        {
            "scenario": title_of(scenario.name),
            "test": check.description + _mark_placeholder(check),
            **(check.work or check).model_dump(include={"value", "threshold", "margin", "unit"}),
            "result": outcome(check.passed, marginal=check.marginal),
        }
        for scenario in distinct_scenarios(report)
        for check in scenario.thresholds
    ]
    note = "A negative margin is by how much a test fails."
    if report.clock == "time":
        note += " Timing noise could flip a marginal result."
    return Table(name=name, title="Tests against the thresholds", columns=columns, rows=rows, note=note)


def time_distribution(report: EvaluationReport, name: str = "Time distribution") -> Chart:
    """Chart each scenario's days from fastest to slowest, so that "x% of days below y" can be read off."""
    timed = [scenario for scenario in distinct_scenarios(report) if recorded_times(scenario)]
    first_choice = sorted(timed, key=lambda scenario: not (scenario.decisive or scenario.name == "baseline"))
    drawn = [scenario for scenario in timed if scenario in first_choice[:_MOST_CURVES]]
    series = [
        Series(name=title_of(each.name), values=_find_percentiles(each, report.clock)) for each in drawn
    ]
    limits = _list_limits(drawn)
    values = [value for curve in series for value in curve.values if value]
    values += [limit.value for limit in limits]
    measure = report.spec.measure
    note = f"Each curve gives the {measure.name(report.clock)} within which that share of days stayed."
    if any(None in curve.values for curve in series):
        note += f" A curve ends early for days {measure.unfinished}."
    if len({tuple(curve.values) for curve in series}) < len(series):
        note += " Scenarios with the same values share one curve."
    if len(drawn) < len(timed):
        note += f" It shows {len(drawn)} of the {len(timed)} scenarios."
    return Chart(
        name=name,
        title=f"Distribution of the {measure.name(report.clock)}",
        kind="line",
        label_title="Share of days (%)",
        labels=_PERCENTILES,
        series=series,
        unit="units of work" if report.clock == "work" else "s",
        limits=limits,
        log_scale=bool(values) and max(values) > 20 * min(values),
        note=note,
    )


def slowdown_chart(report: EvaluationReport, name: str = "Slowdown") -> Chart:
    """Chart each scenario's slowdown against its reference, with its 95% interval."""
    slowdowns = {title_of(each.name): each.slowdown for each in distinct_scenarios(report) if each.slowdown}
    return Chart(
        name=name,
        title=f"{report.spec.measure.name(report.clock.capitalize())} relative to the reference",
        kind="interval",
        label_title="Scenario",
        labels=list(slowdowns),
        series=[
            Series(name="Lower end", values=[each.low for each in slowdowns.values()]),
            Series(name="Estimate", values=[each.ratio for each in slowdowns.values()]),
            Series(name="Upper end", values=[each.high for each in slowdowns.values()]),
        ],
        unit=_name_ratio(report).lower(),
        limits=[ChartLimit(name="No change", value=1)],
    )


def slowdown_table(report: EvaluationReport, name: str = "Slowdown by scenario") -> Table:
    """List each scenario's slowdown against its reference, with its 95% interval."""
    columns = (
        Column("scenario", "Scenario"),
        Column("against", "Reference"),
        Column("days", "Days", "integer"),
        Column("ratio", _name_ratio(report), "number", 2),
        Column("low", "95% interval from", "number", 2),
        Column("high", "95% interval to", "number", 2),
    )
    rows: list[Row] = [
        {
            "scenario": title_of(scenario.name),
            **scenario.slowdown.model_dump(exclude={"clock", "lower_bound"}),
            "against": title_of(scenario.slowdown.against),
        }
        for scenario in distinct_scenarios(report)
        if scenario.slowdown
    ]
    note = f"The geometric mean of each day's {report.clock} over the same day's in the reference."
    bounded = [
        title_of(each.name)
        for each in distinct_scenarios(report)
        if each.slowdown and each.slowdown.lower_bound
    ]
    if bounded:
        note += f" Days were stopped, so it is a lower bound for: {'; '.join(bounded)}."
    return Table(name=name, title="Slowdown, paired by day", columns=columns, rows=rows, note=note)


def _unsolved_column(report: EvaluationReport) -> Column:
    title = "Days unsolved" if report.spec.searches else "Days stopped"
    return Column("days_without_solution", title, "integer")


def _name_ratio(report: EvaluationReport) -> str:
    return "Times the work" if report.clock == "work" else "Times as long"


def _find_percentiles(scenario: ScenarioResult, clock: Clock) -> list[float | None]:
    """Return the percentiles of time or work by nearest rank, so that each is a measured value."""
    times = recorded_times(scenario)
    if clock == "work":
        times = [day.work_to_first_solution for day in scenario.days]
    times.sort(key=lambda time: math.inf if time is None else time)
    return [times[math.ceil(percent * len(times) / 100) - 1] for percent in _PERCENTILES]


def _list_limits(scenarios: Sequence[ScenarioResult]) -> list[ChartLimit]:
    limits = {}
    for check in (check for scenario in scenarios for check in scenario.thresholds):
        subject = f"{number(check.threshold)}% of days" if check.unit == "%" else "Mean"
        limit = f"{check.work.limit:,.0f} units" if check.work else f"{number(check.limit_s)} s"
        limits[f"{subject} below {limit}{_mark_placeholder(check)}"] = limit_of(check)
    return [ChartLimit(name=name, value=value) for name, value in limits.items()]


def _mark_placeholder(check: ThresholdCheck) -> str:
    return " (placeholder)" if check.placeholder else ""

"""One day of an evaluation report as baseline beside scenario: what was added, and what that did.

Usage, times and welfare are the report's own, so a member sees here what the report shows a member.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from pydantic import Field
from sqlmodel import col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.runs import MarketOutcome
from couplingdesk.algorithms.views import Figures, Selector, ViewChoice, ViewTable, ZonePrices
from couplingdesk.assessments.execution import run_clearings
from couplingdesk.assessments.planning.facts import DayResult
from couplingdesk.assessments.verdicts import stored
from couplingdesk.assessments.verdicts.deciding import deciding_of
from couplingdesk.assessments.verdicts.report import EvaluationReport
from couplingdesk.assessments.verdicts.sections import ScenarioResult
from couplingdesk.columns import Column
from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Input, Name, Output
from couplingdesk.datasets.viewing import viewer_of
from couplingdesk.errors import InvalidInput, NotFound
from couplingdesk.reports.evaluation import compared_figures as figures
from couplingdesk.reports.evaluation.names import readable, title_of
from models.access import Role
from models.assessments import Run
from models.clearings import OPEN, Clearing, ClearingStatus

_STOPPED = "Stopped"


class ScenarioPair(Input):
    scenario: Name | None = Field(default=None, description="By default the one that decided.")
    against: Name | None = Field(
        default=None, description="By default the baseline that it was judged beside."
    )


class ComparisonQuery(ScenarioPair):
    zone: Name | None = Field(default=None, description="By default the one whose prices moved most.")


class ComparedRun(Output):
    scenario: str
    title: str
    description: str
    run_id: int
    stopped: bool = Field(description="The run ended without a solution.")
    can_be_cleared: bool = Field(
        description="Its prices by period are not known, and nobody is finding them."
    )
    solution: str = Field(description="Which solution those prices are of, or why there are none.")
    clearing: ClearingStatus | None = Field(description="Of the latest request to clear its day again.")


class ComparedDay(Figures):
    assessment_id: int
    dataset: str
    delivery_day: date
    synthetic: bool
    baseline: ComparedRun
    scenario: ComparedRun = Field(description="The baseline again, if nothing else was run on this day.")
    added: ViewTable
    effects: ViewTable


@dataclass(frozen=True)
class _Side:
    """The baseline or the scenario on one day: as the report has it, and the run behind that."""

    scenario: ScenarioResult
    day: DayResult
    run: Run

    @property
    def market(self) -> MarketOutcome:
        """The run's market figures. Empty for a run of release 0.1.0, and for one reported in a table."""
        return MarketOutcome.model_validate(self.run.market or {})

    @property
    def stopped(self) -> bool:
        return self.day.time_to_first_solution_s is None

    @property
    def stopped_at_s(self) -> float | None:
        return self.day.stopped_at_s or (self.run.time_limit_s if self.stopped else None)


class DayRow(NamedTuple):
    delivery_day: date
    baseline: str | float | None
    scenario: str | float | None
    change_pct: str | float | None


@dataclass(frozen=True)
class DayList:
    """A scenario's days beside its baseline's. `measure` names what the rows hold."""

    scenario: Selector
    measure: str
    rows: list[DayRow]


def has_runs(report: EvaluationReport) -> bool:
    """Say whether the report has days to compare. A monitoring report has none: it runs nothing."""
    return bool(_find_scenarios_run(report))


def list_days(report: EvaluationReport, scenario: str | None) -> DayList:
    """List a scenario's days beside its baseline's, on the clock that decided.

    The days that were stopped come first, and then the slowest.
    """
    scenarios = _find_scenarios_run(report)
    if not scenarios:
        raise NotFound(f"Assessment {report.assessment_id} ran no day")
    before, after = _choose_scenarios(report, scenarios, ScenarioPair.parse({"scenario": scenario}))
    baseline_days = {day.delivery_day: day for day in before.days}
    by_work = report.clock == "work" and any(day.work_to_first_solution for day in before.days)

    def amount(day: DayResult | None) -> float | None:
        if day is None:
            return None
        return day.work_to_first_solution if by_work else day.time_to_first_solution_s

    def cell(day: DayResult | None) -> str | float | None:
        return _STOPPED if day and day.time_to_first_solution_s is None else amount(day)

    rows = []
    for day in sorted(after.days, key=lambda day: (amount(day) is not None, -(amount(day) or 0))):
        baseline = baseline_days.get(day.delivery_day)
        change = figures.change_in_percent(amount(baseline), amount(day))
        rows.append(DayRow(day.delivery_day, cell(baseline), cell(day), change))
    measure = spec_of(report.algorithm).measure
    options = {name: title_of(name) for name in scenarios}
    return DayList(
        Selector(name="scenario", label="Scenario", options=options, chosen=after.name),
        measure.name("Work") if by_work else f"{measure.name('Time')} in seconds",
        rows,
    )


def compare_day(desk: Desk, *, assessment_id: int, delivery_day: date, query: ComparisonQuery) -> ComparedDay:
    """Compare two scenarios of an assessment on one day: their usage, times, welfare and prices."""
    report = read_report(desk, assessment_id)
    before, after = _load_sides(desk, report, delivery_day, query)
    baseline, old_prices = _describe_run(desk, report, before)
    scenario, new_prices = _describe_run(desk, report, after)
    if old_prices and new_prices:
        prices = figures.compare_prices(delivery_day, old_prices, new_prices, ViewChoice(zone=query.zone))
    else:
        prices = figures.compare_means(before.market.mean_prices, after.market.mean_prices)
    titles = {name: title_of(name) for name in _find_scenarios_run(report, delivery_day)}
    selectors = [
        Selector(name="scenario", label="Scenario", options=titles, chosen=after.scenario.name),
        Selector(name="against", label="Beside", options=titles, chosen=before.scenario.name),
    ]
    return ComparedDay.of(
        prices,
        selectors=[*selectors, *prices.selectors],
        assessment_id=assessment_id,
        dataset=report.dataset,
        delivery_day=delivery_day,
        synthetic=report.synthetic,
        baseline=baseline,
        scenario=scenario,
        added=_list_added(report, before.day.usage, after.day.usage),
        effects=_list_effects(report, before, after),
    )


def clear_compared_day(
    desk: Desk, *, assessment_id: int, delivery_day: date, pair: ScenarioPair, time_limit_s: float
) -> list[str]:
    """Have both days cleared again for their prices, and return the baseline's and scenario's names."""
    sides = _load_sides(desk, read_report(desk, assessment_id), delivery_day, pair)
    for side in sides:
        run_clearings.clear_run(desk, run=side.run, time_limit_s=time_limit_s)
    return [side.scenario.name for side in sides]


def is_clearing(desk: Desk, *, assessment_id: int, delivery_day: date) -> bool:
    """Say whether a run of the assessment on this day still waits to be cleared again."""
    waiting = select(Clearing.id).where(col(Clearing.status).in_(OPEN)).join(Run)
    waiting = waiting.where(Run.assessment_id == assessment_id, Run.delivery_day == delivery_day)
    return desk.session.exec(waiting).first() is not None


def read_report(desk: Desk, assessment_id: int) -> EvaluationReport:
    """Return an assessment's report, without the growth rates that the caller may not see."""
    return stored.withhold_growth(desk, stored.report_of(desk, stored.load_to_read(desk, assessment_id)))


def _find_scenarios_run(report: EvaluationReport, on: date | None = None) -> dict[str, ScenarioResult]:
    """Return by name the scenarios that have a run, on the day `on` if it is given."""
    return {
        scenario.name: scenario
        for scenario in (*report.scenarios, *report.paired_baselines)
        if any(day.run_id and on in (None, day.delivery_day) for day in scenario.days)
    }


def _load_sides(desk: Desk, report: EvaluationReport, delivery_day: date, pair: ScenarioPair) -> list[_Side]:
    """Return the baseline's side of the day, and then the scenario's."""
    scenarios = _find_scenarios_run(report, delivery_day)
    if not scenarios:
        raise NotFound(f"Assessment {report.assessment_id} ran nothing on {delivery_day}")
    return [
        _Side(scenario, day, desk.load(Run, day.run_id))
        for scenario in _choose_scenarios(report, scenarios, pair)
        for day in scenario.days
        if day.delivery_day == delivery_day and day.run_id
    ]


def _choose_scenarios(
    report: EvaluationReport, scenarios: Mapping[str, ScenarioResult], pair: ScenarioPair
) -> tuple[ScenarioResult, ScenarioResult]:
    """Return the baseline and the scenario: those asked for, or else those that decided."""
    for field, name in (("scenario", pair.scenario), ("against", pair.against)):
        if name and name not in scenarios:
            raise InvalidInput.at(field, f"{name} is none of those that were run: {', '.join(scenarios)}")
    first, *others = scenarios
    deciding = deciding_of(report)
    decisive = [name for name in others if scenarios[name].decisive]
    wanted = (pair.scenario, deciding.scenario if deciding else None, *decisive, *others, first)
    after = next(scenarios[name] for name in wanted if name and name in scenarios)
    beside = after.slowdown.against if after.slowdown else None
    before = next(scenarios[name] for name in (pair.against, beside, first) if name and name in scenarios)
    return before, after


def _describe_run(desk: Desk, report: EvaluationReport, side: _Side) -> tuple[ComparedRun, ZonePrices]:
    """Describe a run, and return its prices by period, which are empty if no result holds them."""
    run = side.run
    clearing = run_clearings.latest_clearing(desk, run)
    if digest := run_clearings.kept_result(run):
        solution = "This is the run's own result: the last solution of its search."
    elif clearing and (digest := clearing.result_sha256):
        solution = run_clearings.describe_solution(desk, run, clearing)
    elif clearing and clearing.is_open:
        solution = "A worker is clearing its day again."
    elif clearing:
        # A refusal can name the size of a scenario.
        cause = "" if desk.actor.role is Role.MEMBER else f" {clearing.error}"
        solution = f"Its day could not be cleared again.{cause}"
    elif side.stopped:
        solution = "The run was stopped without a solution, so it has no prices."
    else:
        solution = "The run kept summary figures only, and no prices by period."
    prices: ZonePrices = {}
    if digest:
        day = blobs.fetch(desk, run.day_hash)
        result = blobs.fetch(desk, digest)
        prices = viewer_of(report.algorithm).zone_prices(day, result)
        solution += "" if prices else " It holds no prices."
    shown = ComparedRun(
        scenario=side.scenario.name,
        title=title_of(side.scenario.name),
        description=readable(side.scenario.description, report),
        run_id=run.id,
        stopped=side.stopped,
        can_be_cleared=not digest and not (clearing and clearing.is_open),
        solution=solution,
        clearing=clearing.status if clearing else None,
    )
    return shown, prices


def _list_added(
    report: EvaluationReport, before: Mapping[str, float], after: Mapping[str, float]
) -> ViewTable:
    rows = [
        figures.compare(
            f"{indicator.title} ({indicator.unit})".removesuffix(" (count)"),
            before.get(name, 0),
            after.get(name, 0),
        )
        for name, indicator in spec_of(report.algorithm).indicators.items()
        if before.get(name, 0) != after.get(name, 0)
    ]
    note = None if rows else "Both days have the same counts."
    if not (before and after):
        rows = []
        note = "The counts are withheld, because a party's usage would follow from them."
    return ViewTable(
        title="What was added", columns=[Column("usage", "Usage"), *figures.COLUMNS], rows=rows, note=note
    )


def _list_effects(report: EvaluationReport, before: _Side, after: _Side) -> ViewTable:
    measure = spec_of(report.algorithm).measure
    rows = [
        figures.compare(
            f"{measure.name('Time')} (s)",
            before.day.time_to_first_solution_s,
            after.day.time_to_first_solution_s,
            stopped_at=(before.stopped_at_s, after.stopped_at_s),
        ),
        figures.compare(
            measure.name("Work"),
            before.day.work_to_first_solution,
            after.day.work_to_first_solution,
            stopped_at=(before.day.stopped_at_work, after.day.stopped_at_work),
        ),
        figures.compare("Welfare (EUR)", before.day.welfare, after.day.welfare),
        figures.compare(
            "Paradoxically rejected orders",
            before.market.paradoxically_rejected,
            after.market.paradoxically_rejected,
        ),
    ]
    notes = ["These are the figures of the assessment's own runs."]
    if report.clock == "work":
        notes.append("Work decides the verdict, and seconds are information.")
    if any(side.run.first_solution and side.day.welfare is not None for side in (before, after)):
        notes.append("Welfare is that of the first valid solution, which a longer search may improve.")
    return ViewTable(
        title="What it did",
        columns=[Column("figure", "Figure"), *figures.COLUMNS],
        rows=[row for row in rows if row[1] is not None or row[2] is not None],
        note=" ".join(notes),
    )

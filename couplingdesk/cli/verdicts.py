"""An assessment on a terminal: its progress, and then its verdict."""

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from couplingdesk.cli.remote import print_table, say
from couplingdesk.client import Assessment, Client
from couplingdesk.client.records import ScenarioResult

_RESULTS = {True: "pass", False: "fail", None: "not judged"}


def wait_with_progress(client: Client, assessment_id: int, *, timeout: float | None = None) -> Assessment:
    """Wait for an assessment to end, with a progress bar if standard error is a terminal."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        bar = progress.add_task("queued", total=None)

        def show(now: Assessment) -> None:
            state = "waiting for uploaded results" if now["runs_waiting"] else now["status"]
            total = now["runs_planned"] or None
            progress.update(bar, description=state, completed=now["runs_finished"], total=total)

        return client.wait_for_assessment(assessment_id, timeout=timeout, on_progress=show)


def print_verdict(client: Client, assessment: Assessment) -> None:
    """Print an assessment's verdict with its reasons, or why it has none."""
    number = assessment["id"]
    status = assessment["status"]
    if status in ("queued", "running"):
        say(f"Assessment {number} is {status}. Follow it with: couplingdesk assess --id {number} --wait")
    elif status != "completed":
        say(f"Assessment {number} has no verdict: {assessment['error'] or 'it was cancelled'}")
    else:
        _print_report(client, assessment)


def _print_report(client: Client, assessment: Assessment) -> None:
    report = client.read_evaluation_report(assessment["id"])
    cautions = {
        "synthetic data": report["synthetic"],
        "marginal": assessment["marginal"],
        "preliminary": assessment["preliminary"],
    }
    caution = ", ".join(name for name, applies in cautions.items() if applies)
    say(f"Verdict: {report['verdict']}" + (f" ({caution})" if caution else ""))
    if summary := report.get("summary"):
        say(summary)
    say(f"{report['reason']}\n")
    if scenarios := [scenario for scenario in report["scenarios"] if not scenario.get("same_as")]:
        per_order = report.get("measure") == "time per order"
        if report.get("clock") == "work":
            mean = "Mean work per order" if per_order else "Mean work"
            print_table(["Scenario", "Days", mean, "Most", "Slowdown", "Result"], map(_work_row, scenarios))
        else:
            mean = "Mean time per order" if per_order else "Mean TTFS"
            print_table(["Scenario", "Days", mean, "Longest", "Result"], map(_time_row, scenarios))
        say("")
    if failure := report.get("failure"):
        say(f"{failure['summary']}\n")
    for note in report["notes"]:
        say(f"- {note}")
    say(f"Report: {client.url}/assessments/{assessment['id']}")


def _time_row(scenario: ScenarioResult) -> list[str]:
    times = scenario["times"]
    figures = [_format_seconds(times["mean_s"]), _format_seconds(times["maximum_s"])] if times else ["", ""]
    return [scenario["name"], _format_days(scenario), *figures, _RESULTS[scenario["passed"]]]


def _format_seconds(value: float) -> str:
    return f"{value * 1e6:.2f} us" if 0 < value < 0.001 else f"{value:.3f} s"


def _work_row(scenario: ScenarioResult) -> list[str]:
    work = scenario.get("work")
    slowdown = scenario.get("slowdown")
    figures = [f"{work['mean']:,.0f}", f"{work['maximum']:,.0f}"] if work else ["", ""]
    ratio = f"{'over ' if slowdown['lower_bound'] else ''}{slowdown['ratio']:.2f} x" if slowdown else ""
    return [scenario["name"], _format_days(scenario), *figures, ratio, _RESULTS[scenario["passed"]]]


def _format_days(scenario: ScenarioResult) -> str:
    unsolved = scenario["times"]["days_without_solution"] if scenario["times"] else 0
    return str(len(scenario["days"])) + (f" ({unsolved} unsolved)" if unsolved else "")

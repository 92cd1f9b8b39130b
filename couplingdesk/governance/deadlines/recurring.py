"""The duties that come round with the calendar and with each go-live window.

What fell due before the service was first used is taken to have been done elsewhere.
"""

from collections.abc import Iterator
from datetime import date, timedelta

from sqlmodel import col, func, select

from couplingdesk.core.desk import Desk
from couplingdesk.governance.calendar import ONE_DAY, add_months, quarter_name, quarter_start
from couplingdesk.governance.deadlines.duties import Deadline, Duty, deadline
from couplingdesk.governance.deadlines.publications import published
from couplingdesk.governance.parameters import in_force
from couplingdesk.governance.rfcs.rules import is_release
from couplingdesk.governance.rfcs.simulation import has_days_to_simulate
from couplingdesk.market.calendar import market_date
from models.access import User
from models.assessments import Assessment, AssessmentKind, Verdict
from models.reports import ReportKind
from models.rfcs import Algorithm, GoLiveWindow
from models.scenarios import UsageRange


def recurring(desk: Desk, until: date) -> Iterator[Deadline]:
    """Yield the periodic reports due by `until`, the reviews of usage ranges, and the windows' duties."""
    first_user = desk.session.exec(select(func.min(User.created_at))).one()
    since = min(market_date(first_user), desk.today) if first_user else desk.today
    for each in (*_quarterly_reports(desk, since, until), *_annual_reports(desk, since, until)):
        if since <= each.due_on <= until:
            yield each
    yield from _usage_range_reviews(desk, since)
    yield from _of_windows(desk, since)


def _quarterly_reports(desk: Desk, since: date, until: date) -> Iterator[Deadline]:
    """Yield a deadline for each quarter whose report on operations is not published (AMP 6)."""
    done = published(desk, ReportKind.QUARTERLY)
    delay = timedelta(in_force(desk).values.periods.quarterly_report_days)
    start = quarter_start(since - delay)
    while start <= until:
        following = add_months(start, 3)
        if quarter_name(start) not in done:
            yield deadline(desk, Duty.QUARTERLY_REPORT, following - ONE_DAY + delay, quarter_name(start))
        start = following


def _annual_reports(desk: Desk, since: date, until: date) -> Iterator[Deadline]:
    """Yield a deadline for each year whose report is not published. It is due by the next 1 July (AMP 4)."""
    done = published(desk, ReportKind.ANNUAL)
    for year in range(since.year - 1, until.year):
        if str(year) not in done:
            yield deadline(desk, Duty.ANNUAL_REPORT, date(year + 1, 7, 1), str(year))


def _usage_range_reviews(desk: Desk, since: date) -> Iterator[Deadline]:
    """Yield each algorithm's next review of its usage range, due a year after the last (AM 7(5)).

    The day-ahead algorithm's first year runs from `since`. The intraday one's reviews begin with its first
    range.
    """
    latest = select(col(UsageRange.algorithm), func.max(UsageRange.created_at)).group_by(
        col(UsageRange.algorithm)
    )
    reviewed = {algorithm: market_date(moment) for algorithm, moment in desk.session.exec(latest)}
    for algorithm, day in ({Algorithm.SDAC: since} | reviewed).items():
        due_on = add_months(day, 12)
        subject = str(due_on.year) if algorithm is Algorithm.SDAC else f"{algorithm.name} in {due_on.year}"
        yield deadline(desk, Duty.USAGE_RANGE_REVIEW, due_on, subject)


def _of_windows(desk: Desk, since: date) -> Iterator[Deadline]:
    """Yield each window's last day for submissions, and the scalability test that a new release needs."""
    judged = select(Assessment).filter_by(kind=AssessmentKind.SCALABILITY, what_if=False)
    assessments = desk.session.exec(
        judged.where(col(Assessment.verdict).in_([Verdict.PASS, Verdict.FAIL]))
    ).all()
    for window in desk.session.exec(select(GoLiveWindow).where(GoLiveWindow.ends_on >= since)).all():
        if window.submit_by >= desk.today:
            yield deadline(desk, Duty.SUBMISSIONS, window.submit_by, window.name, window)
        needs_test = window.new_release and _can_be_tested(desk, window)
        if needs_test and not any(_tests_release_of(assessment, window) for assessment in assessments):
            yield deadline(desk, Duty.SCALABILITY_ASSESSMENT, window.starts_on - ONE_DAY, window.name, window)


def _can_be_tested(desk: Desk, window: GoLiveWindow) -> bool:
    return window.algorithm is None or has_days_to_simulate(desk, window.algorithm)


def _tests_release_of(assessment: Assessment, window: GoLiveWindow) -> bool:
    """Whether the assessment ran on the window's release, as AMP 5.2 asks of every new one.

    Where the window does not name its release, an assessment that was made for the window will do.
    """
    if window.algorithm not in (None, assessment.algorithm):
        return False
    if window.algorithm_release is None:
        return assessment.go_live_window == window.name
    return is_release(window.algorithm_release, engine=assessment.engine, version=assessment.engine_version)

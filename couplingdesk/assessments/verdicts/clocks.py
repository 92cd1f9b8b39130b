"""Reading a day's run on the clock in use: its measured seconds, or its counted work."""

from collections.abc import Iterable
from typing import NamedTuple

from couplingdesk.assessments.planning.facts import Clock, DayResult
from couplingdesk.assessments.verdicts.sections import RunningTime, ThresholdCheck
from couplingdesk.assessments.verdicts.thresholds import seconds, work_units


class Reading(NamedTuple):
    """A day's seconds or work. For an unsolved day it is where the run was stopped, so a lower bound.

    Readings sort from the fastest day to the slowest.
    """

    unsolved: bool
    value: float


def read_clock(day: DayResult, clock: Clock, running_time: RunningTime) -> Reading:
    if clock == "work":
        if day.work_to_first_solution is not None:
            return Reading(False, day.work_to_first_solution)
        return Reading(True, day.stopped_at_work or running_time.work_limit or 0)
    if day.time_to_first_solution_s is not None:
        return Reading(False, day.time_to_first_solution_s)
    return Reading(True, day.stopped_at_s or running_time.hard_limit_s)


def split_readings(readings: Iterable[Reading]) -> tuple[list[float | None], list[float]]:
    """Each day's value, with None for an unsolved one, and where those were stopped."""
    days = list(readings)
    return [None if day.unsolved else day.value for day in days], [day.value for day in days if day.unsolved]


def limit_of(check: ThresholdCheck) -> float:
    """The check's limit, y for a day or z for the mean, on the clock that decides it."""
    return check.work.limit if check.work else check.limit_s


def amount(value: float, clock: Clock) -> str:
    """The value in words, with the clock's unit."""
    return work_units(value) if clock == "work" else seconds(value)

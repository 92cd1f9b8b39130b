"""The figures of a study, summed up over its days."""

from collections.abc import Mapping
from datetime import date
from statistics import fmean

from couplingdesk.algorithms import known_indicators
from couplingdesk.assessments.verdicts.report import Comparison, DayFigures, Figure

Labels = Mapping[str, tuple[str, str]]
"""The title and unit of each figure that is not an indicator."""


def comparison(
    name: str, title: str, days: Mapping[date, Mapping[str, float]], labels: Labels | None = None
) -> Comparison:
    """Sum up each figure over the days that have it, by its minimum, mean and maximum."""
    series: dict[str, list[float]] = {}
    for values in days.values():
        for figure, value in values.items():
            series.setdefault(figure, []).append(value)
    return Comparison(
        name=name,
        title=title,
        figures=[_figure(figure, values, labels or {}) for figure, values in series.items()],
        days=[DayFigures(delivery_day=day, values=dict(values)) for day, values in days.items() if values],
    )


def figure_of(found: Comparison, name: str) -> Figure:
    return next(figure for figure in found.figures if figure.name == name)


def _figure(name: str, values: list[float], labels: Labels) -> Figure:
    known = known_indicators()
    title, unit = labels[name] if name in labels else (known[name].title, known[name].unit)
    return Figure(
        name=name, title=title, unit=unit, minimum=min(values), mean=fmean(values), maximum=max(values)
    )

"""Charts as SVG, for pages and PDFs alike.

The SVG has no style element or attribute, so it can stand inline under a strict content security policy.
"""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from itertools import cycle

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import NDArray

from couplingdesk.reports.content import Chart, Series
from couplingdesk.reports.render.svg import plain_svg
from couplingdesk.reports.render.text import MISSING, number, printable, slug

# Told apart with any colour vision; lines also differ by marker, limits by dash.
_COLOURS = ("#1f5f99", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#6b6b6b", "#a65628", "#332288")
_MARKERS = "os^DvPX*"
_LIMIT_COLOUR = "#b3261e"
_LIMIT_DASHES = ("--", ":", "-.")
_MOST_MARKERS = 16
_UNITS = {"s": "seconds", "%": "percent"}

# matplotlib's settings and text cache belong to the process, and requests are served on threads.
_lock = threading.Lock()


@dataclass(frozen=True)
class _Drawing:
    """A chart and its width as a cache's key. A `Chart` cannot be hashed, so its JSON stands for it."""

    content: str
    width: float
    chart: Chart = field(compare=False)


def chart_svg(chart: Chart, *, width: float = 6.8) -> str:
    """Draw a chart as SVG, `width` inches wide. Its name prefixes its ids, so must be unique on a page."""
    return _render_svg(_Drawing(chart.model_dump_json(), width, chart))


@lru_cache(maxsize=64)
def _render_svg(drawing: _Drawing) -> str:
    """Draw with matplotlib. It is cached, because a draft has each chart in its PDF and its HTML."""
    chart = drawing.chart
    width = drawing.width
    with _lock, matplotlib.rc_context(), warnings.catch_warnings():
        # The viewer draws the text, with fonts of its own for glyphs that ours lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        _apply_style()
        figure = Figure(figsize=(width, _fit_height(chart, width)), layout="constrained")
        _draw(chart, figure.add_subplot(), width)
        drawn = io.StringIO()
        figure.savefig(drawn, format="svg", metadata={"Date": None})
    return plain_svg(drawn.getvalue(), title=printable(chart.title), id_prefix=slug(chart.name))


def _apply_style() -> None:
    matplotlib.rc("svg", fonttype="none", hashsalt="chart")
    matplotlib.rc("text", parse_math=False)
    matplotlib.rc("font", family="DejaVu Sans", size=8)
    matplotlib.rc("axes", edgecolor="#8a94a0", axisbelow=True)
    matplotlib.rc("axes.spines", top=False, right=False)
    matplotlib.rc("grid", color="#e3e7ec", linewidth=0.6)


def _is_horizontal(chart: Chart) -> bool:
    return chart.kind in ("stacked_horizontal_bar", "horizontal_bar", "interval")


def _count_legend_columns(chart: Chart, width: float) -> int:
    names = [_clean_label(series.name) for series in chart.series]
    names += [_clean_label(limit.name) for limit in chart.limits]
    return max(1, min(len(names), int(width * 16 / (max(map(len, names), default=0) + 7))))


def _fit_height(chart: Chart, width: float) -> float:
    entries = len(chart.limits) + (0 if chart.kind in ("box", "interval") else len(chart.series))
    legend = 0.17 * max(1, math.ceil(entries / _count_legend_columns(chart, width)))
    if _is_horizontal(chart):
        bars = len(chart.series) if chart.kind == "horizontal_bar" else 1
        return 0.7 + legend + len(chart.labels) * (0.2 + 0.1 * bars)
    # Curves over a numeric axis are read against each other and need more height than months do.
    return legend + (2.6 if chart.labels and isinstance(chart.labels[0], float) else 1.95)


def _draw(chart: Chart, axes: Axes, width: float) -> None:
    if all(value is None for series in chart.series for value in series.values):
        axes.text(0.5, 0.5, "The data is missing.", ha="center", transform=axes.transAxes)
        axes.set_axis_off()
        return
    _DRAWERS[chart.kind](chart, axes)
    across = axes.axvline if _is_horizontal(chart) else axes.axhline
    for limit, dashes in zip(chart.limits, cycle(_LIMIT_DASHES)):
        across(
            limit.value, color=_LIMIT_COLOUR, linestyle=dashes, linewidth=1.1, label=_clean_label(limit.name)
        )
    _set_up_value_axis(chart, axes)
    _set_up_label_axis(chart, axes, width)
    handles, names = axes.get_legend_handles_labels()
    if len(names) > 1 or chart.limits:
        columns = _count_legend_columns(chart, width)
        axes.figure.legend(handles, names, loc="outside lower center", ncols=columns, frameon=False)


def _clean_label(text: str) -> str:
    # matplotlib leaves out of the legend what starts with an underscore.
    text = " ".join(printable(text).split()).lstrip("_")
    return text if len(text) <= 64 else f"{text[:63]}\N{HORIZONTAL ELLIPSIS}"


def _as_array(series: Series) -> NDArray[np.float64]:
    """Return the values with NaN for a missing one, which leaves a gap."""
    return np.array(series.values, dtype=float)


def _place_labels(chart: Chart) -> NDArray[np.float64]:
    """Return each label's position on its axis."""
    if isinstance(chart.labels[0], str):
        return np.arange(len(chart.labels), dtype=float)
    if isinstance(chart.labels[0], date):
        return np.asarray(date2num(chart.labels), dtype=np.float64)  # type: ignore[no-untyped-call]
    return np.array(chart.labels, dtype=float)


def _draw_lines(chart: Chart, axes: Axes) -> None:
    places = _place_labels(chart)
    for at, (series, colour, marker) in enumerate(zip(chart.series, cycle(_COLOURS), cycle(_MARKERS))):
        values = _as_array(series)
        known = np.pad(~np.isnan(values), 1)
        marked = known[1:-1] & ~known[:-2] & ~known[2:]  # A lone value has no line to show it.
        marked[:: math.ceil(len(values) / _MOST_MARKERS)] = True
        name = _clean_label(series.name) + ("" if known.any() else " (missing)")
        style = {"color": colour, "marker": marker, "markersize": 3.5, "linewidth": 1.3}
        axes.plot(places, values, markevery=list(marked), label=name, zorder=3 - at / 100, **style)  # type: ignore[arg-type]


def _draw_stacked_bars(chart: Chart, axes: Axes) -> None:
    places = _place_labels(chart)
    base = np.zeros(len(chart.labels))
    draw = axes.barh if _is_horizontal(chart) else axes.bar
    set_range = axes.set_xlim if _is_horizontal(chart) else axes.set_ylim
    for series, colour in zip(chart.series, cycle(_COLOURS)):
        values = np.nan_to_num(_as_array(series))
        name = _clean_label(series.name)
        bars = draw(places, values, 0.65, base, color=colour, edgecolor="white", linewidth=0.5, label=name)
        base = base + values
    known = np.any([~np.isnan(_as_array(series)) for series in chart.series], axis=0)
    totals = [number(total) if is_known else MISSING for total, is_known in zip(base, known, strict=True)]
    axes.bar_label(bars, totals, padding=2, fontsize=7)
    set_range(0, max(base.max(), 1, *(limit.value for limit in chart.limits)) * 1.12)


def _draw_horizontal_bars(chart: Chart, axes: Axes) -> None:
    thickness = 0.7 / len(chart.series)
    for at, (series, colour) in enumerate(zip(chart.series, cycle(_COLOURS))):
        places = _place_labels(chart) - 0.35 + (at + 0.5) * thickness
        bars = axes.barh(places, _as_array(series), thickness, color=colour, label=_clean_label(series.name))
        texts = ["" if value is None else number(value) for value in series.values]
        axes.bar_label(bars, texts, padding=3, fontsize=7)
    axes.margins(x=0.1)


def _draw_boxes(chart: Chart, axes: Axes) -> None:
    places = _place_labels(chart)
    least, lower, median, upper, most = map(_as_array, chart.series)
    axes.use_sticky_edges = False
    axes.vlines(places, least, most, color=_COLOURS[0], linewidth=1)
    for end in (least, most):
        axes.hlines(end, places - 0.1, places + 0.1, color=_COLOURS[0], linewidth=1)
    axes.bar(places, upper - lower, 0.5, lower, color="#cfe0f0", edgecolor=_COLOURS[0], zorder=3)
    axes.hlines(median, places - 0.25, places + 0.25, color="#14273d", linewidth=1.6, zorder=4)


def _draw_intervals(chart: Chart, axes: Axes) -> None:
    lower, estimate, upper = map(_as_array, chart.series)
    axes.hlines(_place_labels(chart), lower, upper, color=_COLOURS[0], linewidth=1.6)
    axes.plot(estimate, _place_labels(chart), "o", color=_COLOURS[0], markersize=5)


_DRAWERS: dict[str, Callable[[Chart, Axes], None]] = {
    "line": _draw_lines,
    "stacked_bar": _draw_stacked_bars,
    "stacked_horizontal_bar": _draw_stacked_bars,
    "horizontal_bar": _draw_horizontal_bars,
    "box": _draw_boxes,
    "interval": _draw_intervals,
}


def _set_up_value_axis(chart: Chart, axes: Axes) -> None:
    axis = axes.xaxis if _is_horizontal(chart) else axes.yaxis
    values = [value for series in chart.series for value in series.values if value is not None]
    unit = _UNITS.get(chart.unit) or _clean_label(chart.unit)
    if chart.log_scale and min(values) > 0:
        set_scale = axes.set_xscale if _is_horizontal(chart) else axes.set_yscale
        set_scale("log")
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1,) if high / low > 300 else (1, 2, 5)))
        axis.set_minor_formatter(NullFormatter())
        axis.set_label_text(f"{unit} (log scale)")
    else:
        if chart.kind == "line" and min(values) >= 0:
            top = max([*values, *(limit.value for limit in chart.limits)]) or 1
            axes.set_ylim(-0.03 * top, 1.08 * top)
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=all(v % 1 == 0 for v in values)))
        axis.set_label_text(unit)
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 10):z,.12g}"))
    axis.grid(visible=True)


def _set_up_label_axis(chart: Chart, axes: Axes, width: float) -> None:
    count = len(chart.labels)
    places = _place_labels(chart)
    if _is_horizontal(chart):
        axes.set_yticks(places, [textwrap.fill(_clean_label(str(label)), 34) for label in chart.labels])
        axes.set_ylim(count - 0.5, -0.5)
    elif isinstance(chart.labels[0], str):
        step = math.ceil(count / (width * 2))
        room = max(8, int(width * 13 * step / count))
        texts = [textwrap.fill(_clean_label(str(label)), room) for label in chart.labels[::step]]
        axes.set_xticks(places[::step], texts)
        axes.set_xlim(-0.6, count - 0.4)
    elif isinstance(chart.labels[0], date):
        # Left to itself, the locator marks hours when there are only a few days.
        if np.ptp(places) < 7:
            axes.set_xticks(places, [str(day) for day in chart.labels])
        else:
            locator = AutoDateLocator(minticks=4, maxticks=13)  # type: ignore[no-untyped-call]
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        axes.set_xlim(places.min() - 0.6, places.max() + 0.6)
    else:
        axes.set_xlabel(_clean_label(chart.label_title))

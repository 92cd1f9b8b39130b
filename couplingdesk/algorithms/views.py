"""How an algorithm shows one of its days: as plots and tables, which say nothing of how they are drawn."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from couplingdesk.columns import Column
from couplingdesk.core.schemas import Input, Name, Output
from couplingdesk.errors import InvalidInput

Values = Sequence[float | None]
ZonePrices = Mapping[str, Values]
Style = Literal["line", "steps", "background", "limit", "points", "marks", "bars", "whiskers"]
Content = Literal["prices", "totals", "orders"]


class PlotSeries(Output):
    """One line, or one set of points or bars, in a plot."""

    name: str
    values: Values
    style: Style = "line"
    x: list[float] | None = Field(default=None, description="For a plot without labels: where each value is.")
    lows: Values | None = Field(default=None, description="Where each bar starts, if not at 0.")
    notes: list[str] | None = Field(default=None, description="What each value stands for.")


class ViewTable(Output):
    title: str
    columns: list[Column]
    rows: list[list[str | int | float | None]]
    note: str | None = None


class Plot(Output):
    """A chart. Each series has a value for each label, or else its own `x`."""

    title: str
    x_title: str
    unit: str
    labels: list[str] | None = None
    series: list[PlotSeries]
    decimals: int | None = None
    horizontal: bool = False
    stacked: bool = False
    log_scale: bool = False
    note: str | None = None
    table: ViewTable | None = Field(default=None, description="Where it says more than the series do.")

    def figures(self) -> ViewTable:
        """The table behind the picture."""
        if self.table:
            return self.table
        if self.labels is not None:
            columns = [Column(str(n), s.name, "number", self.decimals) for n, s in enumerate(self.series)]
            rows = zip(self.labels, *(series.values for series in self.series), strict=True)
            return ViewTable(
                title=f"{self.title} ({self.unit})",
                columns=[Column("label", self.x_title), *columns],
                rows=[list(row) for row in rows],
            )
        return ViewTable(
            title=self.title,
            columns=[
                Column("series", "Series"),
                Column("x", self.x_title, "number"),
                Column("y", self.unit, "number", self.decimals),
            ],
            rows=[[s.name, x, y] for s in self.series for x, y in zip(s.x or (), s.values, strict=True)],
        )


class Selector(Output):
    """A query parameter that changes the view, with the label of each value that it takes."""

    name: str
    label: str
    options: dict[str, str]
    chosen: str


class ViewChoice(Input):
    """What to show. A view takes the fields that it lists in `selectors`, and ignores the rest."""

    zone: Name | None = None
    period: Name | None = Field(default=None, description="Counted from 1.")
    line: Name | None = Field(default=None, description="A line, a border or a flow-based region.")
    show: Name | None = None

    def select(
        self, name: str, label: str, options: Mapping[str, str] | Sequence[str], default: str | None = None
    ) -> Selector:
        """A selector for the field `name`, set to what was asked for, or `default`, or the first option."""
        labels = dict(options) if isinstance(options, Mapping) else {each: each for each in options}
        chosen = getattr(self, name) or default or next(iter(labels))
        if chosen not in labels:
            some = ", ".join(list(labels)[:12]) + (" and more" if len(labels) > 12 else "")
            raise InvalidInput.at(name, f"{chosen} is not one of this day's: {some}")
        return Selector(name=name, label=label, options=labels, chosen=chosen)


class Figures(Output):
    """What one view of a day shows."""

    selectors: list[Selector] = Field(default=[])
    facts: dict[str, float | str] = Field(default={})
    plots: list[Plot] = Field(default=[])
    tables: list[ViewTable] = Field(default=[])
    missing: str | None = Field(default=None, description="Why there is nothing to show.")


@dataclass(frozen=True)
class ViewSpec:
    """One view of a day. `content` is the most confidential thing in it, and decides who may see it."""

    title: str
    content: Content
    needs_result: bool = True


class DayViewer(ABC):
    """Shows an algorithm's days. It takes their stored form, so that it can read only what it shows."""

    views: Mapping[str, ViewSpec]

    @abstractmethod
    def show(self, view: str, day: bytes, result: bytes | None, choice: ViewChoice) -> Figures:
        """Draw one of `views`. `result` is None only for a view that needs none."""

    @abstractmethod
    def zone_prices(self, day: bytes, result: bytes) -> ZonePrices:
        """Each zone's price by period. The result may be that of a scenario built from the day."""

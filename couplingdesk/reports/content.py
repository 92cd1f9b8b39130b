"""What a report says, apart from how it looks. Every format is rendered from this, so none can disagree."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator

from couplingdesk.columns import NOTHING_TO_REPORT, Column
from couplingdesk.errors import InvalidInput

# None is a missing value. It is never shown as zero.
Cell = str | bool | int | float | date | None
Row = dict[str, Cell]


class Heading(BaseModel):
    type: Literal["heading"] = "heading"
    text: str


class Paragraph(BaseModel):
    """Plain text. A `finding` is a main statement, a `caveat` qualifies one, `commentary` is a person's."""

    type: Literal["paragraph"] = "paragraph"
    lead_in: str | None = None
    text: str
    tone: Literal["plain", "finding", "caveat", "commentary"] = "plain"


class Table(BaseModel):
    """Rows by column key. `name` is short and unique in its report: it names the sheet and the CSV file."""

    type: Literal["table"] = "table"
    name: str
    title: str
    columns: tuple[Column, ...]
    rows: list[Row]
    note: str | None = None
    when_empty: str = NOTHING_TO_REPORT
    layout: Literal["grid", "facts"] = "grid"

    @model_validator(mode="after")
    def _fill_missing_cells(self) -> Self:
        """Give every row every column, so that a missing value is null in JSON rather than absent."""
        for row in self.rows:
            row.update({column.key: None for column in self.columns if column.key not in row})
        return self

    @classmethod
    def of_facts(cls, name: str, title: str, facts: Mapping[str, Cell], *, note: str | None = None) -> Self:
        """Make a table of two columns, with a row for each fact's name and value."""
        columns = (Column("item", "Item"), Column("value", "Value"))
        rows: list[Row] = [{"item": item, "value": value} for item, value in facts.items()]
        return cls(name=name, title=title, columns=columns, rows=rows, note=note, layout="facts")

    def cells(self) -> Iterator[list[Cell]]:
        """Yield each row's cells in the order of the columns."""
        return ([row[column.key] for column in self.columns] for row in self.rows)


class Series(BaseModel):
    name: str
    values: Sequence[float | None]


class ChartLimit(BaseModel):
    name: str
    value: float


class Chart(BaseModel):
    """One value of each series per label, and limits drawn across them.

    A `box` has five series: minimum, lower quartile, median, upper quartile and maximum.
    An `interval` has three: lower end, estimate and upper end.
    """

    type: Literal["chart"] = "chart"
    name: str
    title: str
    kind: Literal["line", "stacked_bar", "stacked_horizontal_bar", "horizontal_bar", "box", "interval"]
    label_title: str
    labels: list[str] | list[date] | list[float]
    series: list[Series]
    unit: str
    limits: list[ChartLimit] = []
    log_scale: bool = False
    note: str | None = None

    def as_table(self) -> Table:
        """Return the figures behind the picture: a row for each label, a column for each series and limit."""
        figures = [(series.name, series.values) for series in self.series]
        figures += [(limit.name, [limit.value] * len(self.labels)) for limit in self.limits]
        columns = [Column(str(n), f"{name} ({self.unit})", "number") for n, (name, _) in enumerate(figures)]
        labels: Sequence[Cell] = self.labels
        rows: list[Row] = [
            {"label": label, **{str(n): values[at] for n, (_, values) in enumerate(figures)}}
            for at, label in enumerate(labels)
        ]
        return Table(
            name=self.name,
            title=self.title,
            columns=(Column("label", self.label_title), *columns),
            rows=rows,
            note=self.note,
        )


Block = Heading | Paragraph | Table | Chart


class Chapter(BaseModel):
    key: str
    title: str
    blocks: list[Block]
    landscape: bool = Field(default=False, exclude=True)


class Document(BaseModel):
    """A report. `notices` are what no reader may miss, such as that the data is synthetic."""

    name: str
    title: str
    subtitle: str
    as_of: date
    version: int | None = None
    notices: list[str] = []
    chapters: list[Chapter]

    def tables(self) -> list[Table]:
        """Return every table, and the figures of every chart, in reading order."""
        blocks = (block for chapter in self.chapters for block in chapter.blocks)
        shown = (block for block in blocks if isinstance(block, Table | Chart))
        return [block.as_table() if isinstance(block, Chart) else block for block in shown]

    def only_chapter(self, key: str) -> Self:
        """Return a copy with one chapter alone, or raise with the keys that there are."""
        chosen = [chapter for chapter in self.chapters if chapter.key == key]
        if not chosen:
            keys = ", ".join(chapter.key for chapter in self.chapters)
            raise InvalidInput.at("chapter", f"this report has the chapters {keys}")
        return self.model_copy(update={"name": f"{self.name}-{key}", "chapters": chosen})

    def only_table(self, name: str) -> Self:
        """Return a copy with one table or chart's figures alone, or raise with the names that there are."""
        tables = self.tables()
        chosen: list[Block] = [table for table in tables if table.name == name]
        if not chosen:
            names = ", ".join(f"'{table.name}'" for table in tables)
            raise InvalidInput.at("table", f"this report has the tables {names}")
        chapter = Chapter(key="table", title=name, blocks=chosen, landscape=True)
        return self.model_copy(update={"name": f"{self.name}-{name}", "chapters": [chapter]})

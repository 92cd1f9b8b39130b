"""Empty tables to fill in. They hold no example rows, which would be imported if left in."""

import csv
import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

import xlsxwriter

from couplingdesk.columns import spell
from couplingdesk.core.schemas import Input
from couplingdesk.imports.registers import INCIDENTS, MEASURES, RFCS, Register
from couplingdesk.market.indicators import INDICATORS, PRODUCT_USAGE, TIME_TO_FIRST_SOLUTION
from couplingdesk.readers import offline_results
from couplingdesk.readers.day_tables import layouts
from models.incidents import AffectedProcess, IncidentCause
from models.measures import MeasureKind
from models.rfcs import Initiator, Requirement

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MEDIA_TYPES = {"csv": "text/csv", "xlsx": XLSX, "zip": "application/zip"}

Format = Literal["csv", "xlsx"]


class Template(StrEnum):
    DAY = "day"
    INDICATORS = "indicators"
    INDICATORS_WIDE = "indicators-wide"
    PRICES = "prices"
    RESULTS = "results"
    INCIDENTS = "incidents"
    RFCS = "rfcs"
    MEASURES = "measures"
    FLOW_BASED = "flow-based"


class TemplateQuery(Input):
    format: Format = "csv"


@dataclass(frozen=True)
class TemplateFile:
    content: bytes
    extension: str


def _amp_titles(register: Register) -> list[str]:
    return [column.title for column in register.amp_columns]


# Each template's tables, by name, with their titles.
_TABLES: dict[Template, dict[str, Sequence[str]]] = {
    Template.DAY: {
        layout.name: [name for name in layout.columns if layout is layouts.DAY or name != "delivery_day"]
        for layout in layouts.LAYOUTS
    },
    Template.INDICATORS: {"indicators": ["delivery_day", "zone", "party", "indicator", "value"]},
    Template.INDICATORS_WIDE: {
        "indicators": ["delivery_day", "zone", "party", TIME_TO_FIRST_SOLUTION, *PRODUCT_USAGE]
    },
    Template.PRICES: {"prices": ["delivery_day", "zone", "period", "mtu_minutes", "price (EUR/MWh)"]},
    Template.RESULTS: {"results": list(offline_results.LAYOUT.columns)},
    Template.INCIDENTS: {"incidents": _amp_titles(INCIDENTS)},
    Template.RFCS: {"rfcs": _amp_titles(RFCS)},
    Template.MEASURES: {"measures": _amp_titles(MEASURES)},
    Template.FLOW_BASED: {"flow_based": ["delivery_day", "period", "ram (MW)", "ptdf_ZONE1", "ptdf_ZONE2"]},
}

# The words that a workbook offers in a column, by its title.
_CHOICES: dict[str, Sequence[str]] = {
    "side": ["buy", "sell"],
    "kind": ["classic", "scalable"],
    "mtu_minutes": ["15", "30", "60"],
    "status": ["optimal", "feasible", "no_solution", "infeasible"],
    "indicator": list(INDICATORS),
    "Affected process": [spell(value) for value in AffectedProcess],
    "Cause": [spell(value) for value in IncidentCause],
    "Severity": [f"Severity {level}" for level in range(1, 5)],
    "Requirement": [spell(value) for value in Requirement],
    "Initiator/Owner": [spell(value) for value in Initiator],
    "Kind": [spell(value) for value in MeasureKind],
}
_CHOICES_SHEET = "Choices"
_LAST_ROW = 1_048_575


def render_template(template: Template, file_format: Format) -> TemplateFile:
    """Write a template. As CSV, one of several tables is a zip."""
    tables = _TABLES[template]
    if file_format == "xlsx":
        return TemplateFile(_write_workbook(tables), "xlsx")
    if len(tables) == 1:
        return TemplateFile(_write_csv(*tables.values()), "csv")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, titles in tables.items():
            archive.writestr(f"{name}.csv", _write_csv(titles))
    return TemplateFile(content.getvalue(), "zip")


def _write_csv(titles: Sequence[str]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerow(titles)
    return text.getvalue().encode()


def _write_workbook(tables: dict[str, Sequence[str]]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True})
        sheets = {name: workbook.add_worksheet(name) for name in tables}
        # A list typed into a validation holds only 255 characters, so the lists get a sheet.
        choices = workbook.add_worksheet(_CHOICES_SHEET)
        choices.hide()
        used = 0
        for name, titles in tables.items():
            sheets[name].freeze_panes(1, 0)
            for position, title in enumerate(titles):
                sheets[name].write_string(0, position, title, bold)
                sheets[name].set_column(position, position, max(len(title) + 3, 16))
                if words := _CHOICES.get(title):
                    choices.write_column(used, 0, words)
                    source = f"={_CHOICES_SHEET}!$A${used + 1}:$A${used + len(words)}"
                    sheets[name].data_validation(
                        1, position, _LAST_ROW, position, {"validate": "list", "source": source}
                    )
                    used += len(words)
    return content.getvalue()

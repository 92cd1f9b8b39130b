"""The columns of AMP's reporting tables, and how their cells are spelt.

Reports write these tables and imports read them, so both take the titles from here.
"""

import re
from dataclasses import dataclass
from typing import Literal

ColumnKind = Literal["text", "date", "integer", "number", "boolean", "link"]


@dataclass(frozen=True)
class Column:
    """A column of a report's table.

    `key` is our name for the field. `decimals` is how a number is shown; files hold it unrounded.
    """

    key: str
    title: str
    kind: ColumnKind = "text"
    decimals: int | None = None


REFERENCE = Column("reference", "Reference")

# AMP 6.1
INCIDENT_COLUMNS = (
    Column("trading_date", "Trading date", "date"),
    Column("affected_process", "Affected process"),
    Column("summary", "Incident summary"),
    Column("cause", "Cause"),
    Column("severity", "Severity"),
    Column("description", "Extended description"),
    Column("mitigating_measures", "Mitigating measures"),
    REFERENCE,
)

_RFC = (
    Column("requirement", "Requirement"),
    Column("name", "Name"),
    Column("go_live_date", "Go-live Date", "date"),
    Column("reasons", "Reason"),
    Column("initiator", "Initiator/Owner"),
    Column("details", "Details"),
)

# AMP 4.2.2 and 6.2
RFC_COLUMNS = (*_RFC, REFERENCE)

# AMP 4.4
ROADMAP_COLUMNS = (
    *_RFC,
    Column("near_future", "Y+1", "boolean"),
    Column("distant_future", "Y+3", "boolean"),
    REFERENCE,
)

# AMP 6.3 names the content, but no titles.
MEASURE_COLUMNS = (
    Column("name", "Measure"),
    Column("kind", "Kind"),
    Column("starts_on", "Start", "date"),
    Column("ends_on", "End", "date"),
    Column("reason", "Reasons"),
    Column("future_plans", "Future plans"),
    REFERENCE,
)

# AMP 4.5
RESEARCH_COLUMNS = (
    Column("topic", "R&D topic"),
    Column("description", "Description"),
    Column("iteration", "Iteration #", "integer"),
    Column("iteration_share_percent", "Share of Iteration workload and budget", "number"),
    Column("year_share_percent", "Share of 12 months workload and budget", "number"),
    Column("cacm_compliance", "CACM compliance"),
    Column("outcome", "Outcome and impact on CACM compliance"),
    Column("implementation_forecast", "Implementation in production (forecast)"),
)

# AMP 6 names a quarterly table by algorithm, region and one of these, as in "SDAC_MRC Inc List".
INCIDENT_TABLE = "Inc List"
RFC_TABLE = "RfCs Implemented"
MEASURE_TABLE = "CM"

# The only cell under the titles of a table that has no rows.
NOTHING_TO_REPORT = "Nothing to report in this period."

# Values that AMP does not spell as their snake_case name with a capital.
_SPELLINGS = {
    "mna_implementation": "MNA implementation",
    "system_release": "System Release",
    "nemos": "NEMOs",
    "tsos": "TSOs",
    "nemos_tsos": "NEMOs/TSOs",
}

_LOOKS_LIKE_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")


def spell(value: str) -> str:
    """Return AMP's words for an enum value: `human_error` is "Human error"."""
    return _SPELLINGS.get(value) or value.replace("_", " ").capitalize()


def guard_text(text: str) -> str:
    """Put an apostrophe before CSV text that a spreadsheet would run as a formula."""
    return f"'{text}" if _LOOKS_LIKE_FORMULA.match(text) else text


def unguard_text(cell: str) -> str:
    """Take off the apostrophe that `guard_text` puts on, and no other."""
    return cell[1:] if cell.startswith("'") and _LOOKS_LIKE_FORMULA.match(cell) else cell

"""AMP 6's three tables: incidents, implemented RfCs and corrective measures, column by column."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

from sqlalchemy import ColumnElement, true
from sqlmodel import col, select

from couplingdesk import columns
from couplingdesk.core.schemas import Input
from couplingdesk.governance import history
from couplingdesk.governance.history import PastMeasure, PastRfc, Upserted
from couplingdesk.governance.incidents import IncidentCreate
from couplingdesk.readers.tables import Layout, parsers
from couplingdesk.readers.tables.cells import NO_VALUE, Cell, Unreadable, shown
from couplingdesk.readers.tables.table import Column, Parser
from models.base import Record
from models.incidents import AffectedProcess, Incident, IncidentCause
from models.measures import CorrectiveMeasure, MeasureKind
from models.parameters import ParameterProposal
from models.rfcs import Algorithm, Initiator, Referenced, Requirement, Rfc

_SEVERITY = re.compile(r"(?is)(?:(?:s|sev|severity|level)[\s._-]*)?([1-4])(?:\s*[:(-]\s*[a-z].*)?")
_OTHER_TITLES = {
    "reference": ("ref",),
    "name": ("corrective measure", "rfc name"),
    "trading_date": ("date", "trading day"),
    "affected_process": ("process",),
    "cause": ("root cause",),
    "mitigating_measures": ("mitigation",),
    "go_live_date": ("go-live", "implemented on"),
    "initiator": ("owner",),
    "starts_on": ("start date", "from"),
    "ends_on": ("end date", "to"),
    "investigation_url": ("investigation report",),
    "backup_used": ("back-up",),
    "fallback_used": ("fallback",),
}


@dataclass(frozen=True)
class Register:
    """A kind of record that can be entered from a table, and how its rows are read and stored."""

    name: str
    table: type[Referenced]
    schema: type[Input]
    upsert: Callable[..., Upserted[Any]]
    parsers: Mapping[str, Parser[Any]]
    amp_columns: Sequence[columns.Column]
    # A row without a reference matches only a record with the same text and day in these columns.
    title_field: str
    day_field: str
    # The other records that `upsert` reads, and whether it compares a row with the whole register.
    consulted: Mapping[type[Record], ColumnElement[bool]] = field(default_factory=dict)
    compares_all: bool = False

    @cached_property
    def layout(self) -> Layout:
        amp = {column.key: (column.title,) for column in self.amp_columns}
        titles = {
            name: (*amp.get(name, ()), *_OTHER_TITLES.get(name, ())) for name in (*self.parsers, "reference")
        }
        required = [name for name, each in self.schema.model_fields.items() if each.is_required()]
        return Layout(self.name, titles, required)


def _one_of(values: type[StrEnum], **others: StrEnum) -> Parser[StrEnum]:
    """Make a parser of our names and AMP's words, also with `&` for "and", and singular or plural."""
    words = {word: value for value in values for word in (value, columns.spell(value))} | others
    retyped = {
        spelling: value
        for word, value in words.items()
        for spelling in (f"{word}s", re.sub(r"s\b", "", word), word.replace(" and ", " & "))
    }
    return parsers.choice(retyped | words)


def _read_severity(cell: Cell, column: Column) -> int | None:
    """Read `2`, `Severity 2`, `S2`, or AMP's whole line: `Severity 2: Incidents where ...`."""
    if cell in NO_VALUE:
        return None
    if worded := _SEVERITY.fullmatch(shown(cell)):
        return int(worded[1])
    with suppress(Unreadable):
        if (level := parsers.integer(cell, column)) in range(1, 5):
            return level
    raise Unreadable("is not a severity from 1 to 4")


def _read_reasons(cell: Cell, column: Column) -> list[str] | None:
    """Read `a, c`, `a) and c)`, `(a); other`, or a range such as `a) to c)`."""
    if cell in NO_VALUE:
        return None
    text = re.sub(r"[()\[\]{}\"'.]", " ", shown(cell).lower()[:200])
    text = re.sub(
        r"\b([a-i]) *(?:to|-) *([a-i])\b", lambda span: " ".join(_list_letters(span[1], span[2])), text
    )
    words = [word for word in re.split(r"[\s,;/&+|]+", text) if word not in ("", "and")]
    if not words or not all(re.fullmatch("[a-i]|other", word) for word in words):
        raise Unreadable("is not a list of the letters a to i, or other")
    return words


def _list_letters(one: str, other: str) -> list[str]:
    return [chr(code) for code in range(ord(min(one, other)), ord(max(one, other)) + 1)]


_SCOPE: dict[str, Parser[Any]] = {"algorithm": _one_of(Algorithm), "region": parsers.code}
_INITIATORS = {"All NEMOs": Initiator.NEMOS, "All TSOs": Initiator.TSOS} | dict.fromkeys(
    ("NEMOs and TSOs", "TSOs/NEMOs", "TSOs and NEMOs", "both"), Initiator.NEMOS_AND_TSOS
)

INCIDENTS = Register(
    "incidents",
    Incident,
    IncidentCreate,
    history.upsert_incident,
    {
        "trading_date": parsers.day,
        "affected_process": _one_of(AffectedProcess),
        "summary": parsers.text,
        "cause": _one_of(IncidentCause),
        "severity": _read_severity,
        "description": parsers.text,
        "mitigating_measures": parsers.text,
        "backup_used": parsers.flag,
        "fallback_used": parsers.flag,
        "investigation_url": parsers.text,
        "investigation_summary": parsers.text,
        **_SCOPE,
    },
    columns.INCIDENT_COLUMNS,
    title_field="summary",
    day_field="trading_date",
)
RFCS = Register(
    "implemented RfCs",
    Rfc,
    PastRfc,
    history.upsert_past_rfc,
    {
        "requirement": _one_of(Requirement),
        "name": parsers.text,
        "go_live_date": parsers.day,
        "reasons": _read_reasons,
        "initiator": _one_of(Initiator, **_INITIATORS),
        "details": parsers.text,
        **_SCOPE,
    },
    columns.RFC_COLUMNS,
    title_field="name",
    day_field="implemented_on",
)
MEASURES = Register(
    "corrective measures",
    CorrectiveMeasure,
    PastMeasure,
    history.upsert_past_measure,
    {
        "name": parsers.text,
        "kind": _one_of(MeasureKind),
        "starts_on": parsers.day,
        "ends_on": parsers.day,
        "reason": parsers.text,
        "future_plans": parsers.text,
        **_SCOPE,
    },
    columns.MEASURE_COLUMNS,
    title_field="name",
    day_field="starts_on",
    consulted={Rfc: col(Rfc.id).in_(select(CorrectiveMeasure.rfc_id)), ParameterProposal: true()},
    compares_all=True,
)

"""Importing tables of indicators, prices and history, and undoing an import."""

from datetime import date
from typing import Annotated

from fastapi import Query, Response

from api.downloads import download
from api.operations import EVERYONE, Router, Upload
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from couplingdesk.core.schemas import RecordId
from couplingdesk.governance.price_limits.watch import watch
from couplingdesk.imports import indicators, prices, records, registers, undoing
from couplingdesk.imports.history import HistoryOptions, import_history
from couplingdesk.imports.prices import PriceImportOutcome
from couplingdesk.imports.records import ImportedValue, ImportFilter, ImportRead
from couplingdesk.imports.schemas import DatasetImportOptions, ImportOutcome, PriceImportOptions
from couplingdesk.imports.templates import MEDIA_TYPES, Template, TemplateQuery, render_template
from couplingdesk.imports.undoing import Undo, UndoOutcome
from models.access import Role

router = Router("", tag="Imports")

_IndicatorOptions = Annotated[DatasetImportOptions, Query()]
_PriceOptions = Annotated[PriceImportOptions, Query()]
_HistoryOptions = Annotated[HistoryOptions, Query()]


@router.post("/datasets/{name}/indicators", roles=[Role.OPERATOR, Role.ASSESSOR, Role.MEMBER])
def import_indicators(desk: Desk, name: str, body: Upload, options: _IndicatorOptions) -> ImportOutcome:
    """Store a table of daily indicators, in long or wide form. A member reports its own party's usage."""
    return indicators.import_indicators(desk, dataset=name, data=body, options=options)


@router.post("/datasets/{name}/prices", roles=[Role.OPERATOR, Role.ASSESSOR])
def import_prices(desk: Desk, name: str, body: Upload, options: _PriceOptions) -> PriceImportOutcome:
    """Store day-ahead prices as their publisher gives them, and hold them against the price limits."""
    return prices.import_prices(desk, dataset=name, data=body, options=options)


@router.get("/imports", roles=EVERYONE)
def list_imports(desk: Desk, query: Annotated[ImportFilter, Query()]) -> Page[ImportRead]:
    """The imports of prices and indicators, oldest first. A member sees those of its own party."""
    return records.list_imports(desk, query)


@router.get("/imports/{import_id}", roles=EVERYONE)
def read_import(desk: Desk, import_id: RecordId) -> ImportRead:
    """Who imported which file, and what it was read as."""
    return records.read_import(desk, records.find_import(desk, import_id))


@router.get("/imports/{import_id}/values", roles=EVERYONE)
def list_imported_values(
    desk: Desk, import_id: RecordId, query: Annotated[Paging, Query()]
) -> Page[ImportedValue]:
    """Each value that an import added or changed, with the one that it replaced."""
    return records.list_imported_values(desk, records.find_import(desk, import_id), query)


@router.post("/imports/{import_id}/undo", roles=[Role.OPERATOR, Role.ASSESSOR, Role.MEMBER])
def undo_import(desk: Desk, import_id: RecordId, body: Undo) -> UndoOutcome:
    """Undo an import, so that the dataset is as it would be without it. A member undoes its own party's."""
    staged = undoing.stage_undo(desk, import_id)
    return undoing.undo_import(desk, records.find_import(desk, import_id), reason=body.reason, staged=staged)


@router.post("/incidents/import", roles=[Role.OPERATOR, Role.ASSESSOR])
def import_incidents(desk: Desk, body: Upload, options: _HistoryOptions) -> ImportOutcome:
    """Record the incidents in a table that has the columns of the quarterly report (AMP 6.1)."""
    outcome = import_history(desk, registers.INCIDENTS, data=body, options=options)
    if not options.dry_run and (outcome.added or outcome.changed):
        watch(desk, since=date.min)  # The prices of a decoupled day move no limit.
    return outcome


@router.post("/rfcs/import", roles=[Role.ASSESSOR, Role.COMMITTEE])
def import_rfcs(desk: Desk, body: Upload, options: _HistoryOptions) -> ImportOutcome:
    """Enter implemented RfCs as history, from a table with the columns of the quarterly report (AMP 6.2)."""
    return import_history(desk, registers.RFCS, data=body, options=options)


@router.post("/corrective-measures/import", roles=[Role.ASSESSOR, Role.COMMITTEE])
def import_measures(desk: Desk, body: Upload, options: _HistoryOptions) -> ImportOutcome:
    """Enter corrective measures as history, from a table such as the quarterly report's (AMP 6.3)."""
    return import_history(desk, registers.MEASURES, data=body, options=options)


@router.get("/import-templates/{template}", roles=EVERYONE, produces=list(MEDIA_TYPES.values()))
def download_import_template(
    desk: Desk, template: Template, query: Annotated[TemplateQuery, Query()]
) -> Response:
    """An empty table to fill in. The workbook offers each column's words in a list."""
    file = render_template(template, query.format)
    filename = f"{template}.{file.extension}"
    return download(file.content, filename=filename, media_type=MEDIA_TYPES[file.extension])

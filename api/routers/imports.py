from typing import Annotated

from fastapi import Query, Response

from api.downloads import download
from api.operations import EVERYONE, Router, Upload
from couplingdesk.core.desk import Desk
from couplingdesk.imports import indicators, prices, registers
from couplingdesk.imports.history import HistoryOptions, import_history
from couplingdesk.imports.prices import PriceImportOutcome
from couplingdesk.imports.schemas import ImportOutcome, ZoneImportOptions
from couplingdesk.imports.templates import MEDIA_TYPES, Template, TemplateQuery, render_template
from models.access import Role

router = Router("", tag="Imports")

_ZoneOptions = Annotated[ZoneImportOptions, Query()]
_HistoryOptions = Annotated[HistoryOptions, Query()]


@router.post("/datasets/{name}/indicators", roles=[Role.OPERATOR, Role.ASSESSOR, Role.MEMBER])
def import_indicators(desk: Desk, name: str, body: Upload, options: _ZoneOptions) -> ImportOutcome:
    """Store a table of daily indicators, in long or wide form. A member reports its own party's usage."""
    return indicators.import_indicators(desk, dataset=name, data=body, options=options)


@router.post("/datasets/{name}/prices", roles=[Role.OPERATOR, Role.ASSESSOR])
def import_prices(desk: Desk, name: str, body: Upload, options: _ZoneOptions) -> PriceImportOutcome:
    """Store day-ahead prices from ENTSO-E, OMIE or a plain table, and hold them against the price limits."""
    return prices.import_prices(desk, dataset=name, data=body, options=options)


@router.post("/incidents/import", roles=[Role.OPERATOR, Role.ASSESSOR])
def import_incidents(desk: Desk, body: Upload, options: _HistoryOptions) -> ImportOutcome:
    """Record the incidents in a table with AMP 6.1's columns, such as a quarterly report."""
    return import_history(desk, registers.INCIDENTS, data=body, options=options)


@router.post("/rfcs/import", roles=[Role.ASSESSOR, Role.COMMITTEE])
def import_rfcs(desk: Desk, body: Upload, options: _HistoryOptions) -> ImportOutcome:
    """Enter as history the implemented RfCs in a table with AMP 6.2's columns."""
    return import_history(desk, registers.RFCS, data=body, options=options)


@router.post("/corrective-measures/import", roles=[Role.ASSESSOR, Role.COMMITTEE])
def import_measures(desk: Desk, body: Upload, options: _HistoryOptions) -> ImportOutcome:
    """Enter as history a table of corrective measures that were applied (AMP 6.3)."""
    return import_history(desk, registers.MEASURES, data=body, options=options)


@router.get("/import-templates/{template}", roles=EVERYONE, produces=list(MEDIA_TYPES.values()))
def download_import_template(
    desk: Desk, template: Template, query: Annotated[TemplateQuery, Query()]
) -> Response:
    """An empty table to fill in. The workbook offers each column's words in a list."""
    file = render_template(template, query.format)
    return download(
        file.content, filename=f"{template}.{file.extension}", media_type=MEDIA_TYPES[file.extension]
    )

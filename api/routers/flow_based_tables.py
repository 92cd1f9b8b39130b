"""Tables of flow-based network constraints, for alterations to name."""

from typing import Annotated

from fastapi import Query, Response

from api.downloads import download
from api.operations import EVERYONE, NON_MEMBERS, Router, Upload
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page, Paging
from couplingdesk.core.schemas import RecordId
from couplingdesk.imports import flow_based
from couplingdesk.imports.flow_based import FlowBasedImportOptions, FlowBasedImportOutcome, FlowBasedTableRead
from models.access import Role

router = Router("/flow-based-tables", tag="Imports")


@router.post("", roles=[Role.OPERATOR, Role.ASSESSOR])
def import_flow_based_table(
    desk: Desk, body: Upload, options: Annotated[FlowBasedImportOptions, Query()]
) -> FlowBasedImportOutcome:
    """Store a table of flow-based constraints.

    Each has its power transfer distribution factors (PTDFs) and its remaining available margin (RAM). The
    answer's `table` names the table in the alteration `add_flow_based`.
    """
    return flow_based.import_flow_based(desk, data=body, options=options)


@router.get("", roles=EVERYONE)
def list_flow_based_tables(desk: Desk, query: Annotated[Paging, Query()]) -> Page[FlowBasedTableRead]:
    """The stored tables of flow-based constraints, oldest first."""
    return flow_based.list_tables(desk, query=query)


@router.get("/{table_id}/file", roles=NON_MEMBERS, produces=["text/csv"])
def download_flow_based_table(desk: Desk, table_id: RecordId) -> Response:
    """The table as it was read, for whoever validates an alteration that names it."""
    content = flow_based.render_table(desk, table_id=table_id)
    return download(content, filename=f"flow-based-table-{table_id}.csv", media_type="text/csv")

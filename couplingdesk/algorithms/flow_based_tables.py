"""Finding the stored tables of PTDFs and RAMs that alterations name."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlmodel import select

from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk, reading
from couplingdesk.errors import InvalidInput
from couplingdesk.scenarios.alterations import ALTERATION_LIST, Alteration
from couplingdesk.scenarios.flow_tables import table_columns
from couplingdesk.scenarios.kinds import AddFlowBased
from models.scenarios import FlowBasedTable


def find_table(desk: Desk, sha256: str) -> FlowBasedTable | None:
    return desk.session.exec(select(FlowBasedTable).filter_by(sha256=sha256)).first()


def read_table(sha256: str) -> bytes:
    """The content of an imported table, and of no other stored file. It needs no caller's transaction."""
    with reading() as desk:
        return blobs.fetch(desk, _require_table(desk, sha256, field="alterations").sha256)


def check_tables(desk: Desk, alterations: Sequence[Alteration | Mapping[str, Any]]) -> None:
    """Refuse an alteration whose table is not stored, or lacks one of its zones."""
    for number, alteration in enumerate(ALTERATION_LIST.validate_python(list(alterations))):
        if isinstance(alteration, AddFlowBased) and alteration.table:
            path = f"alterations[{number}].{alteration.kind}"
            table = _require_table(desk, alteration.table, field=f"{path}.table")
            try:
                table_columns(alteration, table.zones)
            except InvalidInput as error:
                raise InvalidInput.at(f"{path}.table_zones", error.detail) from error


def _require_table(desk: Desk, sha256: str, *, field: str) -> FlowBasedTable:
    if (table := find_table(desk, sha256)) is None:
        raise InvalidInput.at(field, f"no flow-based table has the hash {sha256}; import it first")
    return table

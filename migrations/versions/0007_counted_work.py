"""Runs keep their counted work, where they were stopped, and what their result means for the market."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_COLUMNS: dict[str, sa.types.TypeEngine[Any]] = {
    "engine_release": sa.String(),
    "sitting": sa.String(),
    "work_limit": sa.BigInteger(),
    "work_to_first_solution": sa.BigInteger(),
    "work_by_phase": sa.JSON(none_as_null=True),
    "stopped_at_s": sa.Float(),
    "market": sa.JSON(none_as_null=True),
    "implausible_volumes": sa.JSON(none_as_null=True),
}


def upgrade() -> None:
    for name, column_type in _COLUMNS.items():
        op.add_column("runs", sa.Column(name, column_type, nullable=True))

"""Datasets, assessments and usage ranges name their algorithm. Those stored so far are day-ahead."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for table in ("datasets", "assessments", "usage_ranges"):
        op.add_column(table, sa.Column("algorithm", sa.String(64), nullable=False, server_default="sdac"))

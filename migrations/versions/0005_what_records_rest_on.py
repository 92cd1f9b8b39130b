"""Usage ranges are assigned, production datasets named, and drafts know which release rendered them.

Nothing is filled in: which range or dataset the users of an earlier release meant cannot be told.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def _create_record_table(name: str, *own: Any) -> None:
    op.create_table(
        name,
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("dataset", sa.String(), nullable=False),
        sa.Column("author", sa.String(), nullable=False),
        *own,
        sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{name}")),
    )


def upgrade() -> None:
    _create_record_table(
        "range_assignments",
        sa.Column("usage_range_id", sa.Integer(), nullable=False),
        sa.Column("reason", sa.String(), nullable=True),
        sa.Column("withdrawn_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["usage_range_id"],
            ["usage_ranges.id"],
            name=op.f("fk_range_assignments_usage_range_id"),
        ),
    )
    _create_record_table("production_datasets", sa.Column("algorithm", sa.String(64), nullable=False))
    op.add_column("publications", sa.Column("rendered_by", sa.String(), nullable=True))

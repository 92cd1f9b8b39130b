"""Records of imports, previewed files, and the committee's rows in the history of the price limits."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def _record_columns() -> list[sa.Column[Any]]:
    return [
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
    ]


def upgrade() -> None:
    kind = sa.Enum("prices", "indicators", name="importedkind", native_enum=False, length=64)
    op.create_table(
        "imports",
        *_record_columns(),
        sa.Column("dataset_id", sa.Integer(), nullable=False),
        sa.Column("kind", kind, nullable=False),
        sa.Column("author", sa.String(), nullable=False),
        sa.Column("party", sa.String(), nullable=True),
        sa.Column("file_name", sa.String(), nullable=True),
        sa.Column("file_sha256", sa.String(), nullable=False),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=False),
        sa.Column("understood", sa.JSON(), nullable=False),
        sa.Column("notes", sa.JSON(), nullable=False),
        sa.Column("added", sa.Integer(), nullable=False),
        sa.Column("changed", sa.Integer(), nullable=False),
        sa.Column("unchanged", sa.Integer(), nullable=False),
        sa.Column("given_sha256", sa.String(), nullable=False),
        sa.Column("replaced_sha256", sa.String(), nullable=False),
        sa.Column("undone_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("undone_by", sa.String(), nullable=True),
        sa.Column("undo_reason", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["dataset_id"], ["datasets.id"], name=op.f("fk_imports_dataset_id")),
        sa.ForeignKeyConstraint(["given_sha256"], ["blobs.sha256"], name=op.f("fk_imports_given_sha256")),
        sa.ForeignKeyConstraint(
            ["replaced_sha256"], ["blobs.sha256"], name=op.f("fk_imports_replaced_sha256")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_imports")),
    )
    op.create_index(op.f("ix_imports_dataset_id"), "imports", ["dataset_id"])
    op.create_table(
        "previewed_files",
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("author", sa.String(), nullable=False),
        sa.Column("dataset", sa.String(), nullable=False),
        sa.Column("kind", kind, nullable=False),
        sa.Column("options", sa.JSON(), nullable=False),
        sa.Column("gzipped", sa.LargeBinary(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_previewed_files")),
    )
    op.create_table(
        "price_limit_entries",
        *_record_columns(),
        sa.Column("from_day", sa.Date(), nullable=False),
        sa.Column("maximum", sa.Float(), nullable=True),
        sa.Column("minimum", sa.Float(), nullable=True),
        sa.Column("maximum_rule", sa.JSON(), nullable=True),
        sa.Column("minimum_rule", sa.JSON(), nullable=True),
        sa.Column("triggered_on", sa.Date(), nullable=True),
        sa.Column("source", sa.String(), nullable=False),
        sa.Column("author", sa.String(), nullable=False),
        sa.Column("retracted", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_price_limit_entries")),
    )
    op.add_column(
        "price_alerts", sa.Column("follows_history", sa.Boolean(), nullable=False, server_default=sa.false())
    )

"""Indicator values that are written in several transactions, and come into force in one."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

_KEY = ["dataset_id", "delivery_day", "zone", "party", "indicator"]


def upgrade() -> None:
    states = ("staging", "abandoned", "committed", "tidied")
    op.create_table(
        "value_batches",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("dataset_id", sa.Integer(), nullable=False),
        sa.Column(
            "status", sa.Enum(*states, name="batchstatus", native_enum=False, length=64), nullable=False
        ),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=False),
        sa.Column("disturbed_days", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["dataset_id"], ["datasets.id"], name=op.f("fk_value_batches_dataset_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_value_batches")),
    )
    with op.batch_alter_table("indicator_values") as values:
        values.add_column(sa.Column("added_by", sa.Integer(), nullable=False, server_default="0"))
        values.add_column(sa.Column("removed_by", sa.Integer(), nullable=True))
        values.drop_constraint(op.f("pk_indicator_values"), type_="primary")
        values.create_primary_key(op.f("pk_indicator_values"), [*_KEY, "added_by"])
